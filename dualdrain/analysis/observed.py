"""How well a model finds the places that were seen to flood."""

import geopandas as gpd
import pandas as pd
import shapely


def distances(places: gpd.GeoDataFrame, others: gpd.GeoDataFrame) -> pd.Series:
    """Return the distance (m) from each of `places` to the nearest of `others`; NaN if there are none."""
    tree = shapely.STRtree(others.geometry.to_numpy())
    (rows, _), found = tree.query_nearest(places.geometry.to_numpy(), return_distance=True, all_matches=False)
    return pd.Series(found, places.index[rows], dtype=float).reindex(places.index)


def score(observed: pd.DataFrame, ponds: pd.DataFrame) -> dict[str, float]:
    """Return hits and misses among the observed places, and the ponds near none of them."""
    hits, false_alarms = int(observed.hit.sum()), int((~ponds.observed).sum())
    return {
        "hits": hits,
        "misses": len(observed) - hits,
        "false_alarms": false_alarms,
        "success_index": hits / (len(observed) + false_alarms),
    }
