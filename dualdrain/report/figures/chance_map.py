"""The map of each street's chance of flooding, with the inlets that are most worth cleaning."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dualdrain.analysis.ensemble import Ensemble
from dualdrain.network import Network
from dualdrain.report.figures.palette import CHANCE_COLOURS, CHANCE_STEPS, INK, PAGE_INK
from dualdrain.report.figures.sheet import ALARM, ON_TOP, Sheet, lettering
from dualdrain.report.figures.style import Style
from dualdrain.report.figures.town import draw_marks, draw_town, frame_town, points_of
from dualdrain.text import one_line

_LEADERS = 10
_LINE = 0.031  # of the sheet's height
_BADGE = {"boxstyle": "circle,pad=0.22", "fc": "white", "ec": INK["text"], "lw": 0.9}
_BADGE_PT = 17


def draw_chance_map(name: str, network: Network, ensemble: Ensemble, style: Style) -> Figure:
    """Return the map of the ensemble of the scenario `name`."""
    figure = Sheet(figsize=(12.8, 7.2), dpi=150, facecolor=PAGE_INK["paper"], layout="none")
    axes = figure.add_axes((0, 0, 0.72, 1))
    metres = frame_town(axes, network)
    draw_town(axes, network, metres)
    classes = np.searchsorted(CHANCE_STEPS, ensemble.streets.flood_chance)
    for number, colour in enumerate(CHANCE_COLOURS, 1):
        lines = map(shapely.get_coordinates, network.gutters.geometry[classes == number])
        width = np.clip(3 / metres, 2.2, 5)
        axes.add_collection(LineCollection(list(lines), colors=colour, lw=width, capstyle="round", zorder=3))
    draw_marks(axes, network, style, metres)
    legend = _Legend(figure, style)
    legend.head(name, ensemble)
    if (inlets := ensemble.worth_cleaning) is not None:
        leaders = inlets.head(_LEADERS)
        _number_inlets(axes, points_of(network.inlets.geometry[leaders.index].to_numpy()), metres)
        legend.list_inlets(leaders)
    return figure


def _number_inlets(axes: Axes, places: np.ndarray, metres: float) -> None:
    """Put each number beside its inlet, on the side that is furthest from other inlets and numbers."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.c_[np.cos(angles), np.sin(angles)] * metres * _BADGE_PT
    taken = places
    for rank, place in enumerate(places, 1):
        spots = place + np.vstack([ring, 2 * ring, 3 * ring])
        room = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
        spot = spots[room.clip(max=0.95 * metres * _BADGE_PT).argmax()]
        taken = np.vstack([taken, spot])
        axes.plot(
            *np.c_[place, spot],
            "-o",
            markevery=2,
            ms=4.5,
            mfc="white",
            lw=0.9,
            color=INK["text"],
            zorder=ON_TOP,
        )
        badge = lettering(8, ha="center", va="center", bbox=_BADGE, zorder=ON_TOP + 1)
        axes.text(spot[0], spot[1], str(rank), **badge)


class _Legend:
    """Writes down the right of the sheet, a line at a time."""

    def __init__(self, figure: Figure, style: Style) -> None:
        self._axes = figure.add_axes((0.735, 0, 0.25, 1), xlim=(0, 1), ylim=(0, 1))
        self._axes.set_axis_off()
        self._style, self._y = style, 0.99

    def _line(self, text: str, size: float = 10, x: float = 0, gap: float = 0, **options: Any) -> None:
        self._y -= _LINE * (1 + gap)
        most = int((1 - x) * 440 / size)
        text = one_line(text if len(text) <= most else f"{text[: most - 1]}…")
        self._axes.text(x, self._y, text, **lettering(size, va="center", **options))

    def head(self, name: str, ensemble: Ensemble) -> None:
        words, style = self._style.words, self._style
        self._line(style.title, 12, weight="bold")
        runs = words["chance.runs"].format(scenario=name, count=len(ensemble.finished), seed=ensemble.seed)
        self._line(runs, 9)
        if ensemble.clogging:
            low, high = (f"{100 * share:g} %" for share in ensemble.clogging)
            self._line(words["chance.clogging"].format(low=low, high=high), 9)
        if ensemble.factors:
            self._line(words["chance.factors"].format(count=len(ensemble.factors)), 9)
        for word, count in ("untrusted", ensemble.untrusted_count), ("failed", ensemble.failed_count):
            if count:
                self._line(words[f"ensemble.{word}"].format(count=count), colour=ALARM, weight="bold")
        self._line(
            words["chance.title"].format(limit=style.measure(style.depth_limit_m, "m")),
            11,
            gap=1,
            weight="bold",
        )
        ranges = [f"{100 * low:g} – {100 * high:g} %" for low, high in itertools.pairwise([*CHANCE_STEPS, 1])]
        for text, colour in [
            *zip(ranges[::-1], CHANCE_COLOURS[::-1], strict=True),
            (words["chance.never"], ""),
        ]:
            self._line(text, x=0.15)
            edge: dict[str, Any] = {"fc": colour or INK["road"], "ec": colour or INK["curb"], "lw": 0.6}
            self._axes.fill(
                [0, 0.11, 0.11, 0], self._y + 0.007 * np.array([-1, -1, 1, 1]), clip_on=False, **edge
            )

    def list_inlets(self, leaders: pd.DataFrame) -> None:
        style = self._style
        self._line(style.words["ensemble.inlets"], 11, gap=1, weight="bold")
        self._line(
            style.words["chance.saved" if len(leaders) else "ensemble.no_inlets"], 9, colour=PAGE_INK["muted"]
        )
        for inlet in leaders.itertuples():
            self._line(inlet.Index[:22], x=0.1)
            error = style.measure(inlet.saved_error_m, "short_length")
            saved = f"{style.number(inlet.saved_length_m, 'short_length')} ± {error}"
            self._axes.text(
                0.06, self._y, str(inlet.rank), **lettering(10, ha="right", va="center", weight="bold")
            )
            self._axes.text(1, self._y, saved, **lettering(10, ha="right", va="center"))
