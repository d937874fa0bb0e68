"""What the engineer must know before relying on a fit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from dualdrain.messages import Message, from_json
from dualdrain.problems import Origin, Problem
from dualdrain.workflows.calibration.tables import ALL_EVENTS, Stages

_LEAST_NSE = 0.5
_NSE_SLACK = 0.02
_warn = partial(Problem, "warning", origin=Origin("calibration"))


def fit_warnings(
    finished: bool, stages: Stages, parameters: pd.DataFrame, fit: pd.DataFrame, floods: pd.DataFrame
) -> Iterator[Problem]:
    if not finished:
        yield _warn("runs-spent", Message("calibration.runs_spent"))
    if not any((table.held_out != "no").any() for table in (fit, floods) if len(table)):
        yield _warn("nothing-held-out", Message("calibration.nothing_held_out"))
    for stage, summaries in stages.items():
        for storm, summary in summaries.items():
            for fault in summary["faults"]:
                yield _warn(
                    "untrusted-run",
                    Message(f"calibration.untrusted.{stage}", storm=storm, fault=from_json(fault)),
                )
    if len(fit):
        yield from _poor_fits(fit[fit.event != ALL_EVENTS])
    for row in floods.itertuples():
        if row.misses_after or row.false_alarms_after:
            yield _warn(
                "poor-fit",
                Message(
                    "calibration.misses", map=row.map, misses=row.misses_after, alarms=row.false_alarms_after
                ),
            )
    for advice in filter(None, map(_advice, parameters.itertuples())):
        yield _warn("undetermined", advice)


def _poor_fits(fit: pd.DataFrame) -> Iterator[Problem]:
    is_worse = (fit.held_out != "no") & (fit.nse_after < fit.nse_before - _NSE_SLACK)
    places = fit.gauge + " (" + fit.event + ")"
    if len(poor := places[fit.nse_after < _LEAST_NSE]):
        yield _warn("poor-fit", Message("calibration.poor", least=_LEAST_NSE, places=poor))
    if is_worse.any():
        yield _warn("worse-held-out", Message("calibration.worse", places=places[is_worse]))


def _advice(parameter: Any) -> Message | None:
    name = parameter.Index
    match parameter.verdict:
        case "no effect":
            return Message("calibration.no_effect", name=name)
        case "confounded":
            return Message("calibration.confounded", name=name, others=parameter.confounded_with)
        case "at bound":
            return Message("calibration.at_bound", name=name)
        case "weak":
            return Message(
                "calibration.weak", name=name, low=parameter.interval_low, high=parameter.interval_high
            )
        case "consistent":
            return Message("calibration.consistent", name=name, value=parameter.after)
    return None
