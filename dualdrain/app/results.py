"""What the page shows of a finished run or design, beside its report."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from dualdrain.app.session import Session
from dualdrain.app.tasks import RECORD
from dualdrain.network.store import load_network
from dualdrain.study.folder import read_manifest
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run


def describe_output(out: Path) -> dict[str, Any] | None:
    """Return when the results in `out` were made, if there are any, with what their task recorded."""
    report, record = out / "report.html", out / RECORD
    if not (report.is_file() and read_manifest(out).get("run")):
        return None
    made, kept = report.stat().st_mtime, json.loads(record.read_text("utf-8")) if record.is_file() else {}
    # A run that partly failed leaves a new report beside the record of an earlier one.
    return kept if kept.get("made") == made else {"made": made, "keys": {}}


def _scenarios(out: Path) -> list[dict[str, Any]]:
    """Return the summary of each scenario's dual model, with its names and files."""
    figures = pd.read_csv(out / "summary.csv").query("model == 'dual'").to_dict("records")
    return [
        row | entry | {"scenario": entry["name"], "storm": entry["name"].removesuffix(f"+{entry['variant']}")}
        for row, entry in zip(figures, read_manifest(out)["run"]["scenarios"], strict=True)
    ]


def flood_view(session: Session) -> dict[str, Any]:
    """Return each case's peaks in the last run's wettest storm, unless the layout has changed since."""
    out, network = session.output("run"), session.laid_out().network
    output = describe_output(out)
    if not output or output["keys"].get("layout") != session.keys(session.settings())["layout"]:
        return {"cases": []}
    rows = _scenarios(out)
    storm = max(rows, key=lambda row: (not row["variant"], row["ponded_peak_m3"]))["storm"]

    def case(row: dict[str, Any]) -> dict[str, Any]:
        folder = out / row["folder"]
        run = read_run(Record.load(folder, "dual"), load_network(out / row["network"]), folder)
        pipes = pd.read_csv(folder / "pipes.csv", converters={"id": str}, index_col="id")
        streets = pd.read_csv(folder / "streets.csv")
        return row | {
            "flooded_length_m": streets.flooded_length_m.sum(),
            "hazard_length_m": streets.length_m[streets.hazard_min > 0].sum(),
            "nodePeak": run.nodes.max_depth_m.reindex(network.node_levels().index).fillna(0),
            "full_min": pipes.full_min.reindex(network.pipes.index),
        }

    cases = [case(row) for row in rows if row["storm"] == storm]
    return {"made": output["made"], "storm": storm, "cases": cases}
