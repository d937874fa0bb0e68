"""The land on a map: its shading, the water on it, and the buildings that get wet."""

import numpy as np
import shapely
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from dualdrain.analysis import Outcome
from dualdrain.analysis.inundation import WET_M
from dualdrain.network.land import LandGrid
from dualdrain.report.figures.flood import at_minute
from dualdrain.report.figures.palette import DEPTH_COLOURS, INK
from dualdrain.report.figures.style import Style
from dualdrain.report.land_data import LandWater, contours, shading

_SHADE, _LIGHT = np.array([[74, 66, 48, 52], [255, 255, 250, 170]]) / 255  # as on the page
_NOTHING = Path(np.empty((0, 2)))


def draw_terrain(axes: Axes, grid: LandGrid) -> None:
    light = shading(grid)
    colours = np.where(light.values[..., None] < 0, _SHADE, _LIGHT)
    colours[..., 3] *= np.abs(light.values)
    height, width = np.multiply(light.values.shape, light.pixel_m)
    extent = light.west, light.west + width, light.north - height, light.north
    axes.imshow(colours, extent=extent, interpolation="bilinear", zorder=0.6)
    axes.add_collection(
        LineCollection(contours(grid), color=INK["contour"], linewidth=0.4, zorder=0.7), autolim=False
    )


class Land:
    """The water off the streets, as a smooth outline round each class of depth, under the buildings."""

    def __init__(self, axes: Axes, outcome: Outcome, style: Style) -> None:
        self._water, self._depths = LandWater.of(outcome.flood), style.depths
        self._classes = [
            PathPatch(_NOTHING, fc=colour, linewidth=0, snap=False, zorder=2.5, gid="land")
            for colour in (DEPTH_COLOURS if self._water else ())
        ]
        for patch in self._classes:
            axes.add_artist(patch)
        reached = outcome.buildings[outcome.buildings.depth_max_m > 0].explode()
        self._entered_min = reached.wet_from_min.to_numpy()
        rings = [shapely.get_coordinates(ring) for ring in reached.exterior]
        self._buildings = PolyCollection(rings, linewidth=0.4, snap=False, zorder=2.7, gid="buildings")
        axes.add_collection(self._buildings, autolim=False)
        self.artists: list[Artist] = [*self._classes, self._buildings]

    def show(self, minute: float | None) -> None:
        is_wet = self._entered_min <= (np.inf if minute is None else minute)
        self._buildings.set_facecolor(np.where(is_wet, INK["wetBuilding"], INK["building"]).tolist())
        self._buildings.set_edgecolor(np.where(is_wet, "white", INK["curb"]).tolist())
        if not (water := self._water):
            return
        below = 0 if minute is None else at_minute(water.below_peak_m, minute)[water.node]
        tracer = contour_generator(
            *water.depth.axes, np.maximum(water.depth.values - below, 0), fill_type="ChunkCombinedCode"
        )
        for patch, depth_m in zip(self._classes, self._depths, strict=True):
            (vertices,), (codes,), *_ = tracer.filled(max(depth_m, WET_M), np.inf)
            patch.set_path(_NOTHING if vertices is None else Path(vertices, codes))
