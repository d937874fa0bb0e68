"""The district's ground as a DEM, with its curbs and the dips and mounds of its lots."""

from pathlib import Path

import numpy as np
import rasterio
import shapely
from affine import Affine
from scipy.ndimage import gaussian_filter

from .town import HALF_ROADWAY_M, HALF_STREET_M, PLAZA, crown_levels, lay_out

PIXEL_M = 2.0
_WEST, _NORTH, _COLUMNS, _ROWS = -70.0, 430.0, 295, 250
_CROSSFALL, _CURB_M = 0.02, 0.2
_UNEVEN_M, _UNEVEN_OVER_M = 0.05, 10.0
# Centre, depth and radius: the plaza's lawn, and the low lots beside the three hollows.
_DIPS = (
    (PLAZA[1], 0.36, 26),
    ((212, 178), 0.08, 20),
    ((372, 182), 0.2, 18),
    ((368, 212), 0.24, 16),
    ((300, 104), 0.16, 16),
)


def levels() -> np.ndarray:
    """Return the level of each pixel, the northernmost row first."""
    x, y = np.meshgrid(
        _WEST + PIXEL_M * (np.arange(_COLUMNS) + 0.5), _NORTH - PIXEL_M * (np.arange(_ROWS) + 0.5)
    )
    away = shapely.distance(shapely.MultiLineString(list(lay_out().graph.edges)), shapely.points(x, y))
    roadway = -_CROSSFALL * np.minimum(away, HALF_ROADWAY_M)
    sidewalk = (away > HALF_ROADWAY_M) * (
        _CURB_M + _CROSSFALL * (np.minimum(away, HALF_STREET_M) - HALF_ROADWAY_M)
    )
    noise = gaussian_filter(np.random.default_rng(7).standard_normal(x.shape), _UNEVEN_OVER_M / PIXEL_M)
    dips = sum(
        depth * np.exp(-((np.hypot(x - at[0], y - at[1]) / radius) ** 2)) for at, depth, radius in _DIPS
    )
    lots = (_UNEVEN_M * noise / noise.std() - dips) * np.clip((away - HALF_STREET_M) / 6, 0, 1)
    return (crown_levels(x, y) + roadway + sidewalk + lots).round(2)


def write(path: Path) -> None:
    form = {"driver": "GTiff", "dtype": "float32", "count": 1, "compress": "deflate"}
    transform = Affine(PIXEL_M, 0, _WEST, 0, -PIXEL_M, _NORTH)
    with rasterio.open(path, "w", height=_ROWS, width=_COLUMNS, transform=transform, **form) as dem:
        dem.write(levels().astype("f4"), 1)
