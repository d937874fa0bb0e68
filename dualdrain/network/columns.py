"""What a schema can say of a kind of element, and how rows are held to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, nan
from typing import Any, Literal

import numpy as np
import pandas as pd

ABOVE_ZERO = (1e-9, inf)
NOT_NEGATIVE = (0.0, inf)
FRACTION = (0.0, 1.0)
FINITE = (-inf, inf)

Unit = Literal["", "m", "m2", "m3s", "ms"]  # as the ends of columns' names have them


class SchemaError(ValueError):
    """Rows that no Network may hold. It is a fault of the code that made them, not of the user's input."""


@dataclass(frozen=True)
class Column:
    """One value of an element. `default` gives its type; NaN and "" stand for "not known yet"."""

    default: str | float | int | bool = nan
    unit: Unit = ""
    choices: tuple[str | int, ...] = ()  # the only values that it takes
    limits: tuple[float, float] | None = None  # that a complete Network keeps to
    names: tuple[str, ...] = ()  # the tables of which it holds an id
    only_for: tuple[str, ...] = ()  # the kinds of row that have it
    in_pipes: str = ""  # the column of `pipes` that shows it to users, as released


def one_of(*choices: str) -> Column:
    """Return a column of text whose first choice is its default."""
    return Column(choices[0], choices=choices)


def id_in(*tables: str) -> Column:
    return Column("", names=tables)


@dataclass(frozen=True)
class Element:
    """The schema of one table.

    Tables with the same `ids` may not share an id. One with a `pipe_kind` has no geometry: it holds what is
    particular to the rows of `pipes` of that kind, under their ids.
    """

    geometry: Literal["Point", "LineString", "Polygon", "Unknown"] | None
    columns: Mapping[str, Column]
    ids: str = ""
    pipe_kind: str = ""

    def typed_columns(self, table: str, rows: pd.DataFrame) -> dict[str, np.ndarray]:
        """Return every column, with defaults where `rows` have none. Raises all that they break at once."""
        known = {*self.columns, *(["geometry"] if self.geometry else [])}
        faults = [f'there is no column "{name}"' for name in rows.columns if name not in known]
        typed = {}
        for name, column in self.columns.items():
            try:
                typed[name] = _typed(column, rows.get(name), len(rows))
            except (TypeError, ValueError) as error:
                faults.append(f"{name}: {error}")
        if not faults:
            faults = self._fit_to_kinds(typed, rows)
        if faults:
            raise SchemaError(f"{table}: {'; '.join(faults)}.")
        return typed

    def _fit_to_kinds(self, typed: dict[str, np.ndarray], rows: pd.DataFrame) -> list[str]:
        """Blank the text that a row's kind does not have, and return a fault for each value given to it."""
        faults, lacking = [], dict[tuple[str, ...], np.ndarray]()
        for name, column in self.columns.items():
            if not column.only_for or name not in rows:
                continue
            if column.only_for not in lacking:
                lacking[column.only_for] = ~pd.Index(typed["kind"]).isin(column.only_for)
            if (lacks := lacking[column.only_for]).any():
                given = rows[name][lacks].dropna()
                faults += [f'"{id_}" is of a kind that has no {name}' for id_ in given.index[given != ""][:1]]
        for name, column in self.columns.items():
            if column.only_for and isinstance(column.default, str):
                typed[name] = np.where(pd.Index(typed["kind"]).isin(column.only_for), typed[name], "")
        return faults


def _typed(column: Column, given: pd.Series | None, count: int) -> np.ndarray:
    kind = type(column.default)
    if given is None:
        return np.full(count, column.default, dtype=object if kind is str else None)
    filled = given.fillna(column.default)
    values = filled.astype(kind).to_numpy()
    wrong: Any = ()
    if column.choices:
        wrong = [value for value in pd.unique(values) if value not in column.choices]
    if kind in (bool, int) and filled.dtype != kind:  # which would round 1.5, and take "no" for true
        wrong = [*wrong, *filled[filled != values]]
    if wrong:
        allowed = ", ".join(map(repr, column.choices)) or f"a value of type {kind.__name__}"
        raise ValueError(f"{wrong[0]!r} is not allowed, only {allowed}")
    return values
