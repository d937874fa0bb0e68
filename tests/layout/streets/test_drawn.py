import pandas as pd
import pytest
import shapely

from tests.layout.towns import hill_street, kinds, laid, with_inlets


def drawn():
    """A gutter on each side of the pipe, the southern one drawn westward, and a crossing at the end."""
    places = {"nw": (0, 4), "ne": (50, 4), "sw": (0, -4), "se": (50, -4)}
    links = {
        "north": ("nw", "ne", "gutter"),
        "south": ("se", "sw", "gutter"),
        "over": ("ne", "se", "crossing"),
    }
    return hill_street().replace(
        gutter_nodes={
            "id": list(places),
            "geometry": shapely.points(list(places.values())),
            "level_m": [20, 19, 18.8, 18.9],
        },
        gutters=[
            {
                "id": id_,
                "from_node": a,
                "to_node": b,
                "kind": kind,
                "street": "Sol",
                "geometry": shapely.LineString([places[a], places[b]]),
            }
            for id_, (a, b, kind) in links.items()
        ],
        subcatchments={
            "id": ["lot", "street", "basin"],
            "kind": ["lot", "street", "neighbour"],
            "outlet": ["m0_0", "ne", "m50_0"],
            "geometry": [shapely.box(0, 6, 50, 30), shapely.box(0, 0, 50, 6), shapely.box(0, 90, 99, 200)],
        },
    )


def test_nothing_is_added_to_drawn_gutters():
    before = drawn()
    town = laid(before)
    for table in "gutter_nodes", "gutters", "spills", "inlets", "lids", "outfalls", "subcatchments":
        pd.testing.assert_index_equal(getattr(town, table).index, getattr(before, table).index)
    assert "sag-without-inlet" in kinds(town)


def test_drawn_gutters_get_inlets_when_the_study_asks():
    assert "sw" in laid(drawn(), inlets={"spacing_m": 50}).inlets.gutter_node.tolist()


def test_drawn_gutters_get_sections_and_face_their_street():
    gutters = laid(drawn()).gutters
    assert gutters.section.tolist() == ["local", "local", "crossing"]
    assert gutters.road_side[["north", "south"]].tolist() == [-1, -1]


def test_a_streets_section_is_not_given_to_its_crossings():
    gutters = laid(drawn(), streets={"by_name": {"Sol": "boulevard"}}).gutters
    assert gutters.section.tolist() == ["boulevard", "boulevard", "crossing"]


def test_a_drawn_inlet_is_the_published_curb_opening():
    (inlet,) = laid(with_inlets(drawn(), (49, 4))).inlets.itertuples()
    assert (inlet.gutter_node, inlet.sewer_node, inlet.type, inlet.clogging) == (
        "ne",
        "m50_0",
        "curb",
        pytest.approx(0.12),
    )


def test_subcatchments_take_the_published_values_for_their_kind():
    areas = laid(drawn()).subcatchments
    assert areas.impervious.tolist() == [0.6, 0.8, 0.8]
    assert areas.paved_storage_m.tolist() == [0.004, 0.005, 0.004]
    assert areas.slope.tolist() == pytest.approx([0.005, (1 / 50 + 0.1 / 8) / 2, 0.005])
    assert set(zip(areas.curve_number, areas.paved_without_storage, strict=True)) == {(92, 0.25)}


def test_the_study_fills_only_what_the_source_leaves_out():
    town = drawn()
    town = town.replace(subcatchments=town.subcatchments.assign(impervious=[0.33, None, None]))
    areas = laid(
        town, subcatchments={"impervious": 0.5, "by_kind": {"street": {"impervious": 1}}}
    ).subcatchments
    assert areas.impervious.tolist() == [0.33, 1, 0.5]
