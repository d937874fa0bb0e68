"""The dual model floods from x = 31 to 66 m along y = 4, and the twin at the origin."""

import ezdxf
import geopandas as gpd
import pytest
import shapely
from pytest import approx

from dualdrain.analysis import check_settings
from dualdrain.analysis.observed import score
from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import load_catalogue
from dualdrain.read.observed import read_observed
from tests.analysis.cases import block, scenario_of


def written(folder, text, name="seen.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_each_model_has_its_hits_misses_and_false_alarms(tmp_path):
    scenario = scenario_of(observed=written(tmp_path, "nombre;X;Y\nsag;50;14,0\nfar;140;4\n"))
    dual, twin = scenario.dual, scenario.traditional
    assert score(dual.observed, dual.ponds) == {
        "hits": 1,
        "misses": 1,
        "false_alarms": 0,
        "success_index": 0.5,
    }
    assert list(score(twin.observed, twin.ponds).values()) == [0, 2, 1, 0]
    sag = scenario.csv_tables()["observed"].set_index("id").loc["sag"]
    assert (sag.hit, sag.distance_m, sag.traditional_hit) == (True, approx(10), False)


def test_model_with_no_ponds_misses_everything(tmp_path):
    dual = scenario_of(observed=written(tmp_path, "x,y\n50,4\n"), depth_limit_m=1).dual
    assert list(score(dual.observed, dual.ponds).values()) == [0, 1, 0, 0]


def test_drawing_gives_the_points_and_outlines_of_one_layer_in_its_own_unit(tmp_path):
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_point((100, 0), dxfattribs={"layer": "FLOODS"})
    space.add_lwpolyline([(0, 0), (10, 0), (10, 10), (0, 10)], close=True, dxfattribs={"layer": "FLOODS"})
    space.add_point((5, 5), dxfattribs={"layer": "TREES"})
    drawing.saveas(tmp_path / "seen.dxf")
    point, outline = read_observed(
        tmp_path / "seen.dxf", "floods", block().replace(source_unit_m=0.3048)
    ).geometry
    assert (point.x, outline.area) == approx((30.48, 9.290304))


def test_gis_layers_and_degrees_are_brought_to_the_networks_coordinates(tmp_path):
    # The equator crosses the middle of UTM zone 31, 3° east, at an easting of 500 km.
    network = block().replace(crs="EPSG:32631")
    network = network.replace(manholes=network.manholes.set_geometry(network.manholes.translate(500_000)))
    gpd.GeoDataFrame({"Name": ["a", "a"]}, geometry=[shapely.Point(3, 0)] * 2, crs=4326).to_file(
        tmp_path / "s.gpkg"
    )
    for path in (tmp_path / "s.gpkg", written(tmp_path, "id,lat,lon\na,0,3\na,0,3\n")):
        places = read_observed(path, "", network)
        assert places.index.tolist() == ["a", "a (2)"]
        assert places.geometry.x.tolist() == approx([500_000] * 2)


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("seen.csv", None, "no such file"),
        ("seen.csv", "place,depth\nsag,0.3\n", 'needs a column "x"'),
        ("seen.csv", "x,y\n1,2\n3,\n", "line 3: this place lacks a coordinate"),
        ("seen.csv", "x,y\n420000,4570000\n", "network's own coordinates"),
        ("seen.gpkg", "not a database", "not a .gpkg file"),
        ("seen.geojson", '{"type": "FeatureCollection", "features": []}', "no points or outlines"),
    ],
)
def test_unusable_observations_are_refused_with_a_way_out(tmp_path, name, text, advice):
    settings = ReportSettings(observed=written(tmp_path, text, name) if text else tmp_path / name)
    (problem,) = check_settings(block(), settings, catalogue=load_catalogue())
    assert name in str(problem) and advice in str(problem)
