"""The units of a model, which all follow from its FLOW_UNITS."""

from dataclasses import dataclass

from dualdrain.units import ACRE, FOOT, HECTARE, INCH, US_GALLON

_DAY = 86_400


@dataclass(frozen=True)
class Units:
    """The size in SI of each of a model's units: multiply when reading, and divide when writing."""

    flow: float
    length: float
    land: float  # a subcatchment's area
    rain: float  # a depth of rain or of depression storage

    @property
    def volume(self) -> float:
        return self.length**3


# In the order of the engine's own codes.
FLOW_UNITS = {
    "CFS": Units(FOOT**3, FOOT, ACRE, INCH),
    "GPM": Units(US_GALLON / 60, FOOT, ACRE, INCH),
    "MGD": Units(US_GALLON * 1e6 / _DAY, FOOT, ACRE, INCH),
    "CMS": Units(1.0, 1.0, HECTARE, 1e-3),
    "LPS": Units(1e-3, 1.0, HECTARE, 1e-3),
    "MLD": Units(1e3 / _DAY, 1.0, HECTARE, 1e-3),
}
