"""The panel beside a map: the study's name, the clock, the rain, and the legend."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from dualdrain.analysis import Scenario
from dualdrain.report.figures.flood import at_minute
from dualdrain.report.figures.palette import DEPTH_COLOURS, INK, PAGE_INK, RAIN
from dualdrain.report.figures.sheet import ALARM, checks_warning, lettering, plain_axes, time_axis
from dualdrain.report.figures.style import Style, clock
from dualdrain.report.figures.town import OUTFALL
from dualdrain.report.frames import time_span
from dualdrain.text import one_line

SPILLING: dict[str, Any] = {
    "marker": "^",
    "color": INK["spilling"],
    "mec": INK["text"],
    "mew": 0.5,
    "linestyle": "",
}
_WET_BUILDING: dict[str, Any] = {"marker": "s", "color": INK["wetBuilding"], "linestyle": ""}
_LEFT, _WIDTH = 0.745, 0.23  # shares of the sheet
_MUTED = PAGE_INK["muted"]


def _wrapped(name: str, width: int, most_lines: int) -> str:
    """Return a name on lines of `width` letters, cut short if it needs too many."""
    lines = textwrap.wrap(one_line(name), width)
    return "\n".join(lines[:most_lines]) + "…" * (len(lines) > most_lines)


class Panel:
    """`moving` holds the artists that `show` changes."""

    def __init__(self, figure: Figure, scenario: Scenario, style: Style) -> None:
        self._figure, self._style = figure, style
        self._totals = scenario.dual.hydrographs[["rain_mm_h", "ponded_m3"]].fillna(0)
        self.span = time_span(scenario.dual.hydrographs)
        self._heading(scenario)
        self._clock = self._write(0.665, "", 38, weight="bold")
        self._note = self._write(0.632, "", 11, _MUTED)
        self._cursors: list[Line2D] = []
        self._values = [
            self._chart(0.455, "rain_mm_h", "player.rain"),
            self._chart(0.29, "ponded_m3", "player.on_surface" if scenario.dual.flood else "player.ponded"),
        ]
        self._legend(int(scenario.dual.buildings.wet.sum()))
        self.moving: list[Artist] = [self._clock, self._note, *self._values, *self._cursors]

    def show(self, minute: float | None) -> None:
        """Set the clock and the readings to `minute`, or for None to their peaks."""
        words = self._style.words
        self._clock.set_text(words["player.maximum"] if minute is None else clock(minute))
        self._note.set_text(words["at_highest" if minute is None else "elapsed"])
        if minute is None:
            rain, ponded = self._totals.max()
        else:
            rain = self._totals.rain_mm_h.asof(minute)  # it falls in steps
            ponded = at_minute(self._totals, minute)[1]
        for text, value, quantity in zip(self._values, (rain, ponded), ("mm_h", "m3"), strict=True):
            text.set_text(self._style.measure(value, quantity))
        for cursor in self._cursors:
            cursor.set_xdata([np.nan if minute is None else minute] * 2)

    def _write(
        self, y: float, text: str, size: float, colour: str = INK["text"], x: float = 0, **options: object
    ) -> Text:
        return self._figure.text(_LEFT + x * _WIDTH, y, text, **lettering(size, colour, **options))

    def _heading(self, scenario: Scenario) -> None:
        """Write the title, the scenario and any warning under one another, each shrunk if it is too wide."""
        style, sheet, top = self._style, self._figure.bbox, 0.945
        rain = f"{style.words['player.rain']} {style.measure(scenario.dual.summary['rain_mm'], 'mm')}"
        name = _wrapped(scenario.name, 44, 1)
        for words, size, colour, weight in [
            (_wrapped(style.title, 26, 2), 20, INK["text"], "bold"),
            (name + ("\n" if len(name) > 18 else "  ·  ") + rain, 13, _MUTED, "normal"),
            (checks_warning(scenario, style), 13, ALARM, "bold"),
        ]:
            text = self._write(top, words, size, colour, weight=weight, va="top", linespacing=1.1)
            text.set_fontsize(size / max(text.get_window_extent().width / (_WIDTH * sheet.width), 1))
            top = text.get_window_extent().y0 / sheet.height - 0.014

    def _chart(self, bottom: float, column: str, label: str) -> Text:
        """Draw one series through time, and return the text for its reading."""
        series, is_rain = self._totals[column], column == "rain_mm_h"
        axes = self._figure.add_axes((_LEFT, bottom, _WIDTH, 0.095), facecolor="none", yticks=[])
        plain_axes(axes, 10)
        time_axis(axes, self.span, 5)
        axes.set_ylim(0, 1.05 * series.max() or 1)
        if is_rain:
            axes.fill_between(series.index, series, step="post", color=RAIN, linewidth=0)
            axes.tick_params(labelbottom=False)
        else:
            axes.fill_between(series.index, series, color=DEPTH_COLOURS[0], alpha=0.6, linewidth=0)
            axes.plot(series.index, series, color=DEPTH_COLOURS[2], linewidth=1.4)
        self._cursors.append(
            axes.axvline(self.span[0], color=INK["text"], linewidth=1.3, snap=False, zorder=3)
        )
        self._write(bottom + 0.108, self._style.words[label], 12, _MUTED)
        return self._write(bottom + 0.108, "", 13, x=1, ha="right", weight="bold")

    def _legend(self, wet_buildings: int) -> None:
        style, figure, count = self._style, self._figure, len(DEPTH_COLOURS)
        self._write(0.192, style.titled(style.words["legend.depth"], "m"), 12, _MUTED)
        for step, (depth, colour) in enumerate(zip(style.depths, DEPTH_COLOURS, strict=True)):
            corner = (_LEFT + _WIDTH * step / count, 0.155)
            figure.add_artist(Rectangle(corner, _WIDTH / count, 0.022, color=colour, linewidth=0))
            if step:
                self._write(0.127, style.number(depth, "m"), 10.5, x=step / count, ha="center")
        keys = [(style.words["spilling"], SPILLING), (style.words["feature.outfalls"], OUTFALL)]
        if wet_buildings:
            keys.insert(0, (f"{style.words['land.wet_title']}: {wet_buildings}", _WET_BUILDING))
        for y, (words, symbol) in zip((0.087, 0.056, 0.025), keys, strict=False):
            figure.add_artist(Line2D([_LEFT + 0.005], [y + 0.008], markersize=7, **symbol))
            self._write(y, words, 11, x=0.07)
