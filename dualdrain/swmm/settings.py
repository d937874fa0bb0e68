"""The study's keys for the model and its run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

from pydantic import Field, model_validator

from dualdrain.messages import Message
from dualdrain.settings import Settings, UserPath


class ExchangeSettings(Settings):
    """How water passes between the street and the sewer."""

    inlet_links: Literal["outlet", "weir", "street"] = "outlet"
    """What stands for an inlet in SWMM: an outlet link or a weir link that follows the inlet's curve, or
    SWMM 5.2's own STREETS and INLETS, which ignore the sewer's level until it floods."""
    on_grade_depth_m: float = Field(0.20, gt=0, le=1)
    """An inlet on a grade follows its on-grade equation up to this depth, and its sag equation from 1.5
    times it."""
    return_coefficient: float = Field(0.40, gt=0, le=1)
    """Discharge coefficient of an inlet's opening when the sewer overflows through it."""
    lid_diameter_m: float = Field(0.60, gt=0, le=3)
    """Diameter of a manhole lid."""
    lid_thickness_m: float = Field(0.12, gt=0, le=1)
    """Thickness of a lid, which is also the gap that it opens when it lifts."""
    lid_relative_density: float = Field(2.4, ge=0, le=100)
    """A lid lifts when the head above the rim passes its thickness times this."""
    lid_coefficient: float = Field(0.50, gt=0, le=1)
    """Discharge coefficient of the gap round a lifted lid."""


class InfiltrationSettings(Settings):
    """Losses on unpaved ground. Curve numbers belong to the subcatchments."""

    method: Literal["curve_number", "horton", "green_ampt"] = "curve_number"
    """The infiltration method."""
    drying_days: float = Field(4.0, gt=0)
    """Time for wet soil to dry, for curve number and Horton."""
    initial_rate_mm_h: float = Field(75.0, gt=0)
    """Horton's rate on dry soil."""
    final_rate_mm_h: float = Field(5.0, ge=0)
    """Horton's rate on wet soil."""
    decay_per_h: float = Field(4.0, gt=0)
    """Horton's decay constant."""
    suction_mm: float = Field(88.9, gt=0)
    """Green-Ampt's suction head. This default and the next two describe a loam."""
    conductivity_mm_h: float = Field(3.3, gt=0)
    """Green-Ampt's saturated conductivity."""
    moisture_deficit: float = Field(0.35, ge=0, le=1)
    """Green-Ampt's initial deficit, as a share of the soil's volume."""

    @model_validator(mode="after")
    def _rate_falls(self) -> Self:
        if self.final_rate_mm_h > self.initial_rate_mm_h:
            raise ValueError(Message("model.rate_rises"))
        return self


class Boundary(Settings):
    """The water level at an outfall."""

    boundary: Literal["free", "normal", "fixed", "series"] = "free"
    """A free fall, normal depth, the level `stage_m`, or the levels in `stage_file`."""
    stage_m: float | None = None
    """The level of the receiving water, for `fixed`."""
    stage_file: UserPath | None = None
    """For `series`: a table of minutes since the storm began, or dates, and levels in metres. Under a storm
    that has no dates, the first date is taken for its start."""
    flap_gate: bool = False
    """Whether a gate keeps the receiving water out."""

    @model_validator(mode="after")
    def _has_its_stage(self) -> Self:
        for boundary, key in (("fixed", "stage_m"), ("series", "stage_file")):
            if (self.boundary == boundary) != (getattr(self, key) is not None):
                raise ValueError(Message("model.stage_and_boundary", boundary=boundary, key=key))
        return self


class OutfallSettings(Boundary):
    """The boundary of every sewer outfall."""

    by_id: dict[str, Boundary] = Field(default_factory=dict)
    """The same keys for one outfall, of the sewer or of a street."""


class SimulationSettings(Settings):
    """How the engine is run."""

    step_s: float = Field(5.0, ge=0.05, le=60)
    """The longest routing step. The engine shortens it as the flow needs."""
    report_step_s: int = Field(60, ge=1, le=3600)
    """Time between saved results."""
    warm_up_min: float = Field(10.0, ge=0, le=14_400)
    """Time that sewage runs before the storm. Pipes start at their dry-weather depth, so little is needed."""
    after_rain_min: float | None = Field(None, gt=0, le=43_200)
    """Time to go on after the rain. Unset: an hour, then until the streets have drained, up to 12 hours."""
    duration_min: float | None = Field(None, ge=1, le=527_040)
    """The run's length from the storm's start, in place of that rule."""
    mend: bool = True
    """Whether a run that fails its numerical checks is rerun, with a smaller step or taller sections."""

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if self.duration_min and self.after_rain_min:
            raise ValueError(Message("settings.two_ends"))
        return self


class ModelSettings(Settings):
    """All that shapes the models beyond the Network."""

    exchange: ExchangeSettings = Field(default_factory=ExchangeSettings)
    """How water passes between the street and the sewer."""
    infiltration: InfiltrationSettings = Field(default_factory=InfiltrationSettings)
    """Losses on unpaved ground."""
    outfalls: OutfallSettings = Field(default_factory=OutfallSettings)
    """Water levels at the outfalls."""
    simulation: SimulationSettings = Field(default_factory=SimulationSettings)
    """How the engine is run."""


@dataclass(frozen=True)
class RerunAdjustments:
    """What earlier attempts of a run showed it to need."""

    step_share: float = 1.0  # of the usual routing step
    depths_m: Mapping[str, float] = field(default_factory=dict)  # that each gutter node's walls must hold
    overtopped: tuple[str, ...] = ()  # the nodes whose water stood highest above their walls
    runoff_share: float = 1.0  # of the usual runoff step
