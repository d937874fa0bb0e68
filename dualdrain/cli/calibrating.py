"""What the terminal shows when a calibration is done."""

from collections.abc import Mapping

import pandas as pd
from rich.table import Table

from dualdrain.cli.console import messages, output
from dualdrain.workflows.calibration.running import Calibration

_PARAMETERS = {
    "Parameter": "{name}",
    "Before": "{before:.3g}",
    "After": "{after:.3g}",
    "95 % interval": "{interval_low:.3g} to {interval_high:.3g}",
    "Verdict": "{verdict}",
}
_FIT = {
    "Gauge": "{gauge} {quantity}",
    "Event": "{event}",
    "Held\nout": "{held_out}",
    "NSE": "{nse_before:.2f} > {nse_after:.2f}",
    "KGE": "{kge_before:.2f} > {kge_after:.2f}",
    "Peak\nerror %": "{peak_error_pct_before:+.0f} > {peak_error_pct_after:+.0f}",
    "Volume\nerror %": "{volume_error_pct_before:+.0f} > {volume_error_pct_after:+.0f}",
}
_FLOODS = {
    "Map": "{map}",
    "Event": "{event}",
    "Held out": "{held_out}",
    "Hits": "{hits_before} > {hits_after}",
    "Misses": "{misses_before} > {misses_after}",
    "False alarms": "{false_alarms_before} > {false_alarms_after}",
}


def _table(rows: pd.DataFrame, columns: Mapping[str, str], title: str) -> Table:
    table = Table(title=title, title_justify="left", box=None, pad_edge=False)
    for heading in columns:
        table.add_column(heading, overflow="fold")
    for row in rows.reset_index().to_dict("records"):
        table.add_row(*(cell.format(**row) for cell in columns.values()))
    return table


def tell_calibration(calibration: Calibration) -> None:
    has_intervals = calibration.parameters.interval_low.notna().any()
    parameters = {name: cell for name, cell in _PARAMETERS.items() if has_intervals or "interval" not in name}
    for rows, columns, title in (
        (calibration.parameters, parameters, f"Fitted in {calibration.runs} engine runs"),
        (calibration.fit, _FIT, "Gauges, before > after"),
        (calibration.floods, _FLOODS, "Floods, before > after"),
    ):
        if len(rows):
            output.print(_table(rows, columns, title), "")
    for warning in calibration.warnings:
        messages.print(f"Warning: {warning}")
    output.print(f"Figure: {calibration.figure}\nCalibrated study: {calibration.study}", soft_wrap=True)
