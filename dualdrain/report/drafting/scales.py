"""The scales that an engineer's rule has."""

from dataclasses import dataclass

import numpy as np

from dualdrain.report.figures.style import Style
from dualdrain.units import INCH

POINT_M = INCH / 72
# One to so many; or so many feet to the inch.
_STEPS = {"SI": (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5), "US": (1, 1.5, 2, 3, 4, 5, 6)}


@dataclass(frozen=True)
class Scale:
    ratio: float
    name: str

    @property
    def metres(self) -> float:
        """On the ground, to a point of the sheet."""
        return self.ratio * POINT_M


def scale_for(metres: float, style: Style, *, at_most: bool = False) -> Scale:
    """Return the usual scale with at least so many metres to the point, or at most.

    >>> scale_for(0.6, Style()).name, scale_for(0.2, Style(units="US")).name
    ('1:2,000', '1 in = 50 ft')
    """
    is_us = style.units == "US"
    numbers = np.outer(10.0 ** np.arange(9), _STEPS[style.units]).ravel()
    ratios = numbers[numbers == numbers.round()] * (12 if is_us else 10)
    place = np.searchsorted(ratios, metres / POINT_M) - at_most
    ratio = float(ratios[np.clip(place, 0, len(ratios) - 1)])
    name = f"1 in = {style.number(ratio / 12, 'count')} ft" if is_us else f"1:{style.number(ratio, 'count')}"
    return Scale(ratio, name)
