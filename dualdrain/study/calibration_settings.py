"""The [calibration] table of a study."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from dualdrain.edits.settings import Name, Parameter, Selection
from dualdrain.messages import Message
from dualdrain.settings import OneOrMore, Settings, UserPath, no_such
from dualdrain.tables import DateOrder

Fitted = Literal[Parameter, "return_coefficient"]


class Group(Selection):
    """One number to fit, for the chosen objects."""

    parameter: Fitted
    """What it multiplies, as in a `scale` edit; the group's name by default. For `clogging` and
    `return_coefficient` the number is the value itself."""
    bounds: tuple[float, float]
    """The least and the greatest value."""

    @field_validator("parameter", mode="before")
    @classmethod
    def _is_known(cls, name: Any) -> Any:
        if name not in get_args(Fitted):
            raise ValueError(no_such("parameter", str(name), get_args(Fitted)))
        return name

    @model_validator(mode="after")
    def _bounds_suit(self) -> Self:
        low, high = self.bounds
        if self.parameter == "clogging":
            if not 0 <= low < high <= 1:
                raise ValueError(Message("calibration.clogging_range"))
        elif self.parameter == "return_coefficient":
            if not 0 < low < high <= 1 or not self.selects_all:
                raise ValueError(Message("calibration.coefficient_range"))
        elif not 0 < low < high <= 1000:
            raise ValueError(Message("calibration.factor_range"))
        return self


class Gauge(Settings):
    """A series of readings at one node or link."""

    file: UserPath
    """A CSV file or workbook with times and readings. Blank cells are gaps."""
    sheet: str | None = None
    """The workbook's sheet; its first table by default."""
    column: str | None = None
    """The column of readings. Unset: the one named as the node or link, or else the only one."""
    node: str | None = Field(None, coerce_numbers_to_str=True)
    """The manhole, outfall or gutter node."""
    link: str | None = Field(None, coerce_numbers_to_str=True)
    """Or the pipe or gutter."""
    quantity: Literal["flow", "depth", "level"]
    """Flow in a link or at an outfall, depth above the invert, or a node's level on the network's datum."""
    unit: str | None = None
    """Needed where the header gives none."""
    date_order: DateOrder | None = None
    """One of dmy, mdy and ymd. Needed where the dates can be read in two ways."""
    storm: str | None = None
    """The storm that it recorded. Needed where there are several and the times have no dates."""
    weight: float = Field(1.0, gt=0, le=1000)
    """Its weight in the fit."""
    held_out: bool = False
    """Whether it is left out of the fit, and only checks it."""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.node is None) == (self.link is None):
            raise ValueError(Message("calibration.node_or_link"))
        if self.link is not None and self.quantity == "level":
            raise ValueError(Message("calibration.level_of_link"))
        return self

    @property
    def place(self) -> str:
        return self.node or self.link or ""


class Flood(Settings):
    """A map of the places that one storm was seen to flood."""

    file: UserPath
    """Points or polygons in a GIS file or a drawing, or a table with `x` and `y`."""
    layer: str = ""
    """The layer that holds them. Empty for all."""
    storm: str | None = None
    """The storm. Needed where there are several."""
    weight: float = Field(1.0, gt=0, le=1000)
    """Its weight in the fit."""
    held_out: bool = False
    """Whether it is left out of the fit, and only checks it."""


class CalibrationSettings(Settings):
    """What `dualdrain calibrate` may change, and the observations that it must match."""

    parameters: dict[Name, Group] = Field(min_length=1)
    """The bounds of each parameter, as `width = [0.5, 2]`; or a table, under any name, for some objects."""
    gauges: tuple[Gauge, ...] = ()
    """Measured flows, depths and levels."""
    floods: tuple[Flood, ...] = ()
    """Maps of observed flooding."""
    events: dict[Name, tuple[datetime, datetime]] = Field(default_factory=dict)
    """The start and end of each event in a long run. Unset: each storm is one event."""
    held_out: Annotated[tuple[str, ...], OneOrMore] = ()
    """Events or storms that are left out of the fit, and only check it."""
    starts: int = Field(1, ge=1, le=100)
    """How many searches: the first from the study's own values, the others from all over the bounds."""
    max_runs: int = Field(200, ge=4, le=100_000)
    """The engine runs after which the search stops with the best that it has."""

    @field_validator("parameters", mode="before")
    @classmethod
    def _spelled_out(cls, groups: Any) -> Any:
        if not isinstance(groups, dict):
            return groups
        tables = {name: {"bounds": g} if isinstance(g, list | tuple) else g for name, g in groups.items()}
        return {name: {"parameter": name} | g if isinstance(g, dict) else g for name, g in tables.items()}

    @field_validator("events")
    @classmethod
    def _follow_each_other(cls, events: dict[str, tuple[datetime, ...]]) -> dict[str, tuple[datetime, ...]]:
        events = {name: tuple(end.replace(tzinfo=None) for end in ends) for name, ends in events.items()}
        last = datetime.min
        for name, (start, end) in sorted(events.items(), key=lambda event: event[1]):
            if not last <= start < end:
                raise ValueError(Message("calibration.bad_event", name=name))
            last = end
        return events

    @model_validator(mode="after")
    def _has_observations(self) -> Self:
        if not self.gauges and not self.floods:
            raise ValueError(Message("calibration.nothing_observed"))
        return self
