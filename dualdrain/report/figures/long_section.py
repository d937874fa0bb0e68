"""The long section of a route: sewer and gutter, with the highest water in each."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dualdrain.analysis import Outcome, Scenario
from dualdrain.analysis.street_over import street_over_pipes
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.report.figures.palette import PAGE_INK, SECTION_INK, TRADITIONAL
from dualdrain.report.figures.route import Stop, find_route, ground_along
from dualdrain.report.figures.sheet import Sheet, add_heading, add_legend, lettering, plain_axes
from dualdrain.report.figures.style import Style
from dualdrain.text import one_line

_MOST_NAMES = 45  # that fit along the top


def _at_ends(links: pd.DataFrame, column: str, stops: list[Stop]) -> Floats:
    return np.array([links.at[stop.link, column.format(stop.end)] for stop in stops], dtype=float)


def _heads(network: Network, outcome: Outcome, stops: list[Stop]) -> Floats:
    """Return the highest water level at each stop; NaN at a node that the model lacks."""
    levels = network.node_levels() + outcome.run.nodes.max_depth_m
    return levels.reindex([stop.node for stop in stops]).to_numpy(dtype=float)


class _Section:
    """Draws lengths and levels given in metres, in the study's unit."""

    def __init__(self, axes: Axes, scenario: Scenario, style: Style) -> None:
        self.axes, self.scenario, self.network = axes, scenario, scenario.network
        self.words, self.size = style.words, style.unit("m").size

    def line(self, x: Floats, y: Floats, name: str, colour: str, **options: Any) -> None:
        """Draw a line, which has a gap wherever `y` is NaN."""
        if np.isfinite(y).any():
            usual: dict[str, Any] = {"color": colour, "label": self.words[name], "gid": name, "zorder": 4}
            self.axes.plot(x / self.size, y / self.size, **usual | options)

    def fill(self, x: Floats, low: Floats, high: Floats, colour: str, **options: Any) -> None:
        options = {"facecolor": colour, "linewidth": 0, **options}
        self.axes.fill_between(x / self.size, low / self.size, high / self.size, **options)

    def sewer(self, stops: list[Stop]) -> None:
        x = np.array([stop.chainage for stop in stops])
        pipes = pipe_rows(self.network)
        invert = _at_ends(pipes, "{}_invert_m", stops)
        crown = invert + _at_ends(pipes, "diameter_m", stops)
        head = np.fmax(_heads(self.network, self.scenario.dual, stops), invert)
        table = np.column_stack([x, invert, crown, head])
        for ends in np.arange(len(stops)).reshape(-1, 2):
            along, low, high, water = np.linspace(table[ends[0]], table[ends[1]], 25).T
            self.fill(along, low, high, "white")
            self.fill(along, low, np.minimum(water, high), SECTION_INK["water"])
            self.fill(
                x[ends], invert[ends], crown[ends], "none", edgecolor=SECTION_INK["wall"], linewidth=0.8
            )
        self.line(x, head, "profile.sewer", SECTION_INK["head"])
        if traditional := self.scenario.traditional:
            traditional_hgl = np.maximum(
                _heads(self.network, traditional, stops), np.nan_to_num(invert, nan=-np.inf)
            )
            known = np.isfinite(traditional_hgl)
            self.line(
                x[known],
                traditional_hgl[known],
                "traditional_hgl",
                TRADITIONAL,
                linestyle="--",
                linewidth=1.1,
            )

    def manholes(self, manholes: pd.DataFrame, half_width: float) -> None:
        for manhole in manholes.itertuples():
            x = manhole.chainage + np.array([-half_width, half_width])
            levels = [manhole.invert_m, np.minimum(manhole.level_max_m, manhole.rim_m), manhole.rim_m]
            invert, water, rim = np.array(levels)[:, None]
            self.fill(x, invert, rim, "white")
            self.fill(x, invert, water, SECTION_INK["water"])
            self.fill(x, invert, rim, "none", edgecolor=SECTION_INK["wall"], linewidth=0.8)
            if manhole.ponded_depth_max_m > 0:
                self.fill(
                    x + np.array([-3, 3]) * half_width,
                    rim,
                    rim + manhole.ponded_depth_max_m,
                    SECTION_INK["water"],
                )

    def over_pipes(self, stops: list[Stop]) -> tuple[Floats, Floats]:
        found = ground_along(self.network, street_over_pipes(self.network, self.scenario.dual.run), stops)
        x, ground, depth = found[["chainage", "ground_m", "depth_m"]].to_numpy().T
        return self._street(x, ground, ground + depth)

    def along_gutters(self, stops: list[Stop]) -> tuple[Floats, Floats]:
        bottoms = self.network.node_levels()[[stop.node for stop in stops]].to_numpy()
        ground = bottoms + _at_ends(self.network.gutters, "{}_offset_m", stops)
        water = np.fmax(_heads(self.network, self.scenario.dual, stops), ground)
        return self._street(np.array([stop.chainage for stop in stops]), ground, water)

    def _street(self, x: Floats, ground: Floats, water: Floats) -> tuple[Floats, Floats]:
        """Draw the ground and the water on it, and return the ground's chainages and levels."""
        self.fill(x, ground, water, SECTION_INK["water"])
        self.line(x, ground, "profile.ground", SECTION_INK["ground"], linewidth=1.5, zorder=4.1)
        self.line(x, water, "profile.street", SECTION_INK["street"])
        return x, ground


def _name_nodes(axes: Axes, chainage: pd.Series) -> None:
    """Write the nodes' names along the top: both ends, and those between that have room."""
    gap, kept = chainage.iloc[-1] / _MOST_NAMES, [chainage.index[0]]
    for node, at in chainage.iloc[1:-1].items():
        if chainage[kept[-1]] + gap <= at <= chainage.iloc[-1] - gap:
            kept.append(node)
    for node in [*kept, chainage.index[-1]]:
        options = lettering(8, SECTION_INK["wall"], rotation=90, ha="center", va="bottom")
        axes.text(chainage[node], 1.01, one_line(node), transform=axes.get_xaxis_transform(), **options)
        axes.axvline(chainage[node], color=PAGE_INK["rule"], linewidth=0.6, zorder=0)


def plot_long_section(scenario: Scenario, style: Style, start: str, end: str) -> Figure:
    """Return the section along the shortest way from the node `start` to the node `end`."""
    pipes, gutters = find_route(scenario.network, start, end)
    chainage = pd.Series({stop.node: stop.chainage for stop in pipes or gutters}, name="chainage")
    length = chainage.iloc[-1]
    figure = Sheet(figsize=(11, 5.2), layout="constrained")
    axes = figure.add_subplot()
    section = _Section(axes, scenario, style)

    manholes = scenario.dual.manholes[scenario.network.manholes.has_shaft].dropna(subset="rim_m")
    manholes = manholes.join(chainage, how="inner").sort_values("chainage")
    x, ground = section.over_pipes(pipes) if pipes else section.along_gutters(gutters)
    if pipes:
        section.sewer(pipes)
        section.manholes(manholes, length / 350)
    low, high = axes.get_ylim()
    section.fill(x, np.array([low * section.size]), ground, SECTION_INK["soil"], zorder=0.2)
    axes.set(ylim=(low, high), xlim=np.array([-0.01, 1.01]) * (length or 1) / section.size)

    words, muted = style.words, lettering(9, PAGE_INK["muted"])
    plain_axes(axes)
    axes.ticklabel_format(useOffset=False)
    _name_nodes(axes, chainage / section.size)
    axes.set_xlabel(style.titled(words["profile.distance"], "m"), **muted)
    axes.set_ylabel(style.titled(words["profile.level"], "m"), **muted)
    add_legend(axes, loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=4)
    title = words["profile.title"].format(
        **{"from": start, "to": end}, length=style.measure(length, "length")
    )
    add_heading(figure, f"{title}  ·  {scenario.name}  ·  {words['player.peak']}", scenario, style)
    return figure
