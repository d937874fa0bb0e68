"""Inlet control at a culvert, by FHWA HDS-5 (3rd ed., 2012), appendix A, with the constants of SWMM 5.2.4."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.closed_shapes import outline
from dualdrain.hydraulics.sections import Floats
from dualdrain.units import FOOT, GRAVITY

ENTRANCES = ("headwall", "grooved", "projecting", "mitered", "beveled", "wingwalls")
_CORRUGATED = 0.02  # Manning's n from which a pipe is taken to be of corrugated metal
_SUBMERGED = 4.0  # Q / (A √D), in feet and seconds
_UNSUBMERGED_SHARE = 0.95  # of the height


class Entrance(NamedTuple):
    code: int  # SWMM's
    loss: float  # Ke, for outlet control (HDS-5, table C.2)
    k: float
    m: float
    c: float
    y: float
    slope_factor: float = -0.5


_CONCRETE = {
    "headwall": Entrance(1, 0.5, 0.0098, 2.0, 0.0398, 0.67),
    "grooved": Entrance(2, 0.2, 0.0018, 2.0, 0.0292, 0.74),
    "projecting": Entrance(3, 0.2, 0.0045, 2.0, 0.0317, 0.69),
    "mitered": Entrance(5, 0.7, 0.0210, 1.33, 0.0463, 0.75, 0.7),
    "beveled": Entrance(7, 0.2, 0.0018, 2.5, 0.0300, 0.74),
}
_METAL = _CONCRETE | {
    "headwall": Entrance(4, 0.5, 0.0078, 2.0, 0.0379, 0.69),
    "projecting": Entrance(6, 0.9, 0.0340, 1.5, 0.0553, 0.54),
}
_BOX = {
    "headwall": Entrance(10, 0.5, 0.061, 0.75, 0.0400, 0.80),
    "wingwalls": Entrance(9, 0.4, 0.026, 1.0, 0.0347, 0.81),
    "projecting": Entrance(11, 0.7, 0.061, 0.75, 0.0423, 0.82),
}


def entrance_of(name: str, shape: str, roughness: float) -> Entrance:
    """Return the nearest of HDS-5's entrances: a box's, or for other shapes a round pipe's.

    >>> entrance_of("projecting", "circular", 0.024).code, entrance_of("wingwalls", "circular", 0.013).code
    (6, 1)
    """
    known = _BOX if shape == "rect_closed" else _METAL if roughness >= _CORRUGATED else _CONCRETE
    return known.get(name, known["headwall"])


def inlet_control_flow(
    headwater_m: ArrayLike, entrance: Entrance, shape: str, height_m: float, width_m: float, slope: float
) -> Floats:
    """Return the flow (m³/s) through one barrel, with the water so high over its upstream invert."""
    section = outline(shape, 200, np.nan_to_num(width_m) / height_m)
    depths, areas = np.linspace(0, height_m, 201)[1:-1], section.areas[1:-1] * height_m**2
    mean_depths = areas / (section.widths[1:-1] * height_m)
    per_intensity = section.areas[-1] * height_m**2 * np.sqrt(height_m * FOOT)  # m³/s for each Q / (A √D)
    critical = areas * np.sqrt(GRAVITY * mean_depths)
    tilt = entrance.slope_factor * slope
    free = (
        (depths + mean_depths / 2) / height_m + entrance.k * (critical / per_intensity) ** entrance.m + tilt
    )
    ratio = np.asarray(headwater_m, float) / height_m
    drowned_from = entrance.c * _SUBMERGED**2 + entrance.y + tilt
    unsubmerged = np.interp(np.minimum(ratio, _UNSUBMERGED_SHARE), free, critical, left=0)
    submerged = per_intensity * np.sqrt((np.maximum(ratio, drowned_from) - entrance.y - tilt) / entrance.c)
    share = np.interp(ratio, [_UNSUBMERGED_SHARE, drowned_from], [0, 1])
    return np.where(ratio > 0, (1 - share) * unsubmerged + share * submerged, 0)
