"""The shaded ground and the water on the land, as the page, the figures and the video draw them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from dualdrain.analysis.inundation import Inundation
from dualdrain.hydraulics.sections import Floats
from dualdrain.network.land import LandGrid
from dualdrain.report.packing import Rounded

_MOST_SHADED = 400_000  # pixels
_MOST_WET, _MOST_PIXELS = 200_000, 3_000_000
_FADE_M = 40.0
_BROAD_M, _BROAD_SHARE = (
    30.0,
    0.6,
)  # of the light on a whole hillside that is taken off, or it would hide the town
_CONTOUR_STEPS_M = np.array([0.25, 0.5, 1, 2, 5, 10, 20, 50])
_MOST_CONTOURS = 24
_BEYOND_PIXELS = 2  # that water is carried under buildings and sidewalks, which are drawn over it


@dataclass(frozen=True, eq=False)
class Picture:
    """A table of values whose first row is the northernmost."""

    values: np.ndarray
    west: float
    north: float
    pixel_m: float

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """The x of each column's middle, and the y of each row's."""
        rows, columns = (np.arange(count) + 0.5 for count in self.values.shape)
        return self.west + columns * self.pixel_m, self.north - rows * self.pixel_m

    def for_page(self, origin: Floats, step: float) -> dict[str, Any]:
        rows, columns = self.values.shape
        place = {"west": self.west - origin[0], "north": self.north - origin[1], "pixel": self.pixel_m}
        return place | {"rows": rows, "columns": columns, "grid": Rounded(self.values.ravel(), step)}


def _thinned(grid: LandGrid, table: np.ndarray, step: int, first: tuple[int, int] = (0, 0)) -> Picture:
    """Return every `step`th pixel of a part of the grid that starts at the row and column `first`."""
    row, column = np.add(first, (1 - step) / 2) * grid.pixel_m
    return Picture(table[::step, ::step], grid.west + column, grid.north - row, grid.pixel_m * step)


def _smoothed_ground(grid: LandGrid) -> Picture:
    ground = _thinned(grid, grid.ground, int(np.ceil(np.sqrt(grid.ground.size / _MOST_SHADED))))
    is_known = np.isfinite(ground.values)
    total, weight = (
        ndimage.gaussian_filter(each.astype(float), 1.2) for each in (np.nan_to_num(ground.values), is_known)
    )
    return Picture(
        np.where(is_known, total / np.maximum(weight, 1e-9), np.nan),
        ground.west,
        ground.north,
        ground.pixel_m,
    )


def shading(grid: LandGrid) -> Picture:
    """Return the ground under a light from the north-west: from −1 in shade to 1 in full light."""
    ground = _smoothed_ground(grid)
    southward, eastward = np.nan_to_num(np.gradient(ground.values, ground.pixel_m))
    # Towns are flat, so the slopes are stretched until the usual one shows.
    usual = max(np.percentile(np.hypot(southward, eastward), 80), 0.005)
    inside_m = (
        ndimage.distance_transform_edt(np.pad(np.isfinite(ground.values), 1))[1:-1, 1:-1] * ground.pixel_m
    )
    light = (southward + eastward) / (2 * usual)
    light -= _BROAD_SHARE * ndimage.gaussian_filter(light, _BROAD_M / ground.pixel_m)
    light = np.tanh(light) * np.minimum(inside_m / _FADE_M, 1)
    return Picture(light, ground.west, ground.north, ground.pixel_m)


def contours(grid: LandGrid) -> list[Floats]:
    """Return the vertices of the ground's contours, at a round interval."""
    from contourpy import contour_generator

    ground = _smoothed_ground(grid)
    low, high = np.nanmin(ground.values), np.nanmax(ground.values)
    step = _CONTOUR_STEPS_M[np.searchsorted(_CONTOUR_STEPS_M[:-1], (high - low) / _MOST_CONTOURS)]
    tracer = contour_generator(*ground.axes, np.ma.masked_invalid(ground.values), line_type="Separate")
    levels = np.arange(np.ceil(low / step) * step, high, step)
    return [np.asarray(line) for level in levels for line in tracer.lines(level) if len(line) > 12]


@dataclass(frozen=True, eq=False)
class LandWater:
    """The peak depth round the wet land, and which column of `below_peak_m` each pixel follows."""

    depth: Picture
    node: np.ndarray
    below_peak_m: pd.DataFrame

    @classmethod
    def of(cls, flood: Inundation | None) -> "LandWater | None":
        if flood is None or not flood.on_land.any():
            return None
        grid, pixels = flood.grid, flood.pixels[flood.on_land]
        used, numbers = np.unique(flood.node[flood.on_land], return_inverse=True)
        margin = _BEYOND_PIXELS + 2
        rows, columns = np.divmod(pixels, grid.ground.shape[1])
        first = int(rows.min()) - margin, int(columns.min()) - margin
        at = rows - first[0], columns - first[1]
        shape = at[0].max() + margin + 1, at[1].max() + margin + 1
        depth, node = np.zeros(shape, "f4"), np.zeros(shape, "i4")
        depth[at], node[at] = flood.depth_m[flood.on_land], numbers

        is_land = np.pad(grid.owners >= 0, margin, constant_values=True)
        is_land = is_land[first[0] + margin :, first[1] + margin :][: shape[0], : shape[1]]
        distance, nearest = ndimage.distance_transform_edt(~is_land, return_indices=True)
        depth = np.where(distance <= _BEYOND_PIXELS, depth[tuple(nearest)], 0)
        node = node[tuple(nearest)] * (depth > 0)
        step = int(np.ceil(np.sqrt(max(len(pixels) / _MOST_WET, depth.size / _MOST_PIXELS))))
        return cls(_thinned(grid, depth, step, first), node[::step, ::step], flood.below_peak_m.iloc[:, used])

    def for_page(self, origin: Floats, frames: np.ndarray) -> dict[str, Any]:
        below = Rounded(self.below_peak_m.to_numpy()[frames].T, 0.002)
        return self.depth.for_page(origin, 0.002) | {"node": Rounded(self.node.ravel(), 1), "below": below}
