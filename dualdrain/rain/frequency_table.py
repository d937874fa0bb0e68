"""Published tables of depth, or intensity, by duration and return period, such as NOAA Atlas 14's."""

import re
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin
from dualdrain.rain.columns import column_units
from dualdrain.rain.settings import RainSettings
from dualdrain.rain.units import CUMULATIVE, SECONDS, RainUnit, rain_unit
from dualdrain.tables import Table, fold, split_unit
from dualdrain.tables.files import SAMPLE_ROWS, Grid
from dualdrain.tables.headers import read_unit
from dualdrain.tables.table import table_of

FEWEST_DURATIONS = 3
_ROUNDING = 0.02  # printed intensities may make a depth fall by this share
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DURATION = re.compile(r"dura[tcz]|dauer|duree|^d$")
_PERIOD = re.compile(r"return|retorno|retour|recurrence|frequency|^(tr?|ari|rp|years|anos)\b")
_YEARS = re.compile(
    rf"(?:\b(?:tr?|ari|rp)[ =_]*{_NUMBER})|{_NUMBER}[ _-]*(?:y(?:ea)?rs?|y|an[io]*s?)(?![a-z])|^{_NUMBER}$"
)
_CHANCE = re.compile(rf"^'?(?:1 ?(?:/|in) ?{_NUMBER}|{_NUMBER} ?%)")


@dataclass(frozen=True, eq=False)
class TabulatedCurve:
    """One return period's depths (mm), which follow a power of the duration between two of `minutes`."""

    years: float | None
    minutes: Floats
    depths: Floats

    @property
    def from_min(self) -> float:
        return float(self.minutes[0])

    @property
    def to_min(self) -> float:
        return float(self.minutes[-1])

    def __str__(self) -> str:
        return f"T{self.years:g}" if self.years else "design"

    def depth(self, duration_min: ArrayLike, return_period: float = 1.0) -> Floats:
        """Return the depth over durations. Past either end of the table, its last power holds.

        >>> TabulatedCurve(10, np.array([10, 40]), np.array([10, 20])).depth([0, 10, 22.5, 90]).round(6)
        array([ 0., 10., 15., 30.])
        """
        minutes = np.asarray(duration_min, dtype=float).clip(0)
        row = (np.searchsorted(self.minutes, minutes) - 1).clip(0, len(self.minutes) - 2)
        powers = np.diff(np.log(self.depths)) / np.diff(np.log(self.minutes))
        return np.where(minutes > 0, self.depths[row] * (minutes / self.minutes[row]) ** powers[row], 0.0)


@dataclass(frozen=True, eq=False)
class _Layout:
    """A table's values, with a row for each duration and a column for each return period."""

    minutes: Floats
    years: list[float | None]
    values: Floats
    headers: list[str]  # those that may state the unit: one, one for each column, or one for each row
    names_durations: bool  # rather than times
    is_transposed: bool = False


def read_frequency_table(
    path: Path, grid: Grid, settings: RainSettings
) -> tuple[list[TabulatedCurve], Origin] | None:
    """Return a curve for each return period, or None if the file is no such table.

    A hyetograph may have the same headers, so the values decide: with duration, depth rises as
    intensity falls.
    """
    if not FEWEST_DURATIONS <= len(grid.rows) <= SAMPLE_ROWS:
        return None
    try:
        table = table_of(path, _first_block(grid))
        layout = _by_rows(table) or _by_columns(table)
    except InputError:  # the reader of records will say what is wrong
        return None
    if layout is None or not (kind := _kind_of(layout)):
        return None
    if len(set(layout.years)) < len(layout.years) or (None in layout.years and len(layout.years) > 1):
        raise table.error(Message("rain.table_needs_periods"))
    units = _units(table, layout, grid, settings)
    if not layout.is_transposed and any(
        (unit.kind == "intensity") != (kind == "intensity") for unit in units
    ):
        raise table.error(
            Message("rain.table_of_intensities" if kind == "intensity" else "rain.table_of_depths")
        )
    shape = (-1, 1) if layout.is_transposed else (1, -1)
    sizes = np.reshape([unit.size for unit in units], shape)
    per_hour = np.reshape([unit.kind == "intensity" for unit in units], shape)
    depths = layout.values * sizes * np.where(per_hour, layout.minutes[:, None] / 60, 1)
    curves = []
    for years, column in zip(layout.years, depths.T, strict=True):
        minutes, column = layout.minutes[column > 0], column[column > 0]
        curve = TabulatedCurve(years, minutes, np.maximum.accumulate(column))
        if (low := column < (1 - _ROUNDING) * curve.depths).any():
            raise table.error(Message("rain.table_falls", name=str(curve), duration=minutes[low][0]))
        if len(column) > 1:
            curves.append(curve)
    return curves, table.origin()


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _minutes_in(label: str) -> float:
    """Return the minutes in a label such as "5-min:" or "2 h", or NaN."""
    found = re.fullmatch(rf"{_NUMBER}[ _-]*([a-z]+)[.:]?", fold(label))
    sign = read_unit(found[2]) if found else ""
    return _number(found[1]) * SECONDS[sign] / 60 if found and sign in SECONDS else np.nan


def _years_in(header: str) -> float | None:
    """Return the return period that a header names, in years or as a chance in any year.

    >>> [_years_in(header) for header in ("10-yr (in)", "Tr = 25 años", "100", "2%", "1/50", "north")]
    [10.0, 25.0, 100.0, 50.0, 50.0, None]
    """
    if chance := _CHANCE.match(fold(header)):
        years = _number(chance[1]) if chance[1] else 100 / (_number(chance[2]) or np.inf)
        return round(years, 2) or None
    found = _YEARS.search(fold(split_unit(header)[0]))
    return _number(next(filter(None, found.groups()))) or None if found else None


def _first_block(grid: Grid) -> Grid:
    """Cut out the first rows that are labelled as durations: confidence limits and notes may follow them."""
    first = 0
    for labelled, group in groupby(grid.rows, lambda row: _minutes_in(row[0]) > 0 and any(row[1:])):
        last = first + len(list(group))
        if labelled and first and last - first >= FEWEST_DURATIONS:
            header, *rows = grid.rows[first - 1 : last]
            names = (
                "duration (min)",
                *(f"T{years:g}" if (years := _bare_years(c)) else c for c in header[1:]),
            )
            rows = [(f"{_minutes_in(row[0]):.0f}", *row[1:]) for row in rows]
            lines = grid.lines[first - 1 : last]
            is_whole = any(_years_in(cell) for cell in header[1:])
            return replace(grid, rows=[names, *rows], lines=lines, ends_abruptly=False) if is_whole else grid
        first = last
    # A header of bare return periods would pass for a row of values.
    for place, row in enumerate(grid.rows):
        if _DURATION.search(fold(split_unit(row[0])[0])) and any(map(_bare_years, row[1:])):
            names = (row[0], *(f"T{years:g}" if (years := _bare_years(c)) else c for c in row[1:]))
            return replace(grid, rows=[names, *grid.rows[place + 1 :]], lines=grid.lines[place:])
    return grid


def _bare_years(cell: str) -> float | None:
    return None if re.search(r"[a-z]", fold(cell)) else _years_in(cell)


def _by_rows(table: Table) -> _Layout | None:
    """Read durations down the rows, with return periods across or in a column of their own."""
    named = [column for column in table.columns if _DURATION.search(fold(split_unit(column)[0]))]
    clock = next((c for c in named if table.is_numeric(c)), table.columns[0])
    others = [c for c in table.columns if c != clock and c not in named and table.is_numeric(c)]
    unit = split_unit(clock)[1] or "min"
    if not others or not table.is_numeric(clock) or unit not in SECONDS or _PERIOD.search(fold(clock)):
        return None
    minutes = table.numbers(clock) * SECONDS[unit] / 60
    periods = [column for column in others if _PERIOD.search(fold(column)) and not _years_in(column)]
    if len(periods) == 1 and len(others) == 2 and named:
        others.remove(periods[0])
        values = pd.Series(table.numbers(*others), [minutes, table.numbers(*periods)])
        if not values.index.is_unique:
            return None
        wide = values.unstack()
        return _Layout(wide.index.to_numpy(), wide.columns.tolist(), wide.to_numpy(), others, True)
    values = np.atleast_2d(table.numbers(*others)).T
    return _Layout(minutes, list(map(_years_in, others)), values, others, bool(named))


def _by_columns(table: Table) -> _Layout | None:
    """Read return periods down the rows, with durations across."""
    first, *others = table.columns
    minutes = np.array([_minutes_in(re.sub(r"[(\[].*", "", column)) for column in others])
    if not _PERIOD.search(fold(first)) or not others or np.isnan(minutes).any():
        return None
    years = list(map(_years_in, table.cells[first]))
    if max(filter(None, years), default=0) > 1000 and min(filter(None, years)) > 1000:  # annual maxima
        return None
    return _Layout(minutes, years, np.atleast_2d(table.numbers(*others)), others, True, True)


def _kind_of(layout: _Layout) -> str:
    """Return "depth" or "intensity", as the values behave; or "" if they are no frequency table's."""
    minutes, steps = layout.minutes, np.diff(layout.minutes)
    if len(minutes) < FEWEST_DURATIONS or not (minutes[0] > 0 and (steps > 0).all()):
        return ""
    is_uneven, has_periods = np.ptp(steps) > 1, None not in layout.years
    is_mass_curve = not is_uneven and any(CUMULATIVE.search(fold(header)) for header in layout.headers)
    if is_mass_curve or not (layout.names_durations or (has_periods and is_uneven)):
        return ""
    if layout.is_transposed:  # no hyetograph looks like this, and each duration may have its own unit
        return "depth"
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.diff(np.log(layout.values), axis=0) / np.diff(np.log(minutes))[:, None]
    powers = powers[~np.isnan(powers)]
    # A typing slip must not turn a table into a storm, but a storm in even steps must fit throughout.
    needed = 0.6 if is_uneven and has_periods else 1.0
    for kind, power in (("depth", powers), ("intensity", powers + 1)):
        fits = (power > -0.05) & (power < 1.05)
        if fits.size and fits.mean() >= needed and 0.05 < np.median(power) < 0.95:
            return kind
    return ""


def _units(table: Table, layout: _Layout, grid: Grid, settings: RainSettings) -> list[RainUnit]:
    """Return the unit of each header. A table's title may state it for all, in brackets."""
    above = [row for row, line in zip(grid.rows, grid.lines, strict=True) if line < table.cells.index[0]]
    brackets = re.findall(r"[(\[]([^()\[\]]+)[)\]]", " ".join(cell for row in above for cell in row))
    stated = next(filter(rain_unit, brackets), "")
    headers = [h if not stated or rain_unit(split_unit(h)[1]) else f"{h} ({stated})" for h in layout.headers]
    return column_units(table, headers, settings)
