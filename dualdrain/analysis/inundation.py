"""The peak water on every pixel of the land and the streets.

The engine gives a cell one level. Drawn flat, a sheet on a slope would be a flight of puddles, so each cell's
water is tilted toward the levels of the cells that it is joined to.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from dualdrain.analysis.series import pick
from dualdrain.analysis.surface import end_levels, peak_end_depths
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.land import NO_CELL, Indices, LandGrid, street_pixels
from dualdrain.results.run import Run

WET_M = 0.01
NO_DATA = -9999.0
_LEVEL_SLOPE = 0.002  # a neighbour counts for less the steeper the way to it is than this, so ponds stay flat
_MOST_BLEND_M = 0.05  # by which the seams between cells are smoothed


@dataclass(frozen=True, eq=False)
class Inundation:
    """The pixels of `grid` that get wet, by their numbers, with a value for each in the other arrays."""

    grid: LandGrid
    pixels: Indices
    ground_m: Floats  # on a street, that of its section
    doorstep_m: Floats  # the ground at a wall beside it: on a street, the back of the sidewalk
    depth_m: Floats  # at the peak
    node: Indices  # the column of `below_peak_m` that it follows
    on_land: NDArray[np.bool_]
    below_peak_m: pd.DataFrame  # how far each cell and gutter node is under its peak, at each report step

    @property
    def level_m(self) -> Floats:
        return self.ground_m + self.depth_m

    @property
    def land_area_m2(self) -> float:
        return float(self.on_land.sum() * self.grid.pixel_m**2)

    def depths_at(self, step: int) -> Floats:
        """Return the depth on each pixel at a report step."""
        return np.maximum(self.depth_m - self.below_peak_m.to_numpy()[step, self.node], 0)

    def as_grid(self, values: np.ndarray, dry: float = np.nan) -> NDArray[np.float32]:
        table = np.full(self.grid.ground.shape, dry, "f4")
        table.ravel()[self.pixels] = values
        return table

    def write(self, values: Floats, file: Path, crs: str | None, unit_m: float) -> None:
        """Write a GeoTIFF on the DEM's grid. With no `crs` it lies over a drawing whose unit is `unit_m`."""
        from affine import Affine
        from rasterio.io import MemoryFile

        split, unit_m = self.grid.split, 1.0 if crs else unit_m
        size = self.grid.pixel_m * split / unit_m
        table = self.as_grid(values.round(3), NO_DATA)[split // 2 :: split, split // 2 :: split]
        transform = Affine(size, 0, self.grid.west / unit_m, 0, -size, self.grid.north / unit_m)
        form = {"driver": "GTiff", "dtype": "float32", "count": 1, "compress": "deflate", "nodata": NO_DATA}
        with MemoryFile() as memory:
            with memory.open(
                height=table.shape[0], width=table.shape[1], crs=crs, transform=transform, **form
            ) as raster:
                raster.write(table, 1)
                raster.units = ("m",)
            file.write_bytes(memory.read())


def inundation(network: Network, run: Run) -> Inundation | None:
    """Return the flood of a run that has cells."""
    if (grid := network.land) is None or run.cell_depth.empty:
        return None
    depths = pd.concat(
        [run.cell_depth, pick(run.node_depth, network.gutter_nodes.index, run.node_depth.index)], axis=1
    )
    depths = depths.fillna(0)  # of a run that diverged
    land, streets = _on_land(network, grid, run), _on_streets(network, grid, run)
    streets["node"] = depths.columns.get_indexer(streets.node)
    wet = pd.concat([land, streets])
    wet = wet[wet.depth_m > WET_M].sort_index()
    return Inundation(
        grid,
        wet.index.to_numpy(),
        wet.ground_m.to_numpy(float),
        wet.doorstep_m.fillna(wet.ground_m).to_numpy(float),
        wet.depth_m.to_numpy(float),
        wet.node.to_numpy(),
        wet.node.to_numpy() < len(network.cells),
        depths.max() - depths,
    )


def _on_land(network: Network, grid: LandGrid, run: Run) -> pd.DataFrame:
    cells, deepest = network.cells, run.cell_depth.max().to_numpy(float)
    owners = grid.owners.ravel()
    pixels = np.flatnonzero((owners != NO_CELL) & (deepest > WET_M)[owners])
    cell, ground = owners[pixels], grid.ground.ravel()[pixels].astype(float)
    levels, places = cells.floor_m.to_numpy() + deepest, shapely.get_coordinates(cells.geometry.to_numpy())
    slopes = _water_slopes(network, run, levels, places)
    water = levels[cell] + (slopes[cell] * (grid.centres(pixels) - places[cell])).sum(axis=1)
    water = np.minimum(water, ground + deepest[cell])
    water = _blended(grid, pixels, water, water > ground, np.sqrt(cells.area_m2.median()) / 5)
    return pd.DataFrame(
        {"ground_m": ground, "depth_m": np.minimum(water - ground, deepest[cell]), "node": cell}, pixels
    )


def _water_slopes(network: Network, run: Run, levels: Floats, places: Floats) -> Floats:
    """Return the rise of each cell's water to the east and to the north. With no way out, it lies flat."""
    cells, faces = network.cells.index, network.faces[network.faces.kind == "land"]
    one, other = (cells.get_indexer(faces[end]) for end in ("from_node", "to_node"))
    over_crest = np.maximum(levels[one], levels[other]) - faces.crest_m.to_numpy()
    run_m, rise = places[other] - places[one], levels[other] - levels[one]
    distance = np.maximum(np.hypot(*run_m.T), faces.length_m.to_numpy() / 2)
    heading, slope = run_m / distance[:, None], rise / distance
    weight = np.where(over_crest > WET_M, over_crest, 0) / (np.abs(slope) + _LEVEL_SLOPE)

    spreads, pulls = np.zeros((len(cells), 2, 2)), np.zeros((len(cells), 2))
    for end in (one, other):
        np.add.at(spreads, end, weight[:, None, None] * heading[:, :, None] * heading[:, None, :])
        np.add.at(pulls, end, (weight * slope)[:, None] * heading)
    # Across a single line of neighbours nothing is known, and the water is taken as level.
    slopes = (np.linalg.pinv(spreads, rcond=0.02, hermitian=True) @ pulls[:, :, None])[:, :, 0]

    flows = pick(run.face_flow, network.faces.index, run.cell_depth.index)
    leaving = [*network.faces.from_node[flows.max() > 0], *network.faces.to_node[flows.min() < 0]]
    return slopes * cells.isin(leaving)[:, None]


def _blended(
    grid: LandGrid, pixels: Indices, water: Floats, is_wet: NDArray[np.bool_], reach_m: float
) -> Floats:
    """Return the levels with each moved toward the mean of the water round it, unless a step parts them."""
    sums = np.zeros((2, grid.ground.size), "f4")
    datum = water.mean() if len(water) else 0.0
    sums[:, pixels] = np.stack([(water - datum) * is_wet, is_wet])
    total, weight = ndimage.gaussian_filter(
        sums.reshape(2, *grid.ground.shape), reach_m / grid.pixel_m, axes=(1, 2), truncate=2.5
    ).reshape(2, -1)[:, pixels]
    change = np.where(weight > 0, datum + total / np.maximum(weight, 1e-9) - water, 0)
    return water + change * np.clip(2 - np.abs(change) / _MOST_BLEND_M, 0, 1)


def _on_streets(network: Network, grid: LandGrid, run: Run) -> pd.DataFrame:
    streets, gutters = street_pixels(grid, network.gutters, network.sections), network.gutters
    streets = streets[grid.owners.ravel()[streets.index] == NO_CELL]
    buildings = network.context.geometry[network.context.role == "building"]
    streets = streets[grid.burn(buildings.to_numpy())[streets.index] < 0]
    at, share = streets.gutter.to_numpy(), streets.share.to_numpy()
    start, end = (end_levels(network, side)[at] for side in ("from", "to"))
    first, last = (peak_end_depths(network, run, side)[at] for side in ("from", "to"))
    flow_line = start + (end - start) * share
    # Where a gutter runs into a pond, the pond lies level over the flow that comes to it.
    lower, upper = np.where(start >= end, last, first), np.where(start >= end, first, last)
    backed_up = np.maximum(upper, np.minimum(start, end) + lower - flow_line)
    depth = np.minimum(first + (last - first) * share, backed_up)
    is_first = (first > last) | ~gutters.to_node.isin(network.gutter_nodes.index).to_numpy()[at]
    found = {
        "ground_m": flow_line + streets.height_m,
        "doorstep_m": flow_line + np.maximum(streets.edge_m, streets.height_m),
        "depth_m": depth - streets.height_m,
        "node": np.where(is_first, gutters.from_node.to_numpy()[at], gutters.to_node.to_numpy()[at]),
    }
    return pd.DataFrame(found)[lambda rows: rows.node.isin(network.gutter_nodes.index)]
