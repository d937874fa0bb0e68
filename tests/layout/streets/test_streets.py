import numpy as np
import pandas as pd
import pytest
import shapely

from dualdrain.problems import InputError
from tests.layout.towns import (
    CROWN_M,
    column,
    crossroads,
    hill_street,
    kinds,
    laid,
    of_kind,
    row,
    sewer,
    slope,
    surface_outfalls,
    with_context,
    with_inlets,
    with_streets,
)


def test_a_street_over_a_pipe_has_a_gutter_at_each_curb_with_the_road_between():
    town = laid(hill_street())
    assert set(town.gutter_nodes.geometry.y.round(6)) == {-4, 4}
    # Both gutters run east, so the roadway is to the right of the northern one.
    assert (town.gutters.road_side == -np.sign(town.gutters.centroid.y)).all()
    assert "laid-streets" in kinds(town)


def test_facing_nodes_spill_over_the_crown_along_the_whole_street():
    town = laid(hill_street())
    crowns = of_kind(town.spills, "crown")
    assert crowns.width_m.sum() == pytest.approx(200)
    assert (crowns.crest_m - crowns.from_node.map(town.gutter_nodes.level_m)).tolist() == pytest.approx(
        [CROWN_M] * 5
    )


def test_a_crossroads_has_four_corners_joined_by_four_crossings():
    town = laid(crossroads())
    crossings = of_kind(town.gutters, "crossing")
    corners = town.gutter_nodes.loc[list({*crossings.from_node, *crossings.to_node})]
    assert {(round(p.x), round(p.y)) for p in corners.geometry} == {(96, -4), (96, 4), (104, -4), (104, 4)}
    assert crossings.length_m.tolist() == pytest.approx([8] * 4)
    assert set(crossings.section) == {"crossing"}
    assert corners.level_m.tolist() == pytest.approx(
        (slope(corners.geometry.x, corners.geometry.y) - CROWN_M).tolist(), abs=0.045
    )


@pytest.mark.parametrize("side_street_ends_at", [-3, 0, 3], ids=["short", "touching", "overshooting"])
def test_centrelines_that_nearly_touch_make_one_junction(side_street_ends_at):
    town = laid(with_streets(hill_street(), [(0, 0), (200, 0)], [(100, -80), (100, side_street_ends_at)]))
    assert len(town.streets) == 3
    assert len(of_kind(town.gutters, "crossing")) == 3
    assert "laid-streets" not in kinds(town)


def test_a_ring_road_closes():
    ring = [(0, 0), (200, 0), (200, 100), (0, 100), (0, 2)]
    town = laid(with_streets(hill_street(), ring))
    ends = [*town.gutters.from_node, *town.gutters.to_node]
    assert {ends.count(node) for node in town.gutter_nodes.index} == {2}


def test_pipes_side_by_side_share_one_street():
    town = laid(sewer([row(0, 200), [*row(0, 150, y=6), (200, 0)]], slope))
    assert town.streets.length.sum() == pytest.approx(200, abs=2)


def test_a_sewer_that_starts_short_of_a_cross_street_still_has_a_street_to_it():
    town = laid(sewer([row(0, 200), [(100, -20), (100, -70), (200, -70), (200, 0)]], slope))
    assert len(of_kind(town.gutters, "crossing")) == 3


@pytest.mark.parametrize("kind", ["force_main", "culvert", "channel", "virtual", "pump"])
def test_only_gravity_pipes_get_a_street(kind):
    town = crossroads()
    is_kept = town.pipes.centroid.y == 0
    others = town.pipes[~is_kept].assign(kind=kind)
    if kind == "pump":
        others = others[["from_node", "to_node", "kind", "geometry"]]
    town = town.replace(pipes=pd.concat([town.pipes[is_kept], others]))
    assert laid(town).streets.length.sum() == pytest.approx(200)


def test_a_model_with_no_gravity_pipe_is_refused_and_layers_of_channels_get_no_street():
    town = hill_street()
    channels = town.replace(pipes=town.pipes.assign(kind="channel"))
    with pytest.raises(InputError, match="no gravity pipe"):
        laid(channels, keep_runoff=True)
    done = laid(channels)
    assert done.gutters.empty and set(done.spills.from_node) == set(town.manholes.index)


def test_manholes_far_from_the_centrelines_get_a_street_that_joins_them():
    town = laid(with_streets(sewer([row(0, 200), column(0, 150, x=100)[::-1]], slope), [(0, 0), (200, 0)]))
    assert town.streets.length.sum() == pytest.approx(350, abs=2)
    assert len(of_kind(town.gutters, "crossing")) == 3


def test_centrelines_far_beyond_the_sewer_are_left_out():
    town = laid(with_streets(hill_street(), [(0, 0), (5000, 0)], [(0, 900), (200, 900)]))
    assert town.streets.length.sum() == pytest.approx(200 + 150, abs=2)
    assert "streets-left-out" in kinds(town)


def test_a_sewer_too_short_for_a_gutter_still_gets_its_lid():
    assert len(laid(sewer([[(0, 0), (3, 0)]], slope)).lids) == 1


def test_no_gutter_is_longer_than_50_m_even_round_a_bend():
    town = laid(sewer([[(0, 0), (149, 0), (149, 149)]], slope))
    assert town.gutters.length_m.max() <= 50
    assert town.gutters.length_m.tolist() == pytest.approx(town.gutters.length.tolist())


def test_inlets_go_to_the_gutter_on_their_side_and_near_ones_share_a_node():
    town = laid(with_inlets(hill_street(), (70, 5), (73, 5), (70, -5), (125, -3)))
    places = town.gutter_nodes.geometry[town.inlets.gutter_node]
    assert [(round(p.x), round(p.y)) for p in places] == [(70, 4), (70, 4), (70, -4), (125, -4)]


def test_a_street_that_leaves_downhill_has_an_outfall_for_each_gutter():
    outfalls = surface_outfalls(laid(hill_street()))
    assert outfalls.geometry.x.tolist() == pytest.approx([212, 212])
    assert outfalls.invert_m.tolist() == pytest.approx([slope(212, 0) - CROWN_M] * 2)


def test_a_manhole_without_a_shaft_gets_no_lid():
    town = hill_street()
    town = laid(town.replace(manholes=town.manholes.assign(has_shaft=[True, False, True, True])))
    assert sorted(town.lids.manhole) == ["m0_0", "m100_0", "m150_0"]


def test_new_names_keep_clear_of_the_users():
    town = hill_street()
    renamed = {"m0_0": "g1"}
    town = town.replace(
        manholes=town.manholes.rename(renamed),
        pipes=town.pipes.replace({"from_node": renamed}).set_axis(["s1", "S2", "a", "b"]),
    )
    town = laid(town)
    assert town.node_levels().index.str.casefold().is_unique
    assert town.gutters.index.append(town.pipes.index).str.casefold().is_unique


def two_streets():
    return with_streets(
        crossroads(),
        [(0, 0), (200, 0)],
        [(100, -100), (100, 100)],
        name=["Mayor", "Sol"],
        street_class=["primary", "lane"],
        tag=["a", "b"],
        source_layer="axes",
    )


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, ["local", "local"]),
        ({"section": "median"}, ["median", "median"]),
        ({"by_class": {"Primary": "boulevard"}}, ["boulevard", "local"]),
        ({"by_layer": {"axes": "inverted"}, "by_tag": {"b": "one-way"}}, ["inverted", "one-way"]),
        ({"by_class": {"primary": "boulevard"}, "by_name": {"Mayor": "median"}}, ["median", "local"]),
        ({"by_name": {"Sol": "median"}, "by_id": {"street1": "inverted"}}, ["local", "inverted"]),
    ],
)
def test_the_most_particular_rule_gives_a_street_its_section(settings, expected):
    gutters = of_kind(laid(two_streets(), streets=settings).gutters, "gutter")
    assert [set(gutters.section[gutters.street == name]) for name in ("Mayor", "Sol")] == [
        {name} for name in expected
    ]


def test_a_one_way_crossfall_has_one_gutter_on_the_right_of_its_centreline():
    town = laid(with_streets(hill_street(), [(200, 0), (0, 0)]), streets={"section": "one-way"})
    assert set(town.gutter_nodes.geometry.y.round(6)) == {3}
    assert set(town.gutters.road_side) == {-1}
    assert of_kind(town.spills, "crown").empty


def test_mistyped_names_are_reported_together_with_the_right_ones():
    with pytest.raises(InputError) as error:
        laid(
            two_streets(), streets={"by_name": {"Mayer": "local", "Sol": "bulevard"}}, inlets={"type": "upc1"}
        )
    assert len(error.value.problems) == 3
    for right in "Mayor", "boulevard", "upc-1":
        assert f'Did you mean "{right}"' in str(error.value)


def test_a_given_width_moves_the_curbs():
    town = laid(with_streets(hill_street(), [(0, 0), (200, 0)], roadway_m=11.0))
    assert set(town.gutter_nodes.geometry.y.round(6)) == {-5.5, 5.5}
    assert town.sections[town.gutters.section.iloc[0]].roadway_m == 11


def test_curb_lines_set_the_width_even_when_the_pipe_is_off_centre():
    curbs = [shapely.LineString([(-10, y), (210, y)]) for y in (-2, 10)]
    town = laid(with_context(hill_street(), "curb", *curbs))
    assert set(town.gutter_nodes.geometry.y.round(6)) == {-2, 10}


def test_blocks_set_the_width_less_the_sidewalks():
    town = laid(
        with_context(hill_street(), "block", shapely.box(0, 8, 200, 60), shapely.box(0, -60, 200, -8))
    )
    assert set(town.gutter_nodes.geometry.y.round(6)) == {-6, 6}


def test_a_street_swerves_round_a_building_that_its_pipe_passes_closely():
    house = shapely.box(90, 3, 110, 15)
    town = laid(with_context(hill_street(), "building", house))
    assert not town.gutters.intersects(house).any()
    assert town.streets.length.sum() == pytest.approx(200, abs=3)


def test_no_street_is_laid_where_a_pipe_runs_under_a_building():
    house = shapely.box(140, -10, 160, 10)
    assert not laid(with_context(hill_street(), "building", house)).gutters.intersects(house).any()
