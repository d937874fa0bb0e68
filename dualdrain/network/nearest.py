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
    tree, ids = shapely.STRtree(points.to_numpy()), np.full(len(places), "", dtype=object)
    if among is None or within_m:
        place, found = tree.query_nearest(places, within_m, all_matches=False)
    else:  # which breaks a tie, as midway along a block, as the released models did
        place, found = slice(None), tree.nearest(places) if len(points) else None
    if found is not None:
        ids[place] = points.index.to_numpy()[found]
    return ids
