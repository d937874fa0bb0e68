"""Which cell each pixel belongs to.

Cells are hexagons, in which flow is nearly the same in every direction. A row of them follows each street,
with its corners at the gutter's nodes. A cell is then cut along every ridge and wall that crosses it.
"""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import along, heading, leftward
from dualdrain.network import Network
from dualdrain.network.land import NO_CELL, Indices, LandGrid
from dualdrain.network.parts import connected_parts

RIDGE_M = 0.10  # a ridge that stands this high over the ground on both its sides parts two cells
_SLIVER = 0.2  # of a hexagon: a smaller piece joins the neighbour that it spills to
_ROW_SPACING = np.sqrt(3) / 2


def hexagon_m2(cell_m: float) -> float:
    return float(_ROW_SPACING * cell_m**2)


def borders(labels: NDArray[np.int32], shape: tuple[int, ...]) -> tuple[Indices, Indices]:
    """Return the two pixels at each side that parts different labels: west then east, or north then south."""
    table = labels.reshape(shape)
    row, column = np.nonzero(table[:, :-1] != table[:, 1:])
    west, north = row * shape[1] + column, np.flatnonzero(table[:-1] != table[1:])
    return np.r_[west, north], np.r_[west + 1, north + shape[1]]


def cut_cells(
    network: Network, grid: LandGrid, is_land: NDArray[np.bool_], cell_m: float
) -> NDArray[np.int32]:
    """Return each pixel's cell, numbered from 0, or NO_CELL."""
    pixels, tiles = np.flatnonzero(is_land), np.full(is_land.shape, NO_CELL, "i4")
    seeds = KDTree(_seeds(network, grid, is_land, cell_m))
    for part in np.array_split(pixels, len(pixels) // 500_000 + 1):
        tiles[part] = seeds.query(grid.centres(part))[1]
    basins = _basins(grid, tiles)
    ground = grid.ground.ravel()

    one, other = borders(basins, grid.ground.shape)
    on_land = is_land[one] & is_land[other]
    one, other = one[on_land], other[on_land]
    saddles = pd.DataFrame(
        {
            "basin": basins[np.r_[one, other]],
            "other": basins[np.r_[other, one]],
            "level_m": np.tile(np.maximum(ground[one], ground[other]), 2),
            "is_inner": np.tile(tiles[one] == tiles[other], 2),
        }
    )
    saddles = saddles.sort_values("level_m", kind="stable").drop_duplicates(["basin", "other"])
    own = pd.Series(ground[pixels]).groupby(basins[pixels]).agg(["min", "size"])
    least = _SLIVER * hexagon_m2(cell_m) / grid.pixel_m**2
    # On a steep slope the step from one pixel to the next is no ridge.
    by_tile = pd.Series(ground[pixels]).groupby(tiles[pixels])
    steps_m = (by_tile.max() - by_tile.min()) * grid.pixel_m / cell_m
    tile_of = pd.Series(tiles[pixels]).groupby(basins[pixels]).first()
    inner = saddles[saddles.is_inner]
    inner = inner.assign(level_m=inner.level_m - steps_m[tile_of[inner.basin]].to_numpy())
    cells = _without_slivers(_between_ridges(inner, own["min"]), saddles, own["size"], least)

    is_kept = np.bincount(cells, own["size"]) >= least  # what is still a sliver touches no other land
    numbers = np.where(is_kept, np.cumsum(is_kept) - 1, NO_CELL)[cells]
    return np.append(numbers, NO_CELL).astype("i4")[basins]


def _seeds(network: Network, grid: LandGrid, is_land: NDArray[np.bool_], cell_m: float) -> Floats:
    west, south, east, north = grid.bounds
    x, y = np.meshgrid(
        np.arange(west, east + cell_m, cell_m), np.arange(south, north + cell_m, cell_m * _ROW_SPACING)
    )
    x[1::2] += cell_m / 2
    lattice, frontage = np.column_stack([x.ravel(), y.ravel()]), _behind_sidewalks(network, cell_m)
    frontage = frontage[is_land[grid.pixels_at(frontage)]]
    crowded = KDTree(frontage).query_pairs(cell_m / 2, output_type="ndarray")[:, 1]
    frontage = np.delete(frontage, crowded, axis=0)
    return np.r_[frontage, lattice[KDTree(frontage).query(lattice)[0] > 0.75 * cell_m]]


def _behind_sidewalks(network: Network, cell_m: float) -> Floats:
    """Return the middles of the cells that front each gutter, on both its sides."""
    gutters = network.gutters[(network.gutters.kind == "gutter") & (network.gutters.length > 0)]
    lines = gutters.geometry.to_numpy()
    lengths = shapely.length(lines)
    counts = np.maximum(np.round(lengths / cell_m), 1).astype(int)
    line = np.repeat(np.arange(len(lines)), counts)
    piece = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
    stations = (piece + 0.5) / counts[line] * lengths[line]
    toward_road = leftward(heading(lines[line], stations)) * gutters.road_side.to_numpy()[line, None]
    spans = np.array([network.sections[name].profile()[0][[0, -1]] for name in gutters.section]).reshape(
        -1, 2
    )
    has_crown = np.array([len(network.sections[name].gutter_offsets_m) > 1 for name in gutters.section], bool)
    depth_m, places = cell_m * _ROW_SPACING / 2, along(lines[line], stations)
    behind = places + toward_road * (spans[line, :1] - depth_m)
    across = places + toward_road * (spans[line, 1:] + depth_m)
    return np.r_[behind, across[~has_crown[line]]]


def _basins(grid: LandGrid, tiles: NDArray[np.int32]) -> NDArray[np.int32]:
    """Number the pixels by the low point that each drains to within its own tile."""
    shape = grid.ground.shape
    tile, number = tiles.reshape(shape), np.arange(tiles.size, dtype="i4").reshape(shape)
    lowest, onward = grid.ground.copy(), number.copy()
    first, last, whole = slice(None, -1), slice(1, None), slice(None)
    # On level ground water goes north and west only, so that it never runs in a circle.
    for here, there, is_lower in (
        ((last, whole), (first, whole), np.less_equal),
        ((whole, last), (whole, first), np.less_equal),
        ((first, whole), (last, whole), np.less),
        ((whole, first), (whole, last), np.less),
    ):
        better = is_lower(grid.ground[there], lowest[here]) & (tile[there] == tile[here])
        np.copyto(lowest[here], grid.ground[there], where=better)
        np.copyto(onward[here], number[there], where=better)
    ends = np.where(tiles >= 0, onward.ravel(), number.ravel())
    while ((further := ends[ends]) != ends).any():
        ends = further
    is_end = (ends == number.ravel()) & (tiles >= 0)
    return np.where(tiles >= 0, (np.cumsum(is_end, dtype="i4") - 1)[ends], np.int32(NO_CELL))


def _lowest_ways_out(groups: Indices, saddles: pd.DataFrame) -> pd.DataFrame:
    ways = saddles.assign(basin=groups[saddles.basin], other=groups[saddles.other])
    return ways[ways.basin != ways.other].drop_duplicates("basin")


def _joined(groups: Indices, ways: pd.DataFrame) -> Indices:
    return connected_parts(groups.max() + 1, ways[["basin", "other"]].to_numpy())[groups]


def _between_ridges(saddles: pd.DataFrame, floors: pd.Series) -> Indices:
    """Return a number for each basin, shared by those that only a low saddle parts."""
    groups = np.arange(len(floors))
    while True:
        ways = _lowest_ways_out(groups, saddles)
        ways = ways[ways.level_m - floors.groupby(groups).min().to_numpy()[ways.basin] < RIDGE_M]
        if ways.empty:
            return groups
        groups = _joined(groups, ways)


def _without_slivers(groups: Indices, saddles: pd.DataFrame, sizes: pd.Series, least: float) -> Indices:
    """Join each sliver to a neighbour: one in its own tile, if the saddle to it is about as low."""
    effort = saddles.level_m + RIDGE_M * ~saddles.is_inner
    saddles = saddles.iloc[np.argsort(effort.to_numpy(), kind="stable")]
    while True:
        ways = _lowest_ways_out(groups, saddles)
        ways = ways[np.bincount(groups, sizes)[ways.basin] < least]
        if ways.empty:
            return groups
        groups = _joined(groups, ways)
