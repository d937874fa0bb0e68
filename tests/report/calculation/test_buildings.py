"""A site with no sewer, whose street spills over the land toward two houses."""

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from tests.overland.grounds import open_site, write_site
from tests.report.calculation.test_documents import tables_of


def sag(x, y):
    """South of the street's sag, at x = 50, the ground falls away."""
    return 20 + 0.012 * np.abs(x - 50) + 0.15 * (np.abs(y - 45) > 4) + 0.01 * (y - 45) * (np.abs(y - 45) > 6)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("houses")
    houses = {
        "id": ["low", "high"],
        "threshold_m": [19.5, 21],
        "geometry": [shapely.box(x, 15, x + 8, 23) for x in (46, 85)],
    }
    street = [shapely.LineString([(0, 45), (100, 45)])]
    source = write_site(folder, sag, (100, 60), streets=street, buildings=houses)
    return open_site(source, {(20, 47): 0.5}, 10).run(folder / "out", jobs=1)


def test_the_report_lists_each_building_and_marks_the_wet_one(site, tmp_path):
    tables = tables_of(site.export(tmp_path / "houses.docx"))
    shown, published = (
        tables["Buildings, inflow"].set_index("Name"),
        pd.read_csv(site.folder / "inflow" / "buildings.csv", index_col="id"),
    )
    assert shown["Highest water (m)"]["low"] == f"{published.level_max_m['low']:.2f}"
    assert (shown["Fails"] != "–").to_dict() == {"low": True, "high": False}
    assert tables["Where each sag overflows, inflow"]["Overflows"].tolist() == ["yes"]
    assert "Buildings" in openpyxl.load_workbook(site.export(tmp_path / "houses.xlsx")).sheetnames


def test_the_dxf_has_the_wet_building_and_the_water_on_the_land(site, tmp_path):
    drawing, dual = ezdxf.readfile(site.export(tmp_path / "houses.dxf")), site["inflow"].dual
    (house,) = drawing.query('POLYLINE[layer=="DUALDRAIN-inflow-WET-BUILDINGS"]')
    assert shapely.Polygon([point.vec2 for point in house.points()]).equals(dual.buildings.geometry["low"])
    fills = drawing.query('HATCH[layer=="DUALDRAIN-inflow-0.000m-FILL"]')
    water = shapely.union_all([shapely.Polygon(np.array(each.paths[0].vertices)[:, :2]) for each in fills])
    on_land = shapely.points(dual.flood.grid.centres(dual.flood.pixels[dual.flood.on_land]))
    assert water.contains(on_land).mean() > 0.95
    assert water.area == pytest.approx(len(dual.flood.pixels) * dual.flood.grid.pixel_m**2, rel=0.25)
