"""The cells against what can be worked out by hand."""

import numpy as np
import pytest
import shapely

from tests.overland.grounds import (
    flood,
    hollow,
    level_holding,
    mean_depth_on_plane,
    pixel_centres,
    pulse,
    raster,
    write_site,
)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hollow")
    houses = {"id": ["low", "high", "raised"], "floor_level": [np.nan, np.nan, 11.5]}
    houses["geometry"] = [shapely.box(40, 45, 50, 55), shapely.box(2, 2, 10, 10), shapely.box(30, 28, 38, 36)]
    source = write_site(folder, hollow, (90, 80), buildings=houses)
    x, y = pixel_centres((90, 80))
    is_open = ~shapely.contains_xy(shapely.union_all(houses["geometry"]), x, y)
    scenario = flood(source, {(60, 40): pulse(folder, 700)}, 25)
    return source, scenario, level_holding(hollow(x, y)[is_open], 700), is_open


def test_a_hollow_stands_at_the_level_that_its_dem_gives(filled):
    source, scenario, level, is_open = filled
    ground, levels = hollow(*pixel_centres((90, 80))), raster(source, "level_max")
    assert np.abs(levels[is_open & (ground < level - 0.03)] - level).max() < 0.02
    assert np.isnan(levels[~is_open]).all() and np.isnan(levels[ground > level + 0.05]).mean() > 0.99
    np.testing.assert_allclose(raster(source, "depth_max"), levels - ground, atol=0.003)
    assert scenario.dual.summary["ponded_peak_m3"] == pytest.approx(700, rel=0.005)
    assert abs(scenario.dual.summary["continuity_error_pct"]) < 0.5


def test_still_water_stays_still(filled):
    run = filled[1].dual.run
    assert np.ptp(run.cell_depth.loc[20:].to_numpy(), axis=0).max() < 0.001
    assert run.face_flow.loc[20:].abs().max().max() < 0.01


def test_buildings_are_judged_by_their_own_threshold_or_the_stated_one(filled):
    _, scenario, level, _ = filled
    buildings, (x, y) = scenario.dual.buildings, pixel_centres((90, 80))
    away = shapely.distance(shapely.box(40, 45, 50, 55), shapely.points(x, y))
    lowest = hollow(x, y)[(away > 0) & (away <= 1)].min()
    assert buildings.wet.to_dict() == {"low": True, "raised": False, "high": False}
    assert buildings.over_threshold_m["low"] == pytest.approx(level - lowest - 0.15, abs=0.02)
    assert buildings.wet_min["low"] == pytest.approx(25 - buildings.wet_from_min["low"], abs=1)
    assert buildings.freeboard_m["raised"] == pytest.approx(11.5 - level, abs=0.02)
    assert buildings.depth_max_m["high"] == 0 and np.isnan(buildings.level_max_m["high"])


def test_the_hollow_is_one_pond(filled):
    _, scenario, level, is_open = filled
    ground, (pond,) = hollow(*pixel_centres((90, 80)))[is_open], scenario.dual.ponds.itertuples()
    assert np.maximum(level - ground, 0)[ground < level - 0.15].sum() < pond.volume_max_m3 < 700
    assert pond.geometry.area == pytest.approx((ground < level - 0.15).sum(), rel=0.05)


def test_a_tilted_plane_has_mannings_depth(tmp_path):
    depth_m, mannings_m, dual = mean_depth_on_plane(tmp_path, 30, 0.01, 0.1)
    assert depth_m == pytest.approx(mannings_m, rel=0.05)
    assert dual.run.outfall_flow.iloc[-1].sum() == pytest.approx(0.1 * 48, rel=0.01)
    assert abs(dual.summary["continuity_error_pct"]) < 0.5


@pytest.mark.parametrize("barrier", ["bank", "wall"])
def test_a_barrier_narrower_than_a_cell_holds_the_water(tmp_path, barrier):
    def ground(x, y):
        dish = 10 + 0.01 * np.hypot(x - 40, y - 30)
        return dish + 0.8 * (barrier == "bank") * (np.abs(x - 37 - 0.2 * y) < 1)

    walls = {"walls": [shapely.LineString([(37, 0), (49, 60)])]} if barrier == "wall" else {}
    source = write_site(tmp_path, ground, (80, 60), **walls)
    flood(source, {(25, 30): pulse(tmp_path, 400, 6)}, 10)
    (x, y), depths = pixel_centres((80, 60)), raster(source, "depth_max")
    assert np.nanmax(depths) > 0.3
    assert np.isnan(depths[x > 38.5 + 0.2 * y]).all()
