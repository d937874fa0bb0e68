"""The water against each building."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.inundation import WET_M, Inundation, inundation
from dualdrain.analysis.series import duration, peak_time, volume
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_streets
from dualdrain.results.run import Run

_BESIDE_PIXELS = 1.0  # water whose pixel's middle is this near to a wall stands against it


def building_table(network: Network, flood: Inundation | None, threshold_m: float) -> gpd.GeoDataFrame:
    """Return a row for each building on the DEM, where water comes nearest to entering it.

    One with no threshold of its own has it `threshold_m` above the ground, all round.
    """
    buildings = _on_grid(network, flood)
    worst = (
        _worst_places(buildings, flood, threshold_m)
        if flood and len(buildings)
        else pd.DataFrame(dtype=float)
    )
    worst = worst.reindex(
        buildings.index, columns=["x", "y", "level", "depth", "threshold", "when", "entered", "minutes"]
    )
    over = worst.level - worst.threshold
    middles = shapely.get_coordinates(shapely.point_on_surface(buildings.geometry.to_numpy()))
    table = {
        "street": nearest_streets(network, buildings.geometry),
        "x": worst.x.fillna(pd.Series(middles[:, 0], buildings.index)),
        "y": worst.y.fillna(pd.Series(middles[:, 1], buildings.index)),
        "wet": over > 0,
        "level_max_m": worst.level,
        "depth_max_m": worst.depth.fillna(0),
        "threshold_m": worst.threshold.fillna(buildings.threshold_m),
        "threshold_given": buildings.threshold_m.notna(),
        "over_threshold_m": over.clip(lower=0).fillna(0),
        "freeboard_m": -over,
        "depth_max_time_min": worst.when,
        "wet_from_min": worst.entered,
        "wet_min": worst.minutes.fillna(0),
    }
    rows = gpd.GeoDataFrame(table, geometry=buildings.geometry)
    return rows.sort_values("freeboard_m", kind="stable")


def street_excess(network: Network, run: Run, threshold_m: float) -> pd.Series:
    """Return how far the water must fall at each gutter node, for the buildings that it wets to stay dry.

    A building's water is followed upstream, by the largest volume into each cell, to the street that it left.
    """
    buildings = _on_grid(network, flood := inundation(network, run))
    if flood is None or buildings.empty or network.gutter_nodes.empty:
        return pd.Series(dtype=float)
    wet = _worst_places(buildings, flood, threshold_m).query("over > 0")
    faces, passed = network.faces.loc[run.face_flow.columns], run.face_flow
    ways = pd.concat(
        pd.DataFrame(
            {"cell": faces[here], "source": faces[there], "m3": volume((sign * passed).clip(lower=0))}
        )
        for here, there, sign in (("to_node", "from_node", 1), ("from_node", "to_node", -1))
    )
    ways = ways[ways.cell.isin(network.cells.index) & (ways.m3 > 0)].sort_values("m3")
    upstream, nodes, blamed = dict(zip(ways.cell, ways.source, strict=True)), network.gutter_nodes, []
    for node, x, y in zip(flood.below_peak_m.columns[wet.node], wet.x, wet.y, strict=True):
        seen = set()
        while node in upstream and node not in seen:
            seen.add(node)
            node = upstream[node]
        blamed.append(
            node if node in nodes.index else nodes.index[nodes.sindex.nearest(shapely.Point(x, y))[1, 0]]
        )
    return wet.over.groupby(np.array(blamed, object)).max()


def _on_grid(network: Network, flood: Inundation | None) -> gpd.GeoDataFrame:
    buildings = network.context[(network.context.role == "building") & (flood is not None)]
    if flood:
        buildings = buildings[buildings.intersects(shapely.box(*flood.grid.bounds)) & (buildings.area > 0)]
    return buildings[~buildings.index.duplicated()]


def _worst_places(buildings: gpd.GeoDataFrame, flood: Inundation, threshold_m: float) -> pd.DataFrame:
    """Return a row for each building that water reaches."""
    shapes, reach_m = buildings.geometry.to_numpy(), _BESIDE_PIXELS * flood.grid.pixel_m
    near = np.flatnonzero(flood.grid.burn(shapely.buffer(shapes, reach_m, quad_segs=2))[flood.pixels] >= 0)
    near = near[(flood.level_m - flood.doorstep_m)[near] > WET_M]
    places = flood.grid.centres(flood.pixels[near])
    point, building = shapely.STRtree(shapes).query(shapely.points(places), "dwithin", reach_m)
    at, given = near[point], buildings.threshold_m.to_numpy()[building]
    walls = pd.DataFrame(
        {
            "id": buildings.index[building],
            "x": places[point, 0],
            "y": places[point, 1],
            "level": flood.level_m[at],
            "depth": flood.level_m[at] - flood.doorstep_m[at],
            "threshold": np.where(np.isnan(given), flood.doorstep_m[at] + threshold_m, given),
            "node": flood.node[at],
        }
    )
    walls["over"] = walls.level - walls.threshold
    worst = walls.sort_values("over", ascending=False, kind="stable").drop_duplicates("id").set_index("id")
    below = flood.below_peak_m.iloc[:, worst.node].set_axis(worst.index, axis=1)
    is_wet = below < np.minimum(worst.over, worst.depth)
    return worst.assign(
        when=peak_time(below.max() - below), entered=peak_time(is_wet), minutes=duration(is_wet)
    )
