"""The rows of ../shared/faults/README.md under site/, and input/structures."""

import geopandas as gpd
import pyogrio
import pytest
from pytest import approx

import dualdrain
from tests.sites import FOOT

CFS = FOOT**3
STORM = "10yr (in-cumulative)"


@pytest.fixture(scope="module")
def site(shared):
    return shared / "faults/site"


def ten_years(path, out, **settings):
    settings |= {"rain": {"columns": [STORM]}}
    return dualdrain.open(path, settings=settings).run(out)


def test_one_layer_of_structures_and_the_drainage_areas_need_no_mapping(site, tmp_path):
    for layer, _ in pyogrio.list_layers(site / "site.gpkg"):
        if layer != "Inlets":
            gpd.read_file(site / "site.gpkg", layer=layer).to_file(tmp_path / "site.gpkg", layer=layer)
    study = dualdrain.open(tmp_path / "site.gpkg")
    network = study.network
    types = [network.inlet_types[name] for name in network.inlets["type"].sort_index()]
    assert [each.kind for each in types] == ["curb"] * 6 + ["hec22_grate"] * 3
    assert [each.length_m / FOOT for each in types] == approx([10] * 4 + [15] * 2 + [3, 3, 2], abs=0.01)
    assert len(network.subcatchments) == 10 and network.manholes.is_open["POND"]
    assert set(network.pipes.entry_loss) == set(network.pipes.exit_loss) == {0.5}
    assert {"missing-storage", "default-tc-min", "default-runoff-coefficient"} <= set(study.problems.kind)


@pytest.mark.long
def test_no_street_carries_water_past_the_pond_and_the_land_before_has_none(site, tmp_path):
    results = ten_years(site / "site.toml", tmp_path, predevelopment={})
    assert results[STORM].dual.summary["total_outflow_peak_m3s"] == approx(9.3 * CFS, rel=0.02)
    assert results[STORM].network.streets.length.sum() == approx(900 * FOOT, abs=1)
    before = results[f"{STORM}+predevelopment"]
    assert before.network.pipes.empty and before.network.gutters.empty
    assert before.network.subcatchments.area_m2.sum() == approx(9.41 * 4046.86, rel=0.005)
    assert before.dual.summary["total_outflow_peak_m3s"] > 2 * 2.8 * CFS


@pytest.mark.parametrize("name", ["culverts", "outlet-is-inlet"])
def test_each_area_drains_whole_to_the_inlet_that_it_names(site, name):
    network = dualdrain.open(site / f"{name}.toml").network
    areas, inlets = network.subcatchments, network.inlets.set_index("sewer_node")
    assert areas.outlet.to_dict() == {f"DA-{id_}": at for id_, at in inlets.gutter_node.items()} | {
        "DA-POND": "POND"
    }
    assert network.gutter_nodes.geometry[inlets.gutter_node["YI-9"]].distance(inlets.geometry["YI-9"]) < 0.1


def test_the_street_falls_as_its_centreline_does(site):
    levels = dualdrain.open(site / "culverts.toml").network.gutter_nodes
    west = levels[levels.geometry.x < levels.geometry.x.min() + 1]
    assert (west.level_m / FOOT).tolist() == approx([1012, 1012], abs=0.05)


@pytest.mark.long
def test_spread_on_a_grade_is_that_of_the_approach_flow(site, tmp_path):
    outcome = ten_years(site / "dem.toml", tmp_path)[STORM].dual
    inlet = outcome.inlets.loc["CI-2"]
    by_izzard = (inlet.approach_max_m3s / CFS * 0.016 / (0.56 * 0.02**1.67 * 0.02**0.5)) ** 0.375
    assert inlet.spread_max_m / FOOT == approx(by_izzard, rel=0.02)
    assert inlet.spread_max_m > 1.1 * inlet.depth_max_m / 0.02
    ahead = outcome.streets[outcome.streets.to_node == inlet.gutter_node]
    assert ahead.spread_max_m.max() == approx(inlet.spread_max_m)


def test_each_structure_of_the_town_is_what_it_is_and_its_weir_spills_nothing(shared, tmp_path):
    faults = shared / "faults"
    study = dualdrain.open(faults / "input/structures/town", rain=faults / "storm.csv")
    (scenario,) = study.run(tmp_path).values()
    assert scenario.dual.structures.kind.to_dict() == {"PU1": "pump", "W1": "weir"}
    for outcome in scenario.outcomes.values():
        assert outcome.run.trusted and outcome.structures.volume_m3["W1"] == 0
        tank = outcome.storages.loc["D"]
        assert tank.volume_max_m3 == approx(800 * tank.depth_max_m, rel=0.02)


def test_a_ditch_is_open_and_its_assumed_size_is_told(shared):
    study = dualdrain.open(shared / "faults/input/structures/ditch")
    assert study.network.pipes.loc["P3", ["kind", "shape"]].tolist() == ["channel", "trapezoidal"]
    assert study.problems.message.str.contains("Channel P3 has no depth_m").any()
