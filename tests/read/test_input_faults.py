"""The small inputs of ../shared/faults/input, against the right values that its README gives."""

import numpy as np
import pytest
import rasterio

import dualdrain
from dualdrain.problems import InputError
from tests.read.sketches import found, read


@pytest.fixture
def network_of(shared):
    return lambda case: dualdrain.open(shared / "faults/input" / case).network


@pytest.mark.parametrize(
    "case, table, id_, right",
    [
        ("swmm-column-names/town", "manholes", "A", {"rim_m": 52, "invert_m": 50}),
        ("swmm-column-names/town", "outfalls", "OUT", {"stage_m": 48.9}),
        ("swmm-column-names/offsets-only", "pipes", "P2", {"to_invert_m": 48.9}),
        ("invert-holds-depth/low-town", "manholes", "A", {"rim_m": 17, "invert_m": 15}),
        ("invert-holds-depth/invert-holds-depth", "manholes", "A", {"rim_m": 52, "invert_m": 50}),
        ("box-sizes/town", "pipes", "P3", {"diameter_m": 0.914, "width_m": 1.219}),
        ("box-sizes/height-width", "pipes", "P4", {"diameter_m": 0.381}),
        ("egg-size/town", "pipes", "P3", {"diameter_m": 0.9}),
        ("feet-without-prj/town", "pipes", "P1", {"length_m": 80}),
        ("percent-slopes/slope", "subcatchments", "S1", {"slope": 0.0012}),
        ("dem-in-feet/study.toml", "manholes", "M1", {"rim_m": 100}),
        ("dem-local-grid/study.toml", "manholes", "M2", {"rim_m": 99.2}),
        ("shapefile-utf8", "manholes", "AñM1", {"rim_m": 100}),
    ],
)
def test_a_value_is_read_as_meant(network_of, case, table, id_, right):
    row = getattr(network_of(case), table).loc[id_]
    assert row[list(right)].to_dict() == pytest.approx(right, rel=1e-3)


def test_what_is_not_in_service_is_left_out(network_of):
    assert len(network_of("dead-pipes/town").pipes) == 5
    assert network_of("overlapping-catchments/town").subcatchments.area_m2.sum() == pytest.approx(3e4)


def test_masked_cells_are_no_ground(network_of):
    assert network_of("dem-mask/study.toml").gutter_nodes.level_m.min() > 97


def test_a_far_manhole_is_named_and_gets_no_street(network_of):
    network = network_of("far-manhole")
    assert "Check the place of E" in str(found(network, "long-pipe")[0])
    assert network.gutters.length_m.sum() < 1000


@pytest.mark.parametrize(
    "case, said",
    [
        ("manhole-at-origin", "Check the place of E"),
        ("absurd-coordinates", "no place has"),
        ("civil3d-objects/plan.dxf", "LANDXMLOUT"),
    ],
)
def test_what_cannot_be_a_sewer_is_refused(network_of, case, said):
    with pytest.raises(InputError, match=said):
        network_of(case)


def test_a_stray_manhole_does_not_thin_a_wide_dem(shared, tmp_path):
    town = shared / "faults/input/stray-manhole"
    plain = read(town)
    x, y = plain.manholes.total_bounds[:2]
    grid = {"width": 60_000, "height": 1000, "count": 1, "dtype": "float32", "nodata": -9999}
    place = {"crs": plain.crs, "transform": rasterio.Affine(1, 0, x - 30_000, 0, -1, y + 500)}
    with rasterio.open(tmp_path / "dem.tif", "w", tiled=True, sparse_ok=True, **grid, **place) as dem:
        dem.write(np.full((1000, 1000), 51, "float32"), 1, window=((0, 1000), (29_500, 30_500)))
    terrain = read(town, dem=tmp_path / "dem.tif").terrain
    assert (terrain.cell_m, terrain.levels([x], [y])[0]) == (1, 51)
