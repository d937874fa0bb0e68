"""The map of a flood, which can be set to any time."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from dualdrain.analysis import Scenario
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.report.figures.flood import Flood, Moment, Ribbons
from dualdrain.report.figures.labels import Labels
from dualdrain.report.figures.land import Land
from dualdrain.report.figures.palette import DEPTH_COLOURS, PAGE_INK, WET_M
from dualdrain.report.figures.panel import SPILLING, Panel
from dualdrain.report.figures.sheet import Sheet
from dualdrain.report.figures.style import Style
from dualdrain.report.figures.town import draw_marks, draw_town, frame_town, path_of, points_of

SIZE_IN = (12.8, 7.2)
# The narrowest that each class of depth is drawn, in points, so that it shows on the map of a whole town.
_LEAST_PT = (0.7, 1.0, 1.4, 2.6, 3.0, 3.4)
_CIRCLE = np.asarray(Path.unit_regular_polygon(40).vertices)


class FloodMap:
    """A sheet whose first axes are the map, in metres.

    From the bottom up it holds the base map, `water`, `marks` that stay, and `notes` that change with time.
    """

    def __init__(self, scenario: Scenario, style: Style, dpi: float = 100) -> None:
        self.figure = Sheet(figsize=SIZE_IN, dpi=dpi, facecolor=PAGE_INK["paper"], layout="none")
        axes = self.figure.add_axes((0, 0, 0.72, 1))
        self._style, self._flood = style, Flood(scenario)
        self._metres = frame_town(axes, scenario.network)
        self._ribbons = Ribbons(scenario.network, 3 * self._metres)
        draw_town(axes, scenario.network, self._metres)
        self._land = Land(axes, scenario.dual, style)
        self._classes = [
            PathPatch(Path(np.empty((0, 2))), fc=colour, linewidth=0, snap=False, zorder=3, gid="water")
            for colour in DEPTH_COLOURS
        ]
        for patch in self._classes:
            axes.add_artist(patch)
        size = np.clip(5 / self._metres, 3.5, 7)
        self._spills = axes.plot([], [], zorder=4, markersize=size, **SPILLING)[0]
        labels = Labels(axes, scenario, self._metres)
        self.panel = Panel(self.figure, scenario, style)
        self.water: list[Artist] = [*self._land.artists, *self._classes, self._spills]
        self.marks = [*labels.name_streets(), *draw_marks(axes, scenario.network, style, self._metres)]
        self._tags = labels.tag_ponds(style)
        self.notes = [*self._tags, *self.panel.moving]

    def show(self, minute: float | None) -> None:
        """Set the map to `minute`, or for None to the highest water at each place."""
        moment = self._flood.at(minute)
        self._land.show(minute)
        for patch, depth, least in zip(self._classes, self._style.depths, _LEAST_PT, strict=True):
            patch.set_path(self._deeper_than(moment, max(depth, WET_M), least * self._metres))
        self._spills.set_data(*points_of(self._flood.openings[moment.spilling]).T)
        for tag in self._tags:
            tag.set_visible(minute is None)
        self.panel.show(minute)

    def _deeper_than(self, moment: Moment, depth_m: float, least_m: float) -> Path:
        xy, ring = self._ribbons.rings(moment, depth_m, least_m=least_m)
        ponds = moment.pond_depth > depth_m
        radii = np.maximum(self._flood.pond_radii[ponds], 3 * self._metres)
        discs = points_of(self._flood.pond_places[ponds])[:, None] + radii[:, None, None] * _CIRCLE
        disc = len(ring) + np.arange(len(discs)).repeat(len(_CIRCLE))
        return path_of(np.vstack([xy, *discs]), np.append(ring, disc))


def check_time(scenario: Scenario, time_min: float | None) -> None:
    first, last = scenario.dual.hydrographs.index[[0, -1]]
    if time_min is not None and not first <= time_min <= last:
        raise InputError(
            Message(
                "figures.no_such_time",
                time=f"{time_min:g}",
                scenario=scenario.name,
                first=f"{first:g}",
                last=f"{last:g}",
            )
        )


def plot_map(scenario: Scenario, style: Style, time_min: float | None = None) -> Figure:
    """Return the map at `time_min` since the storm began, or of the peak."""
    check_time(scenario, time_min)
    flood_map = FloodMap(scenario, style)
    flood_map.show(time_min)
    return flood_map.figure
