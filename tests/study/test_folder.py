"""A run's folder loses none of the user's work, and never mixes two runs."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from swmm.toolkit import solver

import dualdrain
from dualdrain.analysis import Outcome, outcome
from dualdrain.execution import fingerprints
from dualdrain.study.folder import OutputFolder
from dualdrain.swmm.settings import RerunAdjustments
from tests.study.street import engine_runs, write_study


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    study = write_study(folder, "layers", report={"depth_limit_m": 0.03})  # so that it has ponds
    return dualdrain.open(study).run(folder / "out", jobs=1)


@pytest.fixture
def out(first, tmp_path):
    return shutil.copytree(first.folder.parent, tmp_path / "copy") / "out"


def run_again(out):
    return dualdrain.open(out.parent / "study.toml").run(out, jobs=1)


def as_first_release(out):
    """Leave the folder as 0.1.0 wrote it: only its models are signed, and its tables are the CSV files."""
    manifest = json.loads((out / "dualdrain.json").read_text())
    (out / (name := manifest["run"]["scenarios"][0].pop("tables"))).unlink()
    del manifest["files"][name]
    manifest["files"] |= {name: [""] for name in manifest["files"] if not name.endswith(".inp")}
    (out / "dualdrain.json").write_text(json.dumps(manifest))


def run_edited_in_place(out):
    """Run the dual model in the stock engine with half the rain, and return its text as it was."""
    model = out / "i60" / "dual.inp"
    text = model.read_bytes()
    model.write_bytes(text.replace(b"[REPORT]", b"[ADJUSTMENTS]\nRAINFALL" + b" 0.5" * 12 + b"\n[REPORT]"))
    solver.swmm_run(*(str(model.with_suffix(suffix)) for suffix in (".inp", ".rpt", ".out")))
    return text


def test_results_of_an_edited_model_are_neither_exported_nor_reused(first, out, monkeypatch):
    (out / "i60" / "dual.inp").write_bytes(run_edited_in_place(out))
    with pytest.raises(dualdrain.InputError, match=r"dual\.out.*has changed"):
        dualdrain.load(out)
    started = engine_runs(monkeypatch)
    pd.testing.assert_frame_equal(run_again(out).summary, first.summary)
    assert {path.name for path in started} == {"dual.inp"}


def test_nor_are_they_in_a_folder_of_the_first_release(out):
    as_first_release(out)
    run_edited_in_place(out)
    with pytest.raises(dualdrain.InputError, match=r"dual\.out.*has changed"):
        dualdrain.load(out)


def test_a_run_is_reused_only_by_the_code_that_made_it(tmp_path, monkeypatch):
    def methods_with(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text)
        return fingerprints.methods.__wrapped__()

    study = dualdrain.open(write_study(tmp_path))._project
    model = study.models.write("dual", study.first_storm, RerunAdjustments())
    before = fingerprints.model_fingerprint(model, True)
    monkeypatch.setattr(fingerprints, "__file__", str(tmp_path / "execution" / "fingerprints.py"))
    digest = methods_with("swmm/limits.py", b"LIMIT = 1\n")
    assert methods_with("swmm/limits.py", b"LIMIT = 1\r\n") == methods_with("app/page.py", b"x = 1") == digest
    assert methods_with("swmm/limits.py", b"LIMIT = 2\n") != digest
    monkeypatch.setattr(fingerprints, "methods", lambda: digest)
    assert fingerprints.model_fingerprint(model, True) != before


@pytest.mark.parametrize("release", ["this", "first"])
def test_a_stored_run_gives_the_figures_that_it_published(first, out, monkeypatch, release):
    published = first.summary
    if release == "first":
        as_first_release(out)
    else:
        (out / "i60" / "streets.csv").unlink()
    for name in ("street_table", "manhole_table", "inlet_table"):
        usual = getattr(outcome, name)
        monkeypatch.setattr(outcome, name, lambda *a, usual=usual: usual(*a).assign(depth_max_m=9.0, newer=1))
    monkeypatch.setattr(Outcome, "summary", property(lambda _: dict.fromkeys(published.columns[2:], 9.0)))
    again = dualdrain.load(out)
    pd.testing.assert_frame_equal(again.summary, published)
    for name, table in first["i60"].csv_tables().items():
        pd.testing.assert_frame_equal(
            again["i60"].csv_tables()[name][table.columns], table, check_dtype=False
        )
    assert again["i60"].dual.ponds.geometry.notna().all() and len(again["i60"].dual.ponds)
    assert again["i60"].dual.streets.crs == first["i60"].dual.streets.crs


@pytest.mark.parametrize("release", ["this", "first"])
def test_a_layer_added_to_the_network_is_kept(out, release):
    if release == "first":
        as_first_release(out)
    survey = gpd.GeoDataFrame(geometry=[shapely.Point(0, 0)], crs=25831)
    for name in ("network.gpkg", "i60/network.gpkg"):
        survey.to_file(out / name, layer="survey")
    with pytest.raises(dualdrain.InputError, match=r"(?s)network\.gpkg.*was edited.*network\.gpkg"):
        run_again(out)
    assert len(gpd.read_file(out / "network.gpkg", layer="survey")) == len(dualdrain.load(out)) == 1


def test_a_network_that_a_gis_only_opened_is_ours_and_one_with_an_edited_value_is_not(out):
    with closing(sqlite3.connect(out / "network.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    with OutputFolder(out) as folder:
        folder.check_free(["network.gpkg"])
        pipes = gpd.read_file(out / "network.gpkg", layer="pipes")
        pipes.assign(diameter_m=0.9).to_file(out / "network.gpkg", layer="pipes")
        with pytest.raises(dualdrain.InputError, match="was edited"):
            folder.check_free(["network.gpkg"])


def test_one_command_holds_a_folder_until_it_is_killed(out):
    script = "import filelock, sys; lock = filelock.FileLock(sys.argv[1]); lock.acquire(); print(); input()"
    command = [sys.executable, "-u", "-c", script, out / ".dualdrain-lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(dualdrain.InputError, match="another dualdrain command"):
            run_again(out)
        other.kill()
    refusals = []

    def meanwhile(*_):
        with pytest.raises(dualdrain.InputError, match="another dualdrain command") as refusal:
            dualdrain.open(out.parent / "study.toml").build(out)
        refusals.append(refusal)

    assert list(dualdrain.open(out.parent / "study.toml").run(out, jobs=1, progress=meanwhile)) == ["i60"]
    assert refusals


def test_a_closed_pipe_loses_no_run_and_strict_tells_a_failed_check(tmp_path):
    write_study(tmp_path, "with_streets")
    reader, writer = os.pipe()
    os.close(reader)
    failing = (
        "import dualdrain.results.run as r; r.Run.trusted = False; import dualdrain.cli.main as m; m.main()"
    )
    for program, status in ((["-m", "dualdrain"], 0), (["-c", failing], 3)):
        command = [sys.executable, *program, "run", "study.toml", "--out", "out", "--strict"]
        assert subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=writer).returncode == status
        assert pd.read_csv(tmp_path / "out" / "summary.csv").trusted.all() == (status == 0)
    os.close(writer)
