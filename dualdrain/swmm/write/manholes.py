"""How a node of the sewer is written, and how its top is sealed, opened or given a pond."""

import math
from typing import Any

import numpy as np

from dualdrain.network.storage import stage_areas
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.inp.storage import SEALED
from dualdrain.swmm.write.draft import Draft

# A surcharge depth that no head reaches, so that water leaves a node by its links alone.
SEALED_M = 200.0
ENGINE_MANHOLE_M2 = 1.167  # the plan area that the engine gives a junction


def add_manhole(draft: Draft, manhole: Any, start_m: float = 0.0) -> None:
    """Add a row of `manholes`. A junction floods at its rim until it is sealed; a tank is closed."""
    # With no rim, a depth of 0 tells the engine to take the top of the highest pipe.
    depth = 0.0 if math.isnan(manhole.rim_m) else max(manhole.rim_m - manhole.invert_m, 0.0)
    fields: dict[str, Cell]
    if (manhole.storage_m2 > 0 or manhole.is_open) and depth:
        section, role, fields = "STORAGE", "storage", tank_fields(draft, manhole, start_m)
    else:
        section, role = "JUNCTIONS", "manhole" if manhole.has_shaft else "pipe_node"
        fields = {"max_depth": draft.length(depth), "init_depth": draft.length(start_m), "ponded_area": 0}
    node = draft.add_node(section, manhole.Index, role, manhole.invert_m, manhole.geometry, **fields)
    if manhole.sewage_m3s:
        draft.add("DWF", name=node.name, constituent="FLOW", baseline=manhole.sewage_m3s / draft.units.flow)


def tank_fields(draft: Draft, tank: Any, start_m: float, *, floods: bool = False) -> dict[str, Cell]:
    """Return what follows the elevation in the line of a pond or a tank. Only if it `floods` has it a top.

    A storage node with a surcharge depth invents water once it is full, so a closed tank gets a tall riser.
    """
    levels, areas = stage_areas(tank)
    depths, above = levels - tank.invert_m, areas[-1] if tank.is_open else ENGINE_MANHOLE_M2
    if not tank.is_open:
        depths[-1] = max(depths[-1] - 0.01, depths[-2:].mean())
        depths, areas = np.r_[depths, tank.rim_m - tank.invert_m], np.r_[areas, above]
    heights = [draft.length(height) for height in (*depths, depths[-1] + SEALED_M)]
    areas = np.r_[areas, above] / draft.units.length**2
    return {
        "max_depth": heights[-2 if floods else -1],
        "init_depth": draft.length(start_m),
        "shape": "TABULAR",
        "curve": draft.add_curve(f"{SEALED}_0", "Storage", zip(heights, areas, strict=True)),
        "evaporation": 0,
    }


def seal_junction(draft: Draft, row: Row, rim_depth_m: float, flood_depth_m: float = math.nan) -> None:
    """Stop a junction from flooding, or make it flood at a depth. Give it its rim if it had none."""
    if not math.isnan(flood_depth_m):
        depth = max(draft.length(flood_depth_m), row.value("init_depth"))
        row.change(max_depth=depth, surcharge_depth=0, ponded_area=0)
        return
    row.change(surcharge_depth=max(draft.length(SEALED_M), row.value("surcharge_depth")), ponded_area=0)
    if rim_depth_m > 0 and row.value("max_depth") <= 0:
        row.change(max_depth=draft.length(rim_depth_m))


def pond_over(draft: Draft, row: Row, area_m2: float) -> None:
    """Let a junction overflow at its rim into a pond: its own, if it has one."""
    area = row.value("ponded_area") or round(area_m2 / draft.units.length**2, 1)
    row.change(surcharge_depth=0, ponded_area=area)
