"""The unit of a drawing's coordinates. Its header is only one piece of evidence."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.columns import LENGTH_UNITS

HEADER_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "us_ft"}  # by $INSUNITS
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
    return SizeClue(Message("cad.size_of.drawing"), width, 600.0, 5.0)


def sewer_clues(shapes: pd.DataFrame) -> list[SizeClue]:
    """Return the sizes of the pipes and manholes among shapes that have a `role`."""
    pipes = shapes[(shapes.role == "pipes") & (shapes.form == "line")]
    manholes = shapes[shapes.role == "manholes"]
    return [
        SizeClue(Message("cad.size_of.pipe_length"), table.typical_length(pipes), 45.0, 2.2),
        SizeClue(Message("cad.size_of.pipe_thickness"), _median(pipes.thickness), 0.4, 2.5),
        SizeClue(
            Message("cad.size_of.manhole_radius"),
            _median(manholes["size"][manholes.form == "point"]),
            0.8,
            2.5,
        ),
        SizeClue(Message("cad.size_of.manhole_thickness"), _median(manholes.thickness), 2.2, 2.0),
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
    header = (
        Message("cad.header_says", unit=Message(f"cad.unit.{stated}")) if stated else Message("cad.no_header")
    )
    sizes = [Message("cad.size_is", what=clue.what, size=clue.size) for clue in clues if clue.size > 0][:2]
    return Message(
        "cad.drawing_unit",
        unit=Message(f"cad.unit.{unit}"),
        header=header,
        sizes=sizes or [Message("cad.nothing_to_measure")],
    )
