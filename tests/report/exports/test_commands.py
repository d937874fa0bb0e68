"""`animate`, `export` and the figures of Results, on a real run of a small model in US units."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import ezdxf
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import dualdrain
from dualdrain import InputError
from dualdrain.cli.main import make_app
from dualdrain.report.exports import drawing
from dualdrain.units import FOOT

MODEL = """
[OPTIONS]
FLOW_UNITS CFS
FLOW_ROUTING DYNWAVE
START_DATE 01/01/2020
END_DATE 01/01/2020
END_TIME 01:00
REPORT_STEP 00:01:00
WET_STEP 00:00:30
ROUTING_STEP 2
[RAINGAGES]
G INTENSITY 0:05 1 TIMESERIES R
[TIMESERIES]
R 0:00 1
[SUBCATCHMENTS]
S1 G M1 2 90 300 1 0
[SUBAREAS]
S1 0.013 0.1 0.05 0.1 25 OUTLET
[INFILTRATION]
S1 3 0.5 4 7 0
[JUNCTIONS]
M1 100 6
M2 97 6
[OUTFALLS]
O 94 FREE
[CONDUITS]
P1 M1 M2 300 0.013 0 0
P2 M2 O 300 0.013 0 0
[XSECTIONS]
P1 CIRCULAR 1 0 0 0
P2 CIRCULAR 1 0 0 0
[MAP]
UNITS Feet
[COORDINATES]
M1 5000 8000
M2 5300 8000
O 5600 8000
"""
SUFFIXES = [".gpkg", ".dxf", ".xlsx"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "street.inp").write_text(MODEL)
    (folder / "rain.csv").write_text("time,light,=1+1\n0:00,5,200\n0:05,5,300\n0:10,0,0\n")
    dualdrain.open(folder / "street.inp", rain=folder / "rain.csv", rain_unit="mm/h").run(
        folder / "out", jobs=1
    )
    return folder / "out"


def call(*arguments):
    return CliRunner().invoke(make_app(), list(map(str, arguments)), catch_exceptions=False)


def test_export_writes_all_scenarios_in_the_runs_units(run, tmp_path):
    call("export", run, "--to", tmp_path / "new folder" / "flood.xlsx")
    summary = pd.read_excel(tmp_path / "new folder" / "flood.xlsx")
    assert summary["Scenario"].unique().tolist() == ["light", "=1+1"]
    assert (summary["Peak outflow (cfs)"] * FOOT**3).tolist() == pytest.approx(
        pd.read_csv(run / "summary.csv").outflow_peak_m3s.tolist(), rel=1e-3
    )


def test_export_takes_one_scenario_and_another_language(run, tmp_path):
    call("export", run, "--to", tmp_path / "flood.XLSX", "--scenario", "light", "--lang", "es")
    assert set(pd.read_excel(tmp_path / "flood.XLSX", "Resumen")["Escenario"]) == {"light"}


def test_the_outlines_lie_over_the_models_own_map(run, tmp_path):
    call("export", run, "--to", tmp_path / "flood.dxf")
    lines = ezdxf.readfile(tmp_path / "flood.dxf").query("LWPOLYLINE")
    points = [point for line in lines for point in line.get_points("xy")]
    assert points
    assert all(4950 < x < 5650 and 7975 < y < 8025 for x, y in points)  # on the street, in feet


def test_animate_plays_the_wettest_scenario(run, tmp_path, cli):
    done = cli("animate", run, "--to", "flood.gif", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.splitlines()[-1]) == (0, "", "Wrote flood.gif: =1+1")
    assert [file.name for file in tmp_path.iterdir()] == ["flood.gif"]


def test_results_draw_figures_without_pyplot(run):
    script = """
import sys, dualdrain
results = dualdrain.load(sys.argv[1])
figures = [results.plot_map(), results.plot_map("light", time_min=5), results.plot_hydrographs(),
           results.plot_long_section("M1", "O")]
print([type(figure.canvas).__name__ for figure in figures].count("FigureCanvasAgg"))
print("matplotlib.pyplot" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script, run], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["4", "False"]


@pytest.mark.parametrize(
    ("command", "name", "options", "message"),
    [
        ("export", "flood.shp", [], r"End it in \.pdf, \.docx, \.xml, \.gpkg, \.dxf or \.xlsx"),
        ("animate", "flood", [], r"End it in \.mp4 or \.gif"),
        ("export", "flood.dxf", ["--scenario", "lihgt"], 'Did you mean "light"'),
        ("animate", "flood.mp4", ["--scenario", "T100"], r"Choose from: light, =1\+1"),
    ],
)
def test_an_unknown_suffix_or_scenario_is_refused(run, tmp_path, command, name, options, message):
    with pytest.raises(InputError, match=message):
        call(command, run, "--to", tmp_path / name, *options)
    assert not list(tmp_path.iterdir())


def test_a_folder_without_a_run_is_bad_input(tmp_path, cli):
    done = cli("export", tmp_path, "--to", tmp_path / "flood.dxf")
    assert done.returncode == 2
    assert "no finished run" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_file_of_the_run_is_never_replaced(run):
    before = (run / "network.gpkg").read_bytes()
    with pytest.raises(InputError, match="belongs to the run"):
        call("export", run, "--to", run / "light" / ".." / "network.gpkg")
    assert (run / "network.gpkg").read_bytes() == before


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".mp4", ".gif"])
def test_someone_elses_file_is_never_replaced(run, tmp_path, suffix):
    theirs = tmp_path / f"theirs{suffix}"
    theirs.write_text("a week of work")
    with pytest.raises(InputError, match="did not export it"):
        call("export" if suffix in SUFFIXES else "animate", run, "--to", theirs)
    assert theirs.read_text() == "a week of work"


def test_a_folder_in_the_way_or_a_file_for_a_folder_is_refused(run, tmp_path):
    (tmp_path / "folder.dxf").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a file"):
        call("export", run, "--to", tmp_path / "folder.dxf")
    with pytest.raises(InputError, match="cannot be written"):
        call("export", run, "--to", tmp_path / "file" / "flood.dxf")


def execute(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(sql)


def edit(path):
    if path.suffix == ".gpkg":
        execute(path, "UPDATE layer_styles SET description = 'mine'")
    elif path.suffix == ".dxf":
        document = ezdxf.readfile(path)
        document.modelspace().add_line((0, 0), (1, 1))
        document.save()
    else:
        book = openpyxl.load_workbook(path)
        book.active["Z1"] = "checked"
        book.save(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_export_is_replaced_until_somebody_edits_it(run, tmp_path, suffix):
    call("export", run, "--to", tmp_path / f"first{suffix}")
    path = shutil.move(tmp_path / f"first{suffix}", tmp_path / f"moved{suffix}")
    first = path.read_bytes()
    call("export", run, "--to", path, "--scenario", "light")
    assert path.read_bytes() != first
    edit(path)
    edited = path.read_bytes()
    with pytest.raises(InputError, match="changed after"):
        call("export", run, "--to", path)
    assert path.read_bytes() == edited


def test_a_geopackage_is_kept_while_it_is_open_and_replaced_once_it_is_closed(run, tmp_path):
    path = tmp_path / "flood.gpkg"
    call("export", run, "--to", path)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")  # as QGIS opens it
        database.execute("SELECT * FROM summary").fetchall()
        with pytest.raises(InputError, match="open in another program"):
            call("export", run, "--to", path)
    assert call("export", run, "--to", path).exit_code == 0


def test_an_export_that_fails_half_way_leaves_the_earlier_one(run, tmp_path, monkeypatch):
    def fill_the_disk(scenarios, style, path, *_):
        path.write_text("half")
        raise OSError("No space left on device")

    path = tmp_path / "flood.dxf"
    call("export", run, "--to", path)
    before = path.read_bytes()
    monkeypatch.setattr(drawing, "write_drawing", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        call("export", run, "--to", path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
