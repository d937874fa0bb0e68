"""The rain files that SWMM reads: its own two, and those of the US and Canadian weather services."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.rain.columns import choose
from dualdrain.rain.record import Readings, RecordBuilder
from dualdrain.rain.settings import RainSettings
from dualdrain.rain.units import MM_PER_INCH, UNIT_CHOICES, RainUnit, rain_unit
from dualdrain.tables.dates import read_date
from dualdrain.tables.numbers import readings
from dualdrain.text import detect_encoding, read_bytes, read_text

Line = tuple[int, str]
Reading = tuple[str, float, float, int, int]  # station, seconds since EPOCH, value, line, fixed step or 0

EPOCH = datetime(1970, 1, 1)
HEAD_BYTES = 20_000
HEADER_LINES = 5  # as in SWMM, the format must show within these

_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_STANDARD = re.compile(rf"(\S+)\s+(\d{{4}})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+({_NUMBER})")
_SERIES = re.compile(
    rf"(?:(?P<name>\S+)\s+)??(?:(?P<date>\w+[/-]\w+[/-]\d+)\s+)?"
    rf"(?P<time>\d{{1,6}}(?:\.\d*|(?::\d\d?){{1,2}})?)\s+(?P<value>{_NUMBER})"
)
_NWS = re.compile(
    r"(?:HPD|15M)?(\d{6}).*?(HPCP|QPCP|QGAG)[ ,]?H[IT][ ,]?"
    r"(\d{4})[ ,]?(\d\d)"
    r"(?:[ ,](\d\d)|(\d{4})\d{3})(.*)"
)
_NWS_VALUE = re.compile(r"(\d\d)(\d\d)[ ,]*([ 0-]?\d{5})[ ,]?([A-Za-z\[\]{}]?)")
_NWS_ONLINE = re.compile(
    r"COOP:(\d+)\s.*?(\d{4})(\d\d)(\d\d) (\d\d):(\d\d)"
    r"\s+(\d*\.?\d+)\s*([A-Za-z\[\]{}]?).*"
)
_CANADIAN = re.compile(r"(\w{7})(\d{3,4})(\d\d)(\d\d)(123|159)([ \d-]{6}(?:.[ \d-]{6}){23,95}.?)")
_NWS_NO_READING = 9999  # hundredths of an inch


def is_swmm_file(path: Path) -> bool:
    """Whether a file is in one of these formats. A time series shows by its comments or its .dat."""
    if not path.is_file():
        return False
    start = read_bytes(path, HEAD_BYTES)
    text = start.decode(detect_encoding(start), errors="replace").replace("\r", "\n")
    head = [line for _, line in _lines(text)][:HEADER_LINES]
    if any(pattern.fullmatch(line) for pattern, _ in _FORMATS for line in head):
        return True
    marked = path.suffix.lower() == ".dat" or re.match(r"\s*(;|\[TIMESERIES])", text, re.IGNORECASE)
    return bool(marked and head and _SERIES.fullmatch(head[0]))


def swmm_readings(
    path: Path, settings: RainSettings, builder: RecordBuilder
) -> tuple[list[Readings], datetime | None]:
    """Return the series in such a file, and the date that their times count from."""
    text = read_text(path)
    lines = _lines(text)
    for pattern, parse in _FORMATS:
        for first, (_, line) in enumerate(lines[:HEADER_LINES]):
            if pattern.fullmatch(line):
                found = list(parse(_matches(pattern, lines[first:], builder), text[:HEAD_BYTES]))
                return _by_station(found, settings, builder), EPOCH
    return _time_series(path, _matches(_SERIES, lines, builder), settings, builder)


def _lines(text: str) -> list[Line]:
    lines = (line.partition(";")[0].strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line and line.upper() != "[TIMESERIES]"]


Matches = list[tuple[int, re.Match[str]]]


def _matches(pattern: re.Pattern[str], lines: list[Line], builder: RecordBuilder) -> Matches:
    found = []
    for number, line in lines:
        if not (match := pattern.fullmatch(line)):
            raise builder.refuse(Message("rain.unlike_line", line=line[:60]), number)
        found.append((number, match))
    return found


def _seconds(*fields: str | int) -> float:
    """Return the time of a year, month, day, hour and minute; NaN if there is no such day."""
    year, month, day, hour, minute = map(int, fields)
    try:
        return (date(year, month, day) - EPOCH.date()).days * 86_400 + hour * 3600 + minute * 60
    except ValueError:
        return np.nan


def _standard(matches: Matches, _head: str) -> Iterator[Reading]:
    for line, match in matches:
        yield match[1], _seconds(*match.groups()[1:6]), float(match[7].replace(",", ".")), line, 0


def _nws_archive(matches: Matches, _head: str) -> Iterator[Reading]:
    return _nws_depths(
        (
            match[1],
            _seconds(match[3], match[4], match[5] or match[6], hour, minute),
            float(value),
            flag,
            line,
            step,
        )
        for line, match in matches
        for step in [3600 if match[2] == "HPCP" else 900]
        for hour, minute, value, flag in _NWS_VALUE.findall(match[7])
        if int(hour) <= 24  # hour 25 is the day's total
    )


def _nws_online(matches: Matches, head: str) -> Iterator[Reading]:
    step = 3600 if "HPCP" in head.upper() else 900
    return _nws_depths(
        (m[1], _seconds(*m.groups()[1:6]), float(m[7]) * (100 if "." in m[7] else 1), m[8], line, step)
        for line, m in matches
    )


def _nws_depths(entries: Iterator[tuple[str, float, float, str, int, int]]) -> Iterator[Reading]:
    """Follow the flags: a and A enclose one accumulated reading, and [ ] or { } a time with none."""
    opened = None
    for station, end, hundredths, flag, line, step in entries:
        if flag in ("a", "[", "{"):
            opened = end if opened is None else opened
            continue
        if (opened is not None and flag not in ("A", "]", "}")) or (
            flag == "A" and hundredths >= _NWS_NO_READING
        ):
            continue
        absent = hundredths >= _NWS_NO_READING or flag in ("M", "]", "}")
        ends = [end] if opened is None or not opened < end else np.arange(opened, end + 1, step).tolist()
        depth = np.nan if absent else hundredths / 100 * MM_PER_INCH / len(ends)
        yield from ((station, time - step, depth, line, step) for time in ends)
        opened = None


def _canadian(matches: Matches, _head: str) -> Iterator[Reading]:
    for line, match in matches:
        year = int(match[2]) + (0 if len(match[2]) == 4 else 2000 if int(match[2]) < 100 else 1000)
        step = 3600 if match[5] == "123" else 900
        midnight = _seconds(year, match[3], match[4], 0, 0)
        for place in range(0, len(match[6]), 7):
            tenths = readings(match[6][place : place + 6].strip()).get("", -1)
            yield (
                match[1],
                midnight + (place // 7 - 1) * step,
                tenths / 10 if tenths >= 0 else np.nan,
                line,
                step,
            )


_FORMATS: tuple[tuple[re.Pattern[str], Callable[[Matches, str], Iterator[Reading]]], ...] = (
    (_STANDARD, _standard),
    (_NWS_ONLINE, _nws_online),
    (_NWS, _nws_archive),
    (_CANADIAN, _canadian),
)


def _by_station(found: list[Reading], settings: RainSettings, builder: RecordBuilder) -> list[Readings]:
    rows = pd.DataFrame(found, columns=["station", "seconds", "value", "line", "step"])
    if rows.empty:
        raise builder.refuse(Message("rain.no_readings"))
    if rows.seconds.isna().any():
        raise builder.refuse(Message("rain.no_such_date_in_order"), rows.line[rows.seconds.isna()].iloc[0])
    step = int(rows.step.min())
    unit = RainUnit("depth", 1) if step else rain_unit(settings.unit or "")
    if unit is None:
        raise builder.refuse(Message("rain.format_has_no_unit", choices=UNIT_CHOICES))
    stations = dict(list(rows.groupby("station", sort=False)))
    return [
        Readings(name, s.seconds.to_numpy(float), s.value.to_numpy(), unit, s.line.to_numpy(), step or None)
        for key, name in choose(list(stations), settings, builder).items()
        for s in [stations[key]]
    ]


def _time_series(
    path: Path, matches: Matches, settings: RainSettings, builder: RecordBuilder
) -> tuple[list[Readings], datetime | None]:
    """Read `[name] [date] time value`. Months come first, a date holds on, and bare times are hours."""
    found: list[Reading] = []
    day: date | None = EPOCH.date()
    for line, match in matches:
        if match["date"]:
            day = read_date(match["date"], settings.date_order or "mdy")
        clock = sum(
            float(part) * size for part, size in zip(match["time"].split(":"), (3600, 60, 1), strict=False)
        )
        seconds = _seconds(day.year, day.month, day.day, 0, 0) + clock if day else np.nan
        found.append((match["name"] or path.stem, seconds, float(match["value"].replace(",", ".")), line, 0))
    dated = any(match["date"] for _, match in matches)
    if (dated and not settings.date_order) or any(":" not in match["time"] for _, match in matches):
        builder.note(
            "assumption",
            "swmm-time-series",
            Message("rain.swmm_time_series"),
        )
    return _by_station(found, settings, builder), EPOCH if dated else None
