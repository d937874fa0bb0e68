"""What the user must know before relying on a design."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from dualdrain.messages import Message
from dualdrain.workflows.design.attempts import Attempt
from dualdrain.workflows.design.inputs import DesignInputs
from dualdrain.workflows.design.loop import Found

_NAMED = 5


def design_warnings(
    inputs: DesignInputs, found: Found, final: Attempt, works: pd.DataFrame, raised: Sequence[Any]
) -> Iterator[Message]:
    checks, attempts = inputs.project.settings.report, found.searches["dual"].attempts
    if not final.summary.trusted:
        yield Message("design.warning.untrusted")
    if final.outflow_excess:
        yield Message("design.warning.outflow", detail=f"{100 * final.outflow_excess:.1f}")
    if raised:
        cases = (f"{row.scenario} {row.discharge_point}".strip() for row in raised)
        yield Message("design.warning.raised", detail=", ".join(cases))
    for kind, fails in (
        ("fast", works.velocity_max_ms > checks.velocity_max_ms),
        ("slow", works.velocity_max_ms < checks.velocity_min_ms),
    ):
        if names := list(works.place[fails]):
            shown = ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
            yield Message("design.warning.fast" if kind == "fast" else "design.warning.slow", detail=shown)
    if attempts.failures:
        yield Message(
            "design.warning.failed", detail=str(next(iter(attempts.failures.values()))).splitlines()[0]
        )
    if "dual" in found.cut_short:
        yield Message("design.warning.runs")
    if inputs.costs.placeholders and works.cost.any():
        yield Message("design.warning.placeholders")
