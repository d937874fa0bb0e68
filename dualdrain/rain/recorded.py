"""The storms in a rain file: its columns, or its gauges together; whole, or as its heaviest events."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.rain.columns import table_readings
from dualdrain.rain.record import Record, RecordBuilder, greatest_depth
from dualdrain.rain.settings import LONGEST_STORM_MIN, RainSettings
from dualdrain.rain.storm import Storm
from dualdrain.rain.swmm_files import is_swmm_file, swmm_readings
from dualdrain.rain.totals import keeps_rising
from dualdrain.tables import Table, read_table

# Past these, a wrong unit is likelier than the rain; and past the last, no rain is on record.
DOUBTFUL_PEAK_MM_H = 600
DOUBTFUL_HOUR_MM = 200
IMPOSSIBLE_MM_H = 10_000
LONG_STORM_S = 3 * 86_400


def read_record(
    path: Path, settings: RainSettings, table: Table | None = None
) -> tuple[Record, list[Problem]]:
    """Read any rain file, cut to the study's `start` and `end`. Give its `table` if that is at hand."""
    if table is None and not is_swmm_file(path):
        table = read_table(path, sheet=settings.sheet)
    origin = table.origin() if table else Origin(path.name)
    builder = RecordBuilder(origin, step_min=settings.step_min, stamped_at_end=settings.stamp == "end")
    if table and table.other_sheets and not settings.sheet:
        builder.note("assumption", "rain-sheet", Message("rain.one_sheet", others=table.other_sheets))
    found = table_readings(table, settings, builder) if table else swmm_readings(path, settings, builder)
    record = builder.build(*found)
    if settings.start or settings.end:
        record = _between(record, settings.start, settings.end)
    return record, builder.problems


def recorded_storms(
    path: Path, settings: RainSettings, table: Table | None
) -> tuple[list[Storm], list[Problem]]:
    record, problems = read_record(path, settings, table)
    if settings.gauges:
        groups = {path.stem: record}
    else:
        groups = {name: _one_series(record, name) for name in record.depths}
    places = {name: (place[0], place[1]) for name, place in settings.gauges.items() if place}
    storms = []
    for group, whole in groups.items():
        parts = _events(whole, settings, problems) if settings.events else {group: whole}
        for label, part in parts.items():
            name = f"{group} {label}" if settings.events and len(groups) > 1 else label
            depths = _without_gaps(part, places, problems)
            gauges = {gauge: depth * 3600 / part.step_s for gauge, depth in depths.items()}
            years = re.match(r"(?i)Tr? ?=? ?(\d+(?:\.\d+)?)", name) if part.start is None else None
            storms.append(
                Storm(name, part.step_s, gauges, places, part.start, float(years[1]) if years else None)
            )
            problems += _doubts(storms[-1], record.origin)
    return storms, problems


def _between(record: Record, start: datetime | None, end: datetime | None) -> Record:
    if record.start is None:
        raise InputError(Message("rain.undated", place=record.origin))
    count = len(next(iter(record.depths.values())))
    first, last = (
        int(np.clip(np.ceil((time - record.start).total_seconds() / record.step_s), 0, count))
        if time
        else default
        for time, default in ((start, 0), (end, count))
    )
    if first >= last:
        raise InputError(
            Message(
                "rain.nothing_between", place=record.origin, first=record.when(0), last=record.when(count)
            )
        )
    return record.part(first, last)


def _one_series(record: Record, name: str) -> Record:
    """Return one column, without the blanks below a storm that is shorter than its neighbours."""
    depths = record.depths[name]
    first, last = record.extents[name]
    known = first + np.flatnonzero(~np.isnan(depths[first:last]))
    if not known.size:
        raise InputError(Message("rain.series_empty", place=record.origin, name=name))
    if record.start is None and len(record.depths) > 1:
        last = known[-1] + 1
    return replace(record, depths={name: depths}).part(first, last)


def _events(record: Record, settings: RainSettings, problems: list[Problem]) -> dict[str, Record]:
    """Return the heaviest events in order of time, named by their starts."""
    depths = np.array(list(record.depths.values()))
    mean = np.nansum(depths, axis=0) / np.sum(~np.isnan(depths), axis=0).clip(1)
    wet = np.flatnonzero(mean > 0)
    if not wet.size:
        raise InputError(Message("rain.no_events", place=record.origin, names=list(record.depths)))
    breaks = np.flatnonzero((np.diff(wet) - 1) * record.step_s >= settings.event_gap_h * 3600)
    spans = list(zip(wet[np.r_[0, breaks + 1]], wet[np.r_[breaks, -1]] + 1, strict=True))
    window = settings.event_rank_min * 60 / record.step_s
    ranked = sorted(spans, key=lambda span: -greatest_depth(mean[slice(*span)], window))[: settings.events]
    message = Message(
        "rain.events",
        count=len(ranked),
        total=len(spans),
        names=list(record.depths),
        window=settings.event_rank_min,
        gap=settings.event_gap_h,
    )
    problems.append(Problem("assumption", "rain-events", message, record.origin))
    if gaps := int(np.isnan(depths).all(axis=0).sum()):
        message = Message("rain.gaps_may_hide", names=list(record.depths), count=gaps)
        problems.append(Problem("warning", "rain-gap", message, record.origin))
    return {record.when(first).replace(":", ""): record.part(first, last) for first, last in sorted(ranked)}


def _without_gaps(
    record: Record, places: dict[str, tuple[float, float]], problems: list[Problem]
) -> dict[str, Floats]:
    """Fill each gauge's gaps from the others, by 1/distance² if all have places; with none, as dry."""
    depths = np.array(list(record.depths.values()))
    known = ~np.isnan(depths)
    filled = dict(record.depths)
    for name, own in record.depths.items():
        if not (gaps := np.isnan(own)).any():
            continue
        weights = np.ones(len(depths))
        if len(places) == len(depths):
            weights = 1 / np.sum((np.array([places[n] for n in filled]) - places[name]) ** 2, axis=1).clip(1)
        total = weights @ known
        filled[name] = np.where(gaps, weights @ np.nan_to_num(depths) / np.where(total > 0, total, 1), own)
        message = Message(
            "rain.gap_filled" if len(depths) > 1 else "rain.gap_dry",
            name=name,
            count=gaps.sum(),
            first=record.when(int(gaps.argmax())),
        )
        problems.append(Problem("warning", "rain-gap", message, record.origin))
    return filled


def _doubts(storm: Storm, origin: Origin) -> list[Problem]:
    intensity, name = storm.intensity_mm_h, storm.name
    days, peak = storm.duration_s / 86_400, intensity.max()
    if storm.duration_s > LONGEST_STORM_MIN * 60:
        most = LONGEST_STORM_MIN // 1440
        raise InputError(Message("rain.too_long", place=origin, name=name, days=days, most=most))
    if not peak <= IMPOSSIBLE_MM_H:
        raise InputError(Message("rain.impossible_peak", place=origin, name=name, peak=peak))
    hour = greatest_depth(intensity * storm.step_s / 3600, 3600 / storm.step_s)
    doubts = {
        Message("rain.doubtful_peak", name=name, peak=peak, depth=hour): (
            peak > DOUBTFUL_PEAK_MM_H or hour > DOUBTFUL_HOUR_MM
        ),
        Message("rain.only_rises", name=name): np.sum(np.diff(intensity) > 0) > 3 and keeps_rising(intensity),
        Message("rain.dry", name=name): not intensity.any(),
        Message("rain.slow_to_run", name=name, days=days): storm.duration_s > LONG_STORM_S,
        Message("rain.long_steps", name=name, step=storm.step_s): (
            storm.step_s > 1800 and np.ptp(intensity[intensity > 0].tolist() or 0) > 0
        ),
    }
    return [
        Problem("warning", "doubtful-rain", message, origin) for message, holds in doubts.items() if holds
    ]
