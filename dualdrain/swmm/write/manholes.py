"""How a node of the sewer is written, and how its top is sealed, opened or given a pond."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dualdrain.network import Network
from dualdrain.swmm.inp.curves import Points, storage_curves
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import Cell, upper_name
from dualdrain.swmm.write.draft import Draft

# A surcharge depth that no head reaches, so that water leaves a node by its links alone.
SEALED_M = 200.0
STORAGE_WALLS_M = 20.0  # added to a storage node that must not flood
ENGINE_MANHOLE_M2 = 1.167  # the plan area that the engine gives a junction


def add_manhole(draft: Draft, manhole: Any, start_m: float = 0.0) -> None:
    """Add a row of `manholes`. A junction floods at its rim until it is sealed; a tank is closed."""
    # With no rim, a depth of 0 tells the engine to take the top of the highest pipe.
    depth = 0.0 if math.isnan(manhole.rim_m) else max(manhole.rim_m - manhole.invert_m, 0.0)
    fields: dict[str, Cell]
    if manhole.storage_m2 > 0 and depth:
        section, role, fields = "STORAGE", "storage", tank_fields(draft, manhole, start_m)
    else:
        section, role = "JUNCTIONS", "manhole" if manhole.has_shaft else "pipe_node"
        fields = {"max_depth": draft.length(depth), "init_depth": draft.length(start_m), "ponded_area": 0}
    node = draft.add_node(section, manhole.Index, role, manhole.invert_m, manhole.geometry, **fields)
    if manhole.sewage_m3s:
        draft.add("DWF", name=node.name, constituent="FLOW", baseline=manhole.sewage_m3s / draft.units.flow)


def tank_fields(draft: Draft, tank: Any, start_m: float, *, is_open: bool = False) -> dict[str, Cell]:
    """Return what follows the elevation in a tank's line.

    A storage node with a surcharge depth invents water once it is full, so a closed tank gets a tall riser.
    """
    depth_m = tank.rim_m - tank.invert_m
    heights = [draft.length(height) for height in (0, depth_m, depth_m + 0.01, depth_m + SEALED_M)]
    areas = np.repeat([tank.storage_m2, ENGINE_MANHOLE_M2], 2) / draft.units.length**2
    return {
        "max_depth": heights[1 if is_open else -1],
        "init_depth": draft.length(start_m),
        "shape": "TABULAR",
        "curve": draft.add_curve(f"tank_{tank.Index}", "Storage", zip(heights, areas, strict=True)),
        "evaporation": 0,
    }


def seal_manholes(draft: Draft, network: Network, ids: Iterable[str]) -> None:
    """Stop these nodes from flooding, and give its rim to any that had none."""
    rows, curves = draft.node_rows(), storage_curves(draft.document)
    depths = (network.manholes.rim_m - network.manholes.invert_m).to_dict()
    for id_ in ids:
        row = rows[id_]
        if row.section == "STORAGE":
            _raise_walls(draft, row, curves)
            continue
        row.change(surcharge_depth=max(draft.length(SEALED_M), row.value("surcharge_depth")), ponded_area=0)
        if depths[id_] > 0 and row.value("max_depth") <= 0:
            row.change(max_depth=draft.length(depths[id_]))


def _raise_walls(draft: Draft, row: Row, curves: Mapping[str, Points]) -> None:
    """Stop a storage node from flooding. With a surcharge depth, the engine invents water at its inlets."""
    if row.value("max_depth") >= draft.length(SEALED_M):
        return
    depth = row.value("max_depth") + row.value("surcharge_depth") + draft.length(STORAGE_WALLS_M)
    row.change(max_depth=depth, surcharge_depth=0)
    points = curves[upper_name(row["curve"])] if row.has("curve") else []
    if points and points[-1][0] < depth:  # the engine would carry on the curve's last slope
        walls = [*points, (depth, points[-1][1])]
        row.change(curve=draft.add_curve(f"{row['curve']}_walls", "Storage", walls))


def flood_at(draft: Draft, elevations_m: Mapping[str, float]) -> None:
    """Make these nodes flood at these elevations, which is how SWMM's own inlets flow back."""
    rows = draft.node_rows() if elevations_m else {}
    for id_, elevation_m in elevations_m.items():
        row, depth = rows[id_], draft.length(elevation_m - draft.nodes[id_].invert_m)
        row.change(max_depth=max(depth, row.value("init_depth")), surcharge_depth=0)
        if row.has("ponded_area"):
            row.change(ponded_area=0)


def pond_over(draft: Draft, row: Row, area_m2: float) -> None:
    """Let a junction overflow at its rim into a pond: its own, if it has one."""
    area = row.value("ponded_area") or round(area_m2 / draft.units.length**2, 1)
    row.change(surcharge_depth=0, ponded_area=area)
