"""Overflow beside a referee's, and at half the step: `python -m benchmarks.sewer_storage SHARED [CASE ...]`.

The referee is the same model at a step of 1 s, with each round pipe under a plain neck that is 4 % of its
height, and the engine's own least area at every node. It is run for upgrades only: in a generated model, that
area at each of the many cuts in its pipes would be false storage of its own.
"""

import dataclasses
import sys
import tempfile
from pathlib import Path

import numpy as np

import dualdrain
from benchmarks.district_study import ONE_STORM
from dualdrain.analysis.outcome import outcome_of
from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import load_catalogue
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.necks import remove_necks
from dualdrain.swmm.settings import RerunAdjustments

CASES = {
    "trunk": "faults/sewer/full-trunk/trunk.inp",
    "cms": "real/inp/cms_elevation_offsets.inp",
    "demo": Path(__file__).parents[1] / "cad_examples/study.toml",
    "district": "cases/district.dxf",
    "user1": "real/inp/user1.inp",
}


def as_referee(text):
    document = Document(text)
    remove_necks(document)
    for row in document.rows("XSECTIONS"):
        if row["shape"].upper() == "CIRCULAR":
            row.rewrite([row.name, "CUSTOM", row.value("geom1") / 0.96, "referee", 0, 0, row["barrels"] or 1])
    depths = np.linspace(0, 0.96, 49)
    widths = np.maximum(2 * np.sqrt(np.maximum(depths * (0.96 - depths), 0)), 0.002)
    points = [*zip(depths.round(2), widths.round(5), strict=True), (1, 0.002)]
    document.add("CURVES", [("referee", *["Shape"][at:], *point) for at, point in enumerate(points)])
    for name, value in {"ROUTING_STEP": 1, "MINIMUM_STEP": 0.5, "MIN_SURFAREA": 0, "MAX_TRIALS": 16}.items():
        document.set_option(name, value)
    return document.text()


def compare(name, shared, folder):
    settings = {"simulation": {"mend": False}, "overland": {"enabled": False}} | (
        {"rain": ONE_STORM} if name == "district" else {}
    )
    project = dualdrain.open(shared / CASES[name], settings=settings)._project
    storm = project.storms["T25"] if name == "demo" else project.first_storm
    usual, halved = (project.models.write("dual", storm, RerunAdjustments(share)) for share in (1, 0.5))
    models = {"usual": usual, "half the step": halved}
    if project.models.is_upgrade:
        models["referee"] = dataclasses.replace(usual, text=as_referee(usual.text))
    for label, model in models.items():
        run = run_checked(project.models, "dual", storm, folder, RunControl(), model)
        summary = outcome_of(project.network, run, ReportSettings(), load_catalogue(), None).summary
        storage = run.sewer_storage
        print(
            f"{name}, {label}: overflow {summary['sewer_overflow_m3']:,.0f} m³, most on the streets "
            f"{summary['ponded_peak_m3']:,.0f} m³, deepest {summary['street_depth_max_m']:.3f} m; "
            f"the sewer holds {storage.held_m3:,.0f} m³ in room for {storage.room_m3:,.0f}; "
            f"continuity {summary['continuity_error_pct']:.2f} %",
            flush=True,
        )


if __name__ == "__main__":
    for chosen in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            compare(chosen, Path(sys.argv[1]).resolve(), Path(scratch))
