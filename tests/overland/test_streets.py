"""The cells beside streets, ponds and inlets, and what is said of the DEM."""

import numpy as np
import pytest
import shapely

import dualdrain
from dualdrain.network.land import street_pixels
from dualdrain.problems import InputError
from tests.overland.grounds import at, flood, open_site, pixel_centres, pulse, raster, write_site

SIZE = (160, 90)
STREET = [shapely.LineString([(0, 60), (160, 60)])]


def sag(x, y):
    """A street with a sag at x = 80. South of it the ground falls away, and north of it the ground rises."""
    across = np.where(y > 66, 0.03 * (y - 66), np.where(y < 54, -0.01 * (54 - y), 0))
    return 20 + 0.012 * np.abs(x - 80) + 0.15 * (np.abs(y - 60) > 4) + across


def basin(x, y):
    return sag(x, y) + 0.025 * np.maximum(54 - y, 0)


def kinds(study):
    return {problem.kind: problem for problem in study.network.problems}


@pytest.fixture(scope="module")
def spilling(tmp_path_factory):
    source = write_site(tmp_path_factory.mktemp("sag"), sag, SIZE, streets=STREET)
    return source, flood(source, {(20, 62): 0.5}, 20)


def test_a_sag_spills_over_the_sidewalk_and_out_at_the_low_edge(spilling):
    source, scenario = spilling
    dual, (x, y) = scenario.dual, pixel_centres(SIZE)
    assert scenario.traditional is None
    assert dual.run.outfall_flow.iloc[-1].filter(like="edge").sum() == pytest.approx(0.5, rel=0.02)
    depths = raster(source, "depth_max")
    assert np.isfinite(depths[(np.abs(x - 80) < 2) & (y < 52)]).mean() > 0.9
    assert np.isnan(depths[y > 72]).all()
    (route,) = dual.overflow_routes.itertuples()
    assert route.overflows and route.over_land and route.to.startswith("edge")
    assert route.spill_level_m == pytest.approx(route.bottom_m + 0.24, abs=0.01)  # the back of the sidewalk


def test_no_ground_is_both_street_and_cell_and_none_is_spent_on_the_hill(spilling):
    network = spilling[1].network
    grid = network.land
    streets = street_pixels(grid, network.gutters, network.sections).index
    assert len(streets) == pytest.approx(160 * 12, rel=0.03)
    assert (grid.owners.ravel()[streets] < 0).all()
    assert network.cells.area_m2.sum() == (grid.owners >= 0).sum()
    owners = open_site(spilling[0], {}, 5, overland={"rise_m": 0.3}).network.land.owners
    assert (owners[0] < 0).mean() > 0.5 and (owners[-1] >= 0).all()


def test_the_folder_opens_again_with_its_flood(spilling):
    source, scenario = spilling
    again = dualdrain.load(source["path"].parent / "out")["inflow"].dual
    np.testing.assert_allclose(again.flood.depth_m, scenario.dual.flood.depth_m, atol=1e-4)
    assert again.land.hazard_class.tolist() == scenario.dual.land.hazard_class.tolist()
    assert again.overflow_routes.geometry.equals(scenario.dual.overflow_routes.geometry)


def test_street_and_land_fill_to_one_level(tmp_path):
    source = write_site(tmp_path, basin, SIZE, streets=STREET)
    scenario = flood(source, {(80, 45): pulse(tmp_path, 900)}, 30)
    network, run = scenario.network, scenario.dual.run
    on_land, in_street = run.cell_depth.iloc[-1], run.node_depth[network.gutter_nodes.index].iloc[-1]
    levels = [
        *(network.cells.floor_m + on_land)[on_land > 0.1],
        *(network.gutter_nodes.level_m + in_street)[in_street > 0.3],
    ]
    assert np.ptp(levels) < 0.01
    # The street's section is within a few centimetres of the DEM, so ground counted twice would show.
    held = np.maximum(np.median(levels) - basin(*pixel_centres(SIZE)), 0).sum()
    assert held == pytest.approx(900, rel=0.05)


def test_without_cells_the_run_says_where_the_walls_held(tmp_path):
    source = write_site(tmp_path, sag, SIZE, streets=STREET)
    scenario = flood(source, {(20, 62): 0.5}, 15, overland={"enabled": False})
    (held,) = (each for each in scenario.dual.run.findings if each.kind == "held-by-walls")
    assert held.value == pytest.approx(scenario.dual.streets.depth_max_m.max() - 0.24)
    assert scenario.network.cells.empty and not (tmp_path / "out" / "inflow" / "depth_max.tif").exists()


def test_water_that_the_cells_cannot_follow_fails_the_checks(tmp_path):
    source = write_site(tmp_path, lambda x, y: 10 + 0.05 * np.hypot(x - 40, y - 40), (80, 80))
    dual = flood(source, {(40, 40): pulse(tmp_path, 500, 4)}, 5, overland={"rise_m": 0.1}).dual
    assert "held-by-cells" in [each.kind for each in dual.run.findings if each.level == "fault"]


def sewered(folder, ground, *, rims_by=0.0, **more):
    """The street with a sewer under it, and a branch to a manhole and an area inlet in the lots."""
    places = {"A": (10, 60), "B": (80, 60), "C": (150, 60), "Y": (80, 20), "OUT": (158, 60)}
    inverts = {"A": 18.4, "B": 17.9, "C": 17.5, "Y": 18.3, "OUT": 17.4}
    manholes = {
        "id": list(places),
        "type": ["manhole"] * 4 + ["outfall"],
        "rim": [float(ground(*np.array(place, float))) + rims_by for place in places.values()],
        "invert": list(inverts.values()),
        "geometry": [shapely.Point(place) for place in places.values()],
    }
    lines = [
        shapely.LineString([places[one], places[other]]) for one, other in ("AB", "BC", "YB", ("C", "OUT"))
    ]
    pipes = {"diameter_mm": [400] * 4, "geometry": lines}
    return write_site(folder, ground, SIZE, streets=STREET, manholes=manholes, pipes=pipes, **more)


def dip(x, y):
    return basin(x, y) - 0.9 * np.exp(-((np.hypot(x - 80, y - 20) / 18) ** 2))


def test_an_area_inlet_drains_the_land(tmp_path):
    inlets = {
        "id": ["yard", "curb"],
        "type": ["yard drain", "curb"],
        "geometry": shapely.points([(80, 20), (70, 64)]),
    }
    source = sewered(tmp_path, dip, inlets=inlets)
    dual = flood(source, {(68, 22): pulse(tmp_path, 40, 6)}, 45).dual
    assert dual.inlets.captured_m3["yard"] > 36
    assert dual.summary["trusted"]


def test_a_manhole_in_the_lots_spills_on_to_the_land(tmp_path):
    source = sewered(tmp_path, dip, inlets={"geometry": shapely.points([(70, 64)])})
    stated = {
        "input": source,
        "inflows": [{"node": "Y", "flow_m3s": 0.8}],
        "simulation": {"duration_min": 10},
    }
    dual = dualdrain.open(source["path"], settings=stated).run(tmp_path / "out", jobs=1)["inflow"].dual
    assert dual.manholes.overflow_m3["Y"] > 100
    assert dual.summary["ponded_peak_m3"] == pytest.approx(dual.manholes.overflow_m3["Y"], rel=0.05)
    # It fills the dip first, and only then runs on to the street.
    assert dual.run.cell_volume.loc[2].sum() == pytest.approx(dual.hydrographs.ponded_m3[2], rel=0.01)
    assert dual.summary["surface_outflow_m3"] == 0


def test_a_dem_far_from_the_rims_gives_no_cells(tmp_path):
    study = open_site(sewered(tmp_path, sag, rims_by=0.9), {}, 5)
    assert study.network.cells.empty
    assert "below the streets" in kinds(study)["no-overland"].message


def test_a_coarse_dem_is_used_only_when_asked(tmp_path):
    source = write_site(tmp_path, sag, SIZE, pixel_m=10, streets=STREET)
    assert "a level every 10 m" in kinds(open_site(source, {}, 5))["no-overland"].message
    assert len(open_site(source, {}, 5, overland={"cell_m": 30}).network.cells)


def test_a_hole_is_filled_and_reported(tmp_path):
    source = write_site(
        tmp_path,
        lambda x, y: np.where((np.abs(x - 80) < 5) & (np.abs(y - 30) < 5), np.nan, sag(x, y)),
        SIZE,
        streets=STREET,
    )
    study = open_site(source, {}, 5)
    assert "100 m²" in kinds(study)["dem-holes"].message
    grid = study.network.land
    assert grid.owners.ravel()[grid.pixels_at(np.array([at(80, 30)]))] >= 0


def test_roughness_comes_from_land_use(tmp_path):
    uses = {"land_use": ["wood"], "geometry": [shapely.box(0, 0, 80, 54)]}
    source = write_site(tmp_path, sag, SIZE, streets=STREET, land_use=uses)
    faces = open_site(source, {}, 5, overland={"roughness_by_land_use": {"Wood": 0.1}}).network.faces
    faces = faces[faces.kind == "land"]
    assert set(faces.roughness[faces.within(shapely.box(*at(0, 0), *at(65, 50)))]) == {0.1}
    assert set(faces.roughness[faces.within(shapely.box(*at(95, 0), *at(160, 50)))]) == {0.04}
    with pytest.raises(InputError, match="forest"):
        _ = open_site(source, {}, 5, overland={"roughness_by_land_use": {"forest": 0.1}}).network
