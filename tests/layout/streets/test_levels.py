import numpy as np
import pytest
import shapely

from tests.layout.towns import (
    CROWN_M,
    column,
    hill_street,
    kinds,
    laid,
    of_kind,
    row,
    sag_street,
    sewer,
    slope,
    surface_outfalls,
    with_inlets,
    with_streets,
    with_terrain,
)


def profile(town):
    """The levels of the northern gutter, by x."""
    nodes = town.gutter_nodes[town.gutter_nodes.geometry.y > 0]
    return nodes.level_m.set_axis(nodes.geometry.x.round(3)).sort_index()


def with_rims(town, **rims):
    manholes = town.manholes.copy()
    manholes.loc[list(rims), "rim_m"] = list(rims.values())
    return town.replace(manholes=manholes)


def test_gutters_lie_below_the_rims_by_the_height_of_the_crown():
    levels = profile(laid(hill_street()))
    assert levels.tolist() == pytest.approx([slope(x, 0) - CROWN_M for x in levels.index])


def test_a_noisy_terrain_makes_no_pit():
    def gentle(x, y):
        return 10 - 0.003 * x

    noise = np.random.default_rng(1)
    town = with_terrain(
        sewer([row(0, 300, step=100)], gentle), lambda x, y: gentle(x, y) + noise.normal(0, 0.06, x.shape)
    )
    levels = profile(laid(town))
    assert levels.is_monotonic_decreasing
    assert levels.tolist() == pytest.approx([gentle(x, 0) - CROWN_M for x in levels.index], abs=0.15)


def test_a_deep_dip_and_a_crest_between_rims_get_nodes():
    def rolling(x, y):
        return 10 + np.interp(x, [0, 35, 115, 200], [0, 1, -1.5, 0])

    town = with_terrain(sewer([[(0, 0), (200, 0)]], rolling, depth=4), rolling, cell=1)
    levels = profile(laid(town))
    assert (levels.idxmax(), levels.idxmin()) == (35, 115)
    assert levels.min() == pytest.approx(8.5 - CROWN_M, abs=0.03)


def test_a_terrain_on_another_datum_is_bent_to_the_rims():
    levels = profile(laid(with_terrain(hill_street(), lambda x, y: slope(x, y) + 30)))
    assert levels.tolist() == pytest.approx([slope(x, 0) - CROWN_M for x in levels.index], abs=1e-6)


def test_a_shallow_sag_that_the_rims_show_is_kept():
    town = with_rims(sewer([row(0, 200)], lambda x, y: 10 - 0.001 * x), m100_0=9.8)
    levels = profile(laid(town))
    assert levels[150] - levels[100] == pytest.approx(0.05)


def test_a_rim_far_above_the_terrain_is_reported_and_dams_nothing():
    town = laid(with_terrain(with_rims(hill_street(), m100_0=20.5), slope))
    assert profile(town).is_monotonic_decreasing
    assert [problem.id for problem in town.problems if problem.kind == "rim-off-terrain"] == ["m100_0"]


def test_a_surveyed_inlet_can_make_a_sag():
    town = laid(with_inlets(sewer([[(0, 0), (100, 0)]], lambda x, y: 10), (40, 4), level_m=9.5))
    assert profile(town)[40] == pytest.approx(9.5)


def test_an_unknown_rim_between_known_ones_lies_on_their_grade():
    town = laid(with_rims(hill_street(), m100_0=np.nan))
    assert town.manholes.rim_m["m100_0"] == pytest.approx(slope(100, 0) - CROWN_M)
    assert [problem.id for problem in town.problems if problem.kind == "inferred-rim"] == ["m100_0"]


def test_between_known_rims_the_street_ignores_a_dip_in_the_sewer():
    town = sewer([row(0, 200)], lambda x, y: 20 - 0.1 * x - 2 * (x == 100))
    assert profile(laid(with_rims(town, m100_0=np.nan)))[100] == pytest.approx(10 - CROWN_M)


def test_with_no_rim_at_all_the_street_follows_the_sewer():
    town = hill_street()
    town = town.replace(
        manholes=town.manholes.assign(rim_m=np.nan), outfalls=town.outfalls.assign(rim_m=np.nan)
    )
    levels = profile(laid(town))
    assert levels.tolist() == pytest.approx([slope(x, 0) - 2 + 0.3 + 1.2 for x in levels.index])


def test_a_street_joined_to_no_level_takes_the_nearest_with_a_warning():
    town = laid(with_streets(hill_street(), [(0, 0), (200, 0)], [(0, 90), (200, 90)]))
    assert "street-without-level" in kinds(town)


def test_a_low_point_at_the_edge_fills_and_spills_out_of_the_area():
    town = laid(sag_street(), streets={"spill_depth_m": 0.4})
    (spill,) = of_kind(town.spills, "overland").itertuples()
    assert spill.crest_m == pytest.approx(10 - CROWN_M + 0.4)
    assert list(surface_outfalls(town).index) == [spill.to_node]


def test_a_low_point_spills_to_a_lower_street_nearby():
    def ground(x, y):
        return 10 + 0.01 * abs(x - 100) if y == 0 else 8 - 0.01 * x

    town = laid(sewer([row(0, 200, y=-60), [*row(0, 200), (200, -60)]], ground))
    spills = of_kind(town.spills, "overland")
    (spill,) = spills[spills.to_node.isin(town.gutter_nodes.index)].itertuples()
    assert shapely.get_coordinates(spill.geometry).round().tolist() == [[100, -4], [100, -56]]


def test_a_low_point_that_runs_on_along_its_street_needs_no_spill():
    town = with_rims(hill_street(), m100_0=slope(150, 0) - 0.2)
    assert of_kind(laid(town).spills, "overland").empty


def test_a_hollow_amid_the_town_must_fill_to_its_rim_before_water_leaves():
    def bowl(x, y):
        return 10 + 0.01 * max(abs(x - 200), abs(y - 200))

    grid = [row(0, 400, y=y, step=100) for y in range(0, 401, 100)] + [
        column(0, 400, x=x, step=100) for x in range(0, 401, 100)
    ]
    (spill,) = of_kind(laid(sewer(grid, bowl)).spills, "overland").itertuples()
    assert spill.crest_m == pytest.approx(12 - CROWN_M + 0.3, abs=0.05)


def test_a_ridge_in_the_terrain_raises_the_spill():
    def trench(x, y):
        return 10 + 0.02 * abs(x - 100) + np.clip(abs(y) - 8, 0, 1)

    town = laid(with_terrain(sewer([row(0, 200)], trench), trench, cell=1))
    assert of_kind(town.spills, "overland").crest_m.tolist() == pytest.approx([11 - CROWN_M], abs=0.02)


def test_a_drawn_surface_outfall_is_reached_from_the_nearest_gutter():
    town = sag_street()
    outfalls = town.outfalls.copy()
    outfalls.loc["creek", ["system", "geometry"]] = "surface", shapely.Point(100, 30)
    town = laid(town.replace(outfalls=outfalls))
    (spill,) = of_kind(town.spills, "overland").itertuples()
    assert (spill.to_node, spill.crest_m) == ("creek", pytest.approx(10 - CROWN_M))
