import pytest
from geopandas.testing import assert_geodataframe_equal
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from dualdrain.cli.main import make_app
from dualdrain.network.schema import TABLES
from dualdrain.resources import EXAMPLES
from dualdrain.study.inputs import read_input
from dualdrain.study.settings import load_settings
from tests.read.sketches import saved, street_frames


def invoke(*arguments):
    result = CliRunner().invoke(make_app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def assert_init_repeats(path, study):
    invoke("init", path, "--to", study)
    guessed, stated = (read_input(load_settings(each)).network for each in (path, study))
    assert len(guessed.pipes)
    for table in TABLES:
        one, other = getattr(guessed, table), getattr(stated, table)
        (assert_geodataframe_equal if "geometry" in one else assert_frame_equal)(one, other)


def test_inspect_lists_layers_evidence_counts_and_problems(tmp_path):
    manholes, pipes = street_frames()
    listing = invoke("inspect", saved(tmp_path, pozos=manholes, red=pipes))
    for words in (
        'its name has "pozos"',
        "DIAMETER is in mm",
        "pipes: 4 (200 m)",
        "free outfall",
        "Errors: 0",
    ):
        assert words in listing


def test_inspect_succeeds_on_a_file_with_no_sewer(cli, tmp_path):
    saved(tmp_path, trees=street_frames()[0][["geometry"]])
    done = cli("inspect", tmp_path / "trees.gpkg")
    assert done.returncode == 0
    assert "5 Point" in done.stdout
    assert "No pipes were found" in done.stdout


def test_init_writes_a_study_that_gives_the_same_network(tmp_path):
    manholes, pipes = street_frames()
    manholes['TYPE "x"'] = ["Manhole"] * 4 + ["Outfall"]
    pipes["STATUS"] = ["Abandoned\n[x]"] + ["Active"] * 3
    (tmp_path / "in").mkdir()
    saved(tmp_path / "in", **{"pozos 1.ª fase": manholes, "red": pipes})
    assert_init_repeats(tmp_path / "in", tmp_path / "study.toml")
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert 'path = "in"' in text
    assert 'units.diameter_m = "mm"' in text


@pytest.mark.parametrize("drawing", sorted(EXAMPLES.glob("*.dxf")), ids=lambda path: path.stem)
def test_init_repeats_each_style_of_drawing(tmp_path, drawing):
    assert_init_repeats(drawing, tmp_path / "study.toml")


@pytest.mark.parametrize("town", ["abbotsford", "sant_boi"])
def test_init_repeats_a_real_inventory(shared, tmp_path, town):
    assert_init_repeats(shared / "real/gis" / town, tmp_path / "study.toml")


def test_init_never_overwrites(cli, tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    done = cli("init", saved(tmp_path, pipes=street_frames()[1]), cwd=tmp_path)
    assert (done.returncode, (tmp_path / "study.toml").read_text()) == (2, "mine")
    assert "--to" in done.stderr
