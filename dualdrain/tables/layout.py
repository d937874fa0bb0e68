"""Finding a table's header among the title, notes and units that stand above its values."""

import re
from itertools import starmap, zip_longest
from statistics import median_high

from dualdrain.tables.dates import read_clock, read_date, split_stamp
from dualdrain.tables.files import SAMPLE_ROWS, Row
from dualdrain.tables.headers import read_unit, split_unit
from dualdrain.tables.numbers import is_blank, is_number


def find_header(rows: list[Row]) -> tuple[Row, int]:
    """Return the header, which is empty if there is none, and the position of the first row of values."""
    rows = rows[:SAMPLE_ROWS]
    body = rows[len(rows) // 2 :]
    usual = median_high(map(_filled, body))
    columns = [place for place, cells in enumerate(zip_longest(*body, fillvalue="")) if _mostly_values(cells)]
    if not columns:
        place = next(place for place, row in enumerate(rows) if _filled(row) >= usual)
        return rows[place], place + 1

    def words(row: Row) -> int:
        return sum(not is_blank(row[c]) and not is_value(row[c]) for c in columns if c < len(row))

    first = next((p for p, row in enumerate(rows) if _filled(row) >= usual and not words(row)), len(rows))
    worded = [place for place in range(first) if words(rows[place]) and _filled(rows[place]) >= usual - 1]
    if not worded or max(_filled(rows[place]) for place in worded) < min(2, usual - (not rows[0][0])):
        return (), next((p for p, row in enumerate(rows) if _filled(row) > 1 and not words(row)), first)
    place = max(worded, key=lambda p: (_filled(rows[p]), _names(rows[p]), p))
    if place - 1 in worded and _is_formats(rows[place]):
        return rows[place - 1], place + 1
    if place - 1 in worded and _is_units(rows[place]) and _filled(rows[place - 1]) >= _filled(rows[place]):
        place -= 1
    if place + 1 < len(rows) and _is_units(rows[place + 1]):
        return tuple(starmap(_with_unit, zip_longest(rows[place], rows[place + 1], fillvalue=""))), place + 2
    return rows[place], place + 1


def _with_unit(name: str, cell: str) -> str:
    unit = read_unit(cell)
    return f"{name} ({unit})" if unit and unit != split_unit(name)[1] else name


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a time or a date."""
    day, clock = split_stamp(cell)
    if clock and read_clock(clock) is None:
        return False
    return bool(clock and not day) or is_number(day) or any(read_date(day, o) for o in ("dmy", "mdy"))


def is_stamp(cell: str) -> bool:
    """Whether a cell is a time or a date, which may be all digits.

    >>> is_stamp("0:05"), is_stamp("202403051430"), is_stamp("2024")
    (True, True, False)
    """
    return is_value(cell) and (not is_number(cell) or bool(re.fullmatch(r"(19|20)\d{6,12}", cell)))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _names(row: Row) -> int:
    return sum(not is_blank(cell) and not is_value(cell) for cell in row)


def _mostly_values(cells: tuple[str, ...]) -> bool:
    filled = [cell for cell in cells[:40] if not is_blank(cell)]
    return bool(filled) and sum(map(is_value, filled)) >= len(filled) / 2


def _is_formats(row: Row) -> bool:
    """Whether a row gives each column's width and type, as in the USGS's RDB files: 5s, 20d, 14n."""
    return all(re.fullmatch(r"\d+[sdn]", cell) for cell in row) and any(cell[-1] == "n" for cell in row)


def _is_units(row: Row) -> bool:
    """Whether a row holds units, or the dashes that stand for none."""
    if any(map(is_value, row)):
        return False
    return any(map(read_unit, row[1:])) or all(read_unit(cell) or is_blank(cell) for cell in row)
