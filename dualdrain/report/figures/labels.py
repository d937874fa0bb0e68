"""Street names and the depths of ponds, placed so that they hide neither one another nor much water."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dualdrain.analysis import Scenario
from dualdrain.analysis.observed import distances
from dualdrain.analysis.ponds import ACROSS_STREET_M
from dualdrain.hydraulics.sections import Floats
from dualdrain.report.basemap import street_names
from dualdrain.report.figures.palette import INK
from dualdrain.report.figures.sheet import HALO, ON_TOP, lettering
from dualdrain.report.figures.style import Style
from dualdrain.text import one_line

_NAME_PT = 9.5
_FLOODED = 100  # hiding a flooded gutter is as bad as hiding this many others, and no name may do it
_MOST_PONDS = 6
_TAG_PT = np.array([22, 10])  # half the width and height of a depth's tag
_TAG_OFFSETS_PT = np.array(
    [
        (1.3 * reach * np.cos(angle), reach * np.sin(angle))
        for reach in (26, 38, 52)
        for angle in np.radians(np.arange(60, 420, 30))
    ]
)


class Labels:
    """Writes on a map of `metres` to the point, and remembers which room is taken."""

    def __init__(self, axes: Axes, scenario: Scenario, metres: float) -> None:
        self._axes, self._network, self._metres = axes, scenario.network, metres
        ponds, streets, buildings = scenario.dual.ponds, scenario.dual.streets, scenario.dual.buildings
        on_land = ponds.node.isin(scenario.dual.land.index)
        # Land that floods from a street's pond needs no tag of its own.
        self._ponds = ponds[~(on_land & (distances(ponds, ponds[~on_land]) < ACROSS_STREET_M))]
        flooded = [*ponds.geometry[on_land], *buildings.geometry[buildings.wet]]
        (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
        self._free = shapely.box(west, south, east, north)
        self._gutters = shapely.STRtree([*streets.geometry, *flooded])
        self._worth = np.r_[np.where(streets.flooded_length_m > 0, _FLOODED, 1), [_FLOODED] * len(flooded)]

    def _gutters_under(self, rooms: np.ndarray) -> np.ndarray:
        room, gutter = self._gutters.query(rooms, "intersects")
        return np.bincount(room, self._worth[gutter], len(rooms))

    def _name_places(self) -> pd.DataFrame:
        """Return where names could stand, the best first, each with its `box`."""
        height = _NAME_PT * self._metres
        names = street_names(self._network)
        names = names.assign(reach=[0.26 * height * len(text) for text in names.text])
        names = names[names.room > 2 * names.reach]
        # Beside a street that is too narrow on the sheet to hold its name without hiding its water.
        aside = np.where(names.half_width < 1.5 * height, names.half_width + 0.6 * height, 0)
        names = pd.concat([names.assign(aside=side * aside) for side in (1, -1)])
        along = np.column_stack([np.cos(names.angle), np.sin(names.angle)])
        middle = names[["x", "y"]].to_numpy() + names[["aside"]].to_numpy() * along[:, ::-1] * (-1, 1)
        half = names[["reach"]].to_numpy() * along
        lines = shapely.linestrings(np.stack([middle - half, middle + half], axis=1))
        boxes = shapely.buffer(lines, height / 2, cap_style="square")
        names = names.assign(x=middle[:, 0], y=middle[:, 1], box=boxes, hides=self._gutters_under(boxes))
        return names[names.hides < _FLOODED].sort_values(["hides", "room"], ascending=[True, False])

    def name_streets(self) -> list[Artist]:
        """Name each street once, if it has room."""
        placed: dict[str, Artist] = {}
        options = lettering(_NAME_PT, INK["streetName"], ha="center", va="center", path_effects=HALO)
        for name in self._name_places().itertuples():
            if name.text not in placed and self._free.contains(name.box):
                self._free -= name.box.buffer(_NAME_PT / 2 * self._metres, quad_segs=1)
                turned = {"rotation": np.degrees(name.angle), "clip_on": True, "zorder": ON_TOP}
                placed[name.text] = self._axes.text(name.x, name.y, one_line(name.text), **turned, **options)
        return list(placed.values())

    def _tag_offset(self, place: Floats) -> Floats | None:
        """Take the free room near a place that hides fewest gutters, and return the way there in points."""
        low, high = (place + (_TAG_OFFSETS_PT + side * _TAG_PT) * self._metres for side in (-1, 1))
        boxes = shapely.box(*low.T, *high.T)
        free = np.flatnonzero(shapely.contains(self._free, boxes))
        if not len(free):
            return None
        best = free[self._gutters_under(boxes[free]).argmin()]
        self._free -= shapely.union(boxes[best], shapely.Point(place)).convex_hull
        return _TAG_OFFSETS_PT[best]

    def tag_ponds(self, style: Style) -> list[Artist]:
        """Give the depth of the deepest ponds."""
        return [
            self._axes.annotate(
                style.measure(depth, "m"),
                (x, y),
                (offset[0], offset[1]),
                textcoords="offset points",
                bbox={"boxstyle": "round,pad=0.3,rounding_size=0.6", "color": INK["text"]},
                arrowprops={"arrowstyle": "-", "color": INK["text"], "linewidth": 0.9, "shrinkA": 0},
                **lettering(10, "white", weight="bold", ha="center", va="center", zorder=ON_TOP + 1),
            )
            for x, y, depth in self._ponds[["x", "y", "depth_max_m"]].dropna().to_numpy()[:_MOST_PONDS]
            if (offset := self._tag_offset(np.array([x, y]))) is not None
        ]
