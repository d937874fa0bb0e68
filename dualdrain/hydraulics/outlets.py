"""Free flow through weirs and orifices, as SWMM 5.2.4 has it (link.c; HEC-22, 4th ed., chapter 10)."""

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.units import GRAVITY

SHARP_CREST = 0.414  # a weir's coefficient over √(2g)


def weir_flow(head_m: ArrayLike, shape: str, length_m: float, height_m: float, coefficient: float) -> Floats:
    """Return the flow (m³/s) under a head over the crest. Above its opening, a weir is an orifice.

    >>> float(weir_flow(0.25, "transverse", 2, 1, 1.7))
    0.425
    """
    head = np.maximum(head_m, 0)
    wet = np.minimum(head, height_m)
    forms = {
        "transverse": length_m * wet**1.5,
        "side": length_m**0.83 * wet**1.67,
        "v_notch": length_m / 2 / height_m * wet**2.5,
    }
    return np.asarray(coefficient * forms[shape] * np.sqrt(np.maximum(2 * head / height_m - 1, 1)))


def orifice_flow(
    head_m: ArrayLike, position: str, height_m: float, width_m: float, coefficient: float
) -> Floats:
    """Return the flow (m³/s) under a head over its lowest edge. With no width it is round.

    One in a floor, as a riser's mouth is, passes the lesser of a weir's flow and an orifice's.
    """
    head = np.maximum(head_m, 0)
    area, perimeter = (
        (height_m * width_m, 2 * (height_m + width_m))
        if width_m > 0
        else (np.pi * height_m**2 / 4, np.pi * height_m)
    )
    full = coefficient * area * np.sqrt(2 * GRAVITY)
    if position == "bottom":
        return np.minimum(full * np.sqrt(head), SHARP_CREST * np.sqrt(2 * GRAVITY) * perimeter * head**1.5)
    share = np.minimum(head / height_m, 1)
    return np.asarray(full * np.sqrt(np.maximum(head, height_m) - height_m / 2) * share**1.5)
