"""The plan area of a storage node, and the mark that tells the top of one that we sealed."""

import re
from collections.abc import Mapping

import numpy as np

from dualdrain.hydraulics.sections import Floats
from dualdrain.swmm.inp.curves import Points
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import keyword, upper_name

# The curve of a node that we sealed has one of these names. Its last point but one is the node's own top.
SEALED, BURIED = "sealed", "buried"
_OUR_CURVE = re.compile(rf"({SEALED}|{BURIED})_\d+(_\d+)?", re.I)
_RISER = 200


def sealed_as(row: Row) -> str:
    """Return SEALED or BURIED for a storage node that we sealed; else nothing."""
    if row.section != "STORAGE" or not row.has("curve"):
        return ""
    if (
        row["curve"] == f"tank_{row.name}" and row.value("max_depth") > _RISER
    ):  # as the first release wrote it
        return SEALED
    return found[1].lower() if (found := _OUR_CURVE.fullmatch(row["curve"])) else ""


def own_depth(row: Row, curves: Mapping[str, Points]) -> float:
    """Return a node's depth, without the walls that we raised to seal it."""
    points = curves[upper_name(row["curve"])] if sealed_as(row) else []
    return points[-2][0] if len(points) > 1 else row.value("max_depth")


def plan_areas(row: Row, curves: Mapping[str, Points], depths: Floats) -> Floats:
    """Return a storage node's area at `depths`, all in the model's units."""
    if row.has("curve"):
        return np.asarray(np.interp(depths, *np.transpose(curves[upper_name(row["curve"])] or [(0, 0)])))
    a, b, c = map(row.value, ("p1", "p2", "p3"))
    with np.errstate(all="ignore"):
        match keyword(row["shape"], ("FUNCTIONAL", "CYLINDRICAL", "CONICAL", "PYRAMIDAL")):
            case "FUNCTIONAL":
                return c + a * depths**b
            case "CYLINDRICAL":
                return np.full_like(depths, np.pi * a * b / 4)
            case "CONICAL":
                return np.pi * b / a * (a / 2 + c * depths) ** 2
            case "PYRAMIDAL":
                return (a + 2 * c * depths) * (b + 2 * c * depths)
        return np.pi * a * b / 4 * depths / c  # a paraboloid
