"""Where along the sewer an inlet's lead may be taken to join it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dualdrain.hydraulics.sections import Floats

_MOST_RISE = 0.5  # of the cover at the inlet


def crowns_along(pipes: pd.DataFrame, stations_m: ArrayLike) -> Floats:
    """Return the level of each pipe's top at its station."""
    start, end, length, height = (
        pipes[["from_invert_m", "to_invert_m", "length_m", "diameter_m"]].to_numpy(float).T
    )
    return np.asarray(start + np.asarray(stations_m, float) / length * (end - start) + height)


def is_low_enough(
    node_crown_m: ArrayLike, crown_below_m: ArrayLike, gutter_m: ArrayLike
) -> NDArray[np.bool_]:
    """Whether a node can stand for the pipe beneath an inlet. One far uphill would empty itself through it.

    >>> is_low_enough([9.0, 9.5, 9.9], 9.2, 10).tolist()
    [True, True, False]
    """
    node, below, gutter = map(np.asarray, (node_crown_m, crown_below_m, gutter_m))
    return np.asarray((node < gutter) & (node - below <= _MOST_RISE * np.maximum(gutter - below, 0)))
