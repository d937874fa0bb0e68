"""What each column of a rain table is: its times, its stations and its rain."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats
from dualdrain.problems import Problem, raise_errors
from dualdrain.rain.record import Readings, RecordBuilder
from dualdrain.rain.settings import RainSettings
from dualdrain.rain.units import CUMULATIVE, SECONDS, UNIT_CHOICES, RainUnit, rain_unit
from dualdrain.settings import suggest
from dualdrain.tables import Table, fold, split_unit
from dualdrain.tables.layout import is_stamp
from dualdrain.tables.numbers import is_blank

YEAR = ("year", "yr", "año", "anio", "ano", "any", "année")
_CALENDAR = (
    YEAR,
    ("month", "mes", "mo"),
    ("day", "día"),
    ("hour", "hora", "hr"),
    ("minute", "minuto", "min"),
)
_TIME = ("time", "tiempo", "t", "elapsed", "tempo", "temps", "start", "inicio", "duration", "duración")
_INTERVAL = ("interval", "intervalo")
_STATION = ("station", "estación", "gauge", "gage", "pluviómetro", "name", "nombre", "id")
_LABEL = re.compile(
    r"n[o°.]*|#|id|index|step|paso|block|bloque|station|estacion|flag|quality|calidad|code|codigo"
    r"|column 1|unnamed: 0"
)
_LARGEST_TIME_S = 1e10


def choose(names: list[str], settings: RainSettings, builder: RecordBuilder) -> dict[str, str]:
    """Return those of `names` that the study asks for, each with the name that it goes by there."""
    wanted = settings.columns or settings.gauges
    short = {name: _without_unit(name) for name in names}
    if not wanted:
        return short if len(set(map(fold, short.values()))) == len(names) else {name: name for name in names}
    known = {fold(short[name]): name for name in names} | {fold(name): name for name in names}
    if absent := [name for name in wanted if fold(name) not in known]:
        raise builder.refuse(f'it has no rain named "{absent[0]}". {suggest(absent[0], short.values())}')
    return {known[fold(name)]: name if settings.gauges else _without_unit(name) for name in wanted}


def _without_unit(header: str) -> str:
    name, unit = split_unit(header)
    return (name or "rain") if rain_unit(unit) else header


def holds_rain(table: Table, column: str) -> bool:
    """Whether a column has a unit of rain, or else holds numbers that nothing marks as another thing."""
    unit = split_unit(column)[1]
    if rain_unit(unit):
        return bool(table.first_cell(column))
    is_label = _LABEL.fullmatch(fold(column)) and table.has_header
    is_other = unit not in ("", *SECONDS) and column.endswith((")", "]"))
    return not is_label and not is_other and table.is_numeric(column)


def table_readings(
    table: Table, settings: RainSettings, builder: RecordBuilder
) -> tuple[list[Readings], datetime | None]:
    """Return a table's series of rain, and the date that their times count from."""
    timing, epoch, seconds = _times(table, settings, builder)
    others = [column for column in table.columns if column not in timing]
    station = _station_column(table, others, seconds)
    columns = [c for c in others if c != station and holds_rain(table, c) and not _counts_time(table, c)]
    if not columns:
        raise table.error("it has no column of rain. It needs a column of times, then columns of numbers.")
    if idle := [c for c in others if c not in columns and c != station]:
        builder.note(
            "assumption", "rain-column", f"columns that hold no rain are left out: {', '.join(idle)}."
        )
    lines = table.cells.index.to_numpy()
    if station and len(columns) == 1:
        values, (unit,) = table.numbers(*columns), column_units(table, columns, settings)
        rows = table.cells.groupby(station, sort=False).indices
        return [
            Readings(name, seconds[rows[key]], values[rows[key]], unit, lines[rows[key]])
            for key, name in choose(list(rows), settings, builder).items()
        ], epoch
    names = (
        choose(columns, settings, builder) if table.has_header or len(columns) > 1 else {columns[0]: "rain"}
    )
    series = zip(
        names.values(),
        np.atleast_2d(table.numbers(*names)),
        column_units(table, list(names), settings),
        strict=True,
    )
    return [Readings(name, seconds, values, unit, lines) for name, values, unit in series], epoch


def _station_column(table: Table, others: list[str], seconds: Floats) -> str | None:
    """Return the column that tells stations apart, in a table that lists one after another."""
    if len(others) < 2 or pd.Index(seconds).is_unique:
        return None
    return table.find(*_STATION) or next((c for c in others if not table.is_numeric(c)), None)


def column_units(table: Table, columns: list[str], settings: RainSettings) -> list[RainUnit]:
    """Return the unit of each column, from its header or the settings, which may not disagree."""
    given = rain_unit(settings.unit or "")
    units, errors, unstated = [], [], []
    for column in columns:
        sign = split_unit(column)[1] or next(iter(re.findall(r"\((.*)\)", column)), "")
        stated = rain_unit(sign)
        unit = given or stated
        if unit is None:
            unstated.append(f'"{column}"')
            continue
        if given and stated and not _agree(given, stated, sign):
            errors.append(
                f'"{column}" is in {sign}, but the rain unit was given as {settings.unit}. '
                "Leave out --rain-unit (`unit` in a study), or correct the header."
            )
        if stated and "min" in sign:  # mm/5min holds as a rate, whatever the step
            unit = stated
        if unit.kind == "depth" and CUMULATIVE.search(fold(column)) and _only_rises(table, column):
            unit = RainUnit("cumulative", unit.size)
        units.append(unit)
    if unstated:
        errors.append(
            f"the unit of {', '.join(unstated[:8])} is ambiguous. Give --rain-unit (`unit` in a study) as "
            f'{UNIT_CHOICES}; or put it in the header, as in "T10 (mm/h)".'
        )
    raise_errors(Problem("error", "rain-unit", message, table.origin()) for message in errors)
    return units


def _agree(given: RainUnit, stated: RainUnit, sign: str) -> bool:
    if given.kind == "intensity":
        return given == stated
    per_step = rain_unit(sign.partition("/")[0]) if "min" in sign else stated
    return per_step is not None and per_step.kind != "intensity" and per_step.size == given.size


def _only_rises(table: Table, column: str) -> bool:
    """Whether a column behaves as a running total; services also say "accumulated" of each step's depth."""
    values = table.numbers(column)
    values = values[values >= 0]
    return bool(np.sum(np.diff(values) < 0) <= 0.1 * np.count_nonzero(values))


def _counts_time(table: Table, column: str) -> bool:
    """Whether a column has a unit of time and counts up, unlike "Storm D" or "T10 60 min"."""
    if split_unit(column)[1] not in SECONDS or not table.is_numeric(column):
        return False
    return bool((np.diff(table.numbers(column)) > 0).all())


def _holds_stamps(table: Table, column: str) -> bool:
    cells = [cell for cell in table.cells[column].head(20) if not is_blank(cell)]
    return 2 * sum(map(is_stamp, cells)) >= len(cells) > 0


def _times(
    table: Table, settings: RainSettings, builder: RecordBuilder
) -> tuple[list[str], datetime | None, Floats]:
    """Return the columns that give the time, the date that it counts from, and each row's seconds."""
    calendar = [table.find(*names) for names in _CALENDAR]
    if all(calendar[:3]):
        return _calendar_times(table, [column for column in calendar if column])
    _refuse_day_numbers(table)
    stamps = [column for column in table.columns if _holds_stamps(table, column)]
    if not stamps:
        column, seconds = _elapsed_times(table, builder)
        return [column], None, seconds
    timing = table.timing(stamps)
    epoch, seconds = table.times(*timing, date_order=settings.date_order)
    if epoch is None:  # a clock that passes midnight
        seconds = seconds + 86_400 * np.r_[0, np.cumsum(np.diff(seconds) < -43_200)]
    elif len(timing) == 1 and (hour := calendar[3]):
        timing, seconds = [*timing, hour], seconds + 3600 * _filled_numbers(table, hour)
    return timing, epoch, seconds


def _refuse_day_numbers(table: Table) -> None:
    column = table.find("date", "fecha", "data", *_TIME) or table.columns[0]
    if not split_unit(column)[1] and re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell := table.first_cell(column)):
        raise table.error(
            f'"{cell}" under "{column}" looks like a spreadsheet\'s number for a date. '
            "Format the column as dates, and save the file again."
        )


def _filled_numbers(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if (bad := ~(np.abs(values) < _LARGEST_TIME_S / 3600)).any():
        raise table.error(
            f'this row has no usable time under "{column}". Add one.', table.cells.index[bad][0]
        )
    return values


def _calendar_times(table: Table, columns: list[str]) -> tuple[list[str], datetime, Floats]:
    year, month, day = (_filled_numbers(table, column) for column in columns[:3])
    days = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    if (bad := (days.dt.month != month) | (days.dt.day != day) | (year > 9000)).any():
        raise table.error("there is no such date. Correct it.", table.cells.index[bad][0])
    seconds = (days - days[0]).dt.total_seconds().to_numpy()
    for column in columns[3:]:
        size = 3600 if column == table.find(*_CALENDAR[3]) else 60
        clock = (
            table.times(column)[1] if _holds_stamps(table, column) else size * _filled_numbers(table, column)
        )
        seconds = seconds + clock
    return columns, days[0].to_pydatetime(), seconds


def _elapsed_times(table: Table, builder: RecordBuilder) -> tuple[str, Floats]:
    with_units = (column for column in table.columns if _counts_time(table, column))
    column = table.find(*_TIME) or next(with_units, table.columns[0])
    unit = split_unit(column)[1]
    if unit and unit not in SECONDS:
        raise table.error("it has no column of times. Put one first: minutes, h:mm, or dates and times.")
    times = _filled_numbers(table, column)
    steps = np.diff(times)
    if column == table.find(*_INTERVAL) and (steps <= 0).any():  # lengths, as read off a pluviograph
        times = np.cumsum(times)
        builder.stamped_at_end = builder.counts_from_zero = True
    if not unit:
        if steps.size and not 1 <= np.abs(np.median(steps)) <= 60 and steps.any():
            raise table.error(
                f'the unit of time under "{column}" is ambiguous. Put it in the header, as in "time (min)", '
                '"time (h)" or "time (s)", or write times as h:mm.'
            )
        message = f'"{column}" is taken as minutes. If it is not, put the unit in the header: "time (h)".'
        builder.note("assumption", "rain-time-unit", message)
    return column, times * SECONDS[unit or "min"]
