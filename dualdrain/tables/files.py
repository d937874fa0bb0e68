"""The rows of a CSV file or a workbook, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.settings import suggest
from dualdrain.tables.headers import fold
from dualdrain.tables.numbers import is_number
from dualdrain.tables.write import FORMULA_STARTS
from dualdrain.text import MOST_BYTES, as_seen, decode, read_bytes

MOST_COLUMNS = 5000
SAMPLE_ROWS = 300  # how many rows decide a file's layout

Row = tuple[str, ...]


@dataclass(frozen=True)
class Grid:
    """A file's rows that are not empty, and the line on which each one is."""

    rows: list[Row]
    lines: list[int]
    separator: str = ""  # none in a workbook
    sheet: str = ""
    ends_abruptly: bool = False  # the last line has no line end
    other_sheets: tuple[str, ...] = ()


def read_grid(path: Path, sheet: str | None) -> Grid:
    data = read_bytes(path)
    if not data:
        return Grid([], [])
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(path, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(Message("tables.old_office", file=path.name))
    text = decode(data, path.name).lstrip("\ufeff").rstrip("\x1a")
    if path.suffix.lower() in (".xlsx", ".xlsm") or re.match(r"\s*(<[?!a-zA-Z]|\{|%PDF)", text):
        raise InputError(Message("tables.not_a_table", file=path.name))
    return _read_csv(path, text)


def _too_large(path: Path) -> InputError:
    return InputError(
        Message("tables.too_large", file=path.name, size=MOST_BYTES // 10**6, columns=MOST_COLUMNS)
    )


def _read_csv(path: Path, text: str) -> Grid:
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    if separator == '"':
        raise InputError(Message("tables.quote_separates", file=path.name))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    trim = str.strip if text.isascii() else as_seen
    rows, lines, line = [], [], 1
    try:
        for fields in reader:
            if any(row := tuple(map(trim, fields))):
                row = _rejoined(row) if separator == " " else row
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(path, line) from None
    if rows and text.count('"') % 2 and _ends_in_quotes(text.split("\n", lines[-1] - 1)[-1], separator):
        raise _open_quote(path, lines[-1])
    if max(map(len, rows), default=0) > MOST_COLUMNS:
        raise _too_large(path)
    if "'" in text:
        rows = [tuple(map(_without_guard, row)) for row in rows]
    return Grid(rows, lines, separator, ends_abruptly=not text.endswith("\n"))


def _rejoined(words: Row) -> Row:
    """Where spaces part the columns, keep a unit with its name and a time with its date."""
    cells: list[str] = []
    for word in filter(None, words):
        is_clock = word.upper() in ("AM", "PM") or (
            ":" in word and cells and re.search(r"\d[-/.]\w+[-/.]", cells[-1])
        )
        if cells and (is_clock or word[0] in "(["):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return tuple(cells)


def _ends_in_quotes(record: str, separator: str) -> bool:
    *_, last = csv.reader(io.StringIO(record + "\nend"), delimiter=separator, skipinitialspace=True)
    return last != ["end"]


def _open_quote(path: Path, line: int) -> InputError:
    return InputError(Message("tables.open_quote", file=path.name, line=line))


def _without_guard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _find_separator(text: str) -> str:
    """Return the first separator that most lines have. Commas come late, since they are decimal marks too."""
    filled = (line.strip(" \n") for line in io.StringIO(text[:1_000_000]) if line.strip())
    lines = [re.sub(r'"[^"]*"', "_", line) for line in islice(filled, SAMPLE_ROWS)] or [""]
    body = lines[len(lines) // 2 :]
    for separator in "\t;|,":
        counts = Counter(line.count(separator) for line in body)
        misleads = (
            _has_only_decimal_commas(lines, body) if separator == "," else _is_within_cells(separator, lines)
        )
        if counts[0] <= len(body) / 2 and not misleads:
            return separator
    if all(len(words := line.split()) > 1 and is_number(words[-1]) for line in body):
        return " "
    return next((separator for separator in "\t;|," if separator in lines[0]), ";")


def _is_within_cells(sign: str, lines: list[str]) -> bool:
    """Whether `sign` first shows below a header whose commas part every line alike."""
    first = next((place for place, line in enumerate(lines) if sign in line), 0)
    commas = {line.count(",") for line in lines[first - 1 :]}
    return first > 0 and len(commas) == 1 and commas != {0}


def _has_only_decimal_commas(lines: list[str], body: list[str]) -> bool:
    """Whether commas are absent from the header, and stand only between digits below it."""
    worded = [line for line in lines if line[:1].isalpha() and line not in body]
    return (
        bool(worded)
        and not any("," in line for line in worded)
        and all(is_number(word) for line in body for word in line.split() if "," in word)
    )


def _read_workbook(path: Path, data: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise _too_large(path)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _first_table(path, _choose_sheets(path, book.worksheets, sheet))
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in zip, XML or openpyxl, each in its own way
        raise InputError(Message("tables.damaged_workbook", file=path.name)) from None


def _first_table(path: Path, pages: list[Any]) -> Grid:
    """Return the first sheet with numbers in rows of several cells, so as to pass over a sheet of notes."""
    used = [page for page in pages if _is_used(page)]
    if not used:
        return Grid([], [])
    for page in used:
        grid = _read_sheet(path, page)
        if sum(sum(map(bool, row)) > 1 and any(map(is_number, row)) for row in grid.rows[:SAMPLE_ROWS]) > 1:
            break
    else:
        grid = max((_read_sheet(path, page) for page in used), key=lambda grid: len(grid.rows))
    return replace(grid, other_sheets=tuple(page.title for page in used if page.title != grid.sheet))


def _is_used(page: Any) -> bool:
    page.reset_dimensions()  # some programs state them wrongly
    return any(any(row) for row in islice(page.iter_rows(values_only=True), SAMPLE_ROWS))


def _choose_sheets(path: Path, pages: list[Any], sheet: str | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    if named := [page for page in pages if fold(page.title) == fold(sheet)]:
        return named
    raise InputError(
        Message(
            "tables.no_such_sheet", file=path.name, sheet=sheet, hint=suggest(sheet, (p.title for p in pages))
        )
    )


def _read_sheet(path: Path, page: Any) -> Grid:
    rows, lines = [], []
    for line, cells in enumerate(page.iter_rows(), 1):
        if any(row := tuple(map(_cell_text, cells))):
            if any(row[MOST_COLUMNS:]):
                raise _too_large(path)
            rows.append(row[:MOST_COLUMNS])
            lines.append(line)
    return Grid(rows, lines, sheet=page.title)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.year <= 1900:  # a time past 24:00, shown as a clock
        value -= datetime(1899, 12, 31)
    match value:
        case None:
            return ""
        case datetime():
            return (value + timedelta(seconds=0.5)).strftime("%Y-%m-%d %H:%M:%S")
        case time():
            return _clock(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
        case timedelta():
            return _clock(value.total_seconds())
        case int() if set(cell.number_format) == {"0"}:  # shown as 007
            return str(value).zfill(len(cell.number_format))
    return as_seen(str(value))


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
