import pytest

from dualdrain.read import read_network
from dualdrain.read.settings import InputSettings
from tests.layout.towns import laid, of_kind


def test_sant_boi_keeps_its_gullies_and_its_area(shared):
    source = read_network(InputSettings(path=shared / "real/gis/sant_boi"))
    town = laid(source)
    assert len(town.inlets) == 128
    assert town.inlets["pipe"].to_dict() == source.inlets["pipe"].to_dict()
    assert town.gutter_nodes.geometry[town.inlets.gutter_node].distance(town.inlets, align=False).max() < 25
    assert town.subcatchments.area_m2.sum() == pytest.approx(source.subcatchments.area_m2.sum())


def test_coquitlam_gets_streets_as_long_as_its_sewer_and_an_inlet_stays_in_the_pit_that_it_shows(shared):
    town = laid(read_network(InputSettings(path=shared / "real/gis/coquitlam")))
    assert town.streets.length.sum() == pytest.approx(town.pipes.length_m.sum(), rel=0.15)
    pit = town.inlets.gutter_node["STCB12146"]  # a metre and more below the rims on either side
    beside = town.gutters[(town.gutters.from_node == pit) | (town.gutters.to_node == pit)]
    assert set(beside.to_node) == {pit}


def test_the_districts_gutters_face_their_pipes(shared):
    source = read_network(InputSettings(path=shared / "cases/district.dxf"))
    town = laid(source)
    assert (len(town.gutters), len(town.inlets), len(town.lids), len(town.spills)) == (836, 700, 56, 0)
    gutters = of_kind(town.gutters, "gutter")
    gutters = gutters[gutters.bounds.miny == gutters.bounds.maxy]  # those along the sewers
    road = gutters.geometry.offset_curve(4 * gutters.road_side.to_numpy()).centroid
    assert road.distance(town.pipes.union_all()).quantile(0.85) < 0.01
