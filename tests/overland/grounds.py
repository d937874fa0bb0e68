"""Made-up ground, written as a user would have it: a GeoTIFF, and layers in a GeoPackage."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine
from scipy.optimize import brentq
from shapely.affinity import rotate

import dualdrain

CRS = "EPSG:25830"
WEST, SOUTH = 400_000.0, 4_500_000.0


def placed(shape):
    return shapely.transform(shape, lambda points: points + np.array([WEST, SOUTH]))


def at(x, y):
    return [WEST + x, SOUTH + y]


def pixel_centres(size, pixel_m=1.0):
    width, height = size
    return np.meshgrid(np.arange(pixel_m / 2, width, pixel_m), np.arange(height - pixel_m / 2, 0, -pixel_m))


def write_site(folder, ground, size, *, pixel_m=1.0, **layers):
    """Write `ground(x, y)` over `size` metres, and layers of shapes or of columns. Return the [input]."""
    folder.mkdir(exist_ok=True)
    levels = ground(*pixel_centres(size, pixel_m)).astype("f4")
    transform = Affine(pixel_m, 0, WEST, 0, -pixel_m, SOUTH + size[1])
    form = {"driver": "GTiff", "dtype": "float32", "count": 1, "crs": CRS, "nodata": np.nan}
    with rasterio.open(
        folder / "dem.tif", "w", height=len(levels), width=levels.shape[1], transform=transform, **form
    ) as dem:
        dem.write(levels, 1)
    for name, rows in ({"boundary": [shapely.box(0, 0, *size)]} | layers).items():
        columns = rows if isinstance(rows, dict) else {"geometry": rows}
        columns = columns | {"geometry": placed(np.array(columns["geometry"], object))}
        gpd.GeoDataFrame(columns, crs=CRS).to_file(folder / "site.gpkg", layer=name)
    return {"path": folder / "site.gpkg", "dem": folder / "dem.tif"}


def open_site(source, inflows, minutes, **settings):
    """Open a study with steady `inflows`, or hydrographs, by their places."""
    inflows = [
        {"at": at(*place), "flow_m3s" if isinstance(flow, float | int) else "file": flow}
        for place, flow in inflows.items()
    ]
    stated = {"input": source, "inflows": inflows, "simulation": {"duration_min": minutes}}
    return dualdrain.open(source["path"], settings=stated | settings)


def flood(source, inflows, minutes, **settings):
    """Run that study beside its input, and return its one scenario."""
    results = open_site(source, inflows, minutes, **settings).run(source["path"].parent / "out", jobs=1)
    return results["inflow"]


def pulse(folder, volume_m3, minutes=10):
    """Write a triangular hydrograph of this volume."""
    file = folder / "pulse.csv"
    file.write_text(
        f"time (min),flow (m3/s)\n0,0\n{minutes / 2},{2 * volume_m3 / (60 * minutes)}\n{minutes},0\n"
    )
    return file


def raster(source, name):
    with rasterio.open(source["path"].parent / "out" / "inflow" / f"{name}.tif") as file:
        return file.read(1, masked=True).filled(np.nan)


def hollow(x, y):
    return 10 + 0.03 * np.hypot(x - 45, y - 40) + 0.15 * np.sin(x / 5) * np.cos(y / 7)


def level_holding(ground, volume_m3):
    return brentq(lambda level: np.maximum(level - ground, 0).sum() - volume_m3, ground.min(), ground.max())


def mean_depth_on_plane(folder, degrees, slope, flow_m2s):
    """Run a steady sheet down a strip 48 m wide. Return its depth midway, Manning's, and the results."""

    def downhill(x, y):
        return (x - 110) * np.cos(np.radians(degrees)) + (y - 110) * np.sin(np.radians(degrees))

    def turned(shape):
        return rotate(shape, degrees, origin=(110, 110))

    width_m = 48
    source = write_site(
        folder,
        lambda x, y: 20 - slope * downhill(x, y),
        (220, 220),
        boundary=[turned(shapely.box(20, 80, 200, 140))],
        buildings=[turned(shapely.box(10, south, 210, south + 16)) for south in (70, 134)],
    )
    inflows = {turned(shapely.Point(28, y)).coords[0]: flow_m2s * width_m / 4 for y in (92, 104, 116, 128)}
    dual = flood(source, inflows, 20).dual
    places = dual.flood.grid.centres(dual.flood.pixels) - [WEST, SOUTH]
    mean_m = dual.flood.depth_m[np.abs(downhill(*places.T)) < 30].sum() / (60 * width_m)
    return mean_m, (flow_m2s * 0.04 / slope**0.5) ** 0.6, dual
