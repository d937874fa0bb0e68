"""The land of a dual model: a storage node for each cell, and a link through each face."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.curves import curve_points
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.structures import add_weir_outlet
from dualdrain.units import GRAVITY

# The engine stores water along every conduit, so at their true lengths a cell's faces would hold it twice.
# They are written this much shorter, and rougher to lose the same head, and the cell holds only the rest.
LENGTH_SHARE = 0.08
# Each face feels only its own part of the water's slope. Round a hexagon that passes 1.08 to 1.14 times
# Manning's flow, by the direction of the slope.
_SLANT_FACTOR = 1.11
_LEAST_SHARE = 0.1  # of its area, that a cell has at any depth: less would not bear the step
_LEAST_HEIGHT_M, _FREEBOARD_M = 1.0, 0.4  # of a face's section
_WALLS_M = 50.0  # so that no cell floods
_STEP_SHARE = 0.6  # of the time that a wave takes from one cell to the next
_LEAST_FALL_M = 0.001
_OVER_FALL = 1.5  # the engine wants a conduit longer than its fall
_ROWS = 50
_FIRST_ROWS = np.linspace(0.05, 1.45, 15)
_WALL_RUN_M = 0.01
_RATED_HEADS_M = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1, 2, 5])


@dataclass(frozen=True, eq=False)
class _Conduit:
    """A face between two cells as the engine gets it: its wet `widths` at `depths`, up to `height_m`."""

    face: Any
    length_m: float
    height_m: float
    depths: Floats
    widths: Floats

    @classmethod
    def of(cls, face: Any, top_m: float) -> "_Conduit":
        """The engine reads width between 51 depths, and gives the first the width of the second.

        So the section bends only at those depths, and is upright up to the second. Any other would store a
        film that no balance lists.
        """
        widths, levels = _profile(face)
        levels -= levels[0]
        height_m = round(max(top_m - face.crest_m + _FREEBOARD_M, 1.1 * levels[-1], _LEAST_HEIGHT_M), 2)
        row_m = height_m / _ROWS
        rows = np.unique(np.r_[0, 1, 2, 3, np.round(levels / row_m), np.ceil(levels[-1] / row_m)])
        at_rows = np.interp(rows * row_m, levels, widths)
        at_rows[:2] = max(np.interp(_FIRST_ROWS * row_m, levels, widths).mean(), _WALL_RUN_M)
        length_m = max(LENGTH_SHARE * face.length_m, _OVER_FALL * face.fall_m)
        return cls(face, length_m, height_m, rows * row_m, np.maximum.accumulate(at_rows))

    def lent_areas(self) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
        """Yield the levels and areas that it adds to each of its cells in still water.

        Each end gets its own width and the middle's, over a quarter of the length each.
        """
        face, areas = self.face, self.widths * self.length_m / 4
        upper, lower = face.crest_m + self.depths, face.crest_m - face.fall_m + self.depths
        middle = (upper + lower) / 2
        yield face.from_node, (upper, areas)
        yield face.from_node, (np.maximum(middle, face.crest_m), areas)
        yield face.to_node, (lower, areas)
        yield face.to_node, (np.minimum(middle, lower + self.depths), areas)


def add_land(draft: Draft, network: Network, starting_depths_m: Mapping[str, float]) -> None:
    """Add the cells and their faces. The draft must have the streets, the sewer and the outfalls."""
    cells, faces = network.cells, network.faces
    if len(cells) and network.outfalls.empty:  # the engine wants one, even round a closed basin
        draft.add_node(
            "OUTFALLS", "nowhere", "surface_outfall", cells.floor_m.min(), cells.geometry.iloc[0], type="FREE"
        )
    between = faces[faces.kind == "land"]
    tops = np.maximum(*(between[end].map(cells.top_m) for end in ("from_node", "to_node")))
    conduits = [_Conduit.of(face, top_m) for face, top_m in zip(between.itertuples(), tops, strict=True)]
    lent: dict[str, list[tuple[Floats, Floats]]] = {id_: [] for id_ in cells.index}
    for conduit in conduits:
        for id_, curve in conduit.lent_areas():
            lent[id_].append(curve)
    for cell in cells.itertuples():
        _add_cell(draft, cell, lent[cell.Index], starting_depths_m.get(cell.Index, 0.0))
    for conduit in conduits:
        _add_conduit(draft, conduit)
    for face in faces[faces.kind == "edge"].itertuples():
        _add_edge(draft, face)
    for face in faces[
        faces.kind.isin(["sidewalk", "shore"]) & faces.to_node.isin(list(draft.nodes))
    ].itertuples():
        draft.name_map.faces[face.Index] = add_weir_outlet(draft, face, is_one_way=face.kind == "shore")


def land_step_s(network: Network) -> float:
    """Return the step at which water stays calm between cells, when they are half as deep as they can be."""
    cells, faces = network.cells, network.faces[network.faces.kind == "land"]
    if faces.empty:
        return np.inf
    depth_m = (cells.top_m - cells.floor_m).median() / 2
    return float(_STEP_SHARE * faces.length_m.median() * np.sqrt(LENGTH_SHARE / (GRAVITY * depth_m)))


def onto_land(network: Network) -> pd.DataFrame:
    """Return the spills, with each bank's leading to its cell where it has one."""
    spills, faces = network.spills.copy(), network.faces
    cells = faces[faces.kind == "bank"].set_index("to_node").from_node
    is_led = (spills.kind == "bank") & spills.from_node.isin(cells.index)
    spills.loc[is_led, "to_node"] = spills.from_node[is_led].map(cells)
    return spills.assign(is_one_way=is_led)


def _profile(face: Any) -> tuple[Floats, Floats]:
    """Return the wet widths, and the levels at which the face has them, each above the last."""
    widths, levels = curve_points(face.profile)
    return widths, _rising(levels)


def _rising(levels: Floats) -> Floats:
    steps = np.arange(len(levels)) * 1e-4
    return np.maximum.accumulate(levels - steps) + steps


def _add_cell(draft: Draft, cell: Any, lent: list[tuple[Floats, Floats]], starting_m: float) -> None:
    """Add a storage node that, with what its faces lend it, holds at each level what the DEM does."""
    levels, areas = curve_points(cell.stage_areas)
    levels = _rising(levels)
    depths = levels - cell.floor_m
    for own_levels, own_areas in lent:
        areas = areas - np.interp(levels, own_levels, own_areas, left=0)
    depths, areas = _steadied(depths, areas, _LEAST_SHARE * cell.area_m2)
    unit = draft.units.length
    points = np.column_stack([np.r_[depths, _WALLS_M] / unit, np.r_[areas, areas[-1]] / unit**2]).round(4)
    draft.add_node(
        "STORAGE",
        cell.Index,
        "land",
        cell.floor_m,
        cell.geometry,
        max_depth=draft.length(_WALLS_M),
        init_depth=draft.length(starting_m),
        shape="TABULAR",
        curve=draft.add_curve(cell.Index, "Storage", points.tolist()),
        evaporation=0,
    )


def _steadied(depths: Floats, areas: Floats, least_m2: float) -> tuple[Floats, Floats]:
    """Return the curve with no area under `least_m2`. It stays so narrow until its volume is right."""
    top = depths[-1] + 1.0
    fine = np.union1d(depths, np.linspace(0, top, 400))
    true = np.interp(fine, depths, areas)
    surplus = least_m2 * fine - cumulative_trapezoid(true, fine, initial=0)
    owing = np.flatnonzero(surplus > 0)
    at = min(owing[-1] + 1, len(fine) - 1) if len(owing) else 0
    if not at:
        return depths, np.maximum(areas, least_m2)
    depth, later = fine[at], depths > fine[at] + 0.002
    return (
        np.r_[0, depth - 0.0005, depth + 0.0005, depths[later]],
        np.maximum(np.r_[least_m2, least_m2, true[at], areas[later]], least_m2),
    )


def _add_conduit(draft: Draft, conduit: _Conduit) -> None:
    """Add a conduit that falls as the ground does, with the ground along the face as its section."""
    face, length_m, widths = conduit.face, conduit.length_m, conduit.widths
    stations = np.r_[0, _WALL_RUN_M + widths[-1] - np.r_[widths[::-1], 0]].round(3)
    heights = np.r_[conduit.height_m, conduit.depths[::-1], 0].round(4)
    roughness = round(face.roughness * _SLANT_FACTOR * np.sqrt(face.length_m / length_m), 5)
    name = draft.data_names.claim(face.Index)
    # The engine conveys apart only where roughness changes, which keeps the wall's friction out.
    draft.add("TRANSECTS", "NC", roughness + 1e-5, roughness, roughness)
    draft.add("TRANSECTS", "X1", name, len(stations), *map(draft.length, stations[[1, -1]]), *[0] * 6)
    draft.add("TRANSECTS", "GR", *map(draft.length, np.column_stack([heights, stations]).ravel().tolist()))

    start, end = draft.nodes[face.from_node], draft.nodes[face.to_node]
    lower_m = max(face.crest_m - face.fall_m, end.invert_m)
    inverts_m = max(face.crest_m, lower_m + _LEAST_FALL_M), lower_m
    link = draft.add_conduit(face.Index, "land", (start, end), inverts_m, length_m, roughness)
    draft.add("XSECTIONS", name=link, shape="IRREGULAR", profile=name)
    draft.name_map.faces[face.Index] = link


def _add_edge(draft: Draft, face: Any) -> None:
    """Add a rated outlet that passes uniform flow down the ground's slope."""
    widths, levels = _profile(face)
    across = np.linspace(0, widths[-1], 41)
    depths = np.maximum(_RATED_HEADS_M[:, None] + levels[0] - np.interp(across, widths, levels), 0)
    flows = np.trapezoid(depths ** (5 / 3), across) * np.sqrt(face.fall_m / face.length_m) / face.roughness
    points = np.column_stack([_RATED_HEADS_M / draft.units.length, flows / draft.units.flow]).round(5)
    ends: tuple[Node, Node] = draft.nodes[face.from_node], draft.link_end(face.to_node)
    curve = draft.add_curve(f"rating_{face.Index}", "Rating", points.tolist())
    fields: dict[str, Cell] = {
        "from_offset": draft.crest(ends, face.crest_m),
        "type": "TABULAR/HEAD",
        "curve": curve,
    }
    draft.name_map.faces[face.Index] = draft.add_link(
        "OUTLETS", face.Index, "land_edge", *ends, **fields, gated="NO"
    )
