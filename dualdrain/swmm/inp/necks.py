"""Closed conduits with a neck, which store no water above their crowns.

Until a node's water passes its highest link, the engine lends it the top width of each closed conduit at 96 %
of its height, and so stores water over full pipes. A necked conduit is CUSTOM: its own outline, under a stem
of no width. The engine also takes the width at the mean of a conduit's two end depths, each capped at its
height, so only a stem as tall as the pipe itself leaves nothing to lend while one end is still part full.

The stem's walls would add friction. To make them count for nothing, the outline has fins of no area that
multiply its wetted perimeter at every depth, and the conduit's roughness is divided to match.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dualdrain.hydraulics.closed_shapes import SHAPES, outline
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import keyword

_TABLE_STEPS = 50  # at which the engine tabulates a shape
TALL, SHORT = 25, 48  # how many of them the pipe itself takes. The engine reads no width above the 48th
SMOOTHER = 10  # what the roughness is divided by
_STEM_WIDTH = 1e-6  # of the pipe's height. With none, the engine's search for critical depth fails
_FIN_THICKNESS = 1e-8
_POINTS_PER_LINE = 6
_KEYWORDS = sorted((shape.upper() for shape in SHAPES), key=len, reverse=True)
_WITH_GEOM2 = ("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH", "RECT_CLOSED")
_WITH_GEOM3 = ("RECT_TRIANGULAR", "RECT_ROUND", "MODBASKETHANDLE")
_CURVE_NAME = re.compile(rf"necked_({TALL}|{SHORT})_({'|'.join(_KEYWORDS)})_([\d.]+)_([\d.]+)", re.I)


@dataclass(frozen=True)
class ClosedSection:
    """A conduit's shape, its inside height in the model's units, and its Geom2 and Geom3 over that height."""

    shape: str
    height: float
    second: float = 0.0
    third: float = 0.0

    @property
    def area(self) -> float:
        return _unit_area(self.shape, self.second, self.third) * self.height**2


@lru_cache(maxsize=1024)
def _unit_area(shape: str, second: float, third: float) -> float:
    return float(outline(shape.lower(), 1, second, third).areas[-1])


def is_standard_size(row: Row) -> bool:
    """Whether a line of [XSECTIONS] gives a code from the engine's tables in place of a size (xsect.c)."""
    has_codes = keyword(row["shape"], ("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH"))
    return bool(has_codes) and (row.value("geom3") > 0 or not row.value("geom2"))


def closed_section(row: Row) -> ClosedSection | None:
    """Return the section on a line of [XSECTIONS], unless it is open or only the engine knows its outline."""
    if not (shape := keyword(row["shape"], _KEYWORDS)) or is_standard_size(row):
        return None
    height, second, third = map(row.value, ("geom1", "geom2", "geom3"))
    second *= shape in (*_WITH_GEOM2, *_WITH_GEOM3)
    third *= shape in _WITH_GEOM3
    return ClosedSection(shape, height, round(second / height, 6), round(third / height, 6))


def add_neck(document: Document, conduit: Row, row: Row, steps: int, curves: set[str]) -> None:
    """Give a neck to the conduit whose line in [XSECTIONS] is `row`. `curves` has the names in use."""
    section = closed_section(row)
    assert section
    ratios = (f"{ratio:.6f}".rstrip("0").rstrip(".") for ratio in (section.second, section.third))
    curve = "_".join(["necked", str(steps), section.shape.lower(), *ratios])
    if curve.upper() not in curves:
        curves.add(curve.upper())
        document.add_lines("CURVES", _curve_lines(curve, section, steps))
    height = round(section.height * _TABLE_STEPS / steps, 7)
    row.rewrite([row.name, "CUSTOM", height, curve, 0, 0, row["barrels"] or 1])
    conduit.change(roughness=conduit.value("roughness") / SMOOTHER)


def remove_necks(document: Document) -> bool:
    """Give every necked conduit its own section and roughness back, and return whether there were any."""
    rows = [
        row for row in document.rows("XSECTIONS") if row.has("curve") and _CURVE_NAME.fullmatch(row["curve"])
    ]
    conduits = document.by_name("CONDUITS") if rows else {}
    for row in rows:
        steps, shape, *ratios = _CURVE_NAME.findall(row["curve"])[0]
        height = round(row.value("geom1") * int(steps) / _TABLE_STEPS, 6)
        sizes = [round(height * float(ratio), 5) for ratio in ratios]
        row.rewrite([row.name, shape.upper(), height, *sizes, 0, row["barrels"] or 1])
        if conduit := conduits.get(row.key):
            conduit.change(roughness=conduit.value("roughness") * SMOOTHER)
    return bool(rows)


def _curve_lines(name: str, section: ClosedSection, steps: int) -> list[str]:
    points = [f"{depth:.9f} {width:.7g}" for depth, width in _shape(section, steps)]
    lines = [" ".join(points[at : at + _POINTS_PER_LINE]) for at in range(1, len(points), _POINTS_PER_LINE)]
    about = (
        f";A {section.shape} pipe under a stem that holds no water. Its true height is "
        f"{steps / _TABLE_STEPS:g} of Geom1, and its true roughness {SMOOTHER} times that written."
    )
    return [about, f"{name} Shape {points[0]}", *(f"{name} {line}" for line in lines)]


def _shape(section: ClosedSection, steps: int) -> list[tuple[float, float]]:
    """Return depths and widths over the whole height of the pipe and its stem."""
    own, rise = outline(section.shape.lower(), steps, section.second, section.third), 1 / steps
    widths = np.r_[own.widths[:-1], _STEM_WIDTH]
    widths[:-1] *= own.areas[-1] / np.trapezoid(widths, dx=rise)  # which straight sides would cut short
    wanted = SMOOTHER**1.5 * own.perimeters
    wanted[-1] -= 2 * (_TABLE_STEPS - steps) * rise  # so that friction is exact once the stem is under water
    points, perimeter, widest = [(0.0, widths[0])], widths[0], widths.max()
    for step in range(1, steps + 1):
        below, above = widths[step - 1 : step + 1]
        depth, width = (step - 0.5) * rise, (below + above) / 2
        perimeter += 2 * np.hypot(rise, (above - below) / 2)
        missing = max(wanted[step] - perimeter, 0)
        # A fin runs in to the middle and out to the greatest width, and so adds twice that width.
        count = int(np.ceil(missing / (2 * widest)))
        share = missing / (2 * widest * max(count, 1))
        fins = [width, *[width * (1 - share), width + share * (widest - width)] * count, width]
        points += [(depth + number * _FIN_THICKNESS, each) for number, each in enumerate(fins)]
        points.append((step * rise, above))
        perimeter += missing
    scale = steps / _TABLE_STEPS
    return [(depth * scale, width * scale) for depth, width in [*points, (1 / scale, _STEM_WIDTH)]]
