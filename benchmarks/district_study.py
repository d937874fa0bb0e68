"""The district's six-storm study against the published recipe, its accuracy, and the cost of stepping.

    python -m benchmarks.district_study CASES_FOLDER [speed] [accuracy] [stepping]

The folder holds district.dxf and district-recipe.inp. Run it on an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dualdrain
from dualdrain.rain import RainSettings, load_storms
from dualdrain.swmm.engine.process import RunControl, simulate
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import RerunAdjustments
from tests.swmm.bare import run_bare

IDF = "k=156.28,m=0.3132,n=0.5263"  # Coyol, from Peña Calva (2022)
SIX_STORMS = {"idf": IDF, "return_periods": [2, 5, 10], "durations_min": [60, 120]}
ONE_STORM = {"idf": IDF, "return_periods": [10], "durations_min": [60]}


def timed(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def recipe_with(storm, cases, folder):
    document = Document((cases / "district-recipe.inp").read_text())
    for row in document.rows("TIMESERIES"):
        row.remove()
    steps = enumerate(storm.intensity_mm_h)
    document.add("TIMESERIES", [("storm", f"{12 + n // 12}:{5 * (n % 12):02}", mm_h) for n, mm_h in steps])
    (folder / "recipe.inp").write_text(document.text())
    return folder / "recipe.inp"


def speed(cases, folder):
    keys = "\n".join(f"rain.{key} = {value!r}" for key, value in SIX_STORMS.items())
    (folder / "study.toml").write_text(f"input.path = '{cases / 'district.dxf'}'\n{keys}\n")
    command = [sys.executable, "-m", "dualdrain", "run", "study.toml", "--out", "six", "--jobs", "2"]
    ours = timed(lambda: subprocess.run(command, cwd=folder, check=True))
    storms, _ = load_storms(RainSettings(**SIX_STORMS))
    before = os.times().children_user  # its CPU time, which no other work on the machine can lengthen much
    for storm in storms:
        run_bare(recipe_with(storm, cases, folder), folder / "bare")
    recipe = os.times().children_user - before
    print(f"Six storms: {ours:.1f} s; the recipe {recipe:.0f} s; {recipe / ours:.1f} times faster")


def accuracy(cases, folder):
    def dual(name, **settings):
        study = dualdrain.open(cases / "district.dxf", settings={"rain": ONE_STORM} | settings)
        outcome = study.run(folder / name)["T10"].dual
        return outcome.run.nodes.max_depth_m[study.network.gutter_nodes.index], outcome.summary

    depths, summary = dual("usual")
    for name, settings in {
        "a 0.5 s step and 12 h of warm-up": {"simulation": {"step_s": 0.5, "warm_up_min": 720}},
        "weir links": {"exchange": {"inlet_links": "weir"}},
        "every inlet in a sag": {"exchange": {"on_grade_depth_m": 0.001}},
    }.items():
        other_depths, other = dual(name, **settings)
        gaps = 1000 * (depths - other_depths).abs()
        print(
            f"Against {name}: peak depths within {gaps.quantile(0.95):.1f} mm at 95 % of street nodes "
            f"({gaps.max():.1f} mm at most); outfall peak "
            f"{100 * (summary['outflow_peak_m3s'] / other['outflow_peak_m3s'] - 1):+.2f} %"
        )


def stepping(cases, folder):
    project = dualdrain.open(cases / "district.dxf", settings={"rain": ONE_STORM})._project
    model, network = project.models.write("dual", project.first_storm, RerunAdjustments()), project.network

    def step_and_collect():
        read_run(Record.of(model, simulate(model, network, folder, RunControl()), folder), network, folder)

    pairs = [
        (timed(step_and_collect), timed(lambda: run_bare(folder / "dual.inp", folder / "bare")))
        for _ in range(3)
    ]
    ours, bare = map(min, zip(*pairs, strict=True))
    print(f"Stepping and collecting: {ours:.2f} s; the bare engine {bare:.2f} s; ratio {ours / bare:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, accuracy, stepping)}
    for chosen in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[chosen](Path(sys.argv[1]).resolve(), Path(scratch))
