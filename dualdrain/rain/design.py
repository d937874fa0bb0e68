"""Design storms, from IDF curves or tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.rain import shapes
from dualdrain.rain.frequency_table import TabulatedCurve
from dualdrain.rain.idf import Idf
from dualdrain.rain.settings import DAY_MIN, RECORD_KEYS, RainSettings
from dualdrain.rain.storm import Storm
from dualdrain.tables import read_table

DEFAULT_STEP_MIN = 5
DEFAULT_DURATION_MIN = 120  # of a table's storms: longer than a town's time of concentration

NRCS_STEP_MIN = 6  # that of its tables


@dataclass(frozen=True)
class StatedDepth:
    """A storm's whole depth, which stands in for a curve where the shape needs no more."""

    depth_mm: float
    from_min: None = None
    to_min: None = None

    def depth(self, minutes: ArrayLike, return_period: float = 1) -> Floats:
        return np.full(np.shape(minutes), self.depth_mm)


Curve = Idf | TabulatedCurve | StatedDepth


def design_storms(settings: RainSettings) -> tuple[list[Storm], list[Problem]]:
    """Return a storm for each return period and duration: "T10", or with several durations "T10-60min"."""
    stated = dict(zip(settings.return_periods or [None], map(StatedDepth, settings.depths_mm), strict=False))
    durations = list(dict.fromkeys(settings.durations_min)) or [DAY_MIN]
    return _storms(stated or _curves(settings), durations, settings)


def tabulated_storms(
    curves: list[TabulatedCurve], origin: Origin, settings: RainSettings
) -> tuple[list[Storm], list[Problem]]:
    """Return the design storms of a frequency table, for all its return periods by default."""
    by_years = {curve.years: curve for curve in curves}
    wanted = settings.return_periods
    if None in by_years and len(wanted) == 1:
        by_years = {wanted[0]: curves[0]}
    errors = [Message("rain.idle_with_table", key=key) for key in settings.given(RECORD_KEYS)]
    errors += [
        Message("rain.period_not_in_table", years=years, names=list(map(str, curves)))
        for years in wanted
        if years not in by_years
    ]
    if errors:
        raise InputError(Problem("error", "bad-rain", message, origin) for message in errors)
    minutes = curves[0].minutes
    usual = float(max(minutes[minutes <= DEFAULT_DURATION_MIN], default=minutes[0]))
    durations = list(dict.fromkeys(settings.durations_min)) or [DAY_MIN if settings.is_nrcs else usual]
    storms, problems = _storms({years: by_years[years] for years in wanted} or by_years, durations, settings)
    message = Message("rain.frequency_table", durations=[f"{minutes:g}" for minutes in durations])
    return storms, [Problem("assumption", "frequency-table", message, origin), *problems]


def _storms(
    curves: Mapping[float | None, Curve], durations: list[float], settings: RainSettings
) -> tuple[list[Storm], list[Problem]]:
    step_s = round((settings.step_min or (NRCS_STEP_MIN if settings.is_nrcs else DEFAULT_STEP_MIN)) * 60)
    storms, problems = [], []
    for years, curve in curves.items():
        problems += _extrapolation(curve, DAY_MIN if settings.is_nrcs else step_s / 60, max(durations))
        for duration in durations:
            label = "design" if years is None else f"T{years:g}"
            name = f"{label}-{duration:g}min" if len(durations) > 1 else label
            depths = _depths(curve, years, _edges(duration, step_s / 60), settings)
            storms.append(Storm(name, step_s, {name: depths * 3600 / step_s}, return_period=years))
    return storms, list(dict.fromkeys(problems))


def _curves(settings: RainSettings) -> dict[float | None, Idf]:
    """Return the curve of each return period that is asked for."""
    curves, wanted = settings.idf, settings.return_periods
    if len(curves) == 1 and curves[0].m:
        if not wanted:
            raise InputError(Message("rain.needs_period"))
        return dict.fromkeys(wanted, curves[0])
    if len(curves) == 1 and curves[0].years is None:
        if len(set(wanted)) > 1:
            raise InputError(Message("rain.no_power_m"))
        return {wanted[0] if wanted else None: curves[0]}
    by_years = {curve.years: curve for curve in curves}
    if None in by_years or len(by_years) < len(curves):
        raise InputError(Message("rain.curves_need_periods"))
    if absent := [years for years in wanted if years not in by_years]:
        raise InputError(Message("rain.no_curve_for", years=f"{absent[0]:g}"))
    return {years: by_years[years] for years in wanted} or by_years


def _edges(duration: float, step: float) -> Floats:
    count = round(duration / step)
    if count < 1 or abs(count * step - duration) > 1e-6:
        raise InputError(Message("rain.not_whole_steps", duration=duration, step=step))
    return np.linspace(0, duration, count + 1)


def _depths(curve: Curve, years: float | None, edges: Floats, settings: RainSettings) -> Floats:
    depth = partial(curve.depth, return_period=years or 1)
    if (falls := np.diff(depth(edges)) < -1e-9).any():
        raise InputError(
            Message(
                "rain.curve_falls",
                curve=str(curve),
                longer=edges[falls.argmax() + 1],
                shorter=edges[falls.argmax()],
            )
        )
    if settings.mass_curve:
        return shapes.mass_curve(depth, edges, *read_mass_curve(settings.mass_curve))
    if settings.is_nrcs:
        table = pd.read_csv(Path(__file__).with_name("nrcs.csv"), comment="#")
        return shapes.mass_curve(depth, edges, table.hour.to_numpy() / 24, table[settings.shape].to_numpy())
    name = "alternating_blocks" if settings.shape == "blocks" else settings.shape.replace("-", "_")
    peak = {} if settings.peak is None else {"peak": settings.peak}
    try:
        return getattr(shapes, name)(depth, edges, **peak).clip(0)
    except ValueError as error:
        raise InputError(Message("rain.of_curve", curve=str(curve), fault=error.args[0])) from None


def _extrapolation(curve: Curve, step: float, duration: float) -> list[Problem]:
    messages = []
    if curve.from_min and step < curve.from_min:
        messages.append(Message("rain.step_extrapolated", step=step, least=curve.from_min))
    if curve.to_min and duration > curve.to_min:
        messages.append(Message("rain.duration_extrapolated", duration=duration, most=curve.to_min))
    return [Problem("warning", "idf-extrapolated", message) for message in messages]


def read_mass_curve(path: Path) -> tuple[Floats, Floats]:
    """Return a table's times and cumulative depths, each scaled to run from 0 to 1."""
    table = read_table(path)
    if not (pair := table.pair()):
        raise table.error(Message("rain.mass_curve_columns"))
    clock, total = pair
    times = table.numbers(clock) if table.is_numeric(clock) else table.times(clock)[1]
    curve = np.array([times, table.numbers(total)])
    if (bad := ~((np.diff(curve[0], prepend=-1) > 0) & (np.diff(curve[1], prepend=0) >= 0))).any():
        raise table.error(
            Message("rain.mass_curve_falls"),
            table.cells.index[bad][0],
        )
    if (curve[1, 0] > 0 and curve[0, 0] == 0) or not curve[1, -1] > 0:
        raise table.error(Message("rain.mass_curve_ends"))
    if curve[1, 0] > 0:
        curve = np.c_[[0, 0], curve]
    curve -= curve[:, :1]
    return curve[0] / curve[0, -1], curve[1] / curve[1, -1]


def storm_table(storms: list[Storm]) -> pd.DataFrame:
    """Return storms of one step as a rain file has them: the start of each step, and a column for each."""
    table = pd.DataFrame(
        {f"{storm.name} (mm/h)": pd.Series(storm.intensity_mm_h.round(4)) for storm in storms}
    )
    if len(table) == 1:  # one row would not show how long it lasts
        table.loc[1] = 0.0
    minutes = (table.index * storms[0].step_s / 60).to_numpy().round(6)
    table.insert(0, "time (min)", minutes if (minutes % 1).any() else minutes.astype(int))
    return table
