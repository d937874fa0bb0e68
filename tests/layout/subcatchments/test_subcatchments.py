import numpy as np
import pandas as pd
import pytest
import shapely

from tests.layout.towns import (
    hill_street,
    kinds,
    laid,
    of_kind,
    row,
    sewer,
    slope,
    with_context,
    with_terrain,
)

STRIP = shapely.box(0, -46, 200, 46)  # 12 m of street, and 40 m of lots on each side


def bounded(town=None, boundary=STRIP):
    return with_context(town or hill_street(), "boundary", boundary)


def to_street(town):
    return town.subcatchments[town.subcatchments.outlet.isin(town.gutter_nodes.index)]


def mean(areas, column):
    return np.average(areas[column], weights=areas.area_m2)


def assert_tiles(areas, boundary):
    assert areas.area_m2.sum() == pytest.approx(boundary.area, rel=1e-6)
    assert (
        shapely.union_all(areas.geometry.to_numpy()).symmetric_difference(boundary).area
        < 1e-4 * boundary.area
    )


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_studys_share_of_the_lots_drains_to_the_sewer(share):
    town = laid(bounded(), subcatchments={"lots_to_sewer": share})
    assert_tiles(town.subcatchments, STRIP)
    lots = STRIP.area - 12 * 206  # the street has half of each gutter that leads out
    assert STRIP.area - to_street(town).area_m2.sum() == pytest.approx(share * lots, abs=1)


def test_a_boundary_with_a_hole_and_an_island_is_tiled():
    boundary = STRIP.difference(shapely.box(80, 15, 120, 30)).union(shapely.box(0, 80, 30, 100))
    assert_tiles(laid(bounded(boundary=boundary)).subcatchments, boundary)


def test_width_is_the_frontage_and_slope_the_streets():
    areas = to_street(laid(bounded()))
    assert areas.width_m.sum() == pytest.approx(2 * 206)  # with half of each gutter that leads out
    assert areas.slope.tolist() == pytest.approx([0.02] * len(areas))


def test_with_no_layers_lots_and_streets_take_the_stated_defaults():
    town = laid(bounded())
    assert mean(town.subcatchments, "impervious") == pytest.approx((12 * 0.8 + 80 * 0.6) / 92, abs=1e-3)
    assert {"delineated", "ground-cover"} <= set(kinds(town))


def test_buildings_set_the_imperviousness_of_lots():
    town = with_context(bounded(), "building", shapely.box(0, 6, 200, 46))
    lots = of_kind(laid(town).subcatchments, "lot")
    assert lots.groupby(lots.centroid.y > 0).impervious.mean().tolist() == pytest.approx([0.3, 1])


def test_land_uses_give_their_own_values_or_the_studys():
    north, south = shapely.box(0, 0, 200, 50), shapely.box(0, -50, 200, 0)
    town = with_context(
        bounded(), "land_use", north, south, land_use=["Park", "shops"], impervious=[np.nan, 0.95]
    )
    lots = of_kind(
        laid(
            town, subcatchments={"by_land_use": {"park": {"impervious": 0.1, "curve_number": 70}}}
        ).subcatchments,
        "lot",
    )
    means = lots.groupby(lots.centroid.y > 0)[["impervious", "curve_number"]].mean()
    assert means.to_numpy().ravel().tolist() == pytest.approx([0.95, 92, 0.1, 70])


@pytest.mark.parametrize(("cell", "divide"), [(2, 75), (30, 50)], ids=["fine", "coarse"])
def test_a_fine_terrain_moves_the_divide_between_two_streets_to_its_ridge(cell, divide):
    def ground(x, y):
        return 20 - 0.001 * x + np.interp(y, [0, 75, 100], [0, 3, 0])

    boundary = shapely.box(0, 0, 200, 100)
    town = sewer([row(0, 200), row(0, 200, y=100)], ground)
    town = laid(with_terrain(bounded(town, boundary), ground, cell), subcatchments={"lots_to_sewer": 0})
    areas = town.subcatchments
    southern = town.gutter_nodes.geometry[areas.outlet].y.to_numpy() < 50
    assert_tiles(areas, boundary)
    assert areas.area_m2[southern].sum() / 200 == pytest.approx(divide, abs=2)


def given(town=None, **columns):
    rows = {
        "id": ["west", "east"],
        "geometry": [shapely.box(-25, -46, 75, 46), shapely.box(75, -46, 175, 46)],
        "outlet": ["m50_0", "m150_0"],
        "area_m2": [9000, 9500],
        "width_m": [60, 80],
        "slope": 0.03,
        "impervious": [0.9, 0.4],
        "tag": ["w", "e"],
    }
    return (town or hill_street()).replace(subcatchments=rows | columns)


def test_given_subcatchments_are_split_with_the_same_area_and_response():
    town = laid(given())
    areas = town.subcatchments
    assert areas.groupby("tag")[["area_m2", "width_m"]].sum().to_numpy().ravel() == pytest.approx(
        [9500, 80, 9000, 60]
    )
    assert (areas.area_m2 / areas.width_m).groupby(areas.tag).std().max() < 1e-9
    assert areas.groupby("tag").impervious.unique().map(list).to_dict() == {"e": [0.4], "w": [0.9]}
    assert areas.outlet[["west", "east"]].tolist() == ["m50_0", "m150_0"]
    assert areas.area_m2["east"] == pytest.approx(9500 * 40 / 92, rel=1e-3)


def test_a_subcatchment_with_no_outline_sends_its_share_to_the_gutter_over_its_manhole():
    town = laid(given(geometry=shapely.points([(50, 30), (150, 30)])))
    street = to_street(town)
    assert street.area_m2.sum() == pytest.approx(18500 * (0.25 + 0.75 * 0.5))
    assert sorted(town.gutter_nodes.geometry[street.outlet].x) == [50, 150]


def test_lots_and_neighbouring_basins_stay_at_their_manholes():
    assert laid(given(kind=["lot", "neighbour"])).subcatchments.outlet.tolist() == ["m50_0", "m150_0"]


def test_a_districts_lots_join_the_sewer_all_through_it():
    town = sewer([row(0, 600)], slope)
    town = laid(
        town.replace(
            subcatchments=[{"id": "all", "geometry": shapely.box(-5, -50, 605, 50), "outlet": "m550_0"}]
        )
    )
    assert set(of_kind(town.subcatchments, "lot").outlet) == set(town.manholes.index)


def test_a_subcatchment_with_no_outlet_drains_to_the_nearest():
    town = laid(
        given(
            outlet="",
            kind=["lot", "street"],
            geometry=[shapely.box(40, 9, 60, 30), shapely.box(145, 0, 155, 6)],
        )
    )
    west, east = town.subcatchments.outlet
    assert (west, town.gutter_nodes.geometry[east].coords[0]) == ("m50_0", (150, 4))


@pytest.mark.parametrize(("share", "moved"), [(1, []), (0.5, ["west"]), (0, ["west", "east"])])
def test_the_users_own_runoff_changes_only_in_its_outlets(share, moved):
    before = given()
    town = laid(before, subcatchments={"lots_to_sewer": share}, keep_runoff=True)
    pd.testing.assert_frame_equal(
        town.subcatchments.drop(columns="outlet"), before.subcatchments.drop(columns="outlet")
    )
    assert list(to_street(town).index) == moved
    assert set(to_street(town).outlet) <= set(town.inlets.gutter_node)


def test_a_subcatchment_that_is_moved_whole_gets_inlets_for_its_area():
    town = laid(given(area_m2=[8000, 20000]), subcatchments={"lots_to_sewer": 0}, keep_runoff=True)
    assert town.inlets.set_index("gutter_node").units[town.subcatchments.outlet].tolist() == [4, 10]


@pytest.mark.parametrize(
    ("middles", "sides"),
    [([30], [1]), ([-30], [-1]), ([30, -30], [1, -1]), ([90, 30, 70, 50], [1, -1, 1, -1])],
)
def test_subcatchments_that_are_moved_whole_share_the_two_curbs(middles, sides):
    rows = {
        "id": [f"at{y}" for y in middles],
        "geometry": [shapely.box(0, y - 10, 100, y + 10) for y in middles],
        "area_m2": 2000.0,
        "kind": "mixed",
        "outlet": "m50_0",
    }
    town = laid(
        hill_street().replace(subcatchments=rows), subcatchments={"lots_to_sewer": 0}, keep_runoff=True
    )
    curbs = town.gutter_nodes.geometry[town.subcatchments.outlet]
    assert curbs.y.tolist() == pytest.approx([4 * side for side in sides])
    assert set(curbs.index) <= set(town.inlets.gutter_node)


def test_on_a_schematic_map_gutters_are_as_long_as_the_pipes():
    town = hill_street()
    town = laid(town.replace(pipes=town.pipes.assign(length_m=[300, 20, 130, 50])), keep_runoff=True)
    inside = town.gutters[town.gutters.to_node.isin(town.gutter_nodes.index)]
    assert inside.length_m.sum() == pytest.approx(2 * 500)
    assert inside.length_m.max() <= 50
    assert town.gutter_nodes.level_m[town.lids.gutter_node].tolist() == pytest.approx(
        [19.92, 18.92, 17.92, 16.92]
    )
