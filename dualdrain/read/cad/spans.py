"""From pipes as they are drawn to one line for each span from node to node."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.notes import Notes

_TOUCHING_M = 0.02


def spans(lines: pd.DataFrame, nodes: pd.DataFrame, tolerance: float, notes: Notes) -> pd.DataFrame:
    """Return the lines joined at bends, cut at the nodes on their corners, and reaching nodes' centres."""
    if lines.empty or nodes.empty:
        return lines
    lines = _joined(lines, nodes, tolerance, notes)
    lines = _cut(lines, nodes, notes)
    return _extended(lines, nodes, tolerance, notes)


def _count_by_layer(layers: pd.Series, what: str, notes: Notes) -> None:
    for layer, count in layers.value_counts().items():
        notes.evidence[layer].append(Message(f"cad.lines.{what}", count=count))


def _joined(lines: pd.DataFrame, nodes: pd.DataFrame, tolerance: float, notes: Notes) -> pd.DataFrame:
    """Join the lines and arcs that only continue each other."""
    points = np.concatenate([table.starts(lines), table.ends(lines)])
    free = np.flatnonzero(table.node_at(points, nodes, tolerance) < 0)
    if not len(free):
        return lines
    count, touching = len(lines), _TOUCHING_M / notes.unit_m
    meeting = defaultdict(list)
    for end, joint in zip(free.tolist(), table.coinciding(points[free], touching), strict=True):
        meeting[joint].append(end)
    levels = np.append(lines.z, lines.end_z)
    natures = list(zip(lines.layer, lines.thickness, lines.data, strict=True))
    onward: dict[int, int] = {}
    for one, other in (ends for ends in meeting.values() if len(ends) == 2):
        if natures[one % count] == natures[other % count] and abs(levels[one] - levels[other]) < touching:
            onward[one], onward[other] = other, one
    paths, absorbed = lines.points.tolist(), np.zeros(count, bool)
    for first in range(2 * count):  # an end's number is its line's, plus `count` if it is the last point
        row, end = first % count, (first + count) % (2 * count)
        if first in onward or end not in onward or absorbed[row]:
            continue
        path = list(paths[row] if first < count else paths[row][::-1])
        while end in onward:
            entry = onward.pop(end)
            path += paths[entry % count][1:] if entry < count else paths[entry % count][-2::-1]
            absorbed[entry % count], end = True, (entry + count) % (2 * count)
        paths[row] = path if first < count else path[::-1]
    _count_by_layer(lines.layer[absorbed], "joined", notes)
    return table.measured(lines.assign(points=paths)[~absorbed])


def _cut(lines: pd.DataFrame, nodes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    points, owner = table.vertices(lines)
    inner = np.flatnonzero((np.diff(owner, prepend=-1) == 0) & (np.diff(owner, append=-1) == 0))
    centres = nodes.assign(size=0.0)
    node = table.node_at(points[:, :2], centres, 5 * _TOUCHING_M / notes.unit_m)
    first = np.searchsorted(owner, owner)
    last = np.searchsorted(owner, owner, side="right") - 1
    is_cut = (node >= 0) & (node != np.roll(node, 1)) & (node != node[last])
    cuts = defaultdict(list)
    for corner in inner[is_cut[inner]]:
        cuts[owner[corner]].append(corner - first[corner])
    if not cuts:
        return lines
    rows, paths, handles = [], [], []
    for row, (path, handle) in enumerate(zip(lines.points, lines.handle, strict=True)):
        for number, (start, stop) in enumerate(pairwise([0, *cuts.get(row, ()), len(path) - 1]), 1):
            rows.append(row)
            paths.append(path[start : stop + 1])
            handles.append(f"{handle}.{number}" if row in cuts else handle)
    _count_by_layer(lines.layer.iloc[list(cuts)], "cut", notes)
    return table.measured(lines.iloc[rows].assign(points=paths, handle=handles))


def _extended(lines: pd.DataFrame, nodes: pd.DataFrame, tolerance: float, notes: Notes) -> pd.DataFrame:
    """Carry a line that stops at the edge of a symbol on to its centre."""
    paths, centres, moved = lines.points.tolist(), table.starts(nodes), np.zeros(len(lines), bool)
    for is_start, points in ((True, table.starts(lines)), (False, table.ends(lines))):
        node = table.node_at(points, nodes, tolerance)
        short = (node >= 0) & (np.hypot(*(points - centres[node]).T) > _TOUCHING_M / notes.unit_m)
        short &= np.hypot(*(points - centres[node]).T) <= 1.1 * nodes["size"].to_numpy()[node]
        for row in np.flatnonzero(short):
            path, centre = paths[row], centres[node[row]].tolist()
            paths[row] = [(*centre, path[0][2]), *path] if is_start else [*path, (*centre, path[-1][2])]
        moved |= short
    if not moved.any():
        return lines
    _count_by_layer(lines.layer[moved], "extended", notes)
    return table.measured(lines.assign(points=paths))
