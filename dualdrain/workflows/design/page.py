"""What the page's design section is given."""

from typing import Any

import pandas as pd

from dualdrain.workflows.design.inputs import DesignInputs
from dualdrain.workflows.design.loop import Found
from dualdrain.workflows.design.result import Design

_FAULTS = [f"design.warning.{kind}" for kind in ("untrusted", "outflow", "raised", "fast")]


def page_data(design: Design, inputs: DesignInputs, found: Found) -> dict[str, Any]:
    traditional, in_dual = found.searches.get("traditional"), found.traditional_in_dual
    return {
        "met": design.met,
        "runs": design.runs,
        "currency": design.currency,
        "storms": list(inputs.storms),
        "limits": inputs.limits.streets,
        "keeps_buildings_dry": inputs.limits.threshold_m is not None,
        "outflow_m3s": found.searches["dual"].attempts.most_outflow_m3s,
        "holds_peaks": inputs.project.settings.predevelopment is not None,
        "warnings": [(getattr(each, "key", "") in _FAULTS, each) for each in design.warnings],
        **{name: _rows(getattr(design, name)) for name in ("works", "diagnosis", "misses", "trials")},
        "twin": traditional
        and {
            "works": _rows(design.traditional_works),
            "limit_m": inputs.limits.traditional_pond_m,
            "met": traditional.attempts.best.met,
            "cut_short": "traditional" in found.cut_short,
            "depth_in_dual_m": in_dual and in_dual.deepest_m,
        },
    }


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return rows rather than columns, whose 32-bit floats would round a cost or a map coordinate."""
    return pd.DataFrame(table).drop(columns="geometry", errors="ignore").reset_index().to_dict("records")
