"""The curves of a model."""

import math
from collections import defaultdict
from collections.abc import Iterable

from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.numbers import number

Points = list[tuple[float, float]]


def read_curves(document: Document, names: Iterable[str]) -> dict[str, Points]:
    """Return the points of these curves, by upper-case name. A line may hold any number of points."""
    wanted = set(map(upper_name, names))
    values: dict[str, list[float]] = defaultdict(list)
    for row in document.rows("CURVES") if wanted else ():
        if row.key in wanted:
            found = (number(cell, math.nan) for cell in row.after("name"))
            values[row.key] += [value for value in found if not math.isnan(value)]
    return {name: list(zip(values[name][::2], values[name][1::2], strict=False)) for name in wanted}


def storage_curves(document: Document) -> dict[str, Points]:
    """Return the depths and areas of the curves that storage nodes name."""
    return read_curves(document, (row["curve"] for row in document.rows("STORAGE") if row.has("curve")))
