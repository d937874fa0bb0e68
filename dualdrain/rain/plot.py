"""The figure of a frequency analysis: the distributions against the maxima, and the IDF curves."""

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message, render
from dualdrain.rain.fitting import Analysis
from dualdrain.rain.frequency import LAWS, plotting_positions
from dualdrain.units import UnitSystem, unit


def draw_analysis(analysis: Analysis, language: str = "en", units: UnitSystem = "SI") -> Figure:
    say, intensity = partial(render, language=language), unit("intensity", units)
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    figure.suptitle(f"{analysis.maxima.origin.file}: {say(LAWS[analysis.distribution][1])}", parse_math=False)
    left, right = figure.subplots(1, 2)
    _draw_distributions(left, analysis, intensity.size)
    left.set(xlabel=say(Message("frequency.period_axis")), title=say(Message("frequency.maxima_title")))
    _draw_curves(right, analysis, intensity.size)
    right.set(xlabel=say(Message("frequency.duration_axis")), title=say(Message("frequency.curves_title")))
    for axes in (left, right):
        axes.set_yscale("log")
        axes.set_ylabel(say(Message("frequency.intensity", unit=intensity.symbol)))
        low, high = axes.get_ylim()
        marks = np.outer(
            10.0 ** np.arange(-2, 4), (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 7)
        ).ravel()
        axes.set_yticks(marks[(marks >= low) & (marks <= high)])
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="0.9")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _colours(count: int) -> Floats:
    return colormaps["viridis"](np.linspace(0, 0.85, count))


def _reduced(chance: Floats) -> Floats:
    return -np.log(-np.log(chance))


def _draw_distributions(axes: Axes, analysis: Analysis, unit_mm_h: float) -> None:
    """On Gumbel's paper, with the maxima at Weibull's plotting positions."""
    fits = analysis.distributions[analysis.distribution]
    years = len(analysis.maxima.intensity)
    longest = max(analysis.quantiles.index.max(), years + 1)
    left, right = _reduced(np.array([1 / (years + 1), 1 - 1 / longest]))
    chances = np.exp(-np.exp(-np.linspace(left, right, 100)))
    for (duration, fit), colour in zip(fits.items(), _colours(len(fits)), strict=True):
        sample = np.sort(analysis.maxima.intensity[duration].dropna()) / unit_mm_h
        line = fit.ppf(chances) / unit_mm_h
        axes.plot(_reduced(plotting_positions(len(sample))), sample, "o", color=colour, markersize=3)
        axes.plot(
            _reduced(chances),
            np.where(line > sample[0] / 2, line, np.nan),
            color=colour,
            label=f"{duration:g} min",
        )
    marks = np.array([t for t in (1.1, 2, 5, 10, 25, 50, 100, 500, 1000, 10_000) if t <= longest])
    axes.set_xticks(_reduced(1 - 1 / marks), [f"{mark:g}" for mark in marks])


def _draw_curves(axes: Axes, analysis: Analysis, unit_mm_h: float) -> None:
    """Each return period's quantiles, with the formula that is nearest to them."""
    quantiles = analysis.quantiles[::-1] / unit_mm_h
    minutes = np.geomspace(quantiles.columns.min(), quantiles.columns.max(), 100)
    for (years, row), colour in zip(quantiles.iterrows(), _colours(len(quantiles)), strict=True):
        own = [curve for curve in analysis.curves if curve.idf.years == years]
        best = min(own, key=lambda curve: curve.error, default=None)
        axes.plot(row.index, row, "o", color=colour, markersize=4, label=None if best else f"T = {years:g}")
        if best:
            line = best.idf.intensity(minutes) / unit_mm_h
            axes.plot(minutes, line, color=colour, label=f"T = {years:g}, {best.form}")
    axes.set_xscale("log")
    axes.set_xticks(quantiles.columns, [f"{duration:g}" for duration in quantiles.columns])
    axes.set_xticks([], minor=True)
