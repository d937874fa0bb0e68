"""What the user must know before relying on a design. The words are the page's, so it can translate them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from dualdrain.report.words import load_words
from dualdrain.workflows.design.attempts import Attempt
from dualdrain.workflows.design.inputs import DesignInputs
from dualdrain.workflows.design.loop import Found

_NAMED = 5

DesignWarning = tuple[str, str]  # its kind, and the detail that its words take


def design_warnings(
    inputs: DesignInputs, found: Found, final: Attempt, works: pd.DataFrame, raised: Sequence[Any]
) -> Iterator[DesignWarning]:
    checks, attempts = inputs.project.settings.report, found.searches["dual"].attempts
    if not final.summary.trusted:
        yield "untrusted", ""
    if final.outflow_excess:
        yield "outflow", f"{100 * final.outflow_excess:.1f}"
    if raised:
        cases = (f"{row.scenario} {row.discharge_point}".strip() for row in raised)
        yield "raised", ", ".join(cases)
    for kind, fails in (
        ("fast", works.velocity_max_ms > checks.velocity_max_ms),
        ("slow", works.velocity_max_ms < checks.velocity_min_ms),
    ):
        if names := list(works.place[fails]):
            yield kind, ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
    if attempts.failures:
        yield "failed", str(next(iter(attempts.failures.values()))).splitlines()[0]
    if "dual" in found.cut_short:
        yield "runs", ""
    if inputs.costs.placeholders and works.cost.any():
        yield "placeholders", ""


def in_english(found: Iterable[DesignWarning]) -> list[str]:
    words = load_words("en")
    return [words[f"design_warning.{kind}"].format(detail=detail) for kind, detail in found]
