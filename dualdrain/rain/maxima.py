"""Annual maxima by duration, from a table of them or from a record."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.rain.columns import YEAR, column_units, holds_rain
from dualdrain.rain.record import NO_READING_CODES, Record, greatest_depth
from dualdrain.rain.recorded import read_record
from dualdrain.rain.settings import RainSettings
from dualdrain.rain.swmm_files import is_swmm_file
from dualdrain.rain.units import SECONDS
from dualdrain.tables import Table, fold, read_table, split_unit
from dualdrain.tables.headers import read_unit

DURATIONS_MIN = (5, 10, 15, 30, 60, 120, 360, 720, 1440)
DAY_MIN = 1440
LEAST_COVERAGE = 0.8  # of a year, for its maximum to count
ROUNDING = 0.002  # printed maxima may disagree by this share without being wrong

_YEAR = re.compile(r"(1[89]|2\d)\d\d(\.0|\s?[-/]\s?(\d\d){1,2})?\*?")
_DAILY = re.compile(r"daily|diari[ao]|\bpd\b")


@dataclass(frozen=True, eq=False)
class Maxima:
    """Intensities (mm/h), with years down the rows and durations (min) across; NaN where there is none."""

    intensity: pd.DataFrame
    origin: Origin


def read_maxima(path: Path, settings: RainSettings, durations: list[float]) -> tuple[Maxima, list[Problem]]:
    """Read a table with a row for each year, or else a record, at `durations` (all that it has, if none)."""
    table = None if is_swmm_file(path) else read_table(path, sheet=settings.sheet)
    if table and (year := _year_column(table)):
        maxima, problems = _from_table(table, year, settings)
        if absent := [duration for duration in durations if duration not in maxima.intensity]:
            raise table.error(Message("frequency.no_such_duration", duration=absent[0]))
        maxima = Maxima(maxima.intensity[sorted(set(durations))], maxima.origin) if durations else maxima
        return maxima, problems + inconsistencies(maxima)
    record, problems = read_record(path, settings, table)
    maxima, notes = annual_maxima(record, durations)
    return maxima, problems + notes


def _year_column(table: Table) -> str | None:
    column = table.find(*YEAR) or table.columns[0]
    cells = table.cells[column]
    is_calendar = table.find("month", "mes") and table.find("day", "día")
    is_named = table.find(*YEAR) and cells.is_unique
    return (
        column if not is_calendar and (is_named or cells.head(50).str.fullmatch(_YEAR).mean() > 0.5) else None
    )


def duration_in(header: str) -> float | None:
    """Return the minutes that a header names.

    >>> [duration_in(header) for header in ("i5_mm_h", "P 2 h (mm)", "30'", "Pmax diaria", "Notes")]
    [5.0, 120.0, 30.0, 1440.0, None]
    """
    name, unit = split_unit(header)
    if found := re.search(r"(\d+(?:[.,]\d+)?)[ _-]?([a-z]*)", fold(name)):
        sign = next((sign for sign in (read_unit(found[2]), unit) if sign in SECONDS), "min")
        return float(found[1].replace(",", ".")) * SECONDS[sign] / 60 or None
    return float(DAY_MIN) if _DAILY.search(fold(header)) else None


def _from_table(table: Table, year: str, settings: RainSettings) -> tuple[Maxima, list[Problem]]:
    numeric = [column for column in table.columns if column != year and holds_rain(table, column)]
    minutes = {column: duration for column in numeric if (duration := duration_in(column))}
    if not table.has_header or not minutes or len(set(minutes.values())) < len(minutes):
        raise table.error(Message("frequency.needs_durations"))
    years = table.cells[year].str.replace(r"^([12])[., ](?=\d{3}$)", r"\1", regex=True)  # 1.995
    raise_errors(
        Problem(
            "error",
            "bad-year",
            Message("frequency.bad_year", cell=cell),
            table.origin(line),
        )
        for line, cell in years[~years.str.fullmatch(_YEAR) | years.duplicated()].items()
    )
    values = np.atleast_2d(table.numbers(*minutes))
    values[np.isin(values, NO_READING_CODES) | (values == 0)] = np.nan
    if (bad := ((values < 0) | (values > 1e5)).any(axis=0)).any():
        raise table.error(
            Message("frequency.impossible_rain"),
            years.index[bad][0],
        )
    columns = {
        duration: row * unit.size * (1 if unit.kind == "intensity" else 60 / duration)
        for duration, row, unit in zip(
            minutes.values(), values, column_units(table, list(minutes), settings), strict=True
        )
    }
    frame = pd.DataFrame(columns, index=years.str[:4].astype(int).rename("year"))
    problems = []
    if idle := [column for column in table.columns if column != year and column not in minutes]:
        message = Message("frequency.other_columns", columns=idle)
        problems.append(Problem("assumption", "rain-column", message, table.origin()))
    return Maxima(frame.sort_index().sort_index(axis=1), table.origin()), problems


def annual_maxima(record: Record, durations: list[float]) -> tuple[Maxima, list[Problem]]:
    """Slide a window of each duration over each calendar year that the record covers well enough."""
    if record.start is None:
        raise InputError(Message("frequency.undated", place=record.origin))
    if len(record.depths) > 1:
        raise InputError(Message("frequency.several_gauges", place=record.origin, names=list(record.depths)))
    (depths,), step = record.depths.values(), record.step_s / 60
    if short := [duration for duration in durations if duration < step]:
        raise InputError(
            Message("frequency.steps_too_long", place=record.origin, step=step, duration=short[0])
        )
    durations = sorted(set(durations)) or [float(d) for d in DURATIONS_MIN if d % step == 0] or [step]
    rows, thin = {}, []
    for year in range(record.start.year, int(record.when(len(depths) - 1)[:4]) + 1):
        first, last = (
            (datetime(y, 1, 1) - record.start).total_seconds() / record.step_s for y in (year, year + 1)
        )
        part = depths[max(int(first), 0) : int(last)]
        if np.count_nonzero(~np.isnan(part)) < LEAST_COVERAGE * (last - first) or not np.nansum(part):
            thin.append(str(year))
        else:
            rows[year] = [greatest_depth(part, duration / step) * 60 / duration for duration in durations]
    messages = []
    if thin:
        messages.append(Message("frequency.thin_years", share=LEAST_COVERAGE, years=thin))
    if step >= 60 and durations[0] == step:
        messages.append(Message("frequency.fixed_steps", step=step))
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=durations, dtype=float).rename_axis("year")
    return Maxima(frame, record.origin), [
        Problem("warning", "rain-record", m, record.origin) for m in messages
    ]


def inconsistencies(maxima: Maxima) -> list[Problem]:
    """Warn of each year in which a longer duration has less depth, or more intensity, than a shorter one."""
    problems = []
    for year, row in maxima.intensity.iterrows():
        faults = []
        for (short, high), (long, low) in pairwise(row.dropna().items()):
            if low * long < high * short * (1 - ROUNDING):
                faults.append(Message("frequency.less_depth", long=long, short=short))
            elif low * long > high * short * np.ceil(long / short) * (1 + ROUNDING):
                faults.append(Message("frequency.more_intensity", long=long, short=short))
        if faults:
            message = Message("frequency.inconsistent", year=year, faults=faults)
            problems.append(Problem("warning", "inconsistent-maxima", message, maxima.origin))
    return problems
