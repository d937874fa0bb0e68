"""The DXF over its source, and LandXML read back."""

import ezdxf
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import dualdrain
from dualdrain import InputError
from dualdrain.report.coordinates import source_coordinates
from dualdrain.report.exports.landxml import write_landxml
from dualdrain.report.figures.style import Style
from dualdrain.resources import EXAMPLES
from tests.study.street import project_of, write_study

STATE_PLANE, MERCATOR = "EPSG:2264", "EPSG:3857"
US_FOOT = 1200 / 3937


@pytest.fixture(scope="module", params=[STATE_PLANE, MERCATOR])
def site(request, tmp_path_factory):
    """The street, moved to North Carolina, with its source's layers."""
    study = write_study(
        folder := tmp_path_factory.mktemp("site"), "layers", mm_h=(150,), report={"hazard": ["half-lane"]}
    )
    layers = {}
    for name in gpd.list_layers(folder / "town.gpkg").name:
        layer = gpd.read_file(folder / "town.gpkg", layer=name)
        moved = layer.translate(500_000, 230_000).set_crs("EPSG:32119", allow_override=True)
        layers[name] = layer.set_geometry(moved).to_crs(request.param)
    (folder / "town.gpkg").unlink()
    for name, layer in layers.items():
        layer.to_file(folder / "town.gpkg", layer=name)
    return dualdrain.open(study).run(folder / "out", jobs=1), layers


def on_layer(document, kind, name):
    return document.query(f'{kind}[layer=="DUALDRAIN-{name}"]')


def test_the_overlay_lies_on_the_source_and_the_default_stays_in_metres(site, tmp_path):
    results, layers = site
    usual, overlay = (
        ezdxf.readfile(results.export(tmp_path / f"{on}.dxf", overlay=on)) for on in (False, True)
    )
    places = [
        np.array([each.dxf.center for each in on_layer(drawing, "CIRCLE", "NETWORK-MANHOLES")])[:, :2]
        for drawing in (usual, overlay)
    ]
    assert places[0] == pytest.approx(results["i150"].dual.manholes.get_coordinates().to_numpy(), abs=1e-6)
    assert places[1] == pytest.approx(layers["manholes"].get_coordinates().to_numpy(), abs=1e-3)
    assert (usual.units, overlay.units) == (6, 21 if layers["pipes"].crs == STATE_PLANE else 6)
    water = [
        shapely.LineString(each.get_points("xy")) for each in on_layer(overlay, "LWPOLYLINE", "i150-0.000m")
    ]
    assert water and layers["pipes"].union_all().buffer(150).contains(shapely.union_all(water))
    assert not overlay.audit().has_errors


def test_the_dxf_has_the_tables_labels_hazard_and_profiles(site, tmp_path):
    results, _ = site
    drawing = ezdxf.readfile(results.export(tmp_path / "site.dxf"))
    pipes, manholes, streets = (
        pd.read_csv(results.folder / "i150" / f"{name}.csv") for name in ("pipes", "manholes", "streets")
    )

    def texts(name):
        return [each.plain_text() for each in on_layer(drawing, "MTEXT", name)]

    assert texts("NETWORK-PIPES-TEXT") == [
        f"{each.id}\nØ0.30 m, {each.length_m:.1f} m, 1.00 %" for each in pipes.itertuples()
    ]
    assert texts("NETWORK-MANHOLES-TEXT") == [
        f"{each.id}\nRim {each.rim_m:.2f}\nInvert {each.invert_m:.2f}" for each in manholes.itertuples()
    ]
    dangerous = streets.id[streets.hazard_min > 0].tolist()
    assert dangerous and [text.split(" (")[0] for text in texts("i150-HAZARD-TEXT")] == dangerous
    assert {f"{value:.2f}" for value in (*pipes.from_hgl_m, *pipes.to_egl_m)} <= set(texts("PROFILE-TEXT"))
    (hgl,) = on_layer(drawing, "POLYLINE", "PROFILE-HGL")
    assert np.ptp([point.x for point in hgl.points()]) == pytest.approx(pipes.length_m.sum())


def test_an_option_of_another_format_is_refused(site, tmp_path):
    for name, options in (
        ("a.xlsx", {"overlay": True}),
        ("a.dxf", {"paper": "a4"}),
        ("a.pdf", {"units": "cubits"}),
    ):
        with pytest.raises(InputError, match=next(iter(options))):
            site[0].export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


SAME = {
    "manholes": ["rim_m", "invert_m", "has_shaft", "storage_m2", "stage_areas", "is_open", "diameter_m"],
    "pipes": [
        *("from_node", "to_node", "kind", "shape", "diameter_m", "width_m", "barrels", "length_m"),
        *("from_invert_m", "to_invert_m", "roughness", "entry_loss", "exit_loss", "flap_gate"),
    ],
    "weirs": ["crest_m", "height_m", "length_m", "shape", "coefficient"],
    "orifices": ["invert_m", "diameter_m", "width_m", "position", "coefficient"],
    "pumps": ["flow_m3s", "start_depth_m", "stop_depth_m", "head_flows"],
    "inlets": ["sewer_node", "pipe", "type", "units", "clogging"],
}


def assert_reads_back(network, path):
    write_landxml(network, Style("A <site> & more"), path, source_coordinates(network, None))
    again = dualdrain.open(path)._project.network
    for name, columns in SAME.items():
        one, other = (pd.DataFrame(getattr(each, name))[columns].sort_index() for each in (network, again))
        pd.testing.assert_frame_equal(one, other, atol=1e-6, obj=name)
    assert list(again.sewer_outfalls) == list(network.sewer_outfalls)
    for name in ("manholes", "inlets"):
        assert getattr(again, name).distance(getattr(network, name), align=True).max() < 1e-3
    return again


def test_the_synthetic_site_reads_back_from_landxml_in_feet(tmp_path):
    network = dualdrain.open(EXAMPLES / "larch-bend" / "study.toml")._project.network
    again = assert_reads_back(network, tmp_path / "site.xml")
    assert again.source_unit_m == pytest.approx(US_FOOT, rel=1e-9)
    assert 'epsgCode="2264"' in (tmp_path / "site.xml").read_text("utf-8")


def test_a_tank_a_pump_and_odd_shapes_read_back_from_landxml(tmp_path):
    tank = {"action": "add_tank", "node": "B", "area_m2": 200, "depth_m": 1.2, "orifice_diameter_m": 0.2}
    pump = {
        "action": "add_pump",
        "name": "pump",
        "from_node": "B",
        "to_node": "C",
        "flow_m3s": 0.05,
        "start_depth_m": 1,
        "stop_depth_m": 0.2,
    }
    network = project_of(tmp_path, "layers", tank, pump).network
    pipes = network.pipes.copy()
    pipes.loc["P1", ["shape", "width_m", "barrels"]] = "arch", 0.5, 2
    pipes.loc["P3", "geometry"] = shapely.LineString([(1200, 500), (1250, 505), (1300, 500)])
    pipes.loc["P3", "shape"] = "egg"
    again = assert_reads_back(network.replace(pipes=pipes), tmp_path / "street.xml")
    assert again.pipes.geometry["P3"].equals_exact(pipes.geometry["P3"], 1e-3)
