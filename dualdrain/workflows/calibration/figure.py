"""The figure of the fit: a chart for each gauge and event, and two maps for each flood."""

import math
import tomllib
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dualdrain.network import Network
from dualdrain.report.figures.palette import INK, LINE_INK, PAGE_INK
from dualdrain.report.figures.sheet import ALARM, ON_TOP, Sheet, fonts, lettering, plain_axes, time_axis
from dualdrain.report.figures.style import Style
from dualdrain.report.figures.town import draw_town, frame_town, points_of
from dualdrain.text import one_line
from dualdrain.workflows.calibration.floods import FloodMap
from dualdrain.workflows.calibration.measures import nse
from dualdrain.workflows.calibration.observations import Observations, Summaries, Trace
from dualdrain.workflows.calibration.tables import Stages

_MOST_CHARTS = 48
_DOTS: dict[str, Any] = {"color": INK["text"], "marker": "o", "ms": 2.2, "mew": 0, "ls": ""}
_LINES: dict[str, dict[str, Any]] = {
    "before": {"color": LINE_INK["second"], "lw": 1.2, "ls": "--"},
    "after": {"color": LINE_INK["first"], "lw": 1.6},
}


def draw_fit(seen: Observations, stages: Stages, network: Network, style: Style) -> Figure:
    words = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))[style.language]
    traces = seen.traces[:_MOST_CHARTS]
    count = len(traces) + 2 * len(seen.floods)
    columns = 2 if count <= 4 or seen.floods else 3
    first_map = math.ceil(len(traces) / columns) * columns
    heights = [2.9] * (first_map // columns) + [5] * len(seen.floods)
    figure = Sheet(figsize=(12, 0.9 + sum(heights)), dpi=130)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.08)
    grid = figure.add_gridspec(len(heights), columns if count > 1 else 1, height_ratios=heights)
    for number, trace in enumerate(traces):
        _draw_chart(figure.add_subplot(grid[number]), trace, stages, style, words)
    pairs = [(flood, stage) for flood in seen.floods for stage in stages]
    for number, (flood, stage) in enumerate(pairs, first_map):
        _draw_map(figure.add_subplot(grid[number]), flood, stage, stages[stage], network, words)
    figure.suptitle(
        one_line(words["title"].format(title=style.title)), x=0.01, ha="left", **lettering(13, weight="bold")
    )
    keys = [Line2D([], [], label=words[name], **look) for name, look in {"observed": _DOTS, **_LINES}.items()]
    figure.legend(handles=keys, loc="outside upper right", ncols=3, frameon=False, prop={"family": fonts()})
    notes = [words["untrusted"]] * any(summary["faults"] for summary in stages["after"].values())
    notes += [words["more"].format(count=len(seen.traces) - len(traces))] * (len(traces) < len(seen.traces))
    if notes:
        figure.supxlabel(" ".join(notes), x=0.01, ha="left", **lettering(10, ALARM, weight="bold"))
    return figure


def _head(axes: Axes, names: Sequence[str], held_out: bool, scores: str, words: dict[str, str]) -> None:
    use = words["held_out" if held_out else "fitted"]
    title = " · ".join(one_line(name)[:24] for name in names)
    axes.set_title(title, loc="left", pad=17, **lettering(10, weight="bold"))
    colour = LINE_INK["third"] if held_out else PAGE_INK["muted"]
    axes.annotate(
        f"{use} · {scores}", (0, 1), (0, 5), "axes fraction", "offset points", **lettering(9, colour)
    )


def _draw_chart(axes: Axes, trace: Trace, stages: Stages, style: Style, words: dict[str, str]) -> None:
    word, quantity = ("flow", "m3s") if trace.gauge.quantity == "flow" else ("depth", "m")
    size, margin = style.unit(quantity).size, max(0.03 * np.ptp(trace.minutes), 1)
    low, high = trace.minutes[0] - margin, trace.minutes[-1] + margin
    for stage, summaries in stages.items():
        minutes, values = trace.curve(summaries)
        shown = slice(max(np.searchsorted(minutes, low) - 1, 0), np.searchsorted(minutes, high) + 1)
        axes.plot(minutes[shown], values[shown] / size, **_LINES[stage])
    axes.plot(trace.minutes, trace.values / size, **_DOTS)
    plain_axes(axes)
    time_axis(axes, (low, high), 5)
    if trace.start:
        _date_ticks(axes, trace.start, low, high)
    axes.set_ylim(bottom=min(0, *(np.min(line.get_ydata()) for line in axes.lines)))
    axes.set_ylabel(style.titled(words[word], quantity), **lettering(9, PAGE_INK["muted"]))
    scores = " → ".join(f"{nse(trace.values, trace.modelled(each)):.2f}" for each in stages.values())
    _head(axes, [trace.gauge.place, trace.event], bool(trace.held_out), f"NSE {scores}", words)


def _date_ticks(axes: Axes, start: datetime, low: float, high: float) -> None:
    """Label the ticks by the clock, and the first of each day with its date."""
    ticks = [at for at in axes.get_xticks() if low <= at <= high]
    times = [start + timedelta(minutes=at) for at in ticks]
    firsts = {time.date(): time for time in reversed(times)}.values()
    axes.set_xticks(ticks, [f"{time:%H:%M}" + f"\n{time:%Y-%m-%d}" * (time in firsts) for time in times])


def _draw_map(
    axes: Axes, flood: FloodMap, stage: str, summaries: Summaries, network: Network, words: dict[str, str]
) -> None:
    draw_town(axes, network, frame_town(axes, network))
    places, ponds = flood.judged(summaries)
    parts, colour = shapely.get_parts(ponds.geometry.to_numpy()), _LINES[stage]["color"]
    lines = list(map(shapely.get_coordinates, parts))
    axes.add_collection(LineCollection(lines, colors=colour, lw=4, capstyle="round", zorder=3))
    axes.plot(*points_of(parts[shapely.get_dimensions(parts) == 0]).T, "o", color=colour, zorder=3)
    for hit, marker in (True, "o"), (False, "X"):
        spots = points_of(shapely.point_on_surface(places.geometry[places.hit == hit].to_numpy()))
        axes.plot(*spots.T, marker, color=INK["text"] if hit else ALARM, ms=6, mec="white", zorder=ON_TOP)
    scores = words["scores"].format(**flood.scores(summaries))
    _head(axes, [flood.source.file.name, flood.storm, words[stage]], flood.held_out, scores, words)
