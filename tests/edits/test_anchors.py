"""Edits and corrections stay at their places when serial names go to other objects."""

import geopandas as gpd
import pytest
import shapely

import dualdrain
from dualdrain import read
from dualdrain.edits.anchoring import anchored
from dualdrain.edits.settings import AddInlets, ClogInlets, RemoveInlets
from dualdrain.read.settings import InputSettings
from dualdrain.settings import validate
from tests.study.street import write_study


@pytest.fixture(scope="module")
def spaced(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("spaced"), "layers")
    return [dualdrain.open(study, settings={"inlets": {"spacing_m": m}})._project for m in (50, 25, 37)]


def warnings_of(network):
    return [problem for problem in network.problems if problem.kind.endswith("-place")]


def test_a_clogged_inlet_stays_in_its_place_or_is_reported(spaced):
    first, seen = spaced[0].network, set()
    for name, point in first.inlets.geometry.iloc[::2].items():
        edit = anchored(first, ClogInlets(ids=(name,), clogging=1))
        for project in spaced[1:]:
            network = project.edited([edit])
            clogged, there = network.inlets[network.inlets.clogging == 1], network.inlets.distance(point)
            if there.min() < 0.1:
                assert list(clogged.index) == [there.idxmin()] and not warnings_of(network)
                seen.add("renamed" if there.idxmin() != name else "same")
            elif there.min() > 3:
                (warning,) = warnings_of(network)
                assert clogged.empty and name in warning.message and "edit 1" in str(warning)
                assert (warning.x, warning.y) == pytest.approx((point.x, point.y), abs=0.01)
                seen.add("gone")
    assert seen >= {"renamed", "gone"}


def test_a_name_with_no_place_keeps_its_released_meaning(spaced):
    name = spaced[0].network.inlets.index[-1]
    assert name not in spaced[1].edited([RemoveInlets(ids=(name,))]).inlets.index


def test_a_new_inlet_stays_on_its_own_gutter(spaced):
    first, moves = spaced[0].network, 0
    for name, point in first.gutter_nodes.geometry.iloc[3:8].items():
        network = spaced[2].edited([anchored(first, AddInlets(ids=(name,)))])
        added = network.inlets.geometry.iloc[-1]
        assert added.distance(point) == pytest.approx(network.gutter_nodes.distance(point).min(), abs=0.01)
        assert added.y == pytest.approx(point.y, abs=0.5)  # the street runs along x: this is its side
        assert bool(warnings_of(network)) == (added.distance(point) > 0.5)
        moves += len(warnings_of(network))
    assert moves


def test_inlets_at_one_place_are_told_apart_by_name_or_not_at_all(spaced):
    project = spaced[0]
    old = project.network.inlets.iloc[0]
    both = project.edited([AddInlets(ids=(old.gutter_node,))])
    place = old.geometry.x, old.geometry.y
    for name, gone in ((old.name, {old.name}), ("renamed", set())):
        network = project.edited([RemoveInlets(ids=(name,), places={name: place})], both)
        assert set(both.inlets.index) - set(network.inlets.index) == gone
    assert "now stand together" in warnings_of(network)[0].message


def nameless(folder, order, objects):
    """Three pipes with no ids in US feet, 300 ft each. Their ends miss the manholes by a foot."""
    xs = [700_000 + 300 * n for n in range(4)]
    pipes = [shapely.LineString([(xs[n] + 1, 1e6), (xs[n + 1], 1e6)]) for n in order]
    nodes = [{"rim": 60 - n, "invert": 52 - n, "geometry": shapely.Point(xs[n], 1e6)} for n in (*order, 3)]
    gpd.GeoDataFrame({"diameter_mm": 300, "geometry": pipes}, crs=2263).to_file(folder / "pipes.geojson")
    gpd.GeoDataFrame(nodes, crs=2263).to_file(folder / "manholes.geojson")
    settings = validate(InputSettings, {"path": folder, "objects": objects})
    return read.assemble(read.read_source(settings), settings)


def place_of(network, shape):
    return [value / network.source_unit_m for value in shape.centroid.coords[0]]


def test_a_correction_stays_on_its_pipe_when_the_layer_comes_in_another_order(tmp_path):
    first = nameless(tmp_path, (0, 1, 2), {})
    name, line = first.pipes.index[0], first.pipes.geometry.iloc[0]
    objects = {"pipes": {name: {"diameter_m": 0.6, "place": place_of(first, line)}}}
    again = nameless(tmp_path, (2, 1, 0), objects)
    (corrected,) = again.pipes[again.pipes.diameter_m == 0.6].itertuples()
    assert corrected.Index != name and corrected.geometry.equals(line) and not warnings_of(again)

    without = nameless(tmp_path, (2, 1), objects)
    assert (without.pipes.diameter_m == 0.3).all() and name in without.pipes.index
    assert [problem.severity for problem in warnings_of(without)] == ["warning"]


def test_a_correction_may_be_for_the_node_that_stands_in_for_one_left_out(tmp_path):
    first = nameless(tmp_path, (0, 1, 2), {})
    place = place_of(first, first.manholes.geometry.iloc[1])
    rows = {"one": {"ignore": True, "place": place}, "two": {"rim_m": 25, "place": place}}
    network = nameless(tmp_path, (0, 1, 2), {"manholes": rows})
    assert first.manholes.index[1] not in network.manholes.index
    assert (network.manholes.rim_m == 25).sum() == 1 and not warnings_of(network)


@pytest.mark.parametrize("values", [{"place": 3}, {"place": [1, 2, 3]}, {"diameter_m": [1, 2]}])
def test_a_place_is_two_numbers_and_nothing_else_is(values):
    with pytest.raises(dualdrain.InputError, match="should be"):
        validate(InputSettings, {"objects": {"pipes": {"P": values}}})
