"""Manholes, pipes and their outfalls, as both models have them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.schema import PIPE_SHAPES
from dualdrain.swmm.inp.document import Cell
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.dry_weather import dry_weather_depths
from dualdrain.swmm.write.outfalls import add_outfalls

# A surcharge depth that no head reaches, so that water leaves a node by its links alone.
SEALED_M = 200.0
_SHORTEST_PIPE_M = 5.0  # a shorter one would set the whole model's routing step
_SHORTEST_VIRTUAL_M = 10.0
ENGINE_MANHOLE_M2 = 1.167  # what the engine gives a manhole
WIDTH_LENT = 0.2  # by a full pipe to each of its nodes, as a share of its width, over its length


def add_sewer(
    draft: Draft, network: Network, settings: ModelSettings, tops: Mapping[str, tuple[float, float]]
) -> None:
    """Add the sewer. It overflows only at the nodes in `tops`: from that level, into that ponded area."""
    depths = dry_weather_depths(network)
    for manhole in network.manholes.itertuples():
        _add_manhole(draft, manhole, depths.get(manhole.Index, 0.0), tops.get(manhole.Index))
    add_outfalls(draft, network, "sewer", settings)
    for pipe in network.pipes.itertuples():
        add_pipe(draft, pipe)


def _add_manhole(draft: Draft, manhole: Any, start_m: float, top: tuple[float, float] | None) -> None:
    top_m, ponded_m2 = top or (manhole.rim_m, 0.0)
    # With no rim, a depth of 0 tells the engine to take the top of the highest pipe.
    depth = 0.0 if math.isnan(top_m) else max(top_m - manhole.invert_m, 0.0)
    per_m2 = draft.units.length**-2
    cells: tuple[Cell, ...]
    if manhole.storage_m2 > 0 and depth:
        section, role = "STORAGE", "storage"
        cells = tank_cells(draft, manhole, depth, start_m, is_open=bool(top))
    else:
        section, role = "JUNCTIONS", "manhole" if manhole.has_shaft else "pipe_node"
        surcharge = 0 if top else draft.length(SEALED_M)
        cells = (draft.length(depth), draft.length(start_m), surcharge, round(ponded_m2 * per_m2, 1))
    node = draft.add_node(section, manhole.Index, role, manhole.invert_m, manhole.geometry, *cells)
    if manhole.sewage_m3s:
        draft.add("DWF", node.name, "FLOW", manhole.sewage_m3s / draft.units.flow)


def tank_cells(draft: Draft, tank: Any, depth_m: float, start_m: float, *, is_open: bool) -> tuple[Cell, ...]:
    """Return what follows the floor's level in a tank's line.

    A tank with a surcharge depth makes water once it is full, so one that is not open gets a tall shaft.
    """
    heights = 0, depth_m, depth_m + 0.01, depth_m + SEALED_M
    areas = (
        np.array([tank.storage_m2, tank.storage_m2, ENGINE_MANHOLE_M2, ENGINE_MANHOLE_M2])
        / draft.units.length**2
    )
    curve = draft.add_curve(
        f"tank_{tank.Index}", "Storage", zip(map(draft.length, heights), areas, strict=True)
    )
    return draft.length(depth_m if is_open else heights[-1]), draft.length(start_m), "TABULAR", curve, 0, 0


def modelled_length(kind: ArrayLike, length_m: ArrayLike) -> Floats:
    return np.maximum(
        length_m, np.where(np.asarray(kind) == "virtual", _SHORTEST_VIRTUAL_M, _SHORTEST_PIPE_M)
    )


def add_pipe(draft: Draft, pipe: Any) -> None:
    start, end = draft.link_end(pipe.from_node), draft.link_end(pipe.to_node)
    length = float(modelled_length(pipe.kind, pipe.length_m))
    roughness = pipe.roughness * math.sqrt(pipe.length_m / length)  # which keeps its friction loss
    offsets = draft.offset(start, pipe.from_invert_m), draft.offset(end, pipe.to_invert_m)
    name = draft.add_object(
        "CONDUITS",
        pipe.Index,
        "pipe",
        start.name,
        end.name,
        draft.length(length),
        roughness,
        *offsets,
        0,
        0,
    )
    add_pipe_section(draft, name, pipe)
    draft.add_vertices(name, shapely.get_coordinates(pipe.geometry)[1:-1])
    draft.name_map.links[pipe.Index] = [name]


def add_pipe_section(draft: Draft, name: str, pipe: Any) -> None:
    width = draft.length(pipe.width_m) if PIPE_SHAPES[pipe.shape] else 0
    side = pipe.side_slope if pipe.shape == "trapezoidal" and pipe.side_slope > 0 else 0
    draft.add(
        "XSECTIONS", name, pipe.shape.upper(), draft.length(pipe.diameter_m), width, side, side, pipe.barrels
    )
