"""Where each sag overflows to, once it is full."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.series import duration, pick
from dualdrain.network import Network
from dualdrain.network.flooding import land_sills, spill_levels, surface_sills
from dualdrain.network.parts import connected_parts
from dualdrain.results.run import Run

_LEAST_SAG_M = 0.05
_SAME_LEVEL_M = 1e-6
_COLUMNS = {
    "street": str,
    "x": float,
    "y": float,
    "bottom_m": float,
    "spill_level_m": float,
    "level_max_m": float,
}
_COLUMNS |= {"overflows": bool, "overflow_min": float, "over_land": bool, "to": str, "length_m": float}


def route_table(network: Network, run: Run) -> gpd.GeoDataFrame:
    """Return a row for each sag in the streets, by its lowest node, with the lowest way from it.

    That way ends `to` an outfall or the next sag. Only a model with cells knows it.
    """
    rows = _routes(network, run) if len(run.cell_depth.columns) else []
    table = (
        pd.DataFrame(rows, columns=["id", *_COLUMNS, "geometry"])
        .astype(_COLUMNS | {"id": str})
        .set_index("id")
    )
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(table.geometry))


def _routes(network: Network, run: Run) -> list[tuple[object, ...]]:
    sills = [*surface_sills(network), *land_sills(network)]
    reached = spill_levels(sills, network.outfalls.invert_m.to_dict())
    floors = pd.concat([network.gutter_nodes.level_m, network.cells.floor_m])
    full = pd.Series({node: level for node, (level, _) in reached.items()}, dtype=float).reindex(floors.index)
    sag_of = _sags(network, sills, floors, full)
    onward = _ways_on(sills, reached)
    points = pd.concat([network.node_points(), network.cells.geometry]).to_dict()
    gutters = network.gutters
    streets = dict(zip(gutters.from_node, gutters.street, strict=True)) | dict(
        zip(gutters.to_node, gutters.street, strict=True)
    )
    bottoms = pd.Index(sag_of.values()).unique()
    levels = pick(run.node_depth, bottoms, run.node_depth.index) + floors[bottoms]
    minutes = duration(levels > full[bottoms])
    rows: list[tuple[object, ...]] = []
    for sag in bottoms:
        path = [sag]
        while path[-1] in onward and sag_of.get(path[-1], sag) == sag:
            path.append(onward[path[-1]])
        line, place = shapely.LineString([points[node] for node in path]), points[sag]
        peak_m = floors[sag] + run.nodes.max_depth_m[sag]
        crosses_land = any(node in network.cells.index for node in path)
        where = sag, streets.get(sag, ""), place.x, place.y
        water = floors[sag], full[sag], peak_m, peak_m > full[sag], minutes[sag]
        rows.append((*where, *water, crosses_land, sag_of.get(path[-1], path[-1]), line.length, line))
    return rows


def _sags(
    network: Network, sills: list[tuple[str, str, float]], floors: pd.Series, full: pd.Series
) -> dict[str, str]:
    """Return, for each node that lies under a full sag, the lowest gutter node of that sag."""
    under = floors.index[full > floors + _SAME_LEVEL_M]
    one, other, crests = (np.array(column) for column in zip(*sills, strict=True))
    ends = np.column_stack([under.get_indexer(one), under.get_indexer(other)])
    is_drowned = (ends >= 0).all(axis=1) & (crests < full.reindex(one).to_numpy() - _SAME_LEVEL_M)
    pond = pd.Series(connected_parts(len(under), ends[is_drowned]), under)
    deep = floors[(full - floors >= _LEAST_SAG_M) & floors.index.isin(network.gutter_nodes.index)]
    return dict(pond.map(deep.groupby(pond).idxmin()).dropna())


def _ways_on(
    sills: list[tuple[str, str, float]], reached: dict[str, tuple[float, int | None]]
) -> dict[str, str]:
    """Return the next node from each: down the way that takes water first, or else across its pond."""
    return {
        node: sills[way][0] if sills[way][1] == node else sills[way][1]
        for node, (_, way) in reached.items()
        if way is not None
    }
