"""DataFrames in and out."""

import gc

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import dualdrain
from dualdrain import InputError
from tests.study.street import write_study

CLOG = {"action": "clog_inlets", "clogging": 0.9}
RESIZE = {"action": "resize_pipes", "ids": ["P3"], "diameter_m": 0.6}
SETTINGS = {"subcatchments": {"impervious": 1, "paved_storage_m": 0, "slope": 0.01}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("street"), "layers").parent


@pytest.fixture(scope="module")
def layers(folder):
    return {
        name: gpd.read_file(folder / "town.gpkg", layer=name).set_index("id")
        for name in gpd.list_layers(folder / "town.gpkg").name
    }


@pytest.fixture(scope="module")
def results(folder, layers):
    rain = pd.DataFrame({"steady": 60.0}, pd.Index(range(0, 60, 10), name="minutes"))
    return dualdrain.open(layers, rain=rain, rain_unit="mm/h", settings=SETTINGS).run(folder / "out", jobs=1)


def test_frames_give_the_study_that_their_files_do(folder, results):
    from_files = dualdrain.open(folder / "town.gpkg", settings=SETTINGS).network
    columns = ["from_node", "to_node", "diameter_m", "from_invert_m"]
    assert pd.DataFrame(results["steady"].dual.pipes[columns]).equals(pd.DataFrame(from_files.pipes[columns]))
    assert results.summary.rain_mm.tolist() == pytest.approx([60, 60])


@pytest.mark.parametrize(
    "rain",
    [
        pd.Series([6.0, 12.0], pd.to_timedelta([0, 10], "min"), name="a"),
        pd.DataFrame(
            {"a": [6.0, 12.0]}, pd.date_range("2024-03-02", periods=2, freq="10min", tz="Europe/Madrid")
        ),
        pd.DataFrame({"a": [6.0, 12.0]}, [0, 10]),
        pd.DataFrame({"minutes": [0, 10], "a": [6.0, 12.0]}),
    ],
)
def test_rain_may_have_its_time_in_any_usual_form(folder, rain):
    study = dualdrain.open(folder / "study.toml", rain=rain, rain_unit="mm/h")
    (storm,) = study._project._rain[0]
    assert (storm.name, storm.step_s, storm.depth_mm) == ("a", 600, 3.0)


def test_layers_join_an_input_and_their_files_outlive_only_a_written_study(folder, layers, tmp_path):
    houses = layers["subcatchments"][["geometry"]].assign(
        geometry=lambda rows: rows.centroid.translate(0, 30).buffer(4)
    )
    study = dualdrain.open(folder / "study.toml", layers={"buildings": houses})
    assert (study._project.network.context.role == "building").sum() == 2
    passing, kept = study._project.settings.input.path[1], study._lasting(tmp_path).settings.input.path[1]
    del study
    gc.collect()
    assert kept.is_file() and tmp_path in kept.parents and not passing.exists()


def test_an_edit_is_added_to_the_studys_own_and_replacing_them_is_not_silent(tmp_path):
    study = write_study(tmp_path, "layers", edits=[CLOG])
    network = dualdrain.open(study, edits=[RESIZE]).network
    assert network.pipes.diameter_m["P3"] == 0.6 and (network.inlets.clogging == 0.9).all()
    with pytest.warns(UserWarning, match="replaces its 1 edit"):
        assert (dualdrain.open(study, settings={"edits": [RESIZE]}).network.inlets.clogging < 0.9).all()


def test_each_objects_series_has_the_peaks_and_volumes_of_its_table(results):
    dual = results["steady"].dual
    inlet, gutter = dual.inlets.captured_m3.idxmax(), dual.streets.depth_max_m.idxmax()
    assert results.series("P2").flow_m3s.max() == pytest.approx(dual.pipes.flow_max_m3s["P2"], rel=0.05)
    assert results.series("B").level_m.max() == pytest.approx(dual.manholes.level_max_m["B"], abs=0.1)
    assert results.series(gutter, kind="gutter").velocity_ms.max() == pytest.approx(
        dual.streets.velocity_max_ms[gutter]
    )
    caught = results.series(inlet).capture_m3s
    assert np.trapezoid(caught, 60 * caught.index) == pytest.approx(dual.inlets.captured_m3[inlet])
    outflow = results["steady"].traditional.hydrographs.outflow_m3s
    assert results.series("O", model="traditional").flow_m3s[outflow.index].tolist() == pytest.approx(
        outflow.tolist()
    )
    with pytest.raises(InputError, match='Did you mean "P2"'):
        results.series("P2x")


@pytest.mark.parametrize(
    ("colour", "first"),
    [("velocity", "#c2e0b4"), ("flow", "#c3d5e8"), ("hazard", "#b5d3e7"), ("flooded", "#c5dbea")],
)
def test_the_map_takes_each_of_the_pages_colours(results, colour, first):
    wet = (results["steady"].dual.streets.depth_max_m > 0.005).sum()
    for minute in (None, 50):
        classes = results.plot_map(colour=colour, time_min=minute).axes[0].collections
        assert to_hex(classes[0].get_color()[0]) == first
        assert sum(len(each.get_segments()) for each in classes) == wet


def test_a_result_opens_in_swmmio(results):
    model = results.to_swmmio(model="traditional")
    assert model.links.dataframe.MaxQ["P2"] == pytest.approx(
        results["steady"].traditional.pipes.flow_max_m3s["P2"], abs=0.002
    )
    assert "B" in results.to_swmmio().nodes.dataframe.index
