"""The manhole that is nearest to a place."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.network.model import Network


def nearest_manhole(
    network: Network, places: np.ndarray, *, among: pd.Index | None = None, within_m: float | None = None
) -> np.ndarray:
    """Return the id of the nearest manhole to each place, in a straight line, or "" if there is none.

    `among` are the ids to choose from; by default, those that reach the ground.
    """
    manholes = network.manholes
    points = manholes.geometry[manholes.has_shaft if among is None else among]
    place, found = shapely.STRtree(points.to_numpy()).query_nearest(places, within_m, all_matches=False)
    ids = np.full(len(places), "", dtype=object)
    ids[place] = points.index.to_numpy()[found]
    return ids
