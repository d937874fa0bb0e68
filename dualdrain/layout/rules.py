"""The study's `by_` tables: which rows they pick, and the errors for names that match nothing."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.problems import Problem
from dualdrain.settings import Settings, suggest

# From the weakest rule to the strongest.
_COLUMNS = {
    "by_layer": "source_layer",
    "by_class": "street_class",
    "by_tag": "tag",
    "by_name": "name",
    "by_id": "id",
}


def rules(settings: Settings) -> Iterator[tuple[str, str, Any]]:
    """Yield the table, key and value of each rule, weakest first."""
    for table in _COLUMNS:
        for key, value in getattr(settings, table, {}).items():
            yield table, key, value


def _column(rows: pd.DataFrame, table: str) -> pd.Series:
    if table == "by_id":
        return rows.index.to_series()
    return rows.get(_COLUMNS[table], pd.Series("", index=rows.index, dtype=str))


def ruled(rows: pd.DataFrame, settings: Settings, field: str = "") -> pd.Series:
    """Return each row's value (or its `field`) from the strongest rule that gives one; NaN if none does.

    A key matches in any letter case, unless another key matches exactly.
    """
    values = pd.Series(np.nan, index=rows.index, dtype=object)
    for table in _COLUMNS:
        given = {
            key: getattr(rule, field) if field else rule for key, rule in getattr(settings, table, {}).items()
        }
        if given := {key: value for key, value in given.items() if value is not None}:
            names = _column(rows, table)
            for found in (
                names.str.casefold().map({k.casefold(): v for k, v in given.items()}),
                names.map(given),
            ):
                values = values.mask(found.notna(), found)
    return values


def bad_setting(key: str, message: str) -> Problem:
    return Problem("error", "bad-setting", Message("settings.at_key", key=key, fault=message))


def unmatched_rules(name: str, settings: Settings, tables: Iterable[pd.DataFrame]) -> list[Problem]:
    """Return an error for each rule of the study's table `name` that picks no row of `tables`."""
    problems = []
    for table in _COLUMNS:
        if keys := getattr(settings, table, {}):
            present = {value for rows in tables for value in _column(rows, table) if value}
            problems += unmatched(f"{name}.{table}", keys, present, table.removeprefix("by_"))
    return problems


def unmatched(table: str, keys: Iterable[str], present: Collection[str], noun: str) -> list[Problem]:
    """Return an error for each of `keys` that is not `present` in any letter case."""
    folded = {value.casefold() for value in present}
    return [
        bad_setting(
            table, Message(f"layout.unmatched.{noun}", name=key, advice=suggest(key, sorted(present)))
        )
        for key in keys
        if key.casefold() not in folded
    ]


def catalogue_lacks(noun: str, name: str, catalogue: Collection[str]) -> Message:
    return Message(f"layout.not_in_catalogue.{noun}", name=name, advice=suggest(name, catalogue))


def not_in_catalogue(named: Mapping[str, str | None], catalogue: Collection[str], noun: str) -> list[Problem]:
    """Return an error for each study key in `named` whose value the catalogue lacks."""
    return [
        bad_setting(key, catalogue_lacks(noun, name, catalogue))
        for key, name in named.items()
        if name is not None and name not in catalogue
    ]
