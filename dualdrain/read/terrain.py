"""Ground levels from a raster or from scattered points."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.read.formats import format_of, suffixes

MARGIN_M = 200.0  # kept round the area, for the streets and the ways out of it
MOST_CELLS = 25_000_000
LOWEST_LEVEL = -1500.0  # even in feet; below it, a cell holds a no-data code

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class GridTerrain:
    """Levels at the centres of a grid's cells, whose first row is the northernmost."""

    grid: np.ndarray
    west: float
    north: float
    cell_m: float
    origin: Origin
    level_unit: str = "m"  # that the raster declares
    thinned_by: int = 1

    def levels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the bilinear level (m) at each place, or NaN where its cell has no value."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        column = np.nan_to_num((x - self.west) / self.cell_m, nan=-9, posinf=-9, neginf=-9)
        row = np.nan_to_num((self.north - y) / self.cell_m, nan=-9, posinf=-9, neginf=-9)
        total, weights = np.zeros(x.shape), np.zeros(x.shape)
        for down in (0, 1):
            for right in (0, 1):
                i, j = np.floor(row - 0.5) + down, np.floor(column - 0.5) + right
                level = self._cells(i, j)
                weight = (1 - abs(row - 0.5 - i)) * (1 - abs(column - 0.5 - j)) * np.isfinite(level)
                total += weight * np.nan_to_num(level)
                weights += weight
        covered = np.isfinite(self._cells(np.floor(row), np.floor(column)))
        return np.where(covered, total / np.where(covered, weights, 1), np.nan)

    def _cells(self, row: Floats, column: Floats) -> Floats:
        height, width = self.grid.shape
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        levels = self.grid[np.clip(row, 0, height - 1).astype(int), np.clip(column, 0, width - 1).astype(int)]
        return np.where(inside, levels, np.nan)


@dataclass(frozen=True, eq=False)
class PointTerrain:
    """Triangles between known levels. They are built when first needed."""

    points: Floats  # x, y, z in rows
    origin: Origin

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points[:, :2])

    @cached_property
    def _triangles(self) -> Any:
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import QhullError

        try:
            return LinearNDInterpolator(self.points[:, :2] - self.points[0, :2], self.points[:, 2])
        except QhullError:  # the points lie on one line
            return lambda places: np.full(len(places), np.nan)

    @cached_property
    def cell_m(self) -> float:
        return float(np.median(self._tree.query(self.points[:, :2], k=2)[0][:, 1]))

    def levels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the level (m) at each place. Within `cell_m` outside the points, it is the nearest one's."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        places = np.column_stack([x.ravel(), y.ravel()])
        levels = self._triangles(places - self.points[0, :2])
        outside = np.isnan(levels) & np.isfinite(places).all(axis=1)
        distance, nearest = self._tree.query(places[outside])
        levels[outside] = np.where(distance <= self.cell_m, self.points[nearest, 2], np.nan)
        return levels.reshape(x.shape)


def terrain_from_points(x: ArrayLike, y: ArrayLike, z: ArrayLike, origin: Origin) -> PointTerrain | None:
    """Return the surface through levels (m) at scattered places, or None if there are fewer than three."""
    points = np.column_stack([x, y, z]).astype(float)
    points = points[np.isfinite(points).all(axis=1)]
    points = points[np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)[1]]
    return PointTerrain(points, origin) if len(points) >= 3 else None


def terrain_from_raster(
    path: Path, bounds: Bounds, crs: str | None, *, unit_m: float = 1.0, default_crs: str | None = None
) -> GridTerrain:
    """Return the part of a raster round `bounds`, which are in metres in `crs`. Levels keep their own unit.

    A raster that states no coordinate system is in `default_crs`. Where either side has none, the raster
    is taken to share the source's coordinates, whose unit is `unit_m`.
    """
    import rasterio

    if not path.is_file():
        raise InputError(Message("input.no_dem", path=path))
    if not (found := format_of(path)) or not found.driver:
        raise InputError(Message("input.dem_format", file=path.name, suffixes=suffixes("raster")))
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            # No overviews: their side file could name other sources.
            rasterio.open(path.resolve(), driver=found.driver, OVERVIEW_LEVEL="NONE") as raster,
        ):
            is_placed = raster.crs and (raster.crs.is_projected or raster.crs.is_geographic)
            own_crs = (
                raster.crs if is_placed else None if raster.crs else default_crs
            )  # a local grid has none
            terrain = _resample(raster, bounds, crs, own_crs, unit_m, Origin(path.name))
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, rasterio._err.CPLE_BaseError) as error:
        message = Message("input.dem_damaged", file=path.name, reason=error)
        raise InputError([Problem("error", "damaged-file", message)]) from None
    if terrain is None or np.isnan(terrain.grid).all():
        raise InputError(
            Message(
                "input.dem_elsewhere",
                file=path.name,
                west=f"{bounds[0]:.0f}",
                east=f"{bounds[2]:.0f}",
                south=f"{bounds[1]:.0f}",
                north=f"{bounds[3]:.0f}",
            )
        )
    return terrain


def _level_unit(raster: Any) -> str:
    declared = (raster.units[0] or "").lower()
    if "foot" in declared or "feet" in declared or declared.endswith("ft"):
        return "us_ft" if "us" in declared else "ft"
    return "cm" if declared in ("cm", "centimetre", "centimeter") else "m"


def _resample(
    raster: Any, bounds: Bounds, crs: Any, own_crs: Any, unit_m: float, origin: Origin
) -> GridTerrain | None:
    from affine import Affine
    from rasterio.crs import CRS
    from rasterio.transform import array_bounds
    from rasterio.warp import Resampling, reproject, transform_bounds
    from rasterio.windows import Window

    transform = raster.transform
    if not crs or not own_crs:
        stated = CRS.from_user_input(own_crs) if own_crs else None
        scale = stated.linear_units_factor[1] if stated and stated.is_projected else unit_m
        transform, crs, own_crs = Affine.scale(scale) * transform, "EPSG:3857", "EPSG:3857"  # any one serves
    area = np.add(bounds, [-MARGIN_M, -MARGIN_M, MARGIN_M, MARGIN_M])
    west, south, east, north = transform_bounds(crs, own_crs, *area)
    columns, rows = ~transform * (np.array([west, east, east, west]), np.array([south, south, north, north]))
    if not np.isfinite([columns, rows]).all():
        return None
    left, right = max(int(columns.min()) - 1, 0), min(int(columns.max()) + 2, raster.width)
    top, bottom = max(int(rows.min()) - 1, 0), min(int(rows.max()) + 2, raster.height)
    if left >= right or top >= bottom:
        return None

    window = Window(left, top, right - left, bottom - top)
    step = int(np.ceil(np.sqrt(window.width * window.height / MOST_CELLS)))
    shape = (max(window.height // step, 1), max(window.width // step, 1))
    grid = raster.read(1, window=window, out_shape=shape, masked=True).astype("float32").filled(np.nan)
    if raster.nodata is not None:
        grid[grid == np.float32(raster.nodata)] = np.nan
    grid[(grid < LOWEST_LEVEL) & (raster.scales[0] == 1) | (abs(grid) > 1e7)] = np.nan
    grid = grid * raster.scales[0] + raster.offsets[0]
    facts = origin, _level_unit(raster), step
    transform *= Affine.translation(left, top) * Affine.scale(
        window.width / shape[1], window.height / shape[0]
    )
    square = transform.is_rectilinear and transform.a > 0 and np.isclose(transform.a, -transform.e, rtol=1e-9)
    if square and CRS.from_user_input(crs) == CRS.from_user_input(own_crs):
        return GridTerrain(grid, transform.c, transform.f, transform.a, *facts)

    corners = array_bounds(*shape, transform)
    west, south, east, north = transform_bounds(
        own_crs, crs, *np.sort(np.reshape(corners, (2, 2)), axis=0).flat
    )
    cell = float(np.sqrt((east - west) * (north - south) / grid.size))
    warped = np.full((int((north - south) / cell) + 1, int((east - west) / cell) + 1), np.nan, "float32")
    reproject(
        grid,
        warped,
        src_transform=transform,
        src_crs=own_crs,
        src_nodata=np.nan,
        dst_transform=Affine(cell, 0, west, 0, -cell, north),
        dst_crs=crs,
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
    )
    return GridTerrain(warped, west, north, cell, *facts)
