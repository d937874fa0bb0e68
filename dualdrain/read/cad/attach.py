"""Giving each manhole, pipe and subcatchment the labels that are about it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import shapely

from dualdrain.read.cad.matching import Matcher, Misfit, assign
from dualdrain.read.cad.wording import PIPE_VALUES, Reading, bare, has, has_levels, is_about_pipe
from dualdrain.read.columns import columns_of
from dualdrain.read.vocabulary import role_from_name

LEVEL_SLACK = 0.025  # three numbers, each rounded to hundredths, may disagree by this much
_NODE_KEYS = ("rim_m", "invert_m", "inflow_m", "depth_m", "kind")


@dataclass(eq=False)
class Targets:
    """Objects of one kind, and what their labels have said so far."""

    geometry: np.ndarray
    misfit: Misfit | None = None
    readings: list[Reading] = field(init=False)

    def __post_init__(self) -> None:
        self.readings = [{} for _ in self.geometry]

    def lacking(self, key: str) -> np.ndarray:
        return np.flatnonzero([not has(reading, key) for reading in self.readings])


def number(reading: Reading, column: str) -> float:
    """Return a value in whatever unit the label has it, or NaN."""
    return reading[column] if column in reading else reading.get(bare(column), np.nan)


def imbalance(reading: Reading) -> float:
    """Return by how much the rim less the depth misses the invert, or NaN if one is not stated."""
    return abs(number(reading, "rim_m") - number(reading, "depth_m") - number(reading, "invert_m"))


class Attacher:
    """Hands out labels in rounds, one for each kind of value, so that an object may have several labels."""

    def __init__(self, matcher: Matcher, drainage_layers: Collection[str]) -> None:
        self._matcher, self._labels = matcher, matcher.labels
        self._drainage_layers = set(drainage_layers)
        self.used = np.zeros(len(self._labels.readings), bool)
        self._offered = ~self.used

    def attach(
        self, offered: np.ndarray, nodes: Targets, pipes: Targets, pipe_ends: Targets, areas: Targets
    ) -> None:
        readings, self._offered = self._labels.readings, offered
        self._within(areas, self._unused(["outlet" in reading for reading in readings]))
        on_pipe = np.array([is_about_pipe(reading) for reading in readings], bool)
        for key in _NODE_KEYS:
            rows = self._unused(~on_pipe & np.array([has(reading, key) for reading in readings], bool))
            order = [nodes]
            if key == "invert_m":  # with more inverts than manholes, they are those of the pipes' ends
                rows = rows[[not has(readings[row], "rim_m") for row in rows]]
                order = (
                    [pipe_ends, nodes] if len(rows) > 1.3 * len(nodes.lacking(key)) else [nodes, pipe_ends]
                )
            for targets in order:
                self._round(rows[~self.used[rows]], targets, key)
        for key in PIPE_VALUES:
            self._round(
                self._unused(on_pipe & np.array([has(reading, key) for reading in readings], bool)),
                pipes,
                key,
            )
        for rows in self._families_of_names():
            self._name(rows, nodes, pipes, areas)
        others = {key for reading in readings for key in reading} - {"id", "words", "bearings", "shape"}
        for key in sorted(others - {*_NODE_KEYS, *PIPE_VALUES, *map(bare, (*_NODE_KEYS, *PIPE_VALUES))}):
            rows = self._unused([key in reading and not has_levels(reading) for reading in readings])
            self._by_the_users_pattern(rows, key, nodes, pipes, areas)

    def _unused(self, wanted: Collection[bool]) -> np.ndarray:
        return np.flatnonzero(np.array(wanted, bool) & self._offered & ~self.used)

    def _give(self, rows: np.ndarray, targets: Targets, places: np.ndarray) -> None:
        self.used[rows] = True
        self._drainage_layers.update(self._labels.layer[rows])
        for row, place in zip(rows.tolist(), places.tolist(), strict=True):
            targets.readings[place] = self._labels.readings[row] | targets.readings[place]

    def _match(
        self, rows: np.ndarray, targets: Targets, key: str
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        free = targets.lacking(key)

        def misfit(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
            wrong = targets.misfit(rows, free[places]) if targets.misfit else np.zeros(len(rows), bool)
            for pair, (row, place) in enumerate(zip(rows.tolist(), free[places].tolist(), strict=True)):
                if known := targets.readings[place]:
                    wrong[pair] |= imbalance(self._labels.readings[row] | known) > LEVEL_SLACK
            return wrong

        rows, places, costs = self._matcher.match(rows, targets.geometry[free], misfit)
        return rows, free[places], costs

    def _round(self, rows: np.ndarray, targets: Targets, key: str) -> None:
        if not len(rows):
            return
        matched, places, _ = self._match(rows, targets, key)
        # A layer of which few labels fit, and those by chance, is about something else.
        layers = self._labels.layer
        offered, taken = Counter(layers[rows]), Counter(layers[matched])
        foreign = [
            layer
            for layer, count in taken.items()
            if layer not in self._drainage_layers and count < 0.5 * min(offered[layer], len(targets.geometry))
        ]
        if foreign:
            matched, places, _ = self._match(rows[~np.isin(layers[rows], foreign)], targets, key)
        self._give(matched, targets, places)

    def _families_of_names(self) -> list[np.ndarray]:
        """Return the lone names in families, such as all "P-n" on one layer, the largest first."""
        families: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        for row in np.flatnonzero(self._offered & ~self.used).tolist():
            reading = self._labels.readings[row]
            if reading.keys() == {"id"}:
                families[self._labels.layer[row], re.split(r"[\W\d_]", reading["id"])[0]].append(row)
            elif reading.keys() == {"words"} and len(reading["words"]) <= 6:
                families[self._labels.layer[row], ""].append(row)
        return sorted(map(np.array, families.values()), key=len, reverse=True)

    def _name(self, rows: np.ndarray, nodes: Targets, pipes: Targets, areas: Targets) -> None:
        readings = self._labels.readings
        names = [readings[row].get("id") or readings[row]["words"] for row in rows]
        if len(set(names)) < 0.8 * len(names) or _names_street_or_lot(names[0]):
            return
        is_expected = "id" in readings[rows[0]] and self._labels.layer[rows[0]] in self._drainage_layers
        choices = []
        for targets in (nodes, pipes):
            unnamed = len(targets.lacking("id"))
            if unnamed and (is_expected or len(rows) >= unnamed / 2):
                matched, places, costs = self._match(rows, targets, "id")
                if len(matched) >= max(0.6 * len(rows), 0 if is_expected else unnamed / 2):
                    choices.append(((1 - costs).sum(), matched, targets, places))
        if choices:
            for row, name in zip(rows, names, strict=True):
                readings[row]["id"] = name
            self._give(*max(choices, key=lambda choice: choice[0])[1:])
        elif is_expected:
            self._within(areas, rows)

    def _by_the_users_pattern(
        self, rows: np.ndarray, key: str, nodes: Targets, pipes: Targets, areas: Targets
    ) -> None:
        column = key.removeprefix(bare(""))
        if column in columns_of("pipes"):
            self._round(rows, pipes, column)
        elif column in columns_of("subcatchments"):
            self._within(areas, rows)
        else:
            self._round(rows, nodes, column)

    def _within(self, areas: Targets, rows: np.ndarray) -> None:
        """Give each area the label inside it that is nearest to its middle."""
        centres = shapely.points(self._labels.centre[rows])
        found, places = shapely.STRtree(areas.geometry).query(centres, "within")
        outlines = areas.geometry[places]
        off_centre = shapely.distance(centres[found], shapely.centroid(outlines)) / shapely.length(outlines)
        chosen = assign(found, places, off_centre)
        self._give(rows[found[chosen]], areas, places[chosen])


def _names_street_or_lot(name: str) -> bool:
    """Tell "Calle 5" and "Lot 12" from the names of manholes and pipes."""
    roles = (role_from_name(name, "line"), role_from_name(name, "area"))
    return any(found and found[0] in ("streets", "plots", "blocks", "buildings") for found in roles)
