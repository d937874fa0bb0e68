"""The order in which the land's cells and faces are made."""

import dataclasses

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import straight
from dualdrain.layout.land import faces as face_finding
from dualdrain.layout.land.cutting import cut_cells, hexagon_m2
from dualdrain.layout.land.ground import (
    blocked_pixels,
    grid_over,
    land_area,
    open_waters,
    roughness_of_pixels,
    with_holes_filled,
)
from dualdrain.layout.land.joining import with_aprons, with_edge_outfalls, without_assumed_spills
from dualdrain.layout.land.notes import CLOSED_NEAR_INFLOW_M, Survey, disagreement, is_fine_enough, refusal
from dualdrain.layout.land.reach import reach_levels
from dualdrain.layout.notes import numbered
from dualdrain.layout.rules import unmatched
from dualdrain.layout.settings import OverlandSettings
from dualdrain.network import Network
from dualdrain.network.curves import curve_text
from dualdrain.network.flooding import spill_levels, surface_sills
from dualdrain.network.land import NO_CELL, LandGrid, street_pixels
from dualdrain.network.schema import LAND_EDGE
from dualdrain.network.storage import BANK
from dualdrain.problems import raise_errors

_USUAL_CELL_M, _WIDEST_CELL_M = 12.0, 30.0
_DEM_CELLS_ACROSS = 5  # a cell narrower than this many of the DEM's has little to show
_USUAL_COUNT = 3000
_RISE_M, _RISE_WITH_INFLOWS_M = 0.6, 2.0
_AREA_SHARES = np.array([0, 0.03, 0.08, 0.15, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 1])
_FARTHEST_BANK_M = 15.0
_WET_M = 0.3


def add_land(network: Network, settings: OverlandSettings, inflows: Floats) -> Network:
    """Return the network with cells wherever water can go, if its DEM is fine enough.

    `inflows` has the x and y, in rows, of the places at which water will come on to the surface.
    """
    uses = set(network.context.land_use) - {""}
    raise_errors(
        unmatched("overland.roughness_by_land_use", settings.roughness_by_land_use, uses, "land_use")
    )
    terrain = network.terrain
    if not settings.enabled:
        return _without_land(network)
    if terrain is None or (network.gutters.empty and not len(inflows)):
        return network
    if not is_fine_enough(terrain, settings):
        return network.noting([refusal(terrain)])
    bare = _without_land(network)
    area = land_area(bare, inflows)
    grid, holes = with_holes_filled(grid_over(terrain, area))
    is_far_off, doubts = disagreement(bare, terrain)
    if is_far_off:
        return network.noting(doubts)
    cell_m = settings.cell_m or float(
        max(
            _USUAL_CELL_M,
            round(_DEM_CELLS_ACROSS * terrain.cell_m) if terrain.cell_m < _WIDEST_CELL_M / 4 else 0,
            min(round(np.sqrt(area.area / hexagon_m2(1) / _USUAL_COUNT)), _WIDEST_CELL_M),
        )
    )
    cell_m = max(cell_m, 3 * grid.pixel_m)
    is_in_area = grid.burn([area]) >= 0
    laid = with_aprons(bare, grid)
    grid, cells, faces = _cut(laid, grid, is_in_area, cell_m, settings)
    rise_m = settings.rise_m or (_RISE_WITH_INFLOWS_M if len(inflows) else _RISE_M)
    if len(cells):
        from_inflows = KDTree(inflows).query(faces[["x", "y"]].to_numpy(float))[0]
        faces = faces[(faces.kind != "edge") | (from_inflows > CLOSED_NEAR_INFLOW_M)]
        cells["top_m"] = _tops(laid, grid, cells, faces, inflows, rise_m)
    survey = Survey(terrain, grid, area.area, is_in_area, holes, cell_m, rise_m)
    if cells.empty or cells.top_m.isna().all():
        return network.noting([*doubts, survey.none_reached()])
    laid = _with_tables(laid, grid, cells, faces)
    laid = without_assumed_spills(laid, laid.faces.to_node[laid.faces.kind == "sidewalk"])
    return laid.noting([*doubts, *survey.notes(laid, settings)])


def _without_land(network: Network) -> Network:
    """Drop the cells that came with a saved network."""
    if network.land is None:
        return network
    outfalls = network.outfalls[network.outfalls.tag != LAND_EDGE]
    return network.replace(cells=None, faces=None, land=None, outfalls=outfalls)


def _cut(
    network: Network, grid: LandGrid, is_in_area: np.ndarray, cell_m: float, settings: OverlandSettings
) -> tuple[LandGrid, pd.DataFrame, pd.DataFrame]:
    """Return the grid with its owners, and the cells and faces of all the land."""
    ground, waters = grid.ground.ravel(), open_waters(network)
    streets = street_pixels(grid, network.gutters, network.sections)
    is_inside, water_at = is_in_area & np.isfinite(ground), grid.burn(waters.geometry, all_touched=True)
    is_open = is_inside & ~blocked_pixels(network, grid)
    is_land = is_open & (water_at < 0)
    is_land[streets.index] = False
    owners = cut_cells(network, grid, is_land, cell_m) if is_land.any() else grid.owners.ravel()
    if owners.max() == NO_CELL:
        return grid, pd.DataFrame(), pd.DataFrame()
    grid = dataclasses.replace(grid, owners=owners.reshape(grid.owners.shape))
    cells = _measured(grid)
    cells["id"] = numbered("land", len(cells), network.node_levels().index)

    sides, roughness = face_finding.outline(grid), roughness_of_pixels(network, grid, settings)
    faces = [
        face_finding.between_cells(grid, sides, cells, roughness),
        face_finding.at_open_edges(grid, sides, is_inside, roughness),
        face_finding.over_sidewalks(network, grid, sides, streets[is_open[streets.index]]),
        face_finding.along_shores(grid, sides, waters, water_at),
    ]
    faces.append(_banks(network, grid, faces[-1]))
    found = pd.concat([each for each in faces if len(each)] or faces[:1], ignore_index=True)
    columns = dict.fromkeys(name for each in faces for name in each.columns)
    found = found.reindex(columns=list(columns)).astype({"node": object})
    between = found.kind == "land"
    found.loc[between, "node"] = cells.id.to_numpy()[found.other[between].astype(int)]
    return grid, cells, found.assign(from_node=cells.id.to_numpy()[found.cell])


def _measured(grid: LandGrid) -> pd.DataFrame:
    pixels = np.flatnonzero(grid.owners != NO_CELL)
    cell, ground = grid.owners.ravel()[pixels], grid.ground.ravel()[pixels]
    counts, levels = np.bincount(cell), face_finding.quantiles(cell, ground, _AREA_SHARES)
    x, y = (np.bincount(cell, values) / counts for values in grid.centres(pixels).T)
    lowest = grid.centres(pd.Series(ground, pixels).groupby(cell).idxmin().to_numpy())
    return pd.DataFrame(
        {
            "area_m2": counts * grid.pixel_m**2,
            "floor_m": levels[:, 0].round(3),
            "mean_m": np.bincount(cell, ground) / counts,
            "levels": list(levels),
            "x": x,
            "y": y,
            "low_x": lowest[:, 0],
            "low_y": lowest[:, 1],
        }
    )


def _banks(network: Network, grid: LandGrid, shores: pd.DataFrame) -> pd.DataFrame:
    """Return the cell on to which each pond, and each node off the streets, overflows."""
    manholes = network.manholes
    spilling = manholes[
        manholes.is_open | manholes.index.isin(network.spills.from_node[network.spills.kind == BANK])
    ]
    of_ponds = (
        shores[shores.node.isin(manholes.index[manholes.is_open])]
        .sort_values("crest_m")
        .drop_duplicates("node")
    )
    points = spilling.drop(of_ponds.node).geometry
    places = shapely.get_coordinates(points.to_numpy())
    is_near = grid.burn(shapely.buffer(points.to_numpy(), _FARTHEST_BANK_M, quad_segs=2)) >= 0
    pixels = np.flatnonzero(is_near & (grid.owners.ravel() != NO_CELL))
    distance, found = KDTree(grid.centres(pixels)).query(places, distance_upper_bound=_FARTHEST_BANK_M)
    is_found = np.isfinite(distance)
    pixels = pixels[found[is_found]]
    others = pd.DataFrame(grid.centres(pixels), columns=["x", "y"]).assign(
        cell=grid.owners.ravel()[pixels],
        node=points.index[is_found],
        crest_m=grid.ground.ravel()[pixels].astype(float),
        width_m=1.0,
    )
    return pd.concat([of_ponds, others]).assign(kind=BANK)


def _tops(
    network: Network, grid: LandGrid, cells: pd.DataFrame, faces: pd.DataFrame, inflows: Floats, rise_m: float
) -> pd.Series:
    """Return the level that water can reach in each cell: `rise_m` over that at which it would spill."""
    inner, edges = faces[faces.kind.isin(["land", "sidewalk"])], faces[faces.kind == "edge"]
    sills = [*zip(inner.from_node, inner.node, inner.crest_m, strict=True)]
    floors = pd.concat([network.gutter_nodes.level_m, cells.floor_m.set_axis(cells.id)])
    exits = network.outfalls.invert_m.to_dict() | dict(zip(edges.from_node, edges.crest_m, strict=True))
    # The assumed ways across the lots are what the cells replace.
    streets = surface_sills(network.replace(spills=network.spills[network.spills.kind == "crown"]))
    spilling = {node: level for node, (level, _) in spill_levels([*streets, *sills], exits).items()}
    ceilings = pd.Series(spilling, dtype=float).reindex(floors.index).fillna(floors + rise_m) + rise_m
    entries = grid.owners.ravel()[grid.pixels_at(inflows)]
    sources = [
        *network.gutter_nodes.index,
        *faces.from_node[faces.kind == BANK],
        *cells.id.iloc[entries[entries != NO_CELL]],
    ]
    return cells.id.map(reach_levels(sills, sources, ceilings.to_dict())).astype(float)


def _level_places(cells: pd.DataFrame, faces: pd.DataFrame) -> Floats:
    """Return where each cell's one level holds on sloping ground: amid the water that flows out of it."""
    onward = faces[faces.kind.isin(["land", "edge"])]
    head_m = (cells.floor_m.to_numpy()[onward.cell] + _WET_M)[:, None] - np.array([*onward.levels]).reshape(
        -1, len(face_finding.PROFILE_SHARES)
    )
    conveyance = np.trapezoid(head_m.clip(0) ** (5 / 3), face_finding.PROFILE_SHARES) * onward.width_m
    flows = conveyance * np.sqrt(onward.fall_m.clip(lower=0) / onward.length_m)
    total = np.bincount(onward.cell, flows, len(cells))[:, None]
    sums = np.column_stack([np.bincount(onward.cell, flows * onward[name], len(cells)) for name in "xy"])
    return np.where(total > 0, sums / np.maximum(total, 1e-12), cells[["low_x", "low_y"]].to_numpy())


def _with_tables(network: Network, grid: LandGrid, cells: pd.DataFrame, faces: pd.DataFrame) -> Network:
    """Return the network with the cells that water can reach, and the faces among them."""
    is_kept = cells.top_m.notna().to_numpy()
    is_cut = ~is_kept[faces.cell] | faces.node.isin(cells.id[~is_kept])
    cut = faces[is_cut & faces.kind.isin(["land", "sidewalk"])]
    walls = (
        pd.concat([cut.crest_m.set_axis(cut[end]) for end in ("from_node", "node")]).groupby(level=0).min()
    )
    cells = cells.assign(geometry=shapely.points(_level_places(cells, faces)))[is_kept]
    faces = faces[~is_cut].copy()
    is_edge = faces.kind == "edge"
    network, faces.loc[is_edge, "node"] = with_edge_outfalls(network, faces[is_edge])

    points = pd.concat([network.node_points(), cells.geometry.set_axis(cells.id)])
    starts, stops = (shapely.get_coordinates(points[faces[end]].to_numpy()) for end in ("from_node", "node"))
    stops[is_edge] = faces.loc[is_edge, ["x", "y"]]
    taken = [*network.pipes.index, *network.gutters.index, *network.spills.index]
    face_rows = (
        faces[["from_node", "kind", "crest_m", "width_m", "length_m", "fall_m", "roughness"]]
        .round(4)
        .assign(
            id=numbered("face", len(faces), taken),
            to_node=faces.node,
            profile=[
                curve_text((face_finding.PROFILE_SHARES * width).round(2), levels.round(3))
                if np.ndim(levels)
                else ""
                for width, levels in zip(faces.width_m, faces.levels, strict=True)
            ],
            geometry=straight(starts, stops),
        )
    )
    cell_rows = cells[["id", "floor_m", "top_m", "area_m2", "geometry"]].assign(
        wall_m=cells.id.map(walls),
        stage_areas=[
            curve_text(levels.round(3), (_AREA_SHARES * area).round(2))
            for levels, area in zip(cells.levels, cells.area_m2, strict=True)
        ],
    )
    numbers = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, NO_CELL), NO_CELL).astype("i4")
    return network.replace(
        cells=cell_rows, faces=face_rows, land=dataclasses.replace(grid, owners=numbers[grid.owners])
    )
