"""What an inlet is: its kind, its size and the constants of its capture equation."""

from itertools import pairwise
from typing import Literal, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from dualdrain.messages import Message
from dualdrain.settings import Settings

Kind = Literal["upc_grate", "hec22_grate", "curb", "combination", "slotted", "table"]
Curve = tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...]


class BarPattern(NamedTuple):
    open_share: float
    splash_over: tuple[float, float, float, float]  # ft/s, as a cubic in the grate's length in ft


# HEC-22's grates, under the names and with the constants of EPA SWMM 5.2.4.
BAR_PATTERNS = {
    "P_BAR-50": BarPattern(0.90, (2.22, 4.03, -0.65, 0.06)),
    "P_BAR-50x100": BarPattern(0.80, (0.74, 2.44, -0.27, 0.02)),
    "P_BAR-30": BarPattern(0.60, (1.76, 3.12, -0.45, 0.03)),
    "CURVED_VANE": BarPattern(0.35, (0.30, 4.85, -1.31, 0.15)),
    "TILT_BAR-45": BarPattern(0.17, (0.99, 2.64, -0.36, 0.03)),
    "TILT_BAR-30": BarPattern(0.34, (0.51, 2.34, -0.20, 0.01)),
    "RETICULINE": BarPattern(0.80, (0.28, 2.28, -0.18, 0.01)),
}

_BARS = ("transverse_bars", "longitudinal_bars", "diagonal_bars")
_HEC22_GRATE = ("pattern", "open_share", "splash_over_ms")
# For each kind: the keys that it needs, and those that it may also have.
_KEYS: dict[Kind, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "upc_grate": (("width_m", "open_share"), ("coefficient_a", "exponent_b", *_BARS)),
    "hec22_grate": (("width_m",), _HEC22_GRATE),
    "curb": (("height_m",), ("throat", "depression_m", "depression_width_m")),
    "combination": (("width_m", "height_m", "opening_length_m"), (*_HEC22_GRATE, "throat")),
    "slotted": (("width_m",), ()),
    "table": (("width_m", "open_share"), ("depth_curve", "flow_curve")),
}
_COMMON_KEYS = ("kind", "description", "length_m", "return_curve")


class InletType(Settings):
    """One clean inlet."""

    kind: Kind
    """The capture equation that it follows."""
    description: str = ""
    """A few words on what it is."""
    length_m: float = Field(gt=0, le=100)
    """Length along the gutter; of a combination, its grate's."""
    width_m: float = Field(0.0, ge=0, le=30)
    """Width of the grate or slot, across the gutter."""
    open_share: float = Field(0.0, ge=0, le=1)
    """Share of the grate that is holes: 0.4 is 40 %. A `pattern` brings its own."""
    coefficient_a: float = Field(0.0, ge=0, le=2)
    """Tested A of the UPC equation, E = A (Q/y)^−B. Without it, A and B come from the grate's geometry."""
    exponent_b: float = Field(0.0, ge=0, le=1)
    """Tested B of the UPC equation."""
    transverse_bars: int = Field(0, ge=0)
    """Number of bars across the flow."""
    longitudinal_bars: int = Field(0, ge=0)
    """Number of bars along the flow."""
    diagonal_bars: int = Field(0, ge=0)
    """Number of diagonal bars."""
    pattern: str = ""
    """One of HEC-22's grates, by its name in SWMM, such as "P_BAR-50"."""
    splash_over_ms: float = Field(0.0, ge=0)
    """Velocity at which water starts to jump a grate that has no `pattern`."""
    height_m: float = Field(0.0, ge=0, le=2)
    """Height of the curb opening."""
    throat: Literal["horizontal", "inclined", "vertical"] = "horizontal"
    """Direction of the curb opening's throat, which sets the head on it as an orifice."""
    opening_length_m: float = Field(0.0, ge=0, le=100)
    """Length of a combination's curb opening. What exceeds the grate's length lies upstream of it."""
    depression_m: float = Field(0.0, ge=0, le=0.25)
    """Depth of a local depression at a curb opening, on top of any that the gutter has."""
    depression_width_m: float = Field(0.0, ge=0, le=10)
    """Width of that depression."""
    depth_curve: Curve = ()
    """Pairs of depth at the curb (m) and capture (m³/s)."""
    flow_curve: Curve = ()
    """Pairs of gutter flow and capture (m³/s)."""
    return_curve: Curve = ()
    """Pairs of the sewer's head above the street's water (m) and the flow that returns (m³/s). Without it,
    water returns through an orifice of the inlet's open area."""

    @field_validator("pattern")
    @classmethod
    def _is_known(cls, pattern: str) -> str:
        if pattern and pattern not in BAR_PATTERNS:
            raise ValueError(Message("catalogue.unknown_pattern", name=pattern, names=BAR_PATTERNS))
        return pattern

    @field_validator("depth_curve", "flow_curve", "return_curve")
    @classmethod
    def _rises_from_zero(cls, curve: Curve) -> Curve:
        if curve and curve[0][0] > 0:
            curve = ((0.0, 0.0), *curve)
        if curve and (curve[0][1] > 0 or curve[-1][1] == 0):
            raise ValueError(Message("catalogue.curve_ends"))
        for before, pair in pairwise(curve):
            if pair[0] <= before[0] or pair[1] < before[1]:
                raise ValueError(
                    Message("catalogue.curve_order", pair=str(list(pair)), before=str(list(before)))
                )
        return curve

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        faults: list[str] = []
        if missing := [key for key in needed if not getattr(self, key)]:
            faults.append(Message("catalogue.kind_needs", kind=self.kind, keys=missing))
        given = self.model_dump(exclude_defaults=True)
        if unused := [key for key in given if key not in (*_COMMON_KEYS, *needed, *optional)]:
            faults.append(Message("catalogue.kind_lacks", kind=self.kind, keys=unused))
        if faults := faults or self._mismatches():
            raise ValueError(Message("catalogue.faults", faults=faults))
        return self

    def _mismatches(self) -> list[str]:
        faults: list[str] = [
            Message("catalogue.together", first=first, second=second)
            for first, second in (("coefficient_a", "exponent_b"), ("depression_m", "depression_width_m"))
            if bool(getattr(self, first)) != bool(getattr(self, second))
        ]
        described = self.pattern or (self.open_share and self.splash_over_ms)
        if self.kind in ("hec22_grate", "combination") and not described:
            faults.append(Message("catalogue.no_pattern"))
        if self.kind == "table" and not (self.depth_curve or self.flow_curve):
            faults.append(Message("catalogue.no_curve"))
        if any(captured > flow for flow, captured in self.flow_curve):
            faults.append(Message("catalogue.captures_more"))
        return faults

    @property
    def grate_open_area_m2(self) -> float:
        """Area of the holes in the street's surface: the grate's or the slot's."""
        share = self.open_share or (BAR_PATTERNS[self.pattern].open_share if self.pattern else 1.0)
        return self.length_m * self.width_m * share

    @property
    def open_area_m2(self) -> float:
        """Area of all its holes, in the surface and in the curb."""
        return self.grate_open_area_m2 + (self.opening_length_m or self.length_m) * self.height_m
