"""A drawing's labels: stacks of texts and blocks of attributes, with what they state and where they point."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.read.cad import wording
from dualdrain.read.cad.keywords import meanings
from dualdrain.read.cad.wording import Patterns, Reading

_LINE_GAP = 1.6  # the most white space between two lines of a stack, in text heights
_ADDS_UP = ("numbers", "inflow_m", "bearings")  # keys that a stack may repeat
_LAYER_MEANINGS = ("rim_m", "invert_m", "depth_m", "diameter_m", "length_m", "slope")


@dataclass(frozen=True, eq=False)
class Labels:
    """Parallel arrays, with a row for each label, in the drawing's unit."""

    readings: Sequence[Reading]
    text: np.ndarray
    layer: np.ndarray
    handle: np.ndarray
    anchor: Floats
    centre: Floats
    along: Floats  # the direction of the writing; zero for a block
    half: Floats  # half the box's width and half its depth
    height: Floats  # of the letters
    tip: Floats  # where a multileader points; else NaN

    def distance(self, rows: np.ndarray, points: Floats) -> Floats:
        """Return how far each point lies outside the box of the label in `rows`."""
        offset, along = points - self.centre[rows], self.along[rows]
        along = np.where(along.any(axis=1, keepdims=True), along, [1.0, 0.0])
        outside = np.abs(_in_frame(offset, along)) - self.half[rows]
        return np.hypot(*np.maximum(outside, 0).T)


def _in_frame(offset: Floats, along: Floats) -> Floats:
    ahead = offset[:, 0] * along[:, 0] + offset[:, 1] * along[:, 1]
    return np.column_stack([ahead, offset[:, 1] * along[:, 0] - offset[:, 0] * along[:, 1]])


def find_labels(shapes: pd.DataFrame, patterns: Patterns, hidden: Collection[str] = ()) -> Labels:
    """Return the labels that the texts and the blocks among `shapes` make."""
    shapes = shapes[(shapes.kind == "text") | (shapes.kind == "block")]
    shapes = shapes[~(shapes.duplicated(["text", "x", "y"]) & (shapes.kind == "text"))]  # pasted twice
    is_text = (shapes.kind == "text").to_numpy()
    texts, layers = shapes.text.tolist(), shapes.layer.to_numpy()
    readings = [wording.read_label(text, patterns) for text in texts]
    for row in np.flatnonzero(~is_text):
        data = shapes.data.iloc[row]
        readings[row] |= wording.read_attributes(data, patterns)
        texts[row] = " ".join([*data.values(), texts[row]]).strip()
    boxes, height = _boxes(shapes, is_text), np.maximum(shapes["size"].to_numpy(), 1e-9)
    anchor, centre, tip = boxes[:, 0], boxes[:, 1], boxes[:, 4]
    ahead, up = boxes[:, 2] - centre, boxes[:, 3] - centre
    half = np.column_stack([np.hypot(*ahead.T), np.hypot(*up.T)])
    along = ahead / np.maximum(half[:, :1], 1e-12)
    lines = Labels(
        readings,
        np.array(texts, object),
        layers,
        shapes.handle.to_numpy(),
        anchor,
        centre,
        along,
        half,
        height,
        tip,
    )
    can_stack = is_text & np.isnan(tip[:, 0]) & np.array(list(map(bool, readings)), bool)
    is_hidden = np.isin(layers, list(hidden))
    sets = (np.flatnonzero(can_stack & chosen) for chosen in (~is_hidden, is_hidden))
    return _joined(lines, _stacks(lines, [pair for rows in sets for pair in _neighbours(lines, rows, up)]))


def _boxes(shapes: pd.DataFrame, is_text: np.ndarray) -> Floats:
    """Return five points for each shape: a text's own, or a block's place four times, and then any tip."""
    nowhere = [(np.nan,) * 3]
    padded = (
        (points if text else points * 4) + (nowhere if len(points) < 5 else [])
        for points, text in zip(shapes.points, is_text, strict=True)
    )
    return np.fromiter(chain.from_iterable(chain.from_iterable(padded)), float).reshape(-1, 5, 3)[:, :, :2]


def _neighbours(lines: Labels, rows: np.ndarray, up: Floats) -> list[list[int]]:
    """Return the pairs of texts of which the second may be the line beneath the first, likeliest first."""
    if len(rows) < 2:
        return []
    _, nearest = KDTree(lines.centre[rows]).query(lines.centre[rows], k=min(9, len(rows)))
    upper, lower = np.repeat(rows, nearest.shape[1]), rows[nearest.ravel()]
    offset = lines.centre[lower] - lines.centre[upper]
    drop = -(offset * up[upper]).sum(axis=1) / np.maximum(lines.half[upper, 1], 1e-12)
    height = np.maximum(lines.height[upper], lines.height[lower])
    gap = (drop - lines.half[upper, 1] - lines.half[lower, 1]) / height
    along = lines.along[upper]
    shift = np.abs((offset * along).sum(axis=1))
    misaligned = np.abs(((lines.anchor[lower] - lines.anchor[upper]) * along).sum(axis=1)) / height
    fits = (
        (gap > -0.3)
        & (gap < _LINE_GAP)
        & (shift < np.maximum(lines.half[upper, 0], lines.half[lower, 0]) + height)
        & ((along * lines.along[lower]).sum(axis=1) > 0.999)
        & (height < 1.7 * np.minimum(lines.height[upper], lines.height[lower]))
    )
    cost = (
        5 * np.minimum(misaligned, shift / height + 0.1)
        + np.abs(gap)
        + (lines.layer[upper] != lines.layer[lower])
    )
    return np.column_stack([upper, lower])[fits][np.argsort(cost[fits].round(6), kind="stable")].tolist()


def _stacks(lines: Labels, neighbours: list[list[int]]) -> list[tuple[list[int], Reading]]:
    """Return each stack's rows, from the top, with their joint reading."""
    stacks = {row: ([row], reading) for row, reading in enumerate(lines.readings) if reading}
    top_of = {row: row for row in stacks}  # by each stack's last row
    for upper, lower in neighbours:
        if upper not in top_of or lower not in stacks or top_of[upper] == lower:
            continue
        (above, first), (below, second) = stacks[top_of[upper]], stacks[lower]
        if _belong_together(first, second, lines.layer[upper] == lines.layer[lower]):
            joint = first | second
            for key in _ADDS_UP:
                if key in first and key in second:
                    joint[key] = first[key] + second[key]
            del stacks[lower], top_of[upper]
            stacks[above[0]], top_of[below[-1]] = (above + below, joint), above[0]
    return list(stacks.values())


def _belong_together(first: Reading, second: Reading, same_layer: bool) -> bool:
    if not (first.keys() & second.keys()).issubset(_ADDS_UP):
        return False
    if len(first.get("numbers", ())) + len(second.get("numbers", ())) > 3:
        return False
    for one, other in ((first, second), (second, first)):
        if "words" in one and ("id" in other or not same_layer):
            return False
        if wording.has_levels(one) and wording.is_about_pipe(other) and not wording.is_about_pipe(one):
            return False
    return True


def _joined(lines: Labels, stacks: list[tuple[list[int], Reading]]) -> Labels:
    """Return a label for each stack, whose box holds all its lines."""
    readings = [reading for _, reading in stacks]
    wording.split_triples(readings)
    tops = np.array([rows[0] for rows, _ in stacks], int)
    readings = [
        wording.settle(_keyed_by_layer(*pair)) for pair in zip(readings, lines.layer[tops], strict=True)
    ]
    sizes = np.array([len(rows) for rows, _ in stacks], int)
    members, firsts = (
        np.fromiter(chain.from_iterable(rows for rows, _ in stacks), int),
        sizes.cumsum() - sizes,
    )
    heads, along = np.repeat(tops, sizes), lines.along[tops]
    place = _in_frame(lines.centre[members] - lines.centre[heads], lines.along[heads])
    low = np.minimum.reduceat(place - lines.half[members], firsts)
    high = np.maximum.reduceat(place + lines.half[members], firsts)
    centre = lines.centre[tops] + _in_frame((low + high) / 2, along * [1, -1])
    text = np.array([" ".join(lines.text[rows]).replace("\n", " ") for rows, _ in stacks], object)
    return Labels(
        readings,
        text,
        lines.layer[tops],
        lines.handle[tops],
        lines.anchor[tops],
        centre,
        along,
        (high - low) / 2,
        lines.height[tops],
        lines.tip[tops],
    )


def _keyed_by_layer(reading: Reading, layer: str) -> Reading:
    """Give a lone number the meaning that its layer's name has, as on a layer called "COTA TAPA"."""
    if len(reading) == 1 and (column := next(iter(meanings(layer)), "")) in _LAYER_MEANINGS:
        if len(reading.get("numbers", ())) == 1:
            return {wording.bare(column): reading["numbers"][0]}
        if reading.get("words", "").isdecimal() and column in ("diameter_m", "length_m", "slope"):
            return {wording.bare(column): float(reading["words"])}
    return reading
