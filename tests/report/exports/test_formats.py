import dataclasses
import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import ezdxf
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

from dualdrain.network.store import problem_table
from dualdrain.problems import Problem
from dualdrain.report.exports import workbook
from dualdrain.report.exports.cad_space import without_holes
from dualdrain.report.exports.drawing import write_drawing
from dualdrain.report.exports.geopackage import write_geopackage
from dualdrain.report.exports.outlines import flood_outlines
from dualdrain.report.figures.palette import DEPTH_COLOURS
from dualdrain.report.figures.style import Style
from dualdrain.units import FOOT
from tests.analysis.cases import block, scenario_of
from tests.report.figures.odd_cases import FORMULA, MARKUP, dry, oddly_named, untrusted, without_streets

SI, US = Style("Block"), Style("Block", "es", "US")
# Water is 0.07 m over the limit at the sag, so 3.5 m of the 2 % road is under more than 0.15 m. That
# narrows to nothing where the depth at the curb, which falls by 0.18 and 0.22 m in 50 m, meets the limit.
FLOODED_WEST, FLOODED_EAST = 50 - 50 * 0.07 / 0.18, 50 + 50 * 0.07 / 0.22
FLOODED_M2 = 3.5 * (FLOODED_EAST - FLOODED_WEST) / 2


def test_an_outline_bounds_the_ground_under_more_than_its_depth():
    wet, flooded, deeper = flood_outlines(scenario_of(), [0, 0.15, 0.25])
    assert flooded.area == pytest.approx(FLOODED_M2, rel=0.01)
    assert flooded.bounds == pytest.approx((FLOODED_WEST, 0.5, FLOODED_EAST, 4), abs=0.3)
    assert wet.bounds[1::2] == pytest.approx((0, 5), abs=0.02)
    assert wet.buffer(1e-6).contains(flooded)
    assert deeper.is_empty


def test_a_pond_over_a_manhole_has_an_outline_of_its_own_area():
    areas = [outline.area for outline in flood_outlines(without_streets(), [0, 0.3, 0.4])]
    assert areas == pytest.approx([250, 250, 0], rel=0.01)


def drawn(tmp_path, scenarios, style=SI):
    write_drawing(scenarios, style, tmp_path / "flood.dxf", scenarios[-1])
    document = ezdxf.readfile(tmp_path / "flood.dxf")
    assert not document.audit().has_errors
    return document


@pytest.mark.parametrize(("unit_m", "code"), [(1.0, 6), (FOOT, 2), (0.001, 4)])
def test_the_dxf_is_in_the_drawings_own_unit(tmp_path, unit_m, code):
    document = drawn(tmp_path, [scenario_of(block().replace(source_unit_m=unit_m))])
    (line,) = document.query('LWPOLYLINE[layer=="DUALDRAIN-T10-0.150m"]')
    (hatch,) = document.query('HATCH[layer=="DUALDRAIN-T10-0.150m-FILL"]')
    outline = shapely.Polygon(line.get_points("xy"))
    assert (document.units, line.closed) == (code, True)
    assert outline.area * unit_m**2 == pytest.approx(FLOODED_M2, rel=0.01)
    assert outline.contains(shapely.Point(50 / unit_m, 3 / unit_m))
    assert shapely.Polygon(hatch.paths[0].vertices).area == pytest.approx(outline.area)
    assert "#{:02x}{:02x}{:02x}".format(*document.layers.get(line.dxf.layer).rgb) == DEPTH_COLOURS[3]


def test_the_dxf_shows_one_scenario_and_keeps_the_rest_on_layers_that_are_off(tmp_path):
    document = drawn(tmp_path, [dry(), untrusted()], US)
    assert not document.layers.get("DUALDRAIN-dry-0.492ft").is_on()
    assert document.layers.get("DUALDRAIN-T10-0.492ft").is_on()
    assert {"0.72 ft", "Esta corrida no pasa las verificaciones numéricas"} <= {
        text.plain_text() for text in document.query("MTEXT")
    }


def test_names_that_cad_would_refuse_or_confuse_get_layers_of_their_own(tmp_path):
    document = drawn(tmp_path, [oddly_named(name) for name in (MARKUP, "a/b", "A:B")])
    assert len({line.dxf.layer for line in document.query("LWPOLYLINE")}) == 3 * 5
    assert f"Scenario {MARKUP}" in [text.plain_text(fast=False) for text in document.query("MTEXT")]


def test_fills_leave_the_blocks_between_wet_streets_dry():
    blocks = shapely.union_all([shapely.box(x, y, x + 8, y + 8) for x in (1, 11, 21) for y in (1, 11)])
    pieces = list(without_holes(shapely.box(0, 0, 30, 20) - blocks))
    assert sum(shapely.Polygon(piece.exterior).area for piece in pieces) == pytest.approx(600 - 6 * 64)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    path = tmp_path_factory.mktemp("gis") / "flood.gpkg"
    network = block().replace(crs="EPSG:25831")
    write_geopackage(
        [scenario_of(network), dry(), oddly_named("gpkg'; t10"), without_streets_as("t10")], US, path
    )
    return path


def without_streets_as(name):
    return dataclasses.replace(without_streets(), name=name)


def query(path, sql, *values):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql, values).fetchall()


def default_style(path, layer):
    """Look the style up as QGIS does."""
    sql = """SELECT styleQML FROM layer_styles JOIN gpkg_geometry_columns ON f_table_name = table_name
        WHERE f_table_schema = '' AND f_table_name = ? AND f_geometry_column = column_name AND useAsDefault"""
    ((text,),) = query(path, sql, layer)
    return ElementTree.fromstring(text)


def test_the_geopackage_holds_both_models_in_si_with_the_coordinate_system(package):
    pipes = pyogrio.read_dataframe(package, layer="pipes_T10").set_index("id")
    assert pipes.crs == "EPSG:25831"
    assert pipes.loc["p2", ["flow_max_m3s", "traditional_flow_max_m3s"]].tolist() == [0.4, 0.5]
    assert pipes.geometry["p2"].bounds == (50, 0, 150, 0)


def test_the_geopackages_bands_of_depth_do_not_overlap(package):
    flood = pyogrio.read_dataframe(package, layer="flood_T10")
    assert flood.is_valid.all()
    assert flood.union_all().area == pytest.approx(flood.area_m2.sum())
    assert flood.area_m2[flood.depth_m >= 0.15].sum() == pytest.approx(FLOODED_M2, rel=0.01)


def test_every_layer_has_a_default_style_that_draws_each_feature_once(package):
    layers = [name for name, kind in pyogrio.list_layers(package) if kind]
    assert len(layers) == 4 * 6
    for layer in layers:
        style = default_style(package, layer)
        rules = list(style.iter("rule"))
        assert [rule.get("symbol") for rule in rules] == [
            symbol.get("name") for symbol in style.iter("symbol")
        ]
        # Spelt as columns of the layer, since SQLite takes an unknown name in quotes for text.
        filters = [re.sub(r'"\w+"', r"layer.\g<0>", rule.get("filter")) for rule in rules]
        matches = query(package, f'SELECT ({") + (".join(filters)}) FROM "{layer}" AS layer')
        assert set(matches) <= {(1,)}


def test_the_geopackages_legend_follows_the_study_and_its_fields_say_that_they_are_si(package):
    style = default_style(package, "streets_T10")
    (rule,) = [rule for rule in style.iter("rule") if rule.get("label") == "0.66 ft – 0.98 ft"]
    assert query(package, f"SELECT id FROM streets_T10 WHERE {rule.get('filter')}") == [("g1",), ("g2",)]
    assert style.find(".//alias[@field='depth_max_m']").get("name") == "Tirante máximo (m)"


def test_names_stay_whole_in_the_geopackages_fields(package):
    assert query(package, "SELECT DISTINCT scenario, street FROM streets_gpkg_t10") == [
        ("gpkg'; t10", MARKUP)
    ]
    assert query(package, "SELECT scenario FROM ponds_t10_2") == [("t10",)]


def test_a_geopackage_without_a_coordinate_system_lies_over_the_drawing(tmp_path):
    write_geopackage([scenario_of(block().replace(source_unit_m=0.001))], SI, tmp_path / "flood.gpkg")
    assert pyogrio.read_dataframe(tmp_path / "flood.gpkg", layer="ponds_T10").geometry[0].x == 50_000


def book_of(tmp_path, scenarios, style=SI):
    problems = problem_table([Problem("warning", "odd", "=HYPERLINK(A1)")])
    workbook.write_workbook(scenarios, style, tmp_path / "flood.xlsx", problems)
    return tmp_path / "flood.xlsx"


def test_the_workbook_follows_the_studys_language_and_units(tmp_path):
    sheets = pd.read_excel(book_of(tmp_path, [scenario_of(), dry(), without_streets_as("T2")], US), None)
    assert sheets["Resumen"]["Escenario"].tolist() == ["T10", "T10", "dry", "T2"]
    assert sheets["Resumen"]["Lluvia (in)"][0] == pytest.approx(30 / 25.4)
    assert sheets["Calles"]["Tirante máximo (ft)"][0] == pytest.approx(0.22 / FOOT)
    assert sheets["Hidrogramas"]["Agua en las calles (ft³)"][2] == pytest.approx(38 / FOOT**3)


def test_every_column_of_the_workbook_has_a_heading_in_words(tmp_path):
    for sheet in openpyxl.load_workbook(book_of(tmp_path, [scenario_of()])).worksheets[:-1]:
        headings = [cell.value for cell in sheet[1]]
        assert [
            name for name in headings if "_" in name or (name.islower() and len(name) > 1 and "·" not in name)
        ] == []


def test_names_stay_text_in_the_workbook(tmp_path):
    names = [FORMULA, "{=1+1}", "007", "https://example.org", MARKUP]
    book = openpyxl.load_workbook(book_of(tmp_path, [oddly_named(name) for name in names], Style(FORMULA)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {*names, "=HYPERLINK(A1)"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_a_table_that_is_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    sheets = pd.read_excel(book_of(tmp_path, [scenario_of()]), ["Hydrographs", "Hydrographs 2"])
    assert pd.concat(sheets)["Time (min)"].tolist() == [0, 10, 20, 30, 40]
