"""A drawing as lines, fills and texts, in points from its lower left corner."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.report.drafting.lettering import SANS, SANS_BOLD, text_width
from dualdrain.text import one_line

BLACK, GREY, RULE, WHITE = "#1d2733", "#66625a", "#d5d2ca", "#ffffff"
_SMALLEST_PT = 4.0


@dataclass(frozen=True, eq=False)
class Shape:
    """Lines; or, with a `fill`, rings whose holes run the other way round."""

    parts: list[Floats]
    colour: str = BLACK  # none if empty
    width: float = 0.5
    fill: str = ""
    dashes: tuple[float, ...] = ()
    layer: str = "GRID"  # in CAD


@dataclass(frozen=True, eq=False)
class Text:
    """One line, on a baseline through `x` and `y`, which has the share `align` of it to its left."""

    x: float
    y: float
    text: str
    size: float = 6.0
    align: float = 0.0
    angle: float = 0.0  # degrees, anticlockwise
    colour: str = BLACK
    bold: bool = False
    halo: bool = False

    @classmethod
    def at(cls, place: Floats, text: str, **options: Any) -> "Text":
        return cls(place[0], place[1], text, **options)

    @property
    def face(self) -> str:
        return SANS_BOLD if self.bold else SANS

    @property
    def width(self) -> float:
        return self.size * text_width(self.text, self.face)

    def along(self, ahead: ArrayLike, above: ArrayLike) -> Floats:
        """Return the places that lie so far ahead of the text's start, and above its baseline."""
        turn = np.exp(1j * np.radians(self.angle))
        moved = (np.asarray(ahead) - self.align * self.width + 1j * np.asarray(above)) * turn
        return np.stack([self.x + moved.real, self.y + moved.imag], axis=-1)

    @property
    def box(self) -> Floats:
        return self.along(
            np.array([0, 1, 1, 0]) * (self.width + 1) - 0.5, np.repeat([-0.2, 0.85], 2) * self.size
        )

    def fitted(self, room: float) -> "Text":
        """Return the text no wider than `room`: smaller, and if it must be, without its middle."""
        if self.width <= room:
            return self
        text = replace(self, size=max(self.size * room / self.width, _SMALLEST_PT))
        if text.width <= room + 0.01:
            return text
        kept = max(int(len(self.text) * room / text.width / 2) - 1, 1)
        return replace(text, text=f"{self.text[:kept]}…{self.text[-kept:]}")


@dataclass(eq=False)
class Sketch:
    """Its items are drawn in order."""

    width: float
    height: float
    items: list[Shape | Text] = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, **pen: Any) -> None:
        """Draw a line, with a gap wherever a value is missing."""
        xy = np.column_stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        pieces = np.split(xy, np.flatnonzero(~np.isfinite(xy).all(axis=1)))
        parts = [piece[np.isfinite(piece).all(axis=1)] for piece in pieces]
        self.shapes([part for part in parts if len(part) > 1], **pen)

    def box(self, west: float, south: float, east: float, north: float, **pen: Any) -> None:
        self.line([west, east, east, west, west], [south, south, north, north, south], **pen)

    def shapes(self, parts: Iterable[Floats], **pen: Any) -> None:
        if parts := list(parts):
            self.items.append(Shape(parts, **pen))

    def geometry(self, geometry: np.ndarray, **pen: Any) -> None:
        """Draw Shapely's lines and areas."""
        parts = shapely.get_parts(shapely.get_parts(geometry))
        kinds = shapely.get_dimensions(parts)
        lines = [*shapely.get_rings(shapely.orient_polygons(parts[kinds == 2])), *parts[kinds == 1]]
        if lines:
            xy, owner = shapely.get_coordinates(lines, return_index=True)
            self.shapes(
                [part for part in np.split(xy, np.flatnonzero(np.diff(owner)) + 1) if len(part)], **pen
            )

    def marks(self, places: ArrayLike, corners: int, radius: float, **pen: Any) -> None:
        """Draw a regular polygon, with a corner at its top, about each place."""
        turns = np.linspace(0, 2 * np.pi, corners + 1)
        ring = radius * np.column_stack([np.sin(turns), np.cos(turns)])
        self.shapes(
            [place + ring for place in np.reshape(places, (-1, 2)) if np.isfinite(place).all()], **pen
        )

    def text(self, x: float, y: float, text: str, room: float = np.inf, **options: Any) -> None:
        if text:
            self.items.append(Text(x, y, one_line(text), **options).fitted(room))

    def place(self, other: "Sketch", x: float, y: float) -> None:
        """Draw another sketch, with its lower left corner here."""
        self.items += [
            replace(item, x=item.x + x, y=item.y + y)
            if isinstance(item, Text)
            else replace(item, parts=[part + np.array([x, y]) for part in item.parts])
            for item in other.items
        ]
