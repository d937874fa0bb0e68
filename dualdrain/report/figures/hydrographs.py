"""Rain, flows and the water on the streets through time, in both models."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dualdrain.analysis import Scenario
from dualdrain.report.figures.palette import LINE_INK, PAGE_INK, RAIN, TRADITIONAL
from dualdrain.report.figures.sheet import Sheet, add_heading, add_legend, lettering, plain_axes, time_axis
from dualdrain.report.figures.style import Style, quantity_of
from dualdrain.report.frames import time_span
from dualdrain.text import one_line

_LINES = {"dual": {"color": LINE_INK["first"]}, "traditional": {"color": TRADITIONAL, "linestyle": "--"}}
_MOST_OUTFALLS = 4


def _columns(scenario: Scenario) -> list[str]:
    """Return a column for each chart: the totals, the largest of several outfalls, and the named pipes."""
    peaks = scenario.dual.hydrographs.max()
    outfalls = peaks.filter(regex="^outfall_").nlargest(_MOST_OUTFALLS).index
    return [
        *("rain_mm_h", "outflow_m3s", "sewer_overflow_m3s", "ponded_m3"),
        *(["surface_outflow_m3s"] if peaks.surface_outflow_m3s > 0 else []),
        *(outfalls if len(outfalls) > 1 else []),
        *peaks.filter(regex="^pipe_").index,
    ]


def _chart(axes: Axes, column: str, scenario: Scenario, style: Style) -> None:
    quantity, totals = quantity_of(column), scenario.dual.hydrographs
    size, words = style.unit(quantity).size, style.words

    def plot(series: pd.Series, name: str, **options: Any) -> None:
        label = f"{words[name]}, {words['player.maximum'].lower()} {style.measure(series.max(), quantity)}"
        axes.plot(series.index, series / size, label=label, gid=name, **options)

    title = style.titled(one_line(style.column_name(column, "hydrographs")), quantity)
    axes.set_title(title, loc="left", **lettering(10, weight="bold"))
    plain_axes(axes)
    if column == "rain_mm_h":
        axes.fill_between(totals.index, totals[column] / size, step="post", color=RAIN, linewidth=0)
    else:
        for kind, outcome in scenario.outcomes.items():
            if column in outcome.hydrographs:
                plot(outcome.hydrographs[column], f"model.{kind}", **_LINES[kind])
        if column == "outflow_m3s":
            plot(totals.runoff_m3s, "series.runoff", color=LINE_INK["faint"], linewidth=1, zorder=1.8)
        add_legend(axes, loc="best")
    axes.set_ylim(bottom=min(axes.dataLim.ymin, 0))
    axes.set_gid(column)


def plot_hydrographs(scenario: Scenario, style: Style) -> Figure:
    """Return charts above one another, on one time axis in minutes. The legends give the peaks."""
    columns = _columns(scenario)
    figure = Sheet(figsize=(8.5, 0.8 + 1.6 * len(columns)), layout="constrained")
    charts = figure.subplots(len(columns), sharex=True)
    for axes, column in zip(charts, columns, strict=True):
        _chart(axes, column, scenario, style)
    spans = [time_span(outcome.hydrographs) for outcome in scenario.outcomes.values()]
    time_axis(charts[-1], (spans[0][0], max(end for _, end in spans)), 9)
    label = f"{style.words['common.time']} {style.words['elapsed']} (h:min)"
    charts[-1].set_xlabel(label, **lettering(9, PAGE_INK["muted"]))
    add_heading(figure, f"{style.title}  ·  {scenario.name}", scenario, style)
    return figure
