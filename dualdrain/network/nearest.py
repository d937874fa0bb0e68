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


def nearest_streets(network: Network, shapes: pd.Series, within_m: float = 60.0) -> pd.Series:
    """Return the name of the street that each shape lies by, or ""."""
    named = network.gutters[network.gutters.street != ""]
    tree = shapely.STRtree(named.geometry.to_numpy())
    shape, gutter = tree.query_nearest(np.asarray(shapes, object), within_m, all_matches=False)
    return pd.Series(named.street.to_numpy()[gutter], shapes.index[shape], str).reindex(
        shapes.index, fill_value=""
    )
