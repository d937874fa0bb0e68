"""The manhole that is nearest to a place."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.network.model import Network


def nearest_manhole(
    network: Network, places: np.ndarray, *, among: pd.Index | None = None, within_m: float = np.inf
) -> np.ndarray:
    """Return the id of the nearest manhole to each place, in a straight line, or "" if there is none.

    `among` are the ids to choose from; by default, those that reach the ground.
    """
    manholes = network.manholes
    points = manholes.geometry[manholes.has_shaft if among is None else among]
    if points.empty:
        return np.full(len(places), "", dtype=object)
    found = shapely.STRtree(points.to_numpy()).nearest(places)
    return np.where(shapely.dwithin(points.to_numpy()[found], places, within_m), points.index[found], "")
