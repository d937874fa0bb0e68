"""How a pipe's size and a number are written on a drawing or in a table."""

import math
from typing import Any

from dualdrain.messages.formatting import format_number
from dualdrain.report.figures.style import Style

MISSING = "–"
_ROUND = ("circular", "force_main", "filled_circular")


def written(value: float, quantity: str, style: Style, spec: str = "") -> str:
    """Return a number in the study's units, or a dash for none.

    >>> [written(value, "m", Style()) for value in (1.234, -0.001, math.nan)]
    ['1.23', '0.00', '–']
    """
    if not math.isfinite(value):
        return MISSING
    text = format_number(value, quantity, style.language, style.units, spec)
    return text if text.strip("-0.,") else text.lstrip("-")


def level(value: float, style: Style) -> str:
    """Return an elevation, which has no mark between its thousands."""
    return written(value, "elevation", style, ".2f")


def pipe_size(pipe: Any, style: Style, *, with_unit: bool = True) -> str:
    """Return a conduit's barrels and its diameter, or its width and height."""

    def size(metres: float) -> str:
        text = written(metres, "opening", style, ".1f" if style.units == "US" else ".3f")
        return text.removesuffix("0").rstrip(".,")

    if pipe.shape in _ROUND:
        section = f"Ø{size(pipe.diameter_m)}"
    else:
        section = "×".join(size(side) for side in (pipe.width_m, pipe.diameter_m) if side > 0) or MISSING
    barrels = f"{pipe.barrels:g} × " if pipe.barrels > 1 else ""
    return barrels + section + (f" {style.unit('opening').symbol}" if with_unit else "")
