"""A pond's stage-area table, from the terrain or from its outline."""

import numpy as np
import shapely
from scipy import ndimage

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Terrain

SIDE_SLOPE = 3.0  # run over rise, of a pond that has only its outline
_STAGES = 21
_MOST_CELLS = 250_000
_REACH_M = 200.0  # of a pond that has no outline
_LEAST_DEPTH_M = 0.3


def from_terrain(terrain: Terrain, shape: shapely.Geometry, top_m: float) -> tuple[Floats, Floats] | None:
    """Return elevations and areas up to `top_m`, or to where the water would leave; None with no hollow.

    `shape` is the pond's outline, or a point in it.
    """
    is_outline = shape.area > 0
    west, south, east, north = shape.buffer(4 * terrain.cell_m if is_outline else _REACH_M).bounds
    size = max(min(terrain.cell_m, 1.0), np.sqrt((east - west) * (north - south) / _MOST_CELLS))
    x, y = np.meshgrid(np.arange(west, east, size) + size / 2, np.arange(south, north, size) + size / 2)
    ground = terrain.levels(x, y)
    inside = shapely.contains_xy(shape.buffer(2 * size), x, y) & np.isfinite(ground)
    if not inside.any():
        return None
    bottom = np.unravel_index(np.where(inside, ground, np.inf).argmin(), ground.shape)
    allowed = (inside if is_outline else True) & np.isfinite(ground)
    edge = allowed & ~ndimage.binary_erosion(allowed)

    def wet(level_m: float) -> np.ndarray:
        pools = ndimage.label(allowed & (ground <= level_m))[0]
        return np.asarray(pools == pools[bottom])

    low, high = ground[bottom], np.nanmax(ground)
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if (wet(middle) & edge).any() else (middle, high)
    top_m = top_m if is_outline and top_m > ground[bottom] else np.fmin(top_m, low)
    if not top_m - ground[bottom] >= _LEAST_DEPTH_M:
        return None
    depths = np.sort(ground[wet(top_m)])
    levels = np.linspace(depths[0], top_m, _STAGES)
    return levels, np.searchsorted(depths, levels, "right") * size**2


def from_outline(outline: shapely.Geometry, floor_m: float, top_m: float) -> tuple[Floats, Floats]:
    """Return the table of a pond whose banks fall from its outline at the usual slope.

    >>> from_outline(shapely.box(0, 0, 30, 20), 10, 12)[1][[0, -1]].tolist()
    [144.0, 600.0]
    """
    levels = np.linspace(floor_m, top_m, 5)
    return levels, shapely.area(shapely.buffer(outline, SIDE_SLOPE * (levels - top_m), join_style="mitre"))
