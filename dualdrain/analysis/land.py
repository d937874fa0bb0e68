"""The water on the land: each wet cell's peaks and hazard, and the ponds that the cells make."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.hazard import Exposure
from dualdrain.analysis.inundation import WET_M, Inundation
from dualdrain.analysis.series import duration, peak_time, pick, sum_by
from dualdrain.hydraulics.hazard import HazardCriterion, HazardScale, exceeds
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_streets
from dualdrain.network.parts import connected_parts
from dualdrain.results.run import Run

_LEAST_POND_M2 = 20.0


def wet_cells(network: Network, run: Run) -> gpd.GeoDataFrame:
    return network.cells[run.cell_depth.max().reindex(network.cells.index) > WET_M]


def _exposure(network: Network, run: Run, ids: pd.Index) -> Exposure:
    """Return each cell's depth, and the flow through the worst of the faces by which water leaves it."""
    minutes = run.node_depth.index
    depth = pick(run.cell_depth, ids, minutes)
    faces = network.faces[network.faces.kind == "land"]
    velocity, levels = (
        pick(run.face_velocity, faces.index, minutes).to_numpy(),
        depth + network.cells.floor_m[ids],
    )
    speeds, depths, owners = [], [], []
    for end, sign in ("from_node", 1), ("to_node", -1):
        own = faces[end].isin(ids).to_numpy()
        over_crest = np.maximum(levels[faces[end][own]].to_numpy() - faces.crest_m.to_numpy()[own], 0)
        speeds.append(np.maximum(sign * velocity[:, own], 0) * (over_crest > WET_M))
        depths.append(over_crest)
        owners.append(faces[end][own])
    speed, over_crest, owner = np.hstack(speeds), np.hstack(depths), np.concatenate(owners)
    flows = {"velocity": speed, "vy": speed * over_crest, "v2y": speed**2 * over_crest}
    worst = {
        name: pick(pd.DataFrame(values, minutes).T.groupby(owner).max().T, ids, minutes)
        for name, values in flows.items()
    }
    return Exposure({"depth": depth, "spread": 0 * depth, **worst})


def land_table(
    network: Network,
    run: Run,
    flood: Inundation | None,
    criteria: Sequence[HazardCriterion],
    scale: HazardScale,
) -> gpd.GeoDataFrame:
    """Return a row for each cell that gets wet. Its depth is that over its lowest ground."""
    cells = wet_cells(network, run)
    exposure = _exposure(network, run, cells.index)
    depth, ratio = exposure.measures["depth"], exposure.ratio(criteria)
    areas = pd.Series(dtype=float)
    if flood:
        areas = pd.Series(flood.below_peak_m.columns[flood.node]).value_counts() * flood.grid.pixel_m**2
    table = {
        "x": cells.geometry.x,
        "y": cells.geometry.y,
        "level_max_m": cells.floor_m + depth.max(),
        "depth_max_m": depth.max(),
        "depth_max_time_min": peak_time(depth),
        "area_max_m2": areas.reindex(cells.index, fill_value=0.0),
        "volume_max_m3": pick(run.cell_volume, cells.index, depth.index).max(),
        "velocity_max_ms": exposure.measures["velocity"].max(),
        "vy_max_m2s": exposure.measures["vy"].max(),
        "hazard_ratio": ratio.max(),
        "hazard_min": duration(exceeds(ratio)),
        "hazard_class": pd.Series(exposure.worst_class(scale), cells.index, str),
    }
    return gpd.GeoDataFrame(table, geometry=cells.geometry).rename_axis("id")


def land_ponds(
    network: Network, run: Run, flood: Inundation, limit_m: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each stretch of land that is deeper than the limit, and its greatest depth in time."""
    from rasterio.features import shapes

    cells, grid = network.cells.index, flood.grid
    is_deep = flood.on_land & (flood.depth_m > limit_m)
    cell, count = flood.node[is_deep], np.bincount(flood.node[is_deep], minlength=len(cells))
    faces = network.faces[network.faces.kind == "land"]
    ends = np.column_stack([cells.get_indexer(faces[end]) for end in ("from_node", "to_node")])
    levels = (network.cells.floor_m + run.cell_depth.max()).to_numpy()
    is_joined = (count[ends] > 0).all(axis=1) & (levels[ends].max(axis=1) > faces.crest_m + WET_M)
    pond_of = connected_parts(len(cells), ends[is_joined])
    deep = pd.DataFrame({"pond": pond_of[cell], "node": cells[cell], "depth_max_m": flood.depth_m[is_deep]})
    ponds = deep.sort_values("depth_max_m", ascending=False).drop_duplicates("pond").set_index("pond")
    ponds = ponds[deep.pond.value_counts()[ponds.index] * grid.pixel_m**2 >= _LEAST_POND_M2]

    numbers = np.full(grid.ground.shape, -1, "i4")
    numbers.ravel()[flood.pixels[is_deep]] = deep.pond.where(deep.pond.isin(ponds.index), -1)
    pieces = [
        (int(pond), shapely.geometry.shape(piece))
        for piece, pond in shapes(numbers, numbers >= 0, transform=grid.transform)
    ]
    outlines = pd.DataFrame(pieces, columns=["pond", "piece"]).groupby("pond").piece.agg(shapely.union_all)
    wet_m2 = np.bincount(pond_of[flood.node[flood.on_land]], minlength=len(cells)) * grid.pixel_m**2
    depth = run.cell_depth[ponds.node].set_axis(ponds.index, axis=1)
    return ponds.assign(
        street=nearest_streets(network, network.cells.geometry[ponds.node].set_axis(ponds.index)),
        volume_max_m3=sum_by(run.cell_volume, pond_of, ponds.index).max(),
        area_max_m2=wet_m2[ponds.index],
        geometry=shapely.simplify(outlines[ponds.index].to_numpy(), grid.pixel_m * 0.75),
    ), (depth - depth.max() + ponds.depth_max_m).clip(lower=0)
