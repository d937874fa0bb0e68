"""A table whose cells stay text until a column is asked for as numbers or times."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.tables.dates import DateOrder, read_clock, read_date, split_stamp
from dualdrain.tables.files import Grid, Row, read_grid
from dualdrain.tables.headers import fold, split_unit
from dualdrain.tables.layout import find_header, is_value
from dualdrain.tables.numbers import decimal_marks, is_blank, is_number, readings, typed_number

MOST_CELLS_NAMED = 10  # bad cells in one column
_TIME_NAMES = ("time", "tiempo", "tempo", "t", "duration", "duracion")
DAY_S = 86_400
_TOTAL = re.compile(r"(grand |sub ?)?(total(s|es)?|s[uo]ma?)( general)?:?")


class EmptyTable(InputError):
    """A file or sheet with no rows of values."""


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` holds trimmed text under the file's own headers, indexed by line number."""

    file: str
    cells: pd.DataFrame
    has_header: bool = True  # if not, the columns are "column 1", "column 2", ...
    separator: str = ","  # none in a workbook
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()  # that hold something, and were not read

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def origin(self, line: int | None = None) -> Origin:
        """Return the place of the table, or of one of its lines."""
        word = "row" if self.sheet else "line"
        return Origin(self.file, self.sheet and f"[{self.sheet}]", "" if line is None else f"{word} {line}")

    def error(self, message: str, line: int | None = None) -> InputError:
        """Return an error to raise about the table, or about one of its lines."""
        return InputError([Problem("error", "bad-table", message, self.origin(line))])

    def find(self, *names: str) -> str | None:
        """Return the header of the first of `names` that is here, whatever its case, accents or unit."""
        known = {_key(split_unit(c)[0]): c for c in self.columns[::-1]} | {_key(c): c for c in self.columns}
        return next((known[key] for key in map(_key, names) if key in known), None)

    def require(self, *names: str) -> str:
        """Return what `find` does, or raise an InputError that asks for the first of `names`."""
        if column := self.find(*names):
            return column
        raise self.error(Message("tables.needs_column", name=names[0], columns=self.columns))

    def pair(self) -> tuple[str, str] | None:
        """Return the column of times and the column of values, if the table is one series and no more."""
        used = [c for c in self.columns if self.is_numeric(c) or self._holds_times(c)]
        if len(columns := used if len(self.columns) > 2 else self.columns) != 2:
            return None

        def is_time(column: str) -> bool:
            name, unit = split_unit(column)
            return unit in ("s", "min", "h", "d") or self._holds_times(column) or fold(name) in _TIME_NAMES

        time, values = sorted(columns, key=lambda column: not is_time(column))
        return time, values

    def first_cell(self, column: str) -> str:
        """Return a column's first cell that is not blank, if it has one."""
        return next((cell for cell in self.cells[column] if not is_blank(cell)), "")

    def timing(self, stamped: list[str]) -> list[str]:
        """Return which of the columns of dates or times to give to `times`: a date, a clock, or both."""
        parts = {column: split_stamp(self.first_cell(column)) for column in stamped}
        dates = [column for column in stamped if parts[column][0]]
        has_own_clock = dates and (read_clock(parts[dates[0]][1]) or (0, 0))[0]
        return dates[:1] + [column for column in stamped if column not in dates and not has_own_clock][:1]

    def _holds_times(self, column: str) -> bool:
        return not self.is_numeric(column) and is_value(self.cells[column].iloc[0])

    def is_numeric(self, column: str) -> bool:
        """Whether most of a column's filled cells are numbers."""
        unit = split_unit(column)[1]
        filled = ((cell, n) for cell, n in Counter(self.cells[column]).items() if not is_blank(cell))
        counts = [(is_number(cell.removesuffix(unit).rstrip()), n) for cell, n in filled]
        return bool(counts) and 2 * sum(n for numeric, n in counts if numeric) >= sum(n for _, n in counts)

    def numbers(self, *columns: str) -> NDArray[np.float64]:
        """Return a column as numbers, with NaN for a blank or "n/a"; or several columns, one to a row.

        Raises one InputError for all the cells that are not numbers or can be read in two ways.
        """
        values, errors = zip(*map(self._numbers, columns), strict=True)
        raise_errors(error for found in errors for error in found)
        return values[0] if len(columns) == 1 else np.array(values)

    def times(
        self, *columns: str, date_order: DateOrder | None = None
    ) -> tuple[datetime | None, NDArray[np.float64]]:
        """Return the first date's midnight and each row's seconds since; None and seconds for bare h:mm.

        Give one column, or a date column and a time column. Time zones are brought to the first row's.
        """
        texts = self.cells[columns[0]]
        if len(columns) > 1:  # a date may be written only where it changes, or with a midnight of its own
            dates = texts.where(texts != "").ffill().fillna("")
            texts = (
                dates.map({d: split_stamp(d)[0] for d in set(dates)}) + " " + self.cells[columns[1]]
            ).str.strip()
        stamps = np.array(list(map(split_stamp, texts)), dtype=object)
        (day_of, days), (clock_of, clocks) = pd.factorize(stamps[:, 0]), pd.factorize(stamps[:, 1])
        dated = 2 * np.count_nonzero(stamps[:, 0]) >= len(stamps)
        read = [read_clock(clock) if clock or not dated else (0.0, 0) for clock in clocks]
        seconds, ahead = np.array([clock or (np.nan, 0) for clock in read])[clock_of].T
        seconds = seconds - ahead + ahead[0]
        ordinals = self._ordinals(list(days), date_order) if dated else np.where(days == "", 0, np.nan)
        seconds += ordinals[day_of] * DAY_S
        unread = texts[np.isnan(seconds)]
        raise_errors(self._cell_errors(columns[0], unread, "date" if dated else "time"))
        first = ordinals[day_of[0]]
        return datetime.min + timedelta(days=first - 1) if dated else None, seconds - first * DAY_S

    def to_frame(self) -> pd.DataFrame:
        """Return the table with its numbers as TypedNumbers. Words, and ids like 007, stay text."""
        frame, errors = self.cells.copy(), []
        for column in filter(self.is_numeric, self.columns):
            cells = self._distinct[column]
            if any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in cells):
                continue
            values, unclear = self._values(column)
            errors += unclear
            read: dict[str, object] = {cell: np.nan if is_blank(cell) else cell for cell in cells}
            read |= {cell: typed_number(value, cell) for cell, value in values.items()}
            frame[column] = pd.Series([read[cell] for cell in frame[column]], frame.index, object)
        raise_errors(errors)
        return frame

    @cached_property
    def _distinct(self) -> dict[str, set[str]]:
        return {column: set(self.cells[column].to_numpy()) for column in self.columns}

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(cell for cells in self._distinct.values() for cell in cells)

    def _numbers(self, column: str) -> tuple[NDArray[np.float64], list[Problem]]:
        cells = self.cells[column]
        values, unclear = self._values(column)
        words = [cell for cell in self._distinct[column] if cell not in values and not is_blank(cell)]
        errors = self._cell_errors(column, cells[cells.isin(words)], "number")
        return cells.map(values).to_numpy(dtype=float, copy=True), errors + unclear

    def _values(self, column: str) -> tuple[dict[str, float], list[Problem]]:
        """Return the value of each cell that is a number, and errors for those that read two ways."""
        cells = self.cells[column]
        unit = split_unit(column)[1]  # which may be typed again beside each number
        found = {cell: readings(cell.removesuffix(unit).rstrip()) for cell in self._distinct[column]}
        values = {cell: self._choose(cell, ways, column) for cell, ways in found.items() if ways}
        unclear = cells[cells.isin([cell for cell, value in values.items() if math.isnan(value)])]
        return values, self._cell_errors(column, unclear, "mark")

    def _choose(self, cell: str, ways: dict[str, float], column: str) -> float:
        """Return a cell's one value. For 1,234 the other cells decide, then the separator, or it is NaN."""
        if len(ways) == 1:
            return next(iter(ways.values()))
        written = "." if "." in cell else ","
        if written == "." and not self.separator:
            return ways["."]
        for marks in (self._column_marks[column], self._marks):
            if len(marks) == 1:
                return ways[next(iter(marks))]
        return ways[written] if (written == ",") == (self.separator == ";") else math.nan

    @cached_property
    def _column_marks(self) -> dict[str, set[str]]:
        return {column: decimal_marks(cells) for column, cells in self._distinct.items()}

    def _ordinals(self, days: list[str], order: DateOrder | None) -> NDArray[np.float64]:
        """Return each date's day number, in the order of day and month that fits the most of them."""
        orders: list[DateOrder] = [order] if order else ["dmy", "mdy"]
        ways = [[read_date(day, each) for day in days] for each in orders]
        ways.sort(key=lambda dates: dates.count(None))
        if None not in ways[-1]:
            for day, one, other in zip(days, ways[0], ways[-1], strict=True):
                if one != other:
                    raise self.error(
                        Message("tables.ambiguous_date", day=day, one=_in_words(one), other=_in_words(other))
                    )
        return np.array([day.toordinal() if isinstance(day, date) else np.nan for day in ways[0]], float)

    def _cell_errors(self, column: str, bad: pd.Series, fault: str) -> list[Problem]:
        errors = []
        for line, cell in bad.head(MOST_CELLS_NAMED).items():
            message = Message(f"tables.bad_cell.{fault}", cell=cell[:60], column=column)
            errors.append(Problem("error", "bad-cell", message, self.origin(line)))
        if len(bad) > MOST_CELLS_NAMED:
            message = Message("tables.more_bad_cells", count=len(bad) - MOST_CELLS_NAMED, column=column)
            errors.append(Problem("error", "bad-cell", message, self.origin()))
        return errors


def _in_words(day: date | None) -> str:
    return Message(f"tables.day_of.{day.month}", day=f"{day:%d}", year=day.year) if day else ""


def _key(name: str) -> str:
    return re.sub(r"[\s_.-]", "", fold(name))


def read_table(path: Path, *, sheet: str | None = None) -> Table:
    """Read a CSV file, or a workbook's `sheet` (its first table by default).

    Raises an InputError, which names the file, if it is missing, empty, cut off or no table.
    """
    return table_of(path, read_grid(path, sheet))


def table_of(path: Path, grid: Grid) -> Table:
    """Return the table in a file's rows."""
    header, first = find_header(grid.rows) if grid.rows else ((), 0)
    if first >= len(grid.rows):
        raise EmptyTable(Message("tables.no_values" if grid.rows else "tables.empty", file=path.name))
    _check_widths(path, grid, header, first)
    columns = zip_longest(header, *grid.rows[first:], fillvalue="")
    named = [
        (" ".join(cells[0].split()) or f"column {number}", cells[1:])
        for number, cells in enumerate(columns, 1)
        if any(cells)
    ]
    cells = pd.DataFrame(dict(named), index=pd.Index(grid.lines[first:], name="line"), dtype=object)
    table = Table(path.name, cells, bool(header), grid.separator, grid.sheet, grid.other_sheets)
    if twice := [name for name, count in Counter(name for name, _ in named).items() if count > 1]:
        raise table.error(Message("tables.column_twice", name=twice[0]), grid.lines[first - 1])
    return replace(table, cells=cells.iloc[:-1]) if _ends_in_totals(table) else table


def _ends_in_totals(table: Table) -> bool:
    """Whether the last row is called a total, and holds the sum of some column."""
    last = table.cells.iloc[-1]
    if len(table.cells) < 2 or not any(_TOTAL.fullmatch(fold(cell)) for cell in last):
        return False
    numbers = (table._numbers(column)[0] for column in table.columns if is_number(last[column]))
    return any(np.isclose(np.nansum(values[:-1]), values[-1], rtol=0.005) for values in numbers)


def _check_widths(path: Path, grid: Grid, header: Row, first: int) -> None:
    if not grid.separator:
        return
    rows, lines = grid.rows[first:], grid.lines[first:]
    if grid.ends_abruptly and len(rows[-1]) < min(map(len, rows[:-1] or [header])):
        raise InputError(Message("tables.short_last_row", file=path.name, line=lines[-1]))
    if not header:
        return
    if long := [line for line, row in zip(lines, rows, strict=True) if any(row[len(header) :])]:
        remedy = Message("tables.use_semicolons" if grid.separator == "," else "tables.name_columns")
        raise InputError(
            Message("tables.long_row", file=path.name, line=long[0], count=len(header), remedy=remedy)
        )
