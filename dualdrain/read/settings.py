"""The [input] table of a study: what to read, and how to understand it."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dualdrain.messages import Message
from dualdrain.read.columns import (
    COMPASS_INVERTS,
    CURVE_UNITS,
    END_CROWNS,
    END_OFFSETS,
    END_RIMS,
    LIMITS,
    MEASURE_OF,
    UNITS,
    Role,
    columns_of,
)
from dualdrain.settings import OneOrMore, Settings, UserPath, suggest, with_si_keys
from dualdrain.us_keys import us_keys


def _scalar(value: Any) -> Any:
    if not (isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))):
        raise ValueError(Message("input.not_a_value", given=repr(value)))
    return value


def _value_or_place(value: Any) -> Any:
    is_place = (
        isinstance(value, list | tuple) and [type(each) in (int, float) for each in value] == [True] * 2
    )
    return tuple(map(_scalar, value)) if is_place else _scalar(value)


Value = Annotated[bool | int | float | str, BeforeValidator(_scalar)]
ValueOrPlace = Annotated[bool | int | float | str | tuple[float, float], BeforeValidator(_value_or_place)]
_US_COLUMNS = us_keys(MEASURE_OF)
InSi = BeforeValidator(lambda given: with_si_keys(given, _US_COLUMNS) if isinstance(given, dict) else given)
ObjectTable = Literal[
    "manholes", "outfalls", "pipes", "streets", "gutter_nodes", "gutters", "inlets", "lids", "subcatchments"
]


def _check_columns(given: Iterable[str], known: Iterable[str], where: str) -> None:
    known = list(known)
    if unknown := [column for column in given if column not in known]:
        faults = [
            Message("input.no_column", where=where, name=name, hint=suggest(name, known)) for name in unknown
        ]
        raise ValueError(Message("input.faults", faults=faults))


def _check_values(values: Mapping[str, Any], where: str) -> None:
    for column, value in values.items():
        if column == "place":
            if not isinstance(value, tuple):
                raise ValueError(Message("anchors.not_a_place", key=f"{where}.place"))
            continue
        measure = MEASURE_OF[column]
        _scalar(value)
        if measure == "flag" and not isinstance(value, bool):
            raise ValueError(Message("input.not_a_flag", where=where, column=column, given=repr(value)))
        if measure not in ("flag", "text") and isinstance(value, str | bool):
            raise ValueError(Message("input.not_a_number", where=where, column=column, given=repr(value)))
        low, high = LIMITS.get(column, (-math.inf, math.inf))
        if not isinstance(value, str) and not low <= value <= high:
            fault = Message("settings.from_to", low=f"{low:g}", high=f"{high:g}", given=value)
            raise ValueError(Message("settings.at_key", key=f"{where}.{column}", fault=fault))


class LayerSettings(Settings):
    """How to read one layer. The keys of `fields`, `units`, `codes` and `values` are the role's columns."""

    role: Role | None = None
    """What the layer holds, such as "manholes", "pipes" or "ignore". Guessed if not given."""

    fields: dict[str, Annotated[tuple[str, ...], OneOrMore]] = Field({})
    """The field that holds each column: `diameter_m = "DIAM"`. Of a list, the first with a value counts, and
    "" reads none. A drawing's fields are its attributes and properties, such as "z" and "thickness"."""

    units: dict[str, str] = Field({})
    """The unit that a column's field is in: `diameter_m = "mm"`. Guessed if not given."""

    codes: dict[str, dict[str, Value]] = Field({})
    """What a field's codes mean, for each column: `shape = { 1 = "circular", 2 = "egg" }`."""

    values: Annotated[dict[str, Value], InSi] = Field({})
    """Values for every object of the layer that has none of its own: `roughness = 0.013`."""

    filter: dict[str, Annotated[tuple[Value, ...], OneOrMore]] = Field({})
    """Read only the objects whose field has one of these values: `state = 1`."""

    exclude: dict[str, Annotated[tuple[Value, ...], OneOrMore]] = Field({})
    """Leave out the objects whose field has one of these values: `STATUS = ["ABANDONED"]`."""

    @model_validator(mode="after")
    def _known_columns(self) -> Self:
        known = columns_of(self.role) if self.role else MEASURE_OF
        for table in ("fields", "units", "codes", "values"):
            _check_columns(
                getattr(self, table),
                known,
                Message("input.layer_of", table=table, role=self.role or Message("input.any_role")),
            )
        _check_values(self.values, "values")
        for column, unit in self.units.items():
            if unit not in (units := [*CURVE_UNITS.get(column, ()), *UNITS.get(MEASURE_OF[column], ())]):
                raise ValueError(
                    Message("input.not_its_unit", column=column, unit=unit, hint=suggest(unit, units))
                )
        return self

    def over(self, other: "LayerSettings") -> "LayerSettings":
        """Return these settings, with what they omit taken from `other` unless its role differs."""
        if self.role and other.role and self.role != other.role:
            return self
        changed = {
            column for column, names in self.fields.items() if names != other.fields.get(column, names)
        }
        tables = {
            table: {key: value for key, value in getattr(other, table).items() if key not in changed}
            | getattr(self, table)
            for table in ("fields", "units", "codes")
        }
        unsaid = ({"filter", "exclude"} - self.model_fields_set) & other.model_fields_set
        filters = {table: getattr(other, table) for table in unsaid}
        merged = {"role": self.role or other.role, "values": other.values | self.values}
        return self.model_copy(update=merged | tables | filters)


class InputSettings(Settings):
    """What to read, and how to understand it."""

    path: Annotated[tuple[UserPath, ...], OneOrMore] = ()
    """A drawing, a GIS file, a table, a folder of them, or a SWMM model; or a list of these."""

    dem: UserPath | None = None
    """A raster of ground elevations, in any coordinate system. A folder's own raster is used if not given."""

    dem_unit: Literal["m", "cm", "mm", "ft", "us_ft"] | None = None
    """The unit of the raster's levels. If not given, it is the one that agrees with the manholes' rims."""

    mapping: str | UserPath | None = Field(None, union_mode="left_to_right")
    """A mapping file, a shipped mapping ("cad2swmm", "giswater") or "none". Picked by the layers if not
    given."""

    crs: str | None = None
    """The coordinate system of files that state none, such as "EPSG:25831"."""

    drawing_unit: Literal["m", "cm", "mm", "in", "ft", "us_ft"] | None = None
    """The unit of coordinates in a drawing, or in layers with no coordinate system. Judged from the header,
    the sizes and the levels if not given."""

    snap_m: float = Field(0.5, gt=0, le=50)
    """How far a line's end may lie from the node that it joins."""

    cover_m: float | None = Field(None, ge=0.1, le=30)
    """The ground's height over the pipes' crowns, for a source with no ground levels at all. It also serves
    manholes that have none near them. The rims that it gives count as assumed."""

    guess: bool = True
    """Whether missing levels, sizes, nodes and outfalls may be inferred. If false, each is an error."""

    labels: dict[str, Annotated[tuple[str, ...], OneOrMore]] = Field({})
    """More label patterns for a drawing, for each column: regular expressions whose first group is the
    value, such as `rim_m = 'NT=([\\d.,]+)'`."""

    layers: dict[str, LayerSettings] = Field({})
    """How to read each layer, by its name. Case is ignored, and `*` stands for any text."""

    objects: dict[ObjectTable, dict[str, Annotated[dict[str, ValueOrPlace], InSi]]] = Field({})
    """Values that replace an object's own, by table and id: `pipes."P-12".diameter_m = 0.4`.
    `ignore = true` leaves the object out. With `place = [x, y]`, in the input's coordinates, they go to the
    object whose middle is there, whatever it is called now."""

    @field_validator("mapping", mode="wrap")
    @classmethod
    def _name_or_file(cls, given: Any, handler: Any) -> Any:
        return handler(Path(given) if isinstance(given, str) and re.search(r"[./\\]", given) else given)

    @field_validator("labels")
    @classmethod
    def _patterns_compile(cls, labels: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        _check_columns(labels, MEASURE_OF, Message("input.a_label"))
        for pattern in (pattern for patterns in labels.values() for pattern in patterns):
            try:
                groups = re.compile(pattern).groups
            except re.error as error:
                raise ValueError(Message("input.not_a_pattern", pattern=pattern, cause=error)) from None
            if not groups:
                raise ValueError(Message("input.pattern_has_no_group", pattern=pattern))
        return labels

    @field_validator("objects")
    @classmethod
    def _known_columns(cls, objects: dict[str, dict[str, dict[str, Value]]]) -> Any:
        for table, rows in objects.items():
            of_pipes = ("from_depth_m", "to_depth_m", "slope", *END_RIMS, *END_OFFSETS, *END_CROWNS)
            derived = of_pipes if table == "pipes" else tuple(COMPASS_INVERTS)
            known = [
                *(name for name in columns_of(table) if name not in ("id", "x", "y", *derived)),
                "ignore",
                "place",
            ]
            for id_, values in rows.items():
                _check_columns(values, known, f'{table}."{id_}"')
                _check_values(values, f'{table}."{id_}"')
        return objects
