"""Ponds: the connected places where water stands deeper than the limit."""

import dataclasses

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from dualdrain.analysis.inundation import Inundation
from dualdrain.analysis.land import land_ponds
from dualdrain.analysis.series import duration, peak_time, pick, sum_by
from dualdrain.analysis.surface import by_section, end_depths, peak_end_depths, street_basins, top_width
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.network.parts import connected_parts
from dualdrain.network.provenance import given_near
from dualdrain.results.run import Run

ACROSS_STREET_M = 20.0  # deep water this close together is one pond, though a crown may part it
DRAINED_M = 0.02  # a pond has drained once its deepest point is this shallow
_COLUMNS = ["street", "node", "manhole", "x", "y", "depth_max_m", "depth_max_time_min", "volume_max_m3"]
_COLUMNS += ["area_max_m2", "flooded_length_m", "flooded_min", "drain_min", "geometry"]


def pond_table(
    network: Network,
    run: Run,
    streets: pd.DataFrame,
    manholes: pd.DataFrame,
    limit_m: float,
    flood: Inundation | None = None,
) -> gpd.GeoDataFrame:
    """Return the ponds in gutters, over manholes and on the land, numbered from the deepest.

    A pond's geometry is the stretch of gutter that is deeper than the limit, its manhole, or that much
    of the land.
    """
    in_gutters = _in_gutters(network, run, streets, limit_m)
    basins = street_basins(network, run).drop(in_gutters.get("node", []), errors="ignore")
    found = [in_gutters, *(_over_nodes(run, nodes, limit_m) for nodes in (manholes, basins))]
    if flood:
        on_land, depth = land_ponds(network, run, flood, limit_m)
        found.append(on_land.assign(**_timing(depth, limit_m)))
    ponds = pd.concat([part for part in found if len(part)] or found[:1]).reindex(columns=_COLUMNS)
    ponds = ponds.sort_values(["depth_max_m", "volume_max_m3"], ascending=False)
    places = pd.concat([network.node_points(), network.cells.geometry]).reindex(ponds.node).to_numpy()
    ponds = ponds.assign(
        x=shapely.get_x(places), y=shapely.get_y(places), manhole=nearest_manhole(network, places)
    )
    ponds = pd.concat([ponds.reset_index(drop=True), given_near(network, np.asarray(places, object))], axis=1)
    ponds.index = pd.Index([str(number + 1) for number in range(len(ponds))], name="id", dtype=str)
    return gpd.GeoDataFrame(ponds, geometry=gpd.GeoSeries(ponds.geometry))


def _timing(depth: pd.DataFrame, limit_m: float) -> dict[str, pd.Series]:
    """Return when each pond is deepest, how long it is flooded, and how long it then takes to drain."""
    minutes, peak = depth.index.to_numpy(dtype=float), peak_time(depth)
    drained = (minutes[:, None] > peak.to_numpy()) & (depth.to_numpy() <= DRAINED_M)
    drained_at = np.where(drained.any(axis=0), minutes[drained.argmax(axis=0)], np.nan)
    return {
        "depth_max_time_min": peak,
        "flooded_min": duration(depth > limit_m),
        "drain_min": drained_at - peak,
    }


def join_ponds(network: Network, deep_nodes: pd.Series, through: pd.DataFrame) -> np.ndarray:
    """Return a number for each of `deep_nodes`, shared by neighbours and along the gutters `through`."""
    nodes = pd.Index(pd.concat([deep_nodes, through.from_node, through.to_node]).unique())
    points = network.node_points().reindex(nodes).to_numpy()
    along = [nodes.get_indexer(through.from_node), nodes.get_indexer(through.to_node)]
    ends = np.hstack([along, shapely.STRtree(points).query(points, "dwithin", ACROSS_STREET_M)])
    return connected_parts(len(nodes), ends.T)[nodes.get_indexer(deep_nodes)]


def _in_gutters(network: Network, run: Run, streets: pd.DataFrame, limit_m: float) -> pd.DataFrame:
    start, end = (peak_end_depths(network, run, side) for side in ("from", "to"))
    wet = streets.assign(node=np.where(start > end, streets.from_node, streets.to_node), at_start=start > end)
    wet = wet[wet.depth_max_m > limit_m].sort_values(["depth_max_m", "street"], ascending=False)
    if wet.empty:
        return pd.DataFrame()
    pond = join_ponds(network, wet.node, streets[np.minimum(start, end) > limit_m])
    groups = wet.groupby(pond)
    ids, minutes = groups.size().index, run.node_depth.index

    flooded = dataclasses.replace(network, gutters=network.gutters.loc[wet.index])
    depths = [end_depths(flooded, run, side) for side in ("from", "to")]
    width = sum(by_section(flooded, top_width, depth) for depth in depths) / 2
    area = pd.DataFrame(width * (wet.length_m * flooded.gutters.sides).to_numpy(), minutes)
    is_first = ~wet.node.duplicated().to_numpy()
    at_nodes = sum_by(pick(run.node_ponded, wet.node[is_first], minutes), pond[is_first], ids)
    share = wet.flooded_length_m / wet.length_m
    stretches = [
        substring(line, *((0, part) if at_start else (1 - part, 1)), normalized=True)
        for line, part, at_start in zip(wet.geometry, share, wet.at_start, strict=True)
    ]
    return pd.DataFrame(
        {
            "street": wet.street.replace("", None).groupby(pond).first().fillna(""),
            "node": groups.node.first(),
            "depth_max_m": groups.depth_max_m.first(),
            "volume_max_m3": (sum_by(pick(run.link_volume, wet.index, minutes), pond, ids) + at_nodes).max(),
            "area_max_m2": sum_by(area, pond, ids).max(),
            "flooded_length_m": groups.flooded_length_m.sum(),
            "geometry": pd.Series(stretches).groupby(pond).agg(shapely.union_all),
            **_timing(pd.DataFrame(np.maximum(*depths), minutes).T.groupby(pond).max().T, limit_m),
        }
    )


def _over_nodes(run: Run, nodes: pd.DataFrame, limit_m: float) -> pd.DataFrame:
    wet = nodes[nodes.ponded_depth_max_m > limit_m]
    depth = pick(run.node_depth, wet.index, run.node_depth.index) - (wet.depth_max_m - wet.ponded_depth_max_m)
    return pd.DataFrame(
        {
            "street": "",
            "node": wet.index,
            "depth_max_m": wet.ponded_depth_max_m,
            "volume_max_m3": wet.ponded_max_m3,
            "area_max_m2": wet.ponded_max_m3 / wet.ponded_depth_max_m,
            "geometry": wet.geometry,
            **_timing(depth, limit_m),
        }
    )
