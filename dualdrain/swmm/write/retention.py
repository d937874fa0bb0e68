"""Permeable paving and roof storage, as SWMM's LID controls."""

from collections import defaultdict
from typing import Any

import pandas as pd

from dualdrain.swmm.inp.fields import Cell, upper_name
from dualdrain.swmm.inp.names import Names
from dualdrain.swmm.write.draft import Draft

_STONE_VOIDS = 0.4  # of its volume
# The pavement passes any rain and holds next to none, so that `storage_m` is all that the paving holds.
_PAVEMENT_M, _PAVEMENT_VOID_RATIO, _PAVEMENT_MS = 0.01, 0.01, 2500 / 3.6e6
_HOUR_S = 3600


def add_retention(draft: Draft, retention: pd.DataFrame) -> None:
    """Put each unit on its subcatchment, which must be in the draft and its key.

    The engine's imperviousness and width are those of the land outside the units, so both are made smaller.
    """
    if retention.empty:
        return
    document, plan_area = draft.document, draft.units.land / draft.units.length**2
    rows = draft.rows("SUBCATCHMENTS")
    names = Names(row.name for row in document.rows("LID_CONTROLS"))
    covered: dict[str, float] = defaultdict(float)
    for row in document.rows("LID_USAGE"):
        covered[row.key] += row.value("number") * row.value("area")
    controls: dict[tuple[str, float, float], str] = {}
    for id_, units in retention.groupby("subcatchment", sort=False):
        row = rows[upper_name(draft.name_map.subcatchments[id_])]
        land = row.value("area") * plan_area - covered[row.key]
        paved = land * min(row.value("impervious") / 100, 1)
        if paved <= 0:
            continue
        for unit in units.itertuples():
            if (design := (unit.kind, unit.storage_m, unit.rate_ms)) not in controls:
                controls[design] = names.claim(unit.kind)
                for layer in _layers(unit, draft.units.rain):
                    draft.add("LID_CONTROLS", controls[design], *layer)
            draft.add(
                "LID_USAGE",
                name=row.name,
                control=controls[design],
                number=1,
                area=unit.share * paved,
                to_pervious=0,
            )
        taken = min(units.share.sum(), 1) * paved
        if (left := land - taken) > 0:
            row.change(impervious=100 * (paved - taken) / left, width=row.value("width") * left / land)


def _layers(unit: Any, rain_m: float) -> list[tuple[Cell, ...]]:
    storage, rate = unit.storage_m / rain_m, unit.rate_ms * _HOUR_S / rain_m
    if unit.kind == "roof":  # an open barrel as wide as the roof, whose drain is an orifice
        return [("RB",), ("STORAGE", storage, 1, 0, 0, "NO"), ("DRAIN", rate / storage**0.5, 0.5, 0, 0)]
    return [
        ("PP",),
        ("SURFACE", 0, 0, 0, 0, 0),
        ("PAVEMENT", _PAVEMENT_M / rain_m, _PAVEMENT_VOID_RATIO, 0, _PAVEMENT_MS * _HOUR_S / rain_m, 0),
        ("STORAGE", storage / _STONE_VOIDS, _STONE_VOIDS / (1 - _STONE_VOIDS), rate, 0),
    ]
