"""The unit of a drawing's coordinates. Its header is only one piece of evidence."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from dualdrain.read.cad import table
from dualdrain.read.columns import LENGTH_UNITS

HEADER_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "us_ft"}  # by $INSUNITS
UNIT_NAMES = {
    "m": "metres",
    "cm": "centimetres",
    "mm": "millimetres",
    "in": "inches",
    "ft": "feet",
    "us_ft": "US survey feet",
}

# Each unit's prior, as minus the logarithm of its odds: in general, and when the header names it.
# Inches and millimetres are what a new drawing's header says, so there they count for little.
_DOUBT = {"m": 0.0, "mm": 1.5, "ft": 2.0, "cm": 3.0, "in": 5.0}
_DOUBT_IF_STATED = {"m": -2.0, "mm": 0.5, "ft": -2.0, "us_ft": -2.0, "cm": -2.0, "in": 2.0}


class SizeClue(NamedTuple):
    """A size in the drawing, with what it usually is and the factor by which that commonly varies."""

    what: str
    size: float
    usual_m: float
    spread: float


def width_clue(width: float) -> SizeClue:
    return SizeClue("the drawing's width", width, 600.0, 5.0)


def sewer_clues(shapes: pd.DataFrame) -> list[SizeClue]:
    """Return the sizes of the pipes and manholes among shapes that have a `role`."""
    pipes = shapes[(shapes.role == "pipes") & (shapes.form == "line")]
    manholes = shapes[shapes.role == "manholes"]
    return [
        SizeClue("a typical pipe's length", table.typical_length(pipes), 45.0, 2.2),
        SizeClue("a typical pipe's thickness", _median(pipes.thickness), 0.4, 2.5),
        SizeClue("a typical manhole's radius", _median(manholes["size"][manholes.form == "point"]), 0.8, 2.5),
        SizeClue("a typical manhole's thickness", _median(manholes.thickness), 2.2, 2.0),
    ]


def _median(sizes: pd.Series) -> float:
    given = sizes.to_numpy()[sizes.to_numpy() > 0]
    return float(np.median(given)) if len(given) else 0.0


def judge_unit(stated: str | None, clues: list[SizeClue]) -> str:
    """Return the unit in which the sizes are likeliest, given the one that the header has `stated`.

    >>> short, long = (SizeClue("a pipe", size, 45.0, 2.2) for size in (50.0, 5e4))
    >>> judge_unit("in", [short]), judge_unit("m", [long])
    ('m', 'mm')
    """
    doubts = _DOUBT | ({stated: _DOUBT_IF_STATED[stated]} if stated else {})

    def doubt(unit: str) -> float:
        errors = (
            math.log(clue.size * LENGTH_UNITS[unit] / clue.usual_m, clue.spread)
            for clue in clues
            if clue.size > 0
        )
        # One outlier, such as a stray entity far from the rest, must not decide alone.
        return doubts[unit] + sum(3 * math.log1p(error**2 / 4) for error in errors)

    return min(doubts, key=doubt)


def explain_unit(unit: str, stated: str | None, clues: list[SizeClue]) -> str:
    header = f"its header says {UNIT_NAMES[stated]}" if stated else "its header names no usual unit"
    sizes = " and ".join([f"{clue.what} is {clue.size:,.6g}" for clue in clues if clue.size > 0][:2])
    return (
        f"The drawing is taken to be in {UNIT_NAMES[unit]}: {header}, "
        f"and {sizes or 'it has nothing to measure'}. If that is wrong, set input.drawing_unit."
    )
