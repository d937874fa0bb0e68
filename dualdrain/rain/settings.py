"""The [rain] table of a study."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from dualdrain.messages import Message
from dualdrain.rain.idf import Idf
from dualdrain.rain.units import UNIT_CHOICES, rain_unit
from dualdrain.settings import OneOrMore, Settings, UserPath
from dualdrain.tables import DateOrder

Shape = Literal[
    "blocks",
    "chicago",
    "uniform",
    "triangular",
    "double-triangle",
    "sifalda",
    "mass-curve",
    "nrcs-i",
    "nrcs-ia",
    "nrcs-ii",
    "nrcs-iii",
]
DAY_MIN = 24 * 60
LONGEST_STORM_MIN = 31 * 24 * 60

RECORD_KEYS = ("date_order", "stamp", "columns", "gauges", "start", "end", "events")
DESIGN_KEYS = ("return_periods", "durations_min", "shape", "peak", "mass_curve")


class RainSettings(Settings):
    """The storms to run: those of a `file`, the design storms of an `idf` or of `depths_mm`, or both."""

    file: UserPath | None = None
    """Rain in CSV, xlsx or one of SWMM's formats. Each column is a scenario, unless `gauges` names them.
    A table of depth or intensity by duration and return period gives design storms, as an `idf` does."""
    sheet: str | None = None
    """The workbook's sheet; its first table by default."""
    unit: str | None = None
    """mm/h or in/h; mm or in, for the depth in each step; mm-cumulative or in-cumulative. Needed where the
    header gives none."""
    date_order: DateOrder | None = None
    """One of dmy, mdy and ymd. Needed where the dates can be read in two ways."""
    stamp: Literal["start", "end"] = "start"
    """Whether a row's time is the start of its step, as in SWMM, or the end, as in most loggers."""
    columns: Annotated[tuple[str, ...], OneOrMore] = ()
    """The columns or stations to run; all by default."""
    gauges: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """Columns that are gauges of one storm, each with its place [x, y] in the input's coordinates, or []."""
    start: datetime | None = None
    """Leave out the record before this time."""
    end: datetime | None = None
    """Leave out the record from this time on."""
    events: int | None = Field(None, ge=1, le=1000)
    """Run this many of the record's heaviest events, each as a scenario."""
    event_gap_h: float = Field(6, gt=0, le=720)
    """The dry spell that parts two events."""
    event_rank_min: float = Field(60, gt=0, le=LONGEST_STORM_MIN)
    """Events are ranked by their greatest depth in this many minutes."""

    idf: Annotated[tuple[Idf, ...], OneOrMore] = ()
    """An IDF curve, such as "k=156.28,m=0.3132,n=0.5263"; or a list of curves, each with its `years`."""
    return_periods: Annotated[tuple[Annotated[PositiveFloat, Field(le=1e5)], ...], OneOrMore] = ()
    """In years. There is a storm for each, with each duration."""
    depths_mm: Annotated[tuple[Annotated[PositiveFloat, Field(le=5000)], ...], OneOrMore] = ()
    """In place of an `idf`: the storm's depth for each of `return_periods`. It needs an NRCS `shape`, or a
    `mass_curve` and one duration."""
    durations_min: Annotated[
        tuple[Annotated[PositiveFloat, Field(le=LONGEST_STORM_MIN)], ...], OneOrMore
    ] = ()
    """Lengths of the design storms. For a table in `file`, its longest of 2 hours or less by default."""
    step_min: float | None = Field(None, ge=1 / 60, le=1440)
    """The step of design storms (5 by default, and 6 for NRCS storms), and a gauge's interval where its times
    do not show it."""
    shape: Shape = "blocks"
    """One of blocks (alternating), chicago, uniform, triangular, double-triangle, sifalda and mass-curve; or
    an NRCS 24-hour storm: nrcs-i, nrcs-ia, nrcs-ii or nrcs-iii."""
    peak: float | None = Field(None, ge=0, le=1)
    """When the peak comes, as a share of the duration: 0.5 by default, and 0.75 for the double triangle."""
    mass_curve: UserPath | None = None
    """A table of time and the depth fallen by then, in any units, which gives design storms their shape."""
    climate_factor: float = Field(1, ge=0.1, le=5)
    """Multiplies every intensity: 1.2 adds 20 %."""

    @field_validator("start", "end")
    @classmethod
    def _on_the_records_clock(cls, time: datetime | None) -> datetime | None:
        return time and time.replace(tzinfo=None)

    @field_validator("unit")
    @classmethod
    def _is_rain_unit(cls, unit: str | None) -> str | None:
        if unit is not None and rain_unit(unit) is None:
            raise ValueError(Message("rain.not_a_unit", unit=unit, choices=UNIT_CHOICES))
        return unit

    @field_validator("gauges")
    @classmethod
    def _are_places(cls, gauges: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
        if wrong := [name for name, place in gauges.items() if len(place) not in (0, 2)]:
            raise ValueError(Message("rain.gauge_place", name=wrong[0]))
        return gauges

    @property
    def is_nrcs(self) -> bool:
        return self.shape.startswith("nrcs")

    @property
    def gives_storms(self) -> bool:
        return bool(self.file or self.idf or self.depths_mm)

    def given(self, keys: tuple[str, ...]) -> list[str]:
        """Return those of `keys` that differ from their defaults."""
        return [key for key in keys if key in self.model_dump(exclude_defaults=True)]

    @model_validator(mode="after")
    def _keys_agree(self, info: ValidationInfo) -> Self:
        named = (info.context or {}).get("name_key", "`{}`".format)  # a command names its flags
        self._check_depths()
        for source, keys in (("file", ("sheet", "unit", *RECORD_KEYS)), ("idf", DESIGN_KEYS)):
            has_source = self.gives_storms if source == "idf" else self.file  # it may be a frequency table
            if (idle := self.given(keys)) and not has_source:
                raise ValueError(Message("rain.idle_key", key=named(idle[0]), source=named(source)))
        if self.columns and self.gauges:
            raise ValueError(
                Message("rain.columns_or_gauges", columns=named("columns"), gauges=named("gauges"))
            )
        if self.idf and not self.durations_min and not self.is_nrcs:
            raise ValueError(
                Message("rain.needs_durations", idf=named("idf"), durations=named("durations_min"))
            )
        if self.shape not in ("blocks", "mass-curve") if self.mass_curve else self.shape == "mass-curve":
            raise ValueError(Message("rain.mass_curve_shape", key=named("mass_curve")))
        if self.peak is not None and (
            self.mass_curve or self.is_nrcs or self.shape in ("uniform", "sifalda")
        ):
            raise ValueError(Message("rain.no_peak", key=named("peak")))
        return self

    def _check_depths(self) -> None:
        if self.is_nrcs and set(self.durations_min) - {DAY_MIN}:
            raise ValueError(Message("rain.nrcs_lasts_a_day"))
        if self.is_nrcs and not self.gives_storms:
            raise ValueError(Message("rain.nrcs_needs_depths"))
        if not self.depths_mm:
            return
        if self.idf:
            raise ValueError(Message("rain.depths_and_idf"))
        if not self.is_nrcs and not (self.mass_curve and len(self.durations_min) == 1):
            raise ValueError(Message("rain.depths_need_shape"))
        if len(set(self.return_periods) or {None}) != len(self.depths_mm):
            raise ValueError(
                Message(
                    "rain.depth_for_each", depths=len(self.depths_mm), periods=len(set(self.return_periods))
                )
            )
