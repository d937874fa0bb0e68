"""The workbench in a stock Firefox, with the kinds of file that need native readers."""

import json

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from marionette_driver.keys import Keys

from tests.app.bench import RAIN, zipped
from tests.app.pages import DROP, encoded


def drop_on_first_page(firefox, client, files):
    firefox.open(client.link, ".drop")
    firefox.evaluate(f"({DROP})(arguments[0])", encoded(files))


def shapefiles_and_dem(folder):
    """Three pipes whose manholes have no rims, under ground that falls at 1 % from 20 m."""
    points = [shapely.Point(431_000 + 80 * n, 4_582_000) for n in range(4)]
    layers = {
        "manholes": {"ID": list("ABCD"), "INVERT": [18 - 0.8 * n for n in range(4)], "geometry": points},
        "pipes": {"DIAM_MM": 400, "geometry": [shapely.LineString(points[n : n + 2]) for n in range(3)]},
    }
    for name, columns in layers.items():
        gpd.GeoDataFrame(columns, crs=25831).to_file(folder / f"{name}.shp")
    archive = zipped({file.name: file.read_bytes() for file in folder.iterdir()})
    ground = np.tile(20 - 0.01 * (np.arange(170) * 2 - 50), (50, 1))
    grid = {"width": 170, "height": 50, "transform": rasterio.Affine(2, 0, 430_949, 0, -2, 4_582_050)}
    with rasterio.open(folder / "dem.tif", "w", count=1, dtype="float32", crs="EPSG:25831", **grid) as dem:
        dem.write(ground, 1)
    return {"sewer.zip": archive, "dem.tif": (folder / "dem.tif").read_bytes()}


def test_from_a_zip_of_shapefiles_and_a_dem_to_the_report(firefox, client, tmp_path):
    files = shapefiles_and_dem(tmp_path)
    drop_on_first_page(firefox, client, files | {"rain.csv": RAIN})
    firefox.find('[data-count="pipes"] dd', "3")
    assert "Not used:" not in firefox.find(".panel").text

    firefox.click('[name="step.problems"]')
    firefox.find('body[data-busy="false"] [data-kind="laid-streets"]')
    firefox.find('[name="find"]').send_keys("B", Keys.ENTER)
    assert firefox.find('[name="object.rim_m"]').get_property("value") == "19.2"  # the DEM, 80 m along

    cut = {"dem.tif": files["dem.tif"][:9000]}
    firefox.evaluate(f"({DROP})(arguments[0])", encoded(cut))
    firefox.find(".alert", "keeps its earlier dem.tif")

    for step, part in (
        ("streets", ".plate svg"),
        ("rain", "[data-storm] canvas"),
        ("run", '[name="run-now"]'),
    ):
        firefox.click(f'[name="step.{step}"]')
        firefox.find(part)
    firefox.click('[name="run-now"]')
    firefox.driver.switch_to_frame(firefox.find("iframe[src]"))
    firefox.find("body[data-ready] #map canvas")


def test_a_dwg_is_read_and_drawn(firefox, client, shared):
    facts = json.loads((shared / "cases/district-facts.json").read_text())
    drop_on_first_page(firefox, client, {"district.dwg": (shared / "cases/district.dwg").read_bytes()})
    firefox.find('[data-count="pipes"] dd', str(facts["pipes"]))
    firefox.find('[data-count="inlets"] dd', str(facts["inlets"]))
    colours = """((canvas) => new Set(new Uint32Array(
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer
    )).size)(arguments[0])"""
    firefox.until(lambda: firefox.evaluate(colours, firefox.find(".map-surface canvas")) > 20)
