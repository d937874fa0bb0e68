"""The ground under the terrain cells, as a grid of pixels, and the pixels that the streets cover."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from dualdrain.hydraulics.sections import Floats, Section

NO_CELL = -1
_NO_LEVEL = np.iinfo("<i4").min
_CROSSING_REACH_M, _CROSSING_RISE_M = 7.0, 0.12  # its section is a wide V that stands for a flat junction

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class LandGrid:
    """Square pixels whose first row is the northernmost. A pixel's number counts along the rows."""

    ground: NDArray[np.float32]  # elevations; NaN where the DEM has none
    owners: NDArray[np.int32]  # each pixel's position in the table of cells, or NO_CELL
    west: float
    north: float
    pixel_m: float
    split: int = 1  # so many pixels, an odd number, lie along a side of each of the DEM's own

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        rows, columns = self.ground.shape
        return self.west, self.north - rows * self.pixel_m, self.west + columns * self.pixel_m, self.north

    @property
    def transform(self) -> Any:
        from affine import Affine

        return Affine(self.pixel_m, 0, self.west, 0, -self.pixel_m, self.north)

    def centres(self, pixels: ArrayLike) -> Floats:
        """Return x and y, in rows, of these pixels."""
        rows, columns = np.divmod(pixels, self.ground.shape[1])
        return np.column_stack(
            [self.west + (columns + 0.5) * self.pixel_m, self.north - (rows + 0.5) * self.pixel_m]
        )

    def pixels_at(self, places: Floats) -> Indices:
        """Return the pixel at each place; the nearest for one that is off the grid."""
        rows = np.floor((self.north - places[:, 1]) / self.pixel_m).astype(int)
        columns = np.floor((places[:, 0] - self.west) / self.pixel_m).astype(int)
        return np.ravel_multi_index((rows, columns), self.ground.shape, mode="clip")

    def burn(self, shapes: ArrayLike, *, all_touched: bool = False) -> NDArray[np.int32]:
        """Return, for every pixel, the position of the last of `shapes` that covers it, or -1."""
        from rasterio.features import rasterize

        shapes = np.asarray(shapes, object)
        numbers = np.flatnonzero(shapely.is_geometry(shapes) & ~shapely.is_empty(shapes))
        burnt = np.full(self.ground.shape, -1, "i4")
        if len(numbers):
            pairs = zip(shapes[numbers], numbers.tolist(), strict=True)
            rasterize(pairs, out=burnt, transform=self.transform, all_touched=all_touched)
        return burnt.ravel()

    def to_json(self) -> dict[str, Any]:
        millimetres = np.where(np.isnan(self.ground), _NO_LEVEL, np.round(self.ground.astype(float) * 1000))
        return vars(self) | {
            "shape": self.ground.shape,
            "ground": _packed(millimetres),
            "owners": _packed(self.owners),
        }

    @classmethod
    def from_json(cls, kept: Mapping[str, Any]) -> "LandGrid":
        millimetres, owners = (_unpacked(kept[name], kept["shape"]) for name in ("ground", "owners"))
        ground = np.where(millimetres == _NO_LEVEL, np.nan, millimetres / 1000).astype("f4")
        return cls(ground, owners, kept["west"], kept["north"], kept["pixel_m"], kept["split"])


def _packed(values: np.ndarray) -> str:
    steps = np.diff(values.astype("<i4").ravel(), prepend=np.int32(0))  # which are small, and so compress
    return base64.b64encode(zlib.compress(steps.tobytes(), 3)).decode("ascii")


def _unpacked(text: str, shape: list[int]) -> NDArray[np.int32]:
    return np.cumsum(np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4"), dtype="i4").reshape(shape)


def street_pixels(grid: LandGrid, gutters: pd.DataFrame, sections: Mapping[str, Section]) -> pd.DataFrame:
    """Return the pixels within the gutters' sections, by their numbers.

    Each has its `gutter`'s position, the `share` of the way along it, its `height_m` over the flow line, and
    `edge_m`, the height of the section's end on that side.
    """
    profiles = {name: sections[name].profile() for name in gutters.section.unique()}
    is_crossing = (gutters.kind == "crossing").to_numpy()
    along_curbs, over_junctions = (
        _beside(grid, gutters, np.flatnonzero(chosen), profiles) for chosen in (~is_crossing, is_crossing)
    )
    is_abreast = over_junctions.share.between(0, 1, "neither") & (
        over_junctions.station_m.abs() <= _CROSSING_REACH_M
    )
    over_junctions = over_junctions[is_abreast & ~over_junctions.index.isin(along_curbs.index)]
    flattened = {name: over_junctions[name].clip(upper=_CROSSING_RISE_M) for name in ("height_m", "edge_m")}
    return pd.concat([along_curbs, over_junctions.assign(**flattened)]).drop(columns="station_m")


def _beside(
    grid: LandGrid, gutters: pd.DataFrame, chosen: Indices, profiles: Mapping[str, tuple[Floats, Floats]]
) -> pd.DataFrame:
    """Return the pixels that lie within the section of the nearest of the `chosen` gutters."""
    from scipy.spatial import KDTree

    lines, names = gutters.geometry.to_numpy()[chosen], gutters.section.to_numpy()[chosen]
    reaches_m = np.array([np.abs(profiles[name][0]).max() for name in names])
    pixels = np.flatnonzero(grid.burn(shapely.buffer(lines, reaches_m + grid.pixel_m, quad_segs=2)) >= 0)
    vertices, line = shapely.get_coordinates(shapely.segmentize(lines, grid.pixel_m), return_index=True)
    starts = np.flatnonzero((np.diff(line) == 0) & np.diff(vertices, axis=0).any(axis=1))
    if not len(starts):
        pixels = pixels[:0]
    steps, line = vertices[starts + 1] - vertices[starts], line[starts]
    lengths = np.hypot(*steps.T)
    before = pd.Series(lengths).groupby(line).cumsum().to_numpy() - lengths

    places = grid.centres(pixels)
    at = KDTree(vertices[starts] + steps / 2).query(places)[1]
    heading, away, line = steps[at] / lengths[at, None], places - vertices[starts[at]], line[at]
    forward = (away * heading).sum(axis=1)
    leftward = heading[:, 0] * away[:, 1] - heading[:, 1] * away[:, 0]
    distance = np.hypot(leftward, forward - forward.clip(0, lengths[at]))
    stations = np.copysign(distance, leftward) * gutters.road_side.to_numpy()[chosen][line]

    heights, edges = np.full((2, len(pixels)), np.nan)
    for name, rows in pd.Series(stations).groupby(names[line]).indices.items():
        across, up = profiles[name]
        heights[rows] = np.interp(stations[rows], across, up, left=np.nan, right=np.nan)
        edges[rows] = np.where(stations[rows] < 0, up[0], up[-1])
    found = {
        "gutter": chosen[line],
        "share": ((before[at] + forward) / shapely.length(lines)[line]).clip(0, 1),
        "station_m": stations,
        "height_m": heights,
        "edge_m": edges,
    }
    return pd.DataFrame(found, pixels).dropna()
