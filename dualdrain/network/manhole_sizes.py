"""The plan area of each manhole."""

import numpy as np
import pandas as pd

from dualdrain.network.model import Network

LEAST_DIAMETER_M = 1.219  # 4 ft, the usual smallest, and SWMM's own
BENCHING_M = 0.6  # beside the widest pipe, both sides together
_LONGEST_CHAMBER_M = 2.4  # along the flow: round a wider pipe, a manhole is a box


def manhole_areas(network: Network) -> pd.Series:
    """Return each manhole's plan area (m²): a tank's own, that of its diameter, or what its pipes need.

    A buried node has none.
    """
    manholes, pipes = network.manholes, network.conduits
    pipes = pipes[~pipes.kind.isin(["channel", "virtual"])]
    widths = np.tile(pipes.width_m.where(pipes.width_m > 0, pipes.diameter_m) * pipes.barrels, 2)
    widest = pd.Series(widths).groupby(np.r_[pipes.from_node, pipes.to_node]).max().reindex(manholes.index)
    across = np.fmax(widest + BENCHING_M, LEAST_DIAMETER_M)
    needed = across * np.minimum(np.pi / 4 * across, _LONGEST_CHAMBER_M)
    areas = (np.pi / 4 * manholes.diameter_m**2).fillna(needed).where(manholes.has_shaft, 0.0)
    return manholes.storage_m2.fillna(areas)
