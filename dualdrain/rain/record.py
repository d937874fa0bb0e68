"""A record of rain in equal steps, from readings at any times."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem, Severity
from dualdrain.rain import totals as running
from dualdrain.rain.units import RainUnit

MOST_VALUES = 60_000_000  # a century of minutes
NO_READING_CODES = (-9, -9.9, -99, -99.9, -99.99, -999, -999.9, -9999, -99999, 9999, 99999, 999.9, 999.99)
ROUNDING_S = 20  # hours written to two decimals miss their minute by up to 18 s
LISTS_DRY_STEPS = 0.1  # with this share of zeros, a file's absent rows are gaps, not dry weather
LARGEST_TIP_MM = 1.0


@dataclass(frozen=True, eq=False)
class Readings:
    """One column or station as its file has it. `values` are NaN where there is no reading."""

    name: str
    seconds: Floats  # since the file's epoch
    values: Floats
    unit: RainUnit
    lines: Floats
    step_s: int | None = None  # where the format fixes it; `seconds` are then the starts of steps


@dataclass(frozen=True, eq=False)
class Record:
    """Depths (mm) in equal steps from `start`, all of one length, with NaN in gaps."""

    origin: Origin
    step_s: int
    depths: dict[str, Floats]
    start: datetime | None = None
    extents: dict[str, tuple[int, int]] = field(default_factory=dict)  # the steps that each series' rows span

    def when(self, step: int) -> str:
        """Name the start of a step, for a message."""
        seconds = int(step) * self.step_s
        if self.start is None:
            return Message("rain.minute", minute=seconds / 60)
        return f"{self.start + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"

    def part(self, first: int, last: int) -> "Record":
        """Return the steps from `first` up to `last`."""
        start = self.start and self.start + timedelta(seconds=int(first) * self.step_s)
        depths = {name: series[first:last] for name, series in self.depths.items()}
        extents = {name: (max(a - first, 0), max(b - first, 0)) for name, (a, b) in self.extents.items()}
        return Record(self.origin, self.step_s, depths, start, extents)


@dataclass(frozen=True, eq=False)
class _Spans:
    """Depths (mm), each falling evenly from its start to its end."""

    starts: Floats
    ends: Floats
    depths: Floats
    between: float  # what stands where no span does: 0 or NaN


def greatest_depth(depths: Floats, steps: float) -> float:
    """Return the most that falls in any window of `steps`, which need not be whole. Gaps count as dry.

    >>> greatest_depth(np.array([1.0, 4.0, 2.0]), 1.5)
    5.0
    """
    edges = np.arange(len(depths) + 1)
    fallen = np.r_[0, np.nancumsum(depths)]
    after = np.interp(edges + steps, edges, fallen) - fallen
    before = fallen - np.interp(edges - steps, edges, fallen)
    return float(max(after.max(), before.max()))


class RecordBuilder:
    """Puts one file's readings on equal steps, and keeps what it has to say about them in `problems`."""

    def __init__(
        self, origin: Origin, *, step_min: float | None = None, stamped_at_end: bool = False
    ) -> None:
        self.origin = origin
        self.step_s = step_min and round(step_min * 60)
        self.stamped_at_end = stamped_at_end
        self.counts_from_zero = False  # each row covers all the time since the last, and the first since 0
        self.problems: list[Problem] = []

    def note(self, severity: Severity, kind: str, message: str, line: float | None = None) -> Problem:
        """Record a finding, once however many columns share it."""
        word = "row" if self.origin.layer else "line"
        origin = Origin(self.origin.file, self.origin.layer, "" if line is None else f"{word} {line:.0f}")
        problem = Problem(severity, kind, message, origin)
        if problem not in self.problems:
            self.problems.append(problem)
        return problem

    def refuse(self, message: str, line: float | None = None) -> InputError:
        return InputError([self.note("error", "bad-rain", message, line)])

    def build(self, readings: list[Readings], epoch: datetime | None) -> Record:
        """Return the record. Its times are elapsed if there is no `epoch`."""
        spans = {each.name: self._spans(each, dated=epoch is not None) for each in readings}
        edges = np.concatenate([np.r_[each.starts, each.ends] for each in spans.values()]).astype(np.int64)
        first = int(edges.min())
        step = int(np.gcd.reduce(edges - first))
        if step < 60 and any((each.ends - each.starts != step).any() for each in spans.values()):
            step, first = 60, first // 60 * 60
        count = -(-(int(edges.max()) - first) // step)
        if count * len(spans) > MOST_VALUES:
            raise self.refuse(
                Message("rain.too_many_steps", days=count * step / 86400, step=step, most=MOST_VALUES)
            )
        grid = first + step * np.arange(count + 1.0)
        depths = {name: _on_grid(each, grid) for name, each in spans.items()}
        extents = {
            name: (int((each.starts[0] - first) // step), int(-((first - each.ends[-1]) // step)))
            for name, each in spans.items()
        }
        return Record(self.origin, step, depths, epoch and epoch + timedelta(seconds=first), extents)

    def _spans(self, readings: Readings, *, dated: bool) -> _Spans:
        readings = self._in_order(readings, dated=dated)
        if self._are_tips(readings, dated=dated):
            return self._from_tips(readings)
        readings = self._once_each(readings)
        seconds, values = readings.seconds, readings.values
        if readings.unit.kind == "cumulative":
            return self._from_totals(readings, dated=dated)
        if readings.unit.kind == "depth":
            self._doubt_depths(readings)
        if self.counts_from_zero:
            starts, ends, between = np.r_[0, seconds[:-1]], seconds, 0.0
        elif readings.step_s:
            starts, ends, between = seconds, seconds + readings.step_s, 0.0
        else:
            lengths = self._lengths(seconds, readings.unit, dated=dated)
            starts = seconds - lengths * self.stamped_at_end
            ends = starts + lengths
            between = self._absent_rows(starts[1:] > ends[:-1], readings, dated=dated)
        hours = (ends - starts) / 3600 if readings.unit.kind == "intensity" else 1
        return _Spans(starts, ends, values * readings.unit.size * hours, between)

    def _lengths(self, seconds: Floats, unit: RainUnit, *, dated: bool) -> Floats:
        steps = np.diff(seconds)
        step = self.step_s or (_usual_step(steps, sparse=dated) if dated or not _are_graded(steps) else None)
        if step and unit.kind == "intensity" and (steps < step).any():
            raise self.refuse(Message("rain.rows_too_close", step=step))
        if step:
            return np.full(len(seconds), step)
        if not steps.size:
            raise self.refuse(Message("rain.one_row"))
        message = Message("rain.uneven_since_last" if self.stamped_at_end else "rain.uneven_to_next")
        self.note("warning", "uneven-rain-steps", message)
        return self._whole_intervals(seconds, dated=dated)

    def _whole_intervals(self, seconds: Floats, *, dated: bool) -> Floats:
        steps = np.diff(seconds)
        if not self.stamped_at_end:
            return np.r_[steps, steps[-1]]
        return np.r_[seconds[0] if not dated and 0 < seconds[0] <= steps.max() else steps[0], steps]

    def _absent_rows(self, skips: NDArray[np.bool_], readings: Readings, *, dated: bool) -> float:
        """Return what stands for absent rows: a gap in a file that lists dry steps, and else no rain."""
        values, lines = readings.values, readings.lines
        lists_dry_steps = np.mean(values == 0) >= LISTS_DRY_STEPS
        may_hold = readings.unit.kind == "intensity" and not self.step_s and not (dated and lists_dry_steps)
        if may_hold and skips.sum() > lists_dry_steps:
            hours = self._whole_intervals(readings.seconds, dated=dated) / 3600
            depth = np.nansum(values * hours) * readings.unit.size
            message = Message("rain.gaps_or_long_steps", name=readings.name, count=skips.sum(), depth=depth)
            self.note("warning", "rain-gap", message, lines[skips.argmax()])
        elif skips.any() and not lists_dry_steps:
            self.note(
                "warning",
                "rain-gap",
                Message("rain.absent_rows", count=skips.sum()),
                lines[skips.argmax()],
            )
        return np.nan if lists_dry_steps else 0.0

    def _in_order(self, readings: Readings, *, dated: bool) -> Readings:
        seconds, lines = _rounded(readings.seconds), readings.lines
        values = np.where(np.isin(readings.values, NO_READING_CODES), np.nan, readings.values)
        if (below := np.flatnonzero(values < 0)).size:
            raise self.refuse(
                Message("rain.negative", name=readings.name, count=below.size),
                lines[below[0]],
            )
        if dated or (np.diff(seconds) < 0).all():
            order = np.argsort(seconds, kind="stable")
            seconds, values, lines = seconds[order], values[order], lines[order]
        if (back := np.flatnonzero(np.diff(seconds) < 0)).size:
            raise self.refuse(Message("rain.time_goes_back"), lines[back[0] + 1])
        return replace(readings, seconds=seconds, values=values, lines=lines)

    def _once_each(self, readings: Readings) -> Readings:
        """Keep the greatest of the totals that share a time. Other values may not share one."""
        is_first = np.r_[True, np.diff(readings.seconds) > 0]
        if is_first.all():
            return readings
        if readings.unit.kind != "cumulative":
            raise self.refuse(Message("rain.time_repeats"), readings.lines[~is_first][0])
        values = np.fmax.reduceat(readings.values, np.flatnonzero(is_first))
        return replace(
            readings, seconds=readings.seconds[is_first], values=values, lines=readings.lines[is_first]
        )

    def _are_tips(self, readings: Readings, *, dated: bool) -> bool:
        """Whether the rows are a bucket's tips: one small depth, at times that no interval explains."""
        if readings.unit.kind != "depth" or readings.step_s or self.counts_from_zero:
            return False
        tips = readings.values[readings.values > 0]
        if (
            len(tips) < 4
            or np.mean(tips == tips.min()) < 0.9
            or tips.min() * readings.unit.size > LARGEST_TIP_MM
        ):
            return False
        steps = np.diff(readings.seconds)
        usual = _usual_step(steps[steps > 0], sparse=dated)
        return (dated and usual is None) if steps.all() else (usual or 0) <= (self.step_s or 60)

    def _from_tips(self, readings: Readings) -> _Spans:
        step, known = self.step_s or 60, ~np.isnan(readings.values)
        seconds, depths = readings.seconds[known], readings.values[known] * readings.unit.size
        starts, places = np.unique((seconds - self.stamped_at_end) // step * step, return_inverse=True)
        message = Message("rain.tips", name=readings.name, count=np.count_nonzero(depths), step=step)
        self.note("assumption", "rain-tips", message)
        return _Spans(starts, starts + step, np.bincount(places, depths).astype(float), 0.0)

    def _doubt_depths(self, readings: Readings) -> None:
        known = ~np.isnan(readings.values)
        seconds, values = readings.seconds[known], readings.values[known] * readings.unit.size
        if np.sum(np.diff(values) > 0) > 3 and (clock := running.find_period(seconds, values)):
            depth = running.rain_between(values, running.restarts(seconds, *clock)).sum()
            message = Message("rain.may_restart", name=readings.name, hours=clock[0] // 3600, depth=depth)
            self.note("warning", "doubtful-rain", message)

    def _from_totals(self, readings: Readings, *, dated: bool) -> _Spans:
        name, seconds, totals = readings.name, readings.seconds, readings.values * readings.unit.size
        known = ~np.isnan(totals)
        if not known[np.argmax(known) : len(known) - np.argmax(known[::-1])].all():
            message = Message("rain.total_has_gaps", name=name)
            self.note("warning", "rain-gap", message)
        seconds, totals = seconds[known], totals[known]
        if len(totals) < 2:
            raise self.refuse(Message("rain.total_needs_two", name=name))
        if totals[0] > 0 and not dated and 0 < seconds[0] <= seconds[1] - seconds[0]:
            seconds, totals = np.r_[0, seconds], np.r_[0, totals]
        elif totals[0] > 0:
            message = Message("rain.total_starts_wet", name=name, depth=totals[0])
            self.note("assumption", "rain-total", message)
        rises = np.diff(totals)
        resets = totals[1:] < totals[:-1] / 2
        clock = running.find_period(seconds, totals)
        if period := readings.unit.period_s:
            phase = clock[1] if clock and clock[0] == period else running.usual_phase(seconds, period)
            clock = period, phase
        if clock:
            resets |= running.restarts(seconds, *clock)
            self.note("assumption", "rain-reset", Message("rain.restarts", name=name, hours=clock[0] // 3600))
        elif (rises < 0).any():
            self.note(
                "warning",
                "rain-reset",
                Message("rain.total_falls", name=name, count=np.sum(rises < 0)),
            )
        return _Spans(seconds[:-1], seconds[1:], running.rain_between(totals, resets), 0.0)


def _rounded(seconds: Floats) -> Floats:
    """Bring times that only just miss their minute onto it, and others onto their second."""
    minutes = np.round(seconds / 60) * 60
    near = np.abs(seconds - minutes).max() <= ROUNDING_S and np.diff(minutes).all()
    return minutes if near else np.round(seconds)


def _usual_step(steps: Floats, *, sparse: bool) -> int | None:
    """Return the step of times that are even but for absent rows; None for times that are uneven."""
    if not steps.size or (steps % steps.min()).any():
        return None
    return int(steps.min()) if np.mean(steps == steps.min()) >= (0.1 if sparse else 0.5) else None


def _are_graded(steps: Floats) -> bool:
    """Whether steps lengthen away from the shortest, as a design storm's do. Absent rows fall anywhere."""
    if len(steps) < 3:
        return False
    shortest, growth = steps.argmin(), steps[1:] / steps[:-1]
    outward = np.r_[1 / growth[:shortest], growth[shortest:]]
    return bool(np.sum(steps > steps.min()) > 1 and ((outward >= 1) & (outward <= 6)).all())


def _on_grid(spans: _Spans, grid: Floats) -> Floats:
    """Return the depth in each step of `grid`, keeping the total."""
    step, count = grid[1] - grid[0], len(grid) - 1
    if (spans.ends - spans.starts == step).all():
        places = ((spans.starts - grid[0]) // step).astype(int)
        listed = np.bincount(places, minlength=count) > 0
        return np.where(listed, np.bincount(places, spans.depths, count), spans.between)
    ends = np.minimum(spans.ends, np.r_[spans.starts[1:], np.inf])
    times = np.column_stack([spans.starts, ends]).ravel()

    def share_out(amounts: Floats) -> Floats:
        return np.diff(np.interp(grid, times, np.r_[0, np.cumsum(amounts)].repeat(2)[1:-1])).clip(0)

    depths = share_out(np.nan_to_num(spans.depths))
    depths[share_out(ends - spans.starts) == 0] = spans.between
    depths[(share_out(np.isnan(spans.depths) * 1.0) > 0) & (depths == 0)] = np.nan
    return depths
