"""What each column of a rain table is: its times, its stations and its rain."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import Problem, raise_errors
from dualdrain.rain.record import NO_READING_CODES, Readings, RecordBuilder
from dualdrain.rain.settings import RainSettings
from dualdrain.rain.totals import HOUR_S, is_running_total
from dualdrain.rain.units import CUMULATIVE, MM_PER_INCH, SECONDS, UNIT_CHOICES, RainUnit, rain_unit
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
_STATION = ("station", "estación", "gauge", "gage", "pluviómetro", "name", "nombre", "id", "site_no")
_LABEL = re.compile(
    r"n[o°.]*|#|id|index|step|paso|block|bloque|station|estacion|flag|quality|calidad|code|codigo"
    r"|column 1|unnamed: 0"
)
_LARGEST_TIME_S = 1e10
_RAIN_WORD = re.compile(r"rain|precip|pre?cp|lluvia|pluvi|chuva|pluie|pluja|pioggia|niederschlag|intensi")
_OTHER_QUANTITY = re.compile(
    r"[°º] ?[cf]\b|(?<![a-z])(te?mp(era[a-z]+|[cf])?|dew[a-z]*|dwp[cf]|hum(i?d[a-z]*|edad)?|umidade|rh|relh"
    r"|wind(speed|dir[a-z]*)?|viento|vento|gusts?|racha|press(ure|ao)?|presion|baro[a-z]*|batt?(ery|eria|v)?"
    r"|volt(s|age|aje)?|solar|radia[a-z]+|evap[a-z]*|et[0op]|level|nivel|stage|discharge|caudal|vazao|flow"
    r"|lat(itude?)?|lon(gitude?)?|elev(ation)?|altitude?|serial|record)(?![a-z])"
)
_MARK = re.compile(r"(?<![a-z])(flags?|quality|calidad|qc|cd|code|codigo|(site|station)[ _]?(no|id|number))$")
# Columns that weather services name by a code: the USGS's parameter 00045, and airports' hourly totals.
_CODED = {
    r"(\d+_)?00045(_00006)?": RainUnit("depth", MM_PER_INCH),
    "p01i": RainUnit("cumulative", MM_PER_INCH, HOUR_S),
    "p01m": RainUnit("cumulative", 1.0, HOUR_S),
}
_SIGNS = {"T": "0", "Tr": "0", "Ip": "0", "M": ""}  # for a trace of rain, and for a missing reading
_ZONES_H = {
    f"{zone}{season}T": hours + (season == "D")
    for zone, hours in {"E": -5, "C": -6, "M": -7, "P": -8, "AK": -9}.items()
    for season in "SD"
}


def choose(names: list[str], settings: RainSettings, builder: RecordBuilder) -> dict[str, str]:
    """Return those of `names` that the study asks for, each with the name that it goes by there."""
    wanted = settings.columns or settings.gauges
    short = {name: _without_unit(name) for name in names}
    if not wanted:
        return short if len(set(map(fold, short.values()))) == len(names) else {name: name for name in names}
    known = {fold(short[name]): name for name in names} | {fold(name): name for name in names}
    if absent := [name for name in wanted if fold(name) not in known]:
        raise builder.refuse(
            Message("rain.no_such_series", name=absent[0], hint=suggest(absent[0], short.values()))
        )
    return {known[fold(name)]: name if settings.gauges else _without_unit(name) for name in wanted}


def _without_unit(header: str) -> str:
    name, unit = split_unit(header)
    return (name or "rain") if rain_unit(unit) else header


def _coded_unit(column: str) -> RainUnit | None:
    return next((unit for code, unit in _CODED.items() if re.fullmatch(code, fold(column))), None)


def _names_rain(column: str) -> bool:
    return bool(_RAIN_WORD.search(fold(column)) or _coded_unit(column))


def holds_rain(table: Table, column: str) -> bool:
    """Whether a column has a unit of rain, or else holds numbers that nothing marks as another thing."""
    unit = split_unit(column)[1]
    if _MARK.search(fold(column)) or (_OTHER_QUANTITY.search(fold(column)) and not _names_rain(column)):
        return False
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
    table = _without_signs(table, [column for column in others if column != station])
    columns = [c for c in others if c != station and holds_rain(table, c) and not _counts_time(table, c)]
    columns = _among_other_sensors(table, columns) if epoch else columns
    asked = set() if station else set(map(fold, settings.columns or settings.gauges))
    columns = [c for c in others if c in columns or asked & {fold(c), fold(_without_unit(c))}]
    if not columns:
        raise table.error(Message("rain.no_rain_column"))
    if idle := [c for c in others if c not in columns and c != station]:
        builder.note("assumption", "rain-column", Message("rain.other_columns", columns=idle))
    lines = table.cells.index.to_numpy()
    if station and len(columns) == 1:
        values, (unit,) = table.numbers(*columns), column_units(table, columns, settings)
        rows = table.cells.groupby(station, sort=False).indices
        found = [
            Readings(name, seconds[rows[key]], values[rows[key]], unit, lines[rows[key]])
            for key, name in choose(list(rows), settings, builder).items()
        ]
        return [_as_total(each, columns[0], builder) for each in found], epoch
    names = (
        choose(columns, settings, builder) if table.has_header or len(columns) > 1 else {columns[0]: "rain"}
    )
    series = zip(
        names.values(),
        np.atleast_2d(table.numbers(*names)),
        column_units(table, list(names), settings),
        strict=True,
    )
    found = [Readings(name, seconds, values, unit, lines) for name, values, unit in series]
    return [_as_total(each, column, builder) for each, column in zip(found, names, strict=True)], epoch


def _without_signs(table: Table, columns: list[str]) -> Table:
    signed = {c: table.cells[c].replace(_SIGNS) for c in columns if table.cells[c].isin(_SIGNS).any()}
    has_numbers = {c: cells for c, cells in signed.items() if table.cells[c].str.match(r"\d").any()}
    return replace(table, cells=table.cells.assign(**has_numbers)) if has_numbers else table


def _among_other_sensors(table: Table, columns: list[str]) -> list[str]:
    """Return those of a station's columns that are called rain, or else those that are ever nearly dry."""
    marked = [column for column in columns if _names_rain(column) or rain_unit(split_unit(column)[1])]
    if any(map(_names_rain, columns)):
        return marked
    if len(columns) < 2 or len(marked) == len(columns):
        return columns

    def stops(column: str) -> bool:
        values = pd.to_numeric(table.cells[column].str.replace(",", "."), errors="coerce")
        values = values[~values.isin(NO_READING_CODES)]
        return not values.min() > 0.25 * values.max()

    stopping = list(filter(stops, columns))
    return [column for column in columns if column in marked or column in stopping] if stopping else columns


def _as_total(readings: Readings, column: str, builder: RecordBuilder) -> Readings:
    """Take a column that is called cumulative at its word, unless it clearly holds each step's depth."""
    if readings.unit.kind != "depth" or not CUMULATIVE.search(fold(column)):
        return readings
    values = readings.values[np.argsort(readings.seconds, kind="stable")]
    if is_running_total(values[(values >= 0) & ~np.isin(values, NO_READING_CODES)]):
        return replace(readings, unit=RainUnit("cumulative", readings.unit.size))
    builder.note("warning", "rain-total", Message("rain.not_a_total", name=column))
    return readings


def _station_column(table: Table, others: list[str], seconds: Floats) -> str | None:
    """Return the column that tells stations apart, in a table that lists one after another."""
    if len(others) < 2 or pd.Index(seconds).is_unique:
        return None
    names = (c for c in others if not table.is_numeric(c) and all(table.cells[c]))
    return table.find(*_STATION) or next(names, None)


def column_units(table: Table, columns: list[str], settings: RainSettings) -> list[RainUnit]:
    """Return the unit of each column, from its header or the settings, which may not disagree."""
    given = rain_unit(settings.unit or "")
    units, errors, unstated = [], [], []
    for column in columns:
        sign = split_unit(column)[1] or next(iter(re.findall(r"\((.*)\)", column)), "")
        stated = rain_unit(sign)
        coded = _coded_unit(column)
        if coded and (not given or (given.size == coded.size and given.kind != "intensity")):
            units.append(coded if coded.period_s else given or coded)
            continue
        unit = given or stated
        if unit is None:
            unstated.append(f'"{column}"')
            continue
        if given and stated and not _agree(given, stated, sign):
            errors.append(Message("rain.two_units", column=column, sign=sign, given=settings.unit))
        if stated and "min" in sign:  # mm/5min holds as a rate, whatever the step
            unit = stated
        units.append(unit)
    if unstated:
        errors.append(Message("rain.unit_unstated", columns=unstated[:8], choices=UNIT_CHOICES))
    raise_errors(Problem("error", "rain-unit", message, table.origin()) for message in errors)
    return units


def _agree(given: RainUnit, stated: RainUnit, sign: str) -> bool:
    if given.kind == "intensity":
        return given == stated
    per_step = rain_unit(sign.partition("/")[0]) if "min" in sign else stated
    return per_step is not None and per_step.kind != "intensity" and per_step.size == given.size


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
    if (zone := table.find("tz_cd", "tz", "time zone")) and table.cells[zone].isin(_ZONES_H).all():
        ahead = 3600 * table.cells[zone].map(_ZONES_H).to_numpy(float)
        timing, seconds = [*timing, zone], seconds - ahead + ahead[0]
    return timing, epoch, seconds


def _refuse_day_numbers(table: Table) -> None:
    column = table.find("date", "fecha", "data", *_TIME) or table.columns[0]
    if not split_unit(column)[1] and re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell := table.first_cell(column)):
        raise table.error(Message("rain.day_number", cell=cell, column=column))


def _filled_numbers(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if (bad := ~(np.abs(values) < _LARGEST_TIME_S / 3600)).any():
        raise table.error(Message("rain.no_time", column=column), table.cells.index[bad][0])
    return values


def _calendar_times(table: Table, columns: list[str]) -> tuple[list[str], datetime, Floats]:
    year, month, day = (_filled_numbers(table, column) for column in columns[:3])
    days = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    if (bad := (days.dt.month != month) | (days.dt.day != day) | (year > 9000)).any():
        raise table.error(Message("rain.no_such_date"), table.cells.index[bad][0])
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
        raise table.error(Message("rain.no_time_column"))
    times = _filled_numbers(table, column)
    steps = np.diff(times)
    if column == table.find(*_INTERVAL) and (steps <= 0).any():  # lengths, as read off a pluviograph
        times = np.cumsum(times)
        builder.stamped_at_end = builder.counts_from_zero = True
    if not unit:
        if steps.size and not 1 <= np.abs(np.median(steps)) <= 60 and steps.any():
            raise table.error(Message("rain.time_unit_unstated", column=column))
        message = Message("rain.taken_as_minutes", column=column)
        builder.note("assumption", "rain-time-unit", message)
    return column, times * SECONDS[unit or "min"]
