"""The units that rain comes in."""

import re
from dataclasses import dataclass
from typing import Literal

from dualdrain.messages import Message
from dualdrain.tables.headers import fold, read_unit
from dualdrain.units import RAIN_DEPTHS_MM
from dualdrain.units import SECONDS as SECONDS

UNIT_CHOICES = Message("rain.unit_choices")
MM_PER_INCH = RAIN_DEPTHS_MM["in"]

CUMULATIVE = re.compile(r"(?<![a-z])(a?c?cumul[a-z]*|a?cum)(?![a-z])")


@dataclass(frozen=True)
class RainUnit:
    """`size` is in mm/h for an intensity, and otherwise in mm."""

    kind: Literal["intensity", "depth", "cumulative"]
    size: float
    period_s: int = 0  # after which a cumulative value starts again, where that is known


def rain_unit(text: str) -> RainUnit | None:
    """Return the unit of rain that `text` spells, if it is one.

    >>> rain_unit("mm/5min")
    RainUnit(kind='intensity', size=12.0, period_s=0)
    """
    plain, cumulative = CUMULATIVE.subn("", fold(text))
    length, _, period = read_unit(plain.strip(" -_")).partition("/")
    if length not in RAIN_DEPTHS_MM or (period and cumulative):
        return None
    if not period:
        return RainUnit("cumulative" if cumulative else "depth", RAIN_DEPTHS_MM[length])
    sign = period.lstrip("0123456789")
    seconds = int(period.removesuffix(sign) or 1) * SECONDS[sign]
    return RainUnit("intensity", RAIN_DEPTHS_MM[length] * 3600 / seconds) if seconds else None
