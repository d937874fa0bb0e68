import numpy as np
import pytest

from dualdrain.problems import InputError
from tests.layout.towns import (
    crossroads,
    hill_street,
    kinds,
    laid,
    row,
    sag_street,
    sewer,
    slope,
    with_inlets,
)


def northern(town, tag=None):
    inlets = town.inlets[(town.inlets.geometry.y > 0) & ((town.inlets.tag == tag) | (tag is None))]
    return sorted(inlets.geometry.x.round(3))


def test_both_sides_of_a_sag_get_an_inlet():
    inlets = laid(sag_street()).inlets
    assert [(p.x, abs(p.y)) for p in inlets.geometry[inlets.tag == "sag"]] == [(100, 4), (100, 4)]
    assert set(inlets.sewer_node[inlets.tag == "sag"]) == {"m100_0"}


def test_each_gutter_that_runs_into_a_crossing_has_an_inlet_at_its_corner():
    inlets = laid(crossroads()).inlets
    corners = {(round(p.x), round(p.y)) for p in inlets.geometry[inlets.tag == "crossing"]}
    assert {(96, -4), (96, 4), (104, -4)} <= corners  # the ground falls to the east and the north


@pytest.mark.parametrize("spacing", [25, 50, 100])
def test_inlets_stand_at_the_given_spacing(spacing):
    town = laid(sewer([row(0, 400)], slope), inlets={"spacing_m": spacing})
    assert northern(town) == list(range(spacing, 401, spacing))


def test_the_first_inlet_by_spread_stands_where_hec22_puts_it():
    # 2.5 m of spread at 2 % and 2 % carries 0.376/0.016 × 0.02^(5/3) × 0.02^0.5 × 2.5^(8/3) = 0.0564 m³/s.
    # A strip 4 + 30 m wide, all paved, gives 0.9 × 34 × 50 mm/h = 0.000425 m³/s a metre: 133 m of it.
    town = laid(
        sewer([row(0, 400)], slope),
        inlets={"spacing_m": 1000, "spread_m": 2.5, "intensity_mm_h": 50},
        subcatchments={"impervious": 1, "lots_to_sewer": 0},
    )
    first, *_ = northern(town, "spread")
    # The land beyond the street's head counts for about 25 m more, and nodes are 25 m apart.
    assert 133 - 25 - 12.5 - 25 < first <= 133 - 25


def test_inlets_too_small_for_the_allowed_spread_are_reported():
    assert "spread-exceeded" in kinds(laid(hill_street(), inlets={"spread_m": 1, "type": "curb"}))


def test_surveyed_inlets_are_kept_and_none_is_added():
    town = laid(with_inlets(sag_street(), (20, 4)))
    assert list(town.inlets.index) == ["i0"]
    assert kinds(town).count("sag-without-inlet") == 1


def test_an_inlet_one_node_uphill_does_not_drain_a_sag():
    town = laid(with_inlets(sag_street(), (50, 4), (50, -4)))
    assert kinds(town).count("sag-without-inlet") == 1


def test_an_inlet_drains_to_a_manhole_beside_it_or_else_to_its_place_on_the_pipe():
    inlets = laid(with_inlets(hill_street(), (53, 4), (75, 4))).inlets
    assert inlets.sewer_node.tolist() == ["m50_0", ""]
    assert (inlets["pipe"]["i1"], inlets.station_m["i1"]) == ("m50_0-m100_0", pytest.approx(25))


def test_an_inlet_keeps_the_pipe_that_its_source_names():
    inlets = laid(with_inlets(hill_street(), (53, 4), pipe="m0_0-m50_0")).inlets
    assert (inlets["pipe"]["i0"], inlets.station_m["i0"]) == ("m0_0-m50_0", pytest.approx(50))


def test_an_inlet_far_from_the_sewer_gets_a_street_that_reaches_it():
    town = laid(with_inlets(hill_street(), (50, 70)))
    assert town.gutter_nodes.geometry[town.inlets.gutter_node].distance(town.inlets, align=False).max() <= 4


def test_a_surveyed_size_picks_the_grate():
    town = laid(with_inlets(hill_street(), (30, 4), (80, 4), length_m=[0.64, 0.5], width_m=[0.3, 0.5]))
    assert town.inlets["type"].tolist() == ["upc-3", "grate-50x50"]


def test_the_most_particular_rule_gives_each_value_of_an_inlet():
    town = with_inlets(
        hill_street(),
        (30, 4),
        (80, 4),
        (130, 4),
        tag=["", "old", "old"],
        source_layer=["a", "b", "b"],
        units=[3, 3, np.nan],
    )
    settings = {
        "type": "upc-2",
        "units": 4,
        "by_layer": {"b": {"type": "curb", "max_flow_m3s": 0.05}},
        "by_tag": {"old": {"units": 2}},
        "by_id": {"i2": {"clogging": 0, "units": 1}},
    }
    inlets = laid(town, inlets=settings).inlets
    assert inlets["type"].tolist() == ["upc-2", "curb", "curb"]
    assert inlets.units.tolist() == [3, 2, 1]
    assert inlets.clogging.tolist() == pytest.approx([0.219, 0.075, 0], abs=1e-3)  # Guo (2006)
    assert inlets.max_flow_m3s.fillna(0).tolist() == [0, 0.05, 0.05]


def test_placed_inlets_can_be_picked_by_their_reason():
    inlets = laid(sag_street(), inlets={"spacing_m": 50, "by_tag": {"sag": {"units": 3}}}).inlets
    assert inlets.groupby("tag").units.max().to_dict() == {"sag": 3, "spacing": 1}


def test_a_rule_for_an_inlet_that_is_not_there_is_an_error():
    with pytest.raises(InputError, match=r'inlets\.by_id: nothing has the id "i00"\. Did you mean "i0"'):
        laid(with_inlets(hill_street(), (30, 4)), inlets={"by_id": {"i00": {"units": 2}}})


def test_an_unknown_type_in_the_source_names_its_inlet():
    with pytest.raises(InputError, match='inlet i0: the catalogue has no inlet type "kurb"'):
        laid(with_inlets(hill_street(), (30, 4), type="kurb"))
