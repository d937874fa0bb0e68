"""What the terminal shows when a calibration is done."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from rich.table import Table

from dualdrain.cli.console import heading, output, reader, tell
from dualdrain.messages import Message
from dualdrain.workflows.calibration.running import Calibration

# The format of each figure that is shown before and after.
_FIT = {"nse": ".2f", "kge": ".2f", "peak_error_pct": "+.0f", "volume_error_pct": "+.0f"}
_FLOODS = dict.fromkeys(["hits", "misses", "false_alarms"], ".0f")


def _term(value: str) -> str:
    return reader.text(Message(f"cli.term.{value.replace(' ', '_')}"))


def _parameter(row: Mapping[str, Any], has_intervals: bool) -> dict[str, str]:
    cells = {"parameter": row["name"]} | {
        stage: reader.number(row[stage], "number", ".3g") for stage in ("before", "after")
    }
    if has_intervals:
        cells["interval"] = reader.text(
            Message("cli.interval", low=row["interval_low"], high=row["interval_high"])
        )
    return cells | {"verdict": _term(row["verdict"])}


def _scores(row: Mapping[str, Any], formats: Mapping[str, str]) -> dict[str, str]:
    changes = {
        name: " > ".join(
            reader.number(row[f"{name}_{stage}"], "number", spec) for stage in ("before", "after")
        )
        for name, spec in formats.items()
    }
    return {"event": row["event"], "held_out": _term(row["held_out"]), **changes}


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.reset_index().to_dict("records"))


def _print_table(title: Message, rows: list[dict[str, str]]) -> None:
    if not rows:
        return
    table = Table(title=reader.text(title), title_justify="left", box=None, pad_edge=False)
    for name in rows[0]:
        table.add_column(heading(name), overflow="fold")
    for row in rows:
        table.add_row(*row.values())
    output.print(table, "")


def tell_calibration(calibration: Calibration) -> None:
    has_intervals = calibration.parameters.interval_low.notna().any()
    parameters = [_parameter(row, has_intervals) for row in _records(calibration.parameters)]
    gauges = [
        {"gauge": f"{row['gauge']} {_term(row['quantity'])}", **_scores(row, _FIT)}
        for row in _records(calibration.fit)
    ]
    floods = [{"map": row["map"], **_scores(row, _FLOODS)} for row in _records(calibration.floods)]
    _print_table(Message("cli.fitted", runs=calibration.runs), parameters)
    _print_table(Message("cli.gauges"), gauges)
    _print_table(Message("cli.floods"), floods)
    for warning in calibration.warnings:
        tell("warning", warning)
    output.print(Message("cli.figure_file", path=calibration.figure), soft_wrap=True)
    output.print(Message("cli.calibrated_study", path=calibration.study), soft_wrap=True)
