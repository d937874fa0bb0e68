"""Made-up ground, written as a user would have it: a GeoTIFF, and layers in a GeoPackage."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine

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
