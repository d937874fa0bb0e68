"""Plans to scale: how an area is cut into sheets, and the frame, legend and labels of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.drafting.callouts import written
from dualdrain.report.drafting.lettering import SANS_BOLD, wrapped
from dualdrain.report.drafting.scales import Scale, scale_for
from dualdrain.report.drafting.sketch import BLACK, GREY, RULE, WHITE, Sketch, Text
from dualdrain.report.figures.town import round_down

# In points.
PANEL, OVERLAP, ABOUT_SHEET = 122.0, 16.0, 52.0  # the last is for a heading and a caption
_LEAST_SPAN_M = 60.0
_FEWEST_TO_A_SHEET = 20  # shapes, on average
_CELL = 1.5  # of the grid that remembers where labels stand
Symbol = Callable[[Sketch, float, float], None]


@dataclass(frozen=True, eq=False)
class Tiling:
    """Sheets that cover what is to be shown, from the north-west, each with a margin that the next shares."""

    scale: Scale
    size: Floats  # of each map, in points
    corners: Floats  # the south-west one of each, in metres

    @classmethod
    def of(cls, draft: Draft, shapes: np.ndarray, coarsest_m: float) -> "Tiling":
        """Take one sheet, unless that needs more than `coarsest_m` to the point."""
        size = np.array(draft.room) - (PANEL, ABOUT_SHEET)
        inner, (low, high) = size - 2 * OVERLAP, np.nan_to_num(shapely.total_bounds(shapes)).reshape(2, 2)
        span = np.maximum(high - low, _LEAST_SPAN_M)
        scale = scale_for((span / inner).max(), draft.style)
        most = max(len(shapes) // _FEWEST_TO_A_SHEET, 4)
        while np.ceil(span / inner / coarsest_m).prod() > most:  # as where a few things lie far apart
            coarsest_m *= 1.25
        if scale.metres > coarsest_m:
            counts = np.ceil(span / inner / scale_for(coarsest_m, draft.style, at_most=True).metres)
            scale = scale_for(
                (span / inner / counts).max(), draft.style
            )  # the largest that takes no more sheets
        step = inner * scale.metres
        counts = np.ceil(span / step - 1e-9).astype(int)
        first = (low + high - counts * step) / 2
        places = first + step * [(across, up) for up in range(counts[1])[::-1] for across in range(counts[0])]
        used = np.unique(
            shapely.STRtree(shapes).query(shapely.box(*places.T, *(places + step).T), "intersects")[0]
        )
        return cls(scale, size, places[used if len(used) else [0]] - OVERLAP * scale.metres)


class Layer:
    """Shapes that can be asked for by sheet."""

    def __init__(self, shapes: Any) -> None:
        self.shapes = np.asarray(shapes, object)
        self.tree = shapely.STRtree(self.shapes)


class Plan:
    """One sheet. It draws what is given in metres."""

    def __init__(self, draft: Draft, tiling: Tiling, number: int) -> None:
        self._draft, self._tiling, self._number = draft, tiling, number
        self.metres, self._corner, self._size = tiling.scale.metres, tiling.corners[number], tiling.size
        self._bounds = (*self._corner, *(self._corner + self._size * self.metres))
        self.sketch = Sketch(self._size[0] + PANEL, self._size[1])
        self._taken = np.zeros(np.ceil(self._size / _CELL).astype(int), bool)

    def rows(self, layer: Layer) -> np.ndarray:
        """Return the positions of the shapes that show on this sheet."""
        return np.sort(layer.tree.query(shapely.box(*self._bounds), "intersects"))

    def clipped(self, shapes: np.ndarray) -> np.ndarray:
        """Return shapes in points, cut to the sheet."""
        within = shapely.clip_by_rect(shapes, *self._bounds)
        return shapely.transform(within, lambda xy: (xy - self._corner) / self.metres)

    def draw(self, layer: Layer, **pen: Any) -> None:
        self.sketch.geometry(shapely.simplify(self.clipped(layer.shapes[self.rows(layer)]), 0.1), **pen)

    def places(self, layer: Layer) -> tuple[np.ndarray, Floats]:
        """Return the positions of a layer's points on this sheet, and where they are drawn."""
        rows = self.rows(layer)
        return rows, (shapely.get_coordinates(layer.shapes[rows]) - self._corner) / self.metres

    def mark(self, layer: Layer, corners: int, radius: float, **pen: Any) -> None:
        places = self.places(layer)[1]
        self.sketch.marks(places, corners, radius, **pen)
        self.reserve(
            np.vstack([places + radius * 0.6 * np.array([x, y]) for x in (-1, 0, 1) for y in (-1, 0, 1)])
        )

    def reserve(self, places: Floats) -> None:
        """Keep labels off these places."""
        cells = (places / _CELL).astype(int).clip(0, np.array(self._taken.shape) - 1)
        self._taken[tuple(cells.T)] = True

    def keep_clear(self, layer: Layer) -> None:
        """Keep labels off a layer's lines and outlines."""
        shapes = self.clipped(layer.shapes[self.rows(layer)])
        self.reserve(shapely.get_coordinates(shapely.segmentize(shapes, 1)))

    def label(self, choices: Iterable[Text]) -> Text | None:
        """Write the first of these that has room on the map, and return it."""
        for text in choices:
            ahead, above = np.meshgrid(
                np.arange(-1, text.width + _CELL, 1.0), np.linspace(-0.1, 0.8, 6) * text.size
            )
            places = text.along(ahead.ravel(), above.ravel())
            if (
                (places > 1).all()
                and (places < self._size - 1).all()
                and not self._taken[tuple((places / _CELL).astype(int).T)].any()
            ):
                self.reserve(places)
                self.sketch.items.append(text)
                return text
        return None

    def label_point(
        self, place: ArrayLike, text: str, reaches: tuple[float, ...] = (3.5,), **options: Any
    ) -> None:
        x, y = np.asarray(place)
        text, height = self._draft.say(text), options.get("size", 6.0)
        sides = [(1, 1), (-1, 1), (1, -1), (-1, -1), (1.4, 0), (-1.4, 0), (0, 1.4), (0, -1.4)]
        chosen = self.label(
            Text(
                x + across * reach,
                y + up * reach + height * 0.35 * (np.sign(up) - 1),
                text,
                align=(1 - np.sign(across)) / 2,
                **options,
            )
            for reach in reaches
            for across, up in sides
        )
        if chosen and np.hypot(chosen.x - x, chosen.y - y) > 11:
            self.sketch.line([x, chosen.x], [y, chosen.y + 0.3 * height], width=0.3)

    def finish(self, title: str, legend: list[tuple[Symbol | None, str]], warning: str = "") -> None:
        """Draw the frame and the panel, and add the sheet to the document."""
        draft, sketch, (left, top) = self._draft, self.sketch, self._size
        sketch.box(0.4, 0.4, left, top - 0.4, width=0.7)
        sketch.box(left, 0.4, sketch.width - 0.4, top - 0.4, width=0.7, fill=WHITE)
        left, room, y = left + 7, PANEL - 14, top - 4

        def write(text: str, indent: float = 0, size: float = 6, **options: Any) -> None:
            nonlocal y
            for line in wrapped(draft.say(text), (room - indent) / size, SANS_BOLD)[:4]:
                y -= 1.25 * size
                sketch.text(left + indent, y, line, size=size, **options)
            y -= 3

        write(title, size=8, bold=True)
        if warning:
            write(warning, size=7, bold=True, colour="#a31515")
        if draft.subject.is_sketched:
            write(Message("calculation.sketched"), colour="#a31515")
        for symbol, text in legend:
            if symbol:
                symbol(sketch, left + 7, y - 5.5)
            y -= 0 if symbol else 3
            write(text, 19 if symbol else 0, bold=not symbol)
        if len(self._tiling.corners) > 1:
            self._key_plan(left, 100, room, min(y - 108, room))
        self._scale_and_north(left, room)
        count = len(self._tiling.corners)
        part = (
            Message("calculation.sheet_part", title=title, number=self._number + 1, count=count)
            if count > 1
            else title
        )
        draft.sheet(Message("calculation.at_scale", title=part, scale=self._tiling.scale.name), sketch)

    def _key_plan(self, left: float, bottom: float, width: float, height: float) -> None:
        corners, span = self._tiling.corners, (self._size - 2 * OVERLAP) * self.metres
        shrink = (np.array([width, height]) / (np.ptp(corners, axis=0) + span)).min()
        first = self._draft.next_sheet - self._number
        for number, place in enumerate((corners - corners.min(axis=0)) * shrink + (left, bottom)):
            fill = RULE if number == self._number else WHITE
            self.sketch.box(*place, *(place + span * shrink), colour=GREY, width=0.3, fill=fill)
            if span[0] * shrink > 10:
                x, y = place + span * shrink / 2
                self.sketch.text(x, y - 2, str(first + number), size=5, align=0.5)

    def _scale_and_north(self, left: float, room: float) -> None:
        draft, sketch, style = self._draft, self.sketch, self._draft.style
        sketch.line(left + np.array([8, 13, 8, 3, 8]), [82, 62, 67, 62, 82], fill=BLACK)
        sketch.text(left + 8, 85, "N", size=8, align=0.5, bold=True)
        sketch.text(left + 22, 73, draft.say(Message("calculation.scale")), colour=GREY)
        sketch.text(left + 22, 63, self._tiling.scale.name, room - 22, size=8, bold=True)
        size = style.unit("length").size
        length_m = round_down((room - 14) * self.metres / size) * size
        edges = left + np.linspace(0, length_m / self.metres, 5)
        for number in range(4):
            sketch.box(edges[number], 41, edges[number + 1], 44, fill=WHITE if number % 2 else BLACK)
        sketch.text(left, 47, "0", size=5.5, align=0.5)
        sketch.text(edges[-1], 47, style.measure(length_m, "length"), size=5.5, align=0.5)
        corners = draft.subject.coordinates.of(np.reshape(self._bounds, (2, 2)))
        for y, name, place in zip((26, 18), ("south_west", "north_east"), corners, strict=True):
            numbers = ", ".join(written(value, "count", style, ".0f") for value in place)
            sketch.text(
                left,
                y,
                f"{draft.say(Message(f'calculation.corner.{name}'))} {numbers}",
                room,
                size=5.5,
                colour=GREY,
            )
        sketch.text(left, 8, draft.say(Message("calculation.print_at_size")), room, size=5.5, colour=GREY)
