"""The map of the gutters by their velocity, flow, hazard or time flooded, in the page's colours."""

import textwrap
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dualdrain.analysis import Scenario
from dualdrain.analysis.approach import approach_depths
from dualdrain.analysis.hazard import Exposure
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.surface import gutter_water
from dualdrain.hydraulics.sections import Floats
from dualdrain.report.figures.flood import at_minute
from dualdrain.report.figures.flood_map import SIZE_IN
from dualdrain.report.figures.labels import Labels
from dualdrain.report.figures.palette import HAZARD_STEPS, MODE_COLOURS, PAGE_INK, WET_M
from dualdrain.report.figures.sheet import ALARM, Sheet, add_legend, checks_warning, lettering
from dualdrain.report.figures.style import Style, clock
from dualdrain.report.figures.town import draw_marks, draw_town, frame_town, round_down
from dualdrain.text import one_line

# Each one's column of streets.csv, and its quantity.
MODES = {
    "velocity": ("velocity_max_ms", "ms"),
    "flow": ("flow_max_m3s", "m3s"),
    "hazard": ("hazard_ratio", "share"),
    "flooded": ("flooded_min", "min"),
}


def _breaks(mode: str, peaks: pd.Series, style: Style) -> list[float]:
    size = style.unit(MODES[mode][1]).size
    if mode == "velocity":
        return [size * step for step in ((1.5, 3, 5, 7) if style.units == "US" else (0.5, 1, 1.5, 2))]
    if mode == "flow":
        top = round_down(np.fmax(peaks.max(), 0.04) / size / 2)
        return [size * round_down(top / part) for part in (20, 5, 2, 1)]
    return list(HAZARD_STEPS[1:]) if mode == "hazard" else [0, 10, 30, 60]


def _at(scenario: Scenario, settings: ReportSettings, mode: str, minute: float) -> tuple[Floats, Floats]:
    """Return each gutter's value and depth at that minute. Its time flooded is that of the whole run."""
    network, run = scenario.network, scenario.dual.run
    water = gutter_water(network, run, approach_depths(network, run))
    if mode == "flooded":
        return scenario.dual.streets.flooded_min.to_numpy(), scenario.dual.streets.depth_max_m.to_numpy()
    criteria = [scenario.catalogue.hazard_criteria[name] for name in settings.hazard]
    series = Exposure.of(water).ratio(criteria) if mode == "hazard" else getattr(water, mode).abs()
    return at_minute(series, minute), at_minute(water.depth, minute)


def plot_gutters(
    scenario: Scenario, style: Style, settings: ReportSettings, mode: str, time_min: float | None
) -> Figure:
    """Return the map of one of MODES at `time_min` since the storm began, or of its peaks."""
    figure = Sheet(figsize=SIZE_IN, facecolor=PAGE_INK["paper"], layout="none")
    axes, streets, (column, quantity) = figure.add_axes((0, 0, 0.72, 1)), scenario.dual.streets, MODES[mode]
    metres = frame_town(axes, scenario.network)
    draw_town(axes, scenario.network, metres)
    peaks = streets[column].to_numpy(float), streets.depth_max_m.to_numpy(float)
    values, depths = peaks if time_min is None else _at(scenario, settings, mode, time_min)
    breaks = _breaks(mode, streets[column], style)
    classes = np.where(depths > WET_M, np.searchsorted(breaks, np.nan_to_num(values)), -1)
    for number, colour in enumerate(MODE_COLOURS[mode]):
        lines = [shapely.get_coordinates(line) for line in streets.geometry[classes == number]]
        width = np.clip(1.5 / metres, 1.2, 3) + 0.4 * number
        axes.add_collection(
            LineCollection(lines, colors=colour, lw=width, capstyle="round", zorder=3, gid=f"class-{number}")
        )
    Labels(axes, scenario, metres).name_streets()
    draw_marks(axes, scenario.network, style, metres)

    ends = [style.number(value, quantity) for value in breaks]
    names = [f"≤ {ends[0]}", *(f"{low} – {high}" for low, high in pairwise(ends)), f"> {ends[-1]}"]
    keys = [
        Line2D([], [], color=colour, lw=6, label=name)
        for colour, name in zip(MODE_COLOURS[mode], names, strict=True)
    ]
    add_legend(axes, 12, handles=keys, loc="upper left", bbox_to_anchor=(1.025, 0.66), facecolor="none")
    when = style.words["player.peak"] if time_min is None or mode == "flooded" else clock(time_min)
    for y, text, options in (
        (0.92, style.title, lettering(16, weight="bold")),
        (0.83, f"{scenario.name}  ·  {when}", lettering(13, PAGE_INK["muted"])),
        (0.77, checks_warning(scenario, style), lettering(11, ALARM, weight="bold")),
        (0.70, style.titled(style.words[f"legend.{mode}"], quantity), lettering(12, PAGE_INK["muted"])),
    ):
        figure.text(
            0.745,
            y,
            textwrap.fill(one_line(text), int(420 / options["size"]), max_lines=2),
            va="top",
            **options,
        )
    return figure
