"""The [ensemble] table of a study."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from dualdrain.messages import Message
from dualdrain.settings import OneOrMore, Settings

Range = tuple[float, float]


class Factors(Settings):
    """The least and the greatest factor on each uncertain parameter. A run draws one for the whole town."""

    rain: Range | None = None
    """On the storm's intensities."""
    impervious: Range | None = None
    """On the subcatchments' paved shares."""
    width: Range | None = None
    """On the subcatchments' widths."""
    slope: Range | None = None
    """On the subcatchments' slopes."""
    depression_storage: Range | None = None
    """On the depression storage, paved and unpaved."""
    overland_roughness: Range | None = None
    """On Manning's n for sheet flow."""
    curve_number: Range | None = None
    """On the curve numbers."""
    infiltration: Range | None = None
    """On Horton's two rates, or on Green-Ampt's conductivity."""
    pipe_roughness: Range | None = None
    """On the pipes' Manning's n."""
    street_roughness: Range | None = None
    """On the streets' Manning's n."""

    @field_validator("*")
    @classmethod
    def _rises(cls, limits: Range | None) -> Range | None:
        if limits and not 0 < limits[0] <= limits[1] <= 100:
            raise ValueError(Message("study.factor_range"))
        return limits

    @property
    def ranges(self) -> dict[str, Range]:
        return {name: limits for name, limits in self if limits}


class EnsembleSettings(Settings):
    """Many runs of the dual model, with clogging and other uncertain values drawn at random."""

    runs: int = Field(100, ge=2, le=100_000)
    """How many, for each scenario. Raising it keeps those already made."""
    seed: int = Field(1, ge=0)
    """The same seed gives the same draws."""
    scenarios: Annotated[tuple[str, ...], OneOrMore] = ()
    """Those to run, such as "T10" or "T10+tank". Empty for every storm of the base case."""
    vary_clogging: bool = True
    """Whether each inlet's clogging is drawn. If not it keeps its own, and inlets are not ranked."""
    clogging: Range = (0.0, 1.0)
    """The least and the greatest blocked share. Each inlet draws its own, evenly between them."""
    factors: Factors = Field(default_factory=Factors)
    """Other uncertain parameters."""

    @model_validator(mode="after")
    def _varies_something(self) -> Self:
        if not 0 <= self.clogging[0] < self.clogging[1] <= 1:
            raise ValueError(Message("study.clogging_range"))
        if not self.vary_clogging and not self.factors.ranges:
            raise ValueError(Message("study.nothing_varies"))
        return self
