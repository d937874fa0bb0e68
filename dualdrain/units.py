"""The one table of units. Everything inside dualdrain is SI; other units serve at its edges."""

import math
from typing import Any, Literal, NamedTuple

UnitSystem = Literal["SI", "US"]

GRAVITY = 9.80665  # m/s²
INCH = 0.0254  # m
FOOT = 0.3048  # m
HECTARE = 1e4  # m²
ACRE = 43_560 * FOOT**2  # m²
US_GALLON = 231 * INCH**3  # m³

# The size in SI of each unit, as a study or a file's heading spells it.
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": INCH, "ft": FOOT, "us_ft": 1200 / 3937}
AREAS = {"m2": 1.0, "ha": HECTARE, "km2": 1e6, "ft2": FOOT**2, "acre": ACRE}
FLOWS = {"m3/s": 1.0, "L/s": 0.001, "cfs": FOOT**3, "gpm": US_GALLON / 60, "m3/h": 1 / 3600}
RATIOS = {"fraction": 1.0, "percent": 0.01, "permille": 0.001}
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
RAIN_DEPTHS_MM = {"mm": 1.0, "cm": 10.0, "in": INCH * 1000}

# How a study's key may end in US units, in place of its SI ending, and the size of each in that SI unit.
US_ENDINGS = {
    "_m": {"_ft": FOOT, "_in": INCH},
    "_mm": {"_in": 1000 * INCH},
    "_mm_h": {"_in_h": 1000 * INCH},
    "_m2": {"_ft2": FOOT**2, "_ac": ACRE},
    "_m3": {"_ft3": FOOT**3},
    "_m3s": {"_cfs": FOOT**3},
    "_ms": {"_fps": FOOT},
}


class Unit(NamedTuple):
    """How a quantity is shown in one system of units."""

    symbol: str
    size: float  # in the unit that dualdrain holds the quantity in
    decimals: int  # the most that are worth showing
    figures: int = 0  # if not 0, decimals beyond this many significant figures are dropped

    def convert(self, value: float) -> float:
        return value / self.size if self.size >= 1 else value * (1 / self.size)  # 0.01 is not exact; 100 is

    def decimals_for(self, shown: float) -> int:
        """Return the decimals for a value that is already in this unit.

        >>> [unit("flow").decimals_for(flow) for flow in (0.0123, 1.234, 123.4)]
        [3, 2, 0]
        """
        if not self.figures or not math.isfinite(shown):
            return self.decimals
        return max(0, min(self.decimals, self.figures - 1 - math.floor(math.log10(abs(shown) or 1e9))))


# Each quantity's unit in SI, and then in US units where that differs.
QUANTITIES = {
    "length": (Unit("m", 1, 0), Unit("ft", FOOT, 0)),
    "short_length": (Unit("m", 1, 1), Unit("ft", FOOT, 1)),
    "depth": (Unit("m", 1, 2), Unit("ft", FOOT, 2)),
    "elevation": (Unit("m", 1, 2), Unit("ft", FOOT, 2)),
    "diameter": (Unit("m", 1, 2), Unit("in", INCH, 0)),
    "opening": (Unit("m", 1, 3), Unit("in", INCH, 1)),
    "slot": (Unit("mm", 0.001, 0), Unit("in", INCH, 2)),
    "area": (Unit("m²", 1, 0), Unit("ft²", FOOT**2, 0)),
    "land_area": (Unit("ha", HECTARE, 1), Unit("ac", ACRE, 1)),
    "volume": (Unit("m³", 1, 1, 2), Unit("ft³", FOOT**3, 0)),
    "flow": (Unit("m³/s", 1, 3, 3), Unit("cfs", FOOT**3, 2, 3)),
    "small_flow": (Unit("L/s", FLOWS["L/s"], 1), Unit("cfs", FOOT**3, 2)),
    "velocity": (Unit("m/s", 1, 2), Unit("ft/s", FOOT, 2)),
    "unit_flow": (Unit("m²/s", 1, 2), Unit("ft²/s", FOOT**2, 2)),
    "momentum": (Unit("m³/s²", 1, 2), Unit("ft³/s²", FOOT**3, 2)),
    "rain": (Unit("mm", 1, 1), Unit("in", RAIN_DEPTHS_MM["in"], 2)),  # held in mm
    "intensity": (Unit("mm/h", 1, 1), Unit("in/h", RAIN_DEPTHS_MM["in"], 2)),  # held in mm/h
    "duration": (Unit("min", 60, 0),),  # held in s
    "minutes": (Unit("min", 1, 0),),
    "seconds": (Unit("s", 1, 0),),
    "share": (Unit("%", 0.01, 0),),  # held as a fraction
    "percent": (Unit("%", 1, 2),),
    "count": (Unit("", 1, 0),),
    "number": (Unit("", 1, 2),),
    "roughness": (Unit("", 1, 3),),
}
# A quantity may also be named as its columns end.
ENDINGS = {
    "m": "depth",
    "m2": "area",
    "m3": "volume",
    "m3s": "flow",
    "ms": "velocity",
    "m2s": "unit_flow",
    "m3s2": "momentum",
    "mm": "rain",
    "mm_h": "intensity",
    "min": "minutes",
    "pct": "percent",
    "ratio": "number",
}


def unit(quantity: str, system: UnitSystem = "SI") -> Unit:
    """Return the unit in which a quantity is shown.

    >>> unit("diameter", "US").symbol, unit("m3s", "US").symbol
    ('in', 'cfs')
    """
    return QUANTITIES[ENDINGS.get(quantity, quantity)][-1 if system == "US" else 0]


def page_units(system: UnitSystem) -> dict[str, dict[str, Any]]:
    """Return the table in one system, as the pages' scripts take it."""
    return {quantity: unit(quantity, system)._asdict() for quantity in (*QUANTITIES, *ENDINGS)}
