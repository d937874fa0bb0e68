"""Profiles of every run of pipe, each over a band with its sizes, slopes, elevations and grade lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from dualdrain.analysis import Scenario
from dualdrain.analysis.street_over import street_over_pipes
from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message, render
from dualdrain.report.drafting.callouts import level, pipe_size, written
from dualdrain.report.drafting.scales import Scale, scale_for
from dualdrain.report.drafting.sketch import BLACK, GREY, RULE, WHITE, Sketch
from dualdrain.report.figures.style import Style

PENS: dict[str, dict[str, Any]] = {
    "ground": {"colour": "#7a5c2e", "width": 0.9, "layer": "GROUND"},
    "street": {"colour": "#62a9dc", "width": 0.6, "layer": "STREET-WATER"},
    "hgl": {"colour": "#1459a6", "width": 0.9, "layer": "HGL"},
    "egl": {"colour": "#c2331f", "width": 0.6, "dashes": (3, 1.5), "layer": "EGL"},
}
# In points.
_LEFT, _RIGHT, _CELL, _ROW, _LEADER, _TITLE = 104.0, 32.0, 66.0, 8.6, 9.0, 23.0
_ROWS, _USUAL_PIPE = 10, _CELL
_BAND = _ROWS * _ROW
_LEAST_RELIEF_M = 2.0
# A steep run is cut shorter, so that its pipes do not shrink to a line.
_LEAST_EXAGGERATION, _USUAL_FALL_M = 6, 5.0


@dataclass(frozen=True, eq=False)
class Profile:
    """As much of a run as fits across a sheet."""

    sketch: Sketch
    pipes: list[str]
    scale: Scale  # along it


def pipe_runs(pipes: pd.DataFrame) -> list[list[str]]:
    """Return each pipe once, in runs from upstream, the longest first. The largest go through a node."""
    by_size = pipes.sort_values(["diameter_m", "flow_max_m3s"], kind="stable")
    arriving = dict(zip(by_size.to_node, by_size.index, strict=True))
    leaving = dict(zip(by_size.from_node, by_size.index, strict=True))
    onward = {pipe: leaving[node] for node, pipe in arriving.items() if node in leaving}
    waiting, runs = pipes.length_m.to_dict(), []
    for pipe in [*pipes.index.difference(list(onward.values()), sort=False), *pipes.index]:  # then any loop
        run = {}
        while pipe in waiting:
            run[pipe] = waiting.pop(pipe)
            pipe = onward.get(pipe)
        runs += [run] if run else []
    return [list(run) for run in sorted(runs, key=lambda run: -sum(run.values()))]


def _cell_edges(nodes: Floats) -> Floats:
    """Return places at least a cell apart, from 0, that keep near to those of the nodes."""
    steps = _CELL * np.arange(len(nodes))
    slack = np.clip(nodes - steps, 0, max(nodes[-1] - steps[-1], 0))
    return steps + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2


class Profiler:
    """Draws a scenario's profiles, each at most `width` by `height`. In CAD they state no scale."""

    def __init__(
        self, scenario: Scenario, style: Style, width: float, height: float, *, on_paper: bool = True
    ) -> None:
        self._on_paper = on_paper
        network, dual = scenario.network, scenario.dual
        self._style, self._height, self._room = style, height, width - _LEFT - _RIGHT
        conduits = network.conduits[network.conduits.length_m > 0]
        self._table = dual.pipes.join(conduits[["kind", "shape", "width_m", "barrels"]], how="inner")
        self._pipes = {pipe.Index: pipe for pipe in self._table.itertuples()}
        self._rims = dual.manholes.rim_m[network.manholes.has_shaft].dropna().to_dict()
        self._floors = network.node_levels().to_dict()
        self._ground: dict[str, Floats] = {}
        if len(conduits):
            stations = street_over_pipes(network, dual.run)
            values = stations[["share", "ground_m", "depth_m"]].to_numpy(float)
            rows = stations.groupby("pipe").indices
            self._ground = {network.pipes.index[pipe]: values[own] for pipe, own in rows.items()}

    def profiles(self) -> Iterator[Profile]:
        if self._table.empty:
            return
        usual = scale_for(self._table.length_m.median() / _USUAL_PIPE, self._style, at_most=True)
        for number, run in enumerate(pipe_runs(self._table), 1):
            parts, start_m = self._parts([self._pipes[id_] for id_ in run], usual), 0.0
            for place, pipes in enumerate(parts, 1):
                length_m = sum(pipe.length_m for pipe in pipes)
                fits = length_m / usual.metres <= self._room
                scale = usual if fits else scale_for(length_m / self._room, self._style)
                name = f"{number}.{place}" if len(parts) > 1 else str(number)
                yield Profile(self._draw(name, pipes, start_m, scale), [pipe.Index for pipe in pipes], scale)
                start_m += length_m

    def _parts(self, run: list[Any], scale: Scale) -> list[list[Any]]:
        parts: list[list[Any]] = []
        used, relief_m = (
            np.inf,
            (self._height - _TITLE - _BAND - _LEADER) * scale.metres / _LEAST_EXAGGERATION,
        )
        for pipe in run:
            used += (width := pipe.length_m / scale.metres)
            is_full = used > self._room or (len(parts[-1]) + 1) * _CELL > self._room
            if is_full or abs(parts[-1][0].from_invert_m - pipe.to_invert_m) > max(relief_m, _USUAL_FALL_M):
                parts.append([])
                used = width
            parts[-1].append(pipe)
        return parts

    def _say(self, message: Message) -> str:
        return render(message, self._style.language, self._style.units)

    def _draw(self, name: str, pipes: list[Any], start_m: float, scale: Scale) -> Sketch:
        stations = np.r_[0, np.cumsum([pipe.length_m for pipe in pipes])]
        places = stations / scale.metres
        edges = _LEFT + _cell_edges(places)
        sketch = Sketch(max(edges[-1], _LEFT + 1.5 * _CELL) + _RIGHT, self._height)
        nodes = [pipes[0].from_node, *(pipe.to_node for pipe in pipes)]
        upright = self._section(sketch, pipes, nodes, _LEFT + places)
        self._band(sketch, pipes, nodes, start_m + stations, edges)
        for place, edge in zip(_LEFT + places, edges, strict=True):
            sketch.line([place, edge], [_BAND + _LEADER, _BAND], colour=GREY, width=0.3)
        title = Message("drafting.profile", name=name, start=nodes[0], end=nodes[-1])
        sketch.text(0, self._height - 8, self._say(title), sketch.width - 6, size=7.5, bold=True)
        scales = Message("drafting.scales", along=scale.name, upright=upright.name)
        if not self._on_paper:
            scales = Message("drafting.exaggeration", times=scale.ratio / upright.ratio)
        sketch.text(0, self._height - 17, self._say(scales), sketch.width - 6, colour=GREY)
        return sketch

    def _section(self, sketch: Sketch, pipes: list[Any], nodes: list[str], x: Floats) -> Scale:
        """Draw the ground, the sewer and the grade lines, and return the upright scale."""

        def at_ends(column: str) -> Floats:
            return np.array([[getattr(pipe, f"{end}_{column}") for end in ("from", "to")] for pipe in pipes])

        ends = np.array(list(pairwise(x)))
        inverts, hgl, egl = at_ends("invert_m"), at_ends("hgl_m"), at_ends("egl_m")
        crowns = inverts + np.array([[pipe.diameter_m] for pipe in pipes])
        over = [self._ground[pipe.Index] for pipe in pipes]
        along = np.concatenate(
            [np.interp(own[:, 0], (0, 1), end) for own, end in zip(over, ends, strict=True)]
        )
        _, ground, depth = np.vstack(over).T
        rims, floors = (
            np.array([of.get(node, np.nan) for node in nodes]) for of in (self._rims, self._floors)
        )
        levels = np.concatenate(
            [
                each.ravel()
                for each in (inverts, crowns, hgl, egl, ground + np.nan_to_num(depth), rims, floors)
            ]
        )
        low, high = np.nanmin(levels), np.nanmax(levels)

        bottom, top = _BAND + _LEADER, self._height - _TITLE
        upright = scale_for(max(high - low, _LEAST_RELIEF_M) / (top - bottom - 6), self._style)

        def y(elevations: Floats) -> Floats:
            return (bottom + top) / 2 + (elevations - (low + high) / 2) / upright.metres

        size, reach = self._style.unit("m").size, np.array([-1, 1]) * (top - bottom) / 2 * upright.metres
        for tick in size * np.asarray(
            MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(*((low + high) / 2 + reach) / size)
        ):
            if bottom <= (height := float(y(tick))) <= top:
                sketch.line([x[0] - 6, x[-1] + 4], height, colour=RULE, width=0.3)
                sketch.text(x[0] - 9, height - 2, level(tick, self._style), size=5.5, align=1, colour=GREY)
        for place in x:
            sketch.line(place, [bottom, top], colour=RULE, width=0.3)
        for pipe, (start, end), invert, crown in zip(pipes, ends, y(inverts), y(crowns), strict=True):
            outline = [start, end, end, start, start], [*invert, *crown[::-1], invert[0]]
            is_open = pipe.kind == "channel"
            sketch.line(*outline, fill="#e9e7e1", colour="" if is_open else BLACK, layer="PIPES")
            if is_open:
                sketch.line([start, end], invert, layer="PIPES")
        for place, floor, rim in zip(x, y(floors), y(rims), strict=True):
            if np.isfinite(floor + rim):
                sketch.box(place - 1.6, floor, place + 1.6, rim, fill=WHITE, layer="PIPES")
        sketch.line(along, y(np.where(depth > 0, ground + depth, np.nan)), **PENS["street"])
        sketch.line(along, y(ground), **PENS["ground"])
        sketch.line(ends.ravel(), y(egl).ravel(), **PENS["egl"])
        sketch.line(ends.ravel(), y(hgl).ravel(), **PENS["hgl"])
        return upright

    def _band(
        self, sketch: Sketch, pipes: list[Any], nodes: list[str], stations: Floats, edges: Floats
    ) -> None:
        style, baselines = self._style, _BAND - _ROW * np.arange(1, _ROWS + 1) + 2.3
        headings = {
            "node": "",
            "station": "m",
            "rim": "m",
            "pipe": "",
            "size": "",
            "length": "m",
            "flow": "m3s",
        }
        headings |= {"invert": "m", "hgl": "m", "egl": "m"}
        for baseline, (key, quantity) in zip(baselines, headings.items(), strict=True):
            heading = style.titled(self._say(Message(f"drafting.band.{key}")), quantity or "count")
            sketch.text(2, baseline, heading, _LEFT - _CELL / 2 - 4, size=5.5, colour=GREY)
        for row in (0, 3, 7, _ROWS):
            sketch.line([0, edges[-1] + _RIGHT - 8], _BAND - row * _ROW, colour=GREY, width=0.3)
        for node, station, edge in zip(nodes, stations, edges, strict=True):
            texts = node, written(station, "short_length", style), level(self._rims.get(node, np.nan), style)
            for baseline, text in zip(baselines, texts, strict=False):
                sketch.text(edge, baseline, text, _CELL - 6, size=5.8, align=0.5, bold=text is node)
            sketch.line(edge, [0, _BAND - 3 * _ROW], colour=GREY, width=0.3)
        for pipe, (start, end) in zip(pipes, pairwise(edges), strict=True):
            size = f"{pipe_size(pipe, style)}, {written(pipe.slope_pct, 'percent', style)} %"
            length, flow = (
                written(pipe.length_m, "short_length", style),
                written(pipe.flow_max_m3s, "m3s", style),
            )
            for baseline, text in zip(baselines[3:], (pipe.Index, size, length, flow), strict=False):
                sketch.text((start + end) / 2, baseline, text, end - start - 4, size=5.8, align=0.5)
            for baseline, column in zip(baselines[7:], ("invert_m", "hgl_m", "egl_m"), strict=True):
                for x, side, align in (start + 2, "from", 0), (end - 2, "to", 1):
                    text = level(getattr(pipe, f"{side}_{column}"), style)
                    sketch.text(x, baseline, text, _CELL / 2 - 3, size=5.8, align=align)


def profile_legend(scenario: Scenario, style: Style, width: float) -> Sketch:
    sketch, x = Sketch(width, 12), 0.0
    for key, pen in PENS.items():
        sketch.line([x, x + 20], 5, **pen)
        sketch.text(x + 24, 3, render(Message(f"drafting.line.{key}"), style.language), 115)
        x += 145
    sketch.text(width, 3, f"{style.words['common.scenario']} {scenario.name}", width - x, align=1, bold=True)
    return sketch
