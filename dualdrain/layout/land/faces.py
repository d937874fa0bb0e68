"""The faces round each cell: to its neighbours, to the streets and ponds, and out of the area.

Until the cells are named, a face gives its `cell`, and its `other` cell or its `node`, by position.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.land.cutting import borders
from dualdrain.network import Network
from dualdrain.network.land import NO_CELL, Indices, LandGrid

PROFILE_SHARES = np.array([0, 0.1, 0.25, 0.5, 0.75, 1])  # of a face's width, from its lowest ground up
_USUAL_HEAD_M = 0.15  # at which a level weir passes what the uneven one that it stands for does
_WET_M = 0.3  # the depth of flow by which a face's middle is found
_LEAST_FALL = 0.002  # of the ground toward an open edge
_FALL_BASE_M = 8.0


def quantiles(groups: np.ndarray, values: np.ndarray, shares: Floats) -> Floats:
    """Return, for each group from 0 up, the values below which these shares of its own lie."""
    ordered, counts = values[np.lexsort((values, groups))], np.bincount(groups)
    ranks = np.clip(shares * counts[:, None] - 0.5, 0, counts[:, None] - 1)
    starts = (np.cumsum(counts) - counts)[:, None]
    low, high = (ordered[starts + whole(ranks).astype(int)].astype(float) for whole in (np.floor, np.ceil))
    return low + (high - low) * (ranks % 1)


def outline(grid: LandGrid) -> pd.DataFrame:
    """Return each side of a pixel at which a `cell` ends: the pixel `inside`, and the one `beyond` or -1."""
    (rows, columns), owners = grid.owners.shape, grid.owners.ravel()
    one, other = borders(owners, (rows, columns))
    number = np.arange(owners.size).reshape(rows, columns)
    rims = number[0], number[-1], number[:, 0], number[:, -1]
    is_across = (other - one == 1).astype(int)
    counts = [len(rim) for rim in rims]
    sides = pd.DataFrame(
        {
            "inside": np.concatenate([one, other, *rims]),
            "beyond": np.r_[other, one, np.full(sum(counts), -1)],
            "east": np.r_[is_across, -is_across, np.repeat([0, 0, -1, 1], counts)].astype("i1"),
            "north": np.r_[is_across - 1, 1 - is_across, np.repeat([1, -1, 0, 0], counts)].astype("i1"),
        }
    )
    sides["cell"] = owners[sides.inside]
    return sides[sides.cell != NO_CELL]


def _gathered(grid: LandGrid, sides: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, Indices]:
    """Return a face for the `sides` with the same `keys`, and the number of each side's face."""
    groups = sides.groupby(keys)
    face = groups.ngroup().to_numpy()
    faces = groups.agg(crest_m=("level_m", "min"), count=("east", "size"))
    # Pixels make a staircase of a slanting face, which is only as wide as from its one end to the other.
    chord = np.hypot(np.bincount(face, sides.east), np.bincount(face, sides.north))
    faces["width_m"] = grid.pixel_m * np.maximum(chord, 0.7 * faces.pop("count"))
    weights = np.maximum(faces.crest_m.to_numpy()[face] + _WET_M - sides.level_m.to_numpy(), 0) ** (5 / 3)
    for name, values in zip("xy", grid.centres(sides.pixel.to_numpy()).T, strict=True):
        faces[name] = np.bincount(face, weights * values) / np.bincount(face, weights)
    return faces.reset_index().astype({"crest_m": float}), face


def _with_profiles(
    faces: pd.DataFrame, face: Indices, sides: pd.DataFrame, roughness: np.ndarray
) -> pd.DataFrame:
    levels = quantiles(face, sides.level_m.to_numpy(), PROFILE_SHARES)
    mean_n = np.bincount(face, roughness[sides.pixel]) / np.bincount(face)
    return faces.assign(levels=list(levels), roughness=mean_n)


def between_cells(
    grid: LandGrid, sides: pd.DataFrame, cells: pd.DataFrame, roughness: np.ndarray
) -> pd.DataFrame:
    """Return the face between each two cells that touch, from the one whose ground is the higher."""
    ground, rank = grid.ground.ravel(), cells.mean_m.rank(method="first").to_numpy()
    sides = sides.assign(other=np.where(sides.beyond >= 0, grid.owners.ravel()[sides.beyond], NO_CELL))
    sides = sides[(sides.other != NO_CELL) & (rank[sides.cell] > rank[sides.other])]
    higher = np.where(ground[sides.inside] >= ground[sides.beyond], sides.inside, sides.beyond)
    sides = sides.assign(pixel=higher, level_m=ground[higher])
    faces = _with_profiles(*_gathered(grid, sides, ["cell", "other"]), sides, roughness)
    upper, lower = (cells.iloc[faces[end]].set_axis(faces.index) for end in ("cell", "other"))
    return faces.assign(
        kind="land",
        length_m=np.maximum(
            np.hypot(upper.x - lower.x, upper.y - lower.y), np.sqrt(upper.area_m2 + lower.area_m2) / 3
        ),
        fall_m=np.minimum(upper.mean_m - lower.mean_m, faces.crest_m - lower.floor_m),
    )


def at_open_edges(
    grid: LandGrid, sides: pd.DataFrame, is_inside: NDArray[np.bool_], roughness: np.ndarray
) -> pd.DataFrame:
    """Return a face for each cell at the area's edge, where the ground falls outward."""
    sides = sides[(sides.beyond < 0) | ~is_inside[sides.beyond]]
    ground = grid.ground.ravel()
    sides = sides.assign(pixel=sides.inside, level_m=ground[sides.inside])
    faces, face = _gathered(grid, sides, ["cell"])
    outward = np.column_stack([np.bincount(face, sides[way], len(faces)) for way in ("east", "north")])
    outward = outward / np.maximum(np.hypot(*outward.T), 1e-9)[:, None]
    places, step = grid.centres(sides.pixel.to_numpy()), _FALL_BASE_M * outward[face]
    before, after = (grid.pixels_at(places + way * step) for way in (-1, 1))
    after = np.where(np.isnan(ground[after]), sides.pixel, after)
    run = np.maximum(((grid.centres(after) - grid.centres(before)) * outward[face]).sum(axis=1), grid.pixel_m)
    is_low = sides.level_m.to_numpy() <= faces.crest_m.to_numpy()[face] + _WET_M
    slopes = pd.Series((ground[before] - ground[after]) / run).where(is_low).groupby(face).median()
    faces = _with_profiles(faces, face, sides, roughness).assign(
        kind="edge", length_m=_FALL_BASE_M, fall_m=_FALL_BASE_M * slopes.to_numpy(float)
    )
    return faces[slopes.to_numpy() >= _LEAST_FALL]


def _as_weirs(faces: pd.DataFrame, face: Indices, heights: pd.Series) -> pd.DataFrame:
    """Narrow each face to the level weir that passes as much as its uneven crest does."""
    over_lowest = heights - heights.groupby(face).transform("min")
    passing = ((1 - over_lowest / _USUAL_HEAD_M).clip(lower=0) ** 1.5).groupby(face).mean()
    return faces.assign(width_m=faces.width_m * passing.to_numpy())


def over_sidewalks(
    network: Network, grid: LandGrid, sides: pd.DataFrame, streets: pd.DataFrame
) -> pd.DataFrame:
    """Return a weir from each cell to the lower node of each gutter that it fronts.

    A cell's level is that at its low end, which on a sloping street lies abreast of that node.
    """
    sides = sides.join(streets, on="beyond", how="inner").reset_index(drop=True)
    gutters, levels = network.gutters.iloc[sides.gutter], network.node_levels()
    start, end = (levels[gutters[column]].to_numpy() for column in ("from_node", "to_node"))
    flow_line = start + (end - start) * sides.share
    crests = np.maximum(flow_line + sides.edge_m, grid.ground.ravel()[sides.inside])
    is_first = (start < end) | gutters.to_node.isin(network.outfalls.index).to_numpy()
    node = np.where(is_first, gutters.from_node, gutters.to_node)
    sides = sides.assign(
        pixel=sides.inside, node=node, level_m=np.maximum(crests, levels[node].to_numpy() + sides.edge_m)
    )
    faces, face = _gathered(grid, sides, ["cell", "node"])
    return _as_weirs(faces, face, crests - flow_line).assign(kind="sidewalk")


def along_shores(
    grid: LandGrid, sides: pd.DataFrame, waters: pd.DataFrame, water_at: np.ndarray
) -> pd.DataFrame:
    """Return a weir from each cell into each pond or channel that it borders."""
    sides = sides[(sides.beyond >= 0) & (water_at[sides.beyond] >= 0)].reset_index(drop=True)
    sides = sides.assign(
        pixel=sides.inside,
        node=waters.node.to_numpy()[water_at[sides.beyond]],
        level_m=grid.ground.ravel()[sides.inside],
    )
    faces, face = _gathered(grid, sides, ["cell", "node"])
    return _as_weirs(faces, face, sides.level_m).assign(kind="shore")
