"""The public names, and the folder that a run leaves."""

import json
import shutil
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest

import dualdrain
from tests.study.inputs import write_town
from tests.study.street import write_study


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    town, rain = write_town(folder)
    study = dualdrain.open(town, rain=rain)
    return study, study.run(folder / "out")


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished[1].folder, tmp_path / "out")


def contents(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and ".dualdrain-" not in str(path) and path.name != "dualdrain.log"
    }


def test_results_are_tables_by_scenario(finished):
    study, results = finished
    assert list(results) == ["light", "heavy"]
    assert results.summary.rain_mm.tolist() == pytest.approx([6.25, 6.25, 23.33, 23.33], abs=0.01)
    streets = results["heavy"].dual.streets
    assert isinstance(streets, gpd.GeoDataFrame)
    assert streets.index.tolist() == study.network.gutters.index.tolist()
    assert "<iframe srcdoc=" in results.report()._repr_html_()
    assert {"severity", "message", "file", "x", "y"} <= set(study.problems)
    with pytest.raises(KeyError, match='Did you mean "heavy"'):
        results["heavi"]


def test_a_moved_folder_opens_with_the_same_results(finished, out):
    results, again = finished[1], dualdrain.load(out)
    pd.testing.assert_frame_equal(again.summary, results.summary)
    for name, table in results["heavy"].csv_tables().items():
        pd.testing.assert_frame_equal(again["heavy"].csv_tables()[name], table, check_dtype=False)
    assert again["heavy"].network.problems == results["heavy"].network.problems


def test_the_page_names_no_folder_of_its_author(finished):
    results = finished[1]
    assert results.folder.parent.name not in results.report().path.read_text("utf-8")


@pytest.mark.parametrize(
    "damaged", ["heavy/dual.out", "heavy/dual.json", "light/network.gpkg", "dualdrain.json"]
)
def test_a_damaged_folder_is_refused_in_words(out, damaged):
    (out / damaged).write_bytes((out / damaged).read_bytes()[:50])
    with pytest.raises(dualdrain.InputError, match=r"again|another folder"):
        dualdrain.load(out)


def test_a_folder_of_a_later_format_is_refused(out):
    manifest = json.loads((out / "dualdrain.json").read_text())
    (out / "dualdrain.json").write_text(json.dumps(manifest | {"format": 2}))
    with pytest.raises(dualdrain.InputError, match="Upgrade dualdrain"):
        dualdrain.load(out)


def test_a_run_never_overwrites_the_users_files(finished, tmp_path):
    (tmp_path / "heavy").mkdir()
    for name in ("summary.csv", "heavy/dual.inp"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(dualdrain.InputError, match=r"(?s)summary\.csv.*did not write.*dual\.inp"):
        finished[0].run(tmp_path)
    assert contents(tmp_path) == before


def test_a_model_that_the_user_edited_is_kept(finished, out):
    with (out / "heavy" / "dual.inp").open("a") as model:
        model.write("; my note\n")
    with pytest.raises(dualdrain.InputError, match="was edited"):
        finished[0].run(out)


def test_a_failure_while_writing_leaves_the_earlier_run_whole(finished, out, monkeypatch):
    town, rain = write_town(out.parent)
    before = contents(out)

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_csv", full_disk)
    with pytest.raises(OSError, match="No space"):
        dualdrain.open(town, rain=rain, settings={"inlets": {"clogging": 0.9}}).run(out)
    assert contents(out) == before


def test_a_build_beside_a_run_leaves_its_results_readable(finished, out):
    town, rain = write_town(out.parent)
    dualdrain.open(town, rain=rain, settings={"edits": [{"action": "remove_inlets"}]}).build(out)
    results, again = finished[1], dualdrain.load(out)
    pd.testing.assert_frame_equal(again.summary, results.summary)
    assert len(again["heavy"].dual.inlets) == len(results["heavy"].dual.inlets) > 0


def test_a_storms_name_cannot_lead_out_of_the_folder(tmp_path):
    town, rain = write_town(tmp_path)
    rain.write_text("min,../=1+1\n0,10\n5,10\n")
    results = dualdrain.open(town, rain=rain, rain_unit="mm/h").run(tmp_path / "out")
    assert list(results) == ["../=1+1"]
    assert {path.parent.parent.name for path in tmp_path.rglob("dual.inp")} == {"out"}


def test_a_script_needs_no_main_guard(tmp_path):
    write_town(tmp_path)
    (tmp_path / "script.py").write_text(
        "import dualdrain\nprint('top')\n"
        "print(len(dualdrain.open('town.gpkg', rain='rain.csv').run('out', jobs=2)))"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["top", "2"]


def test_a_run_without_observed_places_removes_the_table_of_an_earlier_one(tmp_path):
    (tmp_path / "seen.csv").write_text("x,y\n1100,500\n")
    for report in {"observed": "seen.csv"}, {}:
        results = dualdrain.open(write_study(tmp_path, "with_streets", report=report)).run(tmp_path / "out")
        assert (results.folder / "i60" / "observed.csv").exists() == bool(report)
    assert 0 not in results
