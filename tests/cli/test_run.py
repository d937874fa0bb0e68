"""The program, as users call it."""

import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

from dualdrain.cli.main import make_app
from tests.study.inputs import write_town

SUMMARY_COLUMNS = (
    "scenario model rain_mm runoff_m3 outflow_peak_m3s sewer_overflow_m3 ponded_peak_m3 surface_outflow_m3 "
    "lost_m3 street_depth_max_m continuity_error_pct trusted"
)
SCENARIO_FILES = [
    *(f"{kind}.{suffix}" for kind in ("dual", "traditional") for suffix in ("inp", "rpt", "out")),
    *(f"{table}.csv" for table in ("streets", "inlets", "manholes", "pipes", "hydrographs")),
]


def test_the_demo_writes_every_file_and_has_ponds_to_watch(cli, tmp_path):
    out = tmp_path / "año 1, demo"
    done = cli(
        "demo",
        "--out",
        out,
        "--lang",
        "es",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    summary = pd.read_csv(out / "summary.csv")
    assert summary.columns[:12].tolist() == SUMMARY_COLUMNS.split()
    assert summary.trusted.all()
    assert summary.street_depth_max_m[summary.model == "dual"].max() > 0.15
    for name in ("report.html", "problems.csv", "network.gpkg", *(f"T25/{name}" for name in SCENARIO_FILES)):
        assert (out / name).stat().st_size
    assert '<html lang="es"' in (out / "report.html").read_text("utf-8")
    assert "T25" in done.stdout and "Done" not in done.stdout


def test_build_needs_no_rain(cli, tmp_path):
    town, _ = write_town(tmp_path)
    assert cli("build", town, "--out", tmp_path / "out").returncode == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"dual.inp", "traditional.inp", "network.gpkg", "problems.csv", "problems.dxf"} <= written


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.dxf"], ["nowhere.dxf", "no such file"]),
        (["town.gpkg"], ["town.gpkg", "--rain"]),
        (["town.gpkg", "--rain", "bare.csv"], ["bare.csv", "--rain-unit"]),
        (["town.gpkg", "--rain", "rain.csv", "--rain-unit", "litres"], ["litres", "mm/h"]),
        (["typo.toml"], ["typo.toml", "inlets.cloging", 'Did you mean "clogging"?', "simulation.step_s"]),
        (["later.toml"], ["later.toml", "format 1, not 2"]),
        (["empty.dxf", "--rain", "bare.csv"], ["empty.dxf", "bare.csv"]),
    ],
    ids=["no-input", "no-rain", "no-unit", "bad-unit", "typo", "later-format", "two-bad-files"],
)
def test_bad_input_is_explained_with_status_two(cli, tmp_path, arguments, words):
    write_town(tmp_path)
    (tmp_path / "bare.csv").write_text("time,storm\n0:00,1\n0:05,2\n")
    (tmp_path / "empty.dxf").touch()
    (tmp_path / "later.toml").write_text('format = 2\n[input]\npath = "town.gpkg"\n')
    (tmp_path / "typo.toml").write_text(
        'input.path = "town.gpkg"\ninlets.cloging = 0.5\nsimulation.step_s = -1\n'
    )
    done = cli("run", *arguments, "--out", "out", cwd=tmp_path)
    assert done.returncode == 2
    assert [word for word in words if word not in done.stderr] == []
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one group of processes")
def test_ctrl_c_stops_every_engine_and_publishes_nothing(tmp_path):
    town, rain = write_town(tmp_path)
    study = tmp_path / "study.toml"
    study.write_text(
        f'input.path = "{town.name}"\nrain.file = "{rain.name}"\nsimulation.after_rain_min = 40000\n'
    )
    with subprocess.Popen(
        [sys.executable, "-m", "dualdrain", "run", study, "--out", tmp_path / "out"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as program:
        while not any(tmp_path.rglob("*.rpt")):
            with pytest.raises(subprocess.TimeoutExpired):
                program.wait(0.1)
        os.killpg(program.pid, signal.SIGINT)
        _, said = program.communicate(timeout=60)
    assert program.returncode == 130
    assert "Stopped" in said and "Traceback" not in said
    assert not (tmp_path / "out" / "summary.csv").exists()
    with pytest.raises(ProcessLookupError):
        os.killpg(program.pid, 0)


def test_help_loads_no_heavy_library():
    script = "import sys; from dualdrain.cli.main import make_app; make_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "pandas", "pydantic", "ezdxf"}.intersection(loaded)


def test_every_commands_help_has_an_example():
    for command in make_app().registered_commands:
        assert f"dualdrain {command.name} " in " ".join(command.help.split()) + " "
