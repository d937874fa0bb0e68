"""The grid on which cells are cut, and what stands on it."""

import dataclasses

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.area import around, polygons_only
from dualdrain.layout.settings import OverlandSettings
from dualdrain.network import Network, Terrain
from dualdrain.network.land import NO_CELL, LandGrid
from dualdrain.read.terrain import GridTerrain

MOST_PIXELS = 6_000_000
_WIDEST_PIXEL_M = 2.0  # or a sidewalk would fall between two
_NARROWEST_PIXEL_M = 0.45
_BEYOND_STREETS_M = 60.0
_RIM_M = 10.0  # of ground round the area, which shows whether it falls outward
_PAVED_N, _UNPAVED_N = 0.02, 0.05  # Chow (1959), table 5-6: rough asphalt or gravel; scattered brush


def land_area(network: Network, inflows: Floats) -> shapely.Geometry:
    """Return the boundary, or else the land round the streets, the subcatchments and the inflows."""
    drawn = network.context.geometry[network.context.role == "boundary"].to_numpy()
    if not (area := shapely.union_all(polygons_only(shapely.make_valid(drawn)))).is_empty:
        return area
    manholes = network.manholes
    ponds = manholes[manholes.is_open]
    shapes = [
        *network.gutters.geometry,
        *network.pipes.geometry[network.pipes.kind == "channel"],
        *manholes.geometry[manholes.index.isin(network.spills.from_node)],
        *shapely.buffer(ponds.geometry.to_numpy(), np.sqrt(ponds.storage_m2.fillna(0).to_numpy())),
        *shapely.points(inflows),
    ]
    lots = network.subcatchments.geometry[network.subcatchments.kind != "neighbour"].to_numpy()
    near = around(np.array(shapes, object), _BEYOND_STREETS_M)
    lots = polygons_only(shapely.make_valid(lots[shapely.intersects(lots, near)]))
    return shapely.union_all([near, *shapely.buffer(lots, _RIM_M, quad_segs=2)])


def grid_over(terrain: Terrain, area: shapely.Geometry) -> LandGrid:
    """Return the ground round `area`, on the DEM's own grid or on one that divides or gathers its pixels."""
    west, south, east, north = np.add(area.bounds, [-_RIM_M, -_RIM_M, _RIM_M, _RIM_M])
    size, corner = 1.0, (0.0, 0.0)
    if isinstance(terrain, GridTerrain):
        size, corner = terrain.cell_m, (terrain.west, terrain.north)
        height, width = np.multiply(terrain.grid.shape, size)
        west, east = np.clip([west, east], terrain.west, terrain.west + width)
        south, north = np.clip([south, north], terrain.north - height, terrain.north)
    least_m = np.sqrt((east - west) * (north - south) / MOST_PIXELS)
    size *= np.ceil(max(least_m, _NARROWEST_PIXEL_M) / size)
    split = 2 * int(np.ceil((size / _WIDEST_PIXEL_M - 1) / 2 - 0.01)) + 1
    while split > 1 and size / split < least_m:
        split -= 2
    west = corner[0] + size * np.floor((west - corner[0]) / size + 1e-6)
    north = corner[1] - size * np.floor((corner[1] - north) / size + 1e-6)
    rows, columns = (
        split * max(int(np.ceil(span / size - 1e-6)), 1) for span in (north - south, east - west)
    )
    pixel_m = float(size / split)
    x, y = west + (np.arange(columns) + 0.5) * pixel_m, north - (np.arange(rows) + 0.5) * pixel_m
    strips = np.array_split(y, rows * columns // 250_000 + 1)
    ground = np.vstack([terrain.levels(x, strip[:, None]).round(3).astype("f4") for strip in strips])
    return LandGrid(ground, np.full(ground.shape, NO_CELL, "i4"), float(west), float(north), pixel_m, split)


def with_holes_filled(grid: LandGrid) -> tuple[LandGrid, NDArray[np.bool_]]:
    """Return the grid with the nearest known level in each enclosed hole, and those holes."""
    is_known = np.isfinite(grid.ground)
    holes = ndimage.binary_fill_holes(is_known) & ~is_known
    if not holes.any():
        return grid, holes.ravel()
    nearest = ndimage.distance_transform_edt(~is_known, return_distances=False, return_indices=True)
    ground = np.where(holes, grid.ground[tuple(nearest)], grid.ground)
    return dataclasses.replace(grid, ground=ground), holes.ravel()


def blocked_pixels(network: Network, grid: LandGrid) -> NDArray[np.bool_]:
    """Return the pixels of buildings and of walls. A wall blocks every pixel that it touches."""
    context = network.context
    shapes = context.geometry[context.role == "building"].to_numpy()
    is_area = shapely.area(shapes) > 0
    walls = context.geometry[context.role == "wall"].to_numpy()
    lines = np.r_[shapes[~is_area], walls]
    return (grid.burn(shapes[is_area]) >= 0) | (grid.burn(lines, all_touched=True) >= 0)


def open_waters(network: Network) -> pd.DataFrame:
    """Return the outline of each pond and channel, which holds its own water, with its `node`."""
    ponds, pipes = network.manholes[network.manholes.is_open], network.pipes
    points = ponds.geometry.to_numpy()
    shapes = shapely.buffer(points, np.sqrt(ponds.storage_m2.fillna(1).to_numpy() / np.pi))
    drawn = network.context.geometry[network.context.role == "pond"].to_numpy()
    pond, outline = shapely.STRtree(drawn).query(points, "intersects")
    shapes[pond] = drawn[outline]
    channels = pipes[pipes.kind == "channel"]
    tops_m = channels.width_m.fillna(0) + 2 * channels.side_slope.fillna(0) * channels.diameter_m
    strips = shapely.buffer(
        channels.geometry.to_numpy(), tops_m.clip(lower=1).to_numpy() / 2, cap_style="flat"
    )
    lower = channels.to_node.where(channels.to_node.isin(network.manholes.index), channels.from_node)
    return pd.DataFrame({"node": [*lower, *ponds.index], "geometry": [*strips, *shapes]})


def roughness_of_pixels(network: Network, grid: LandGrid, settings: OverlandSettings) -> NDArray[np.float32]:
    """Return Manning's n: the study's for a land use, else by its paved share, else the study's for all."""
    uses = network.context[network.context.role == "land_use"]
    stated = {name.casefold(): value for name, value in settings.roughness_by_land_use.items()}
    paved = uses.impervious
    values = uses.land_use.str.casefold().map(stated).astype(float)
    values = values.fillna(paved * _PAVED_N + (1 - paved) * _UNPAVED_N).fillna(settings.roughness)
    return np.append(values, settings.roughness).astype("f4")[grid.burn(uses.geometry.to_numpy())]
