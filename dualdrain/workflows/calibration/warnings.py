"""What the engineer must know before relying on a fit."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from dualdrain.problems import Origin, Problem
from dualdrain.workflows.calibration.tables import ALL_EVENTS, Stages

_LEAST_NSE = 0.5
_NSE_SLACK = 0.02
_ADVICE = {
    "no effect": "{name} hardly changes what was observed, so the data say nothing about it.",
    "confounded": "The data cannot tell {name} apart from {confounded_with}. Fix one, or observe more.",
    "at bound": "{name} ended at its bound. It may be making up for another fault in the model or the rain.",
    "weak": "The data leave {name} anywhere from {interval_low:g} to {interval_high:g}.",
    "consistent": "A map only bounds {name}: other values than {after:g} may match it as well.",
}
_warn = partial(Problem, "warning", origin=Origin("calibration"))


def fit_warnings(
    finished: bool, stages: Stages, parameters: pd.DataFrame, fit: pd.DataFrame, floods: pd.DataFrame
) -> Iterator[Problem]:
    if not finished:
        yield _warn("runs-spent", "The search stopped at max_runs. Raise it, and run again to go on.")
    if not any((table.held_out != "no").any() for table in (fit, floods) if len(table)):
        yield _warn("nothing-held-out", "Nothing is held out, so nothing checks the fit. Give `held_out`.")
    for stage, summaries in stages.items():
        for storm, summary in summaries.items():
            for fault in summary["faults"]:
                yield _warn("untrusted-run", f"NOT TRUSTED ({storm}, {stage} the fit): {fault}")
    if len(fit):
        yield from _poor_fits(fit[fit.event != ALL_EVENTS])
    for row in floods.itertuples():
        if row.misses_after or row.false_alarms_after:
            counts = f"misses {row.misses_after} place(s) and has {row.false_alarms_after} false alarm(s)"
            yield _warn("poor-fit", f"Against {row.map}, the calibrated model {counts}.")
    for row in parameters.reset_index().to_dict("records"):
        if row["verdict"] in _ADVICE:
            yield _warn("undetermined", _ADVICE[row["verdict"]].format(**row))


def _poor_fits(fit: pd.DataFrame) -> Iterator[Problem]:
    is_worse = (fit.held_out != "no") & (fit.nse_after < fit.nse_before - _NSE_SLACK)
    for kind, rows, text in (
        ("poor-fit", fit[fit.nse_after < _LEAST_NSE], f"NSE is still under {_LEAST_NSE} at"),
        ("worse-held-out", fit[is_worse], "The fit made the model worse on readings that were held out:"),
    ):
        if len(rows):
            yield _warn(kind, f"{text} {', '.join(rows.gauge + ' (' + rows.event + ')')}.")
