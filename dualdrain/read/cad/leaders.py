"""Leaders that are drawn as plain lines among the pipes, from an object to its label."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.read.cad import table
from dualdrain.read.cad.labels import Labels, find_labels
from dualdrain.read.cad.strays import joints_of
from dualdrain.read.cad.wording import Patterns, Reading, has_levels, is_about_pipe
from dualdrain.read.vocabulary import find_word, role_from_name

_NEARBY = 15.0  # text heights from a line's end, within which the whole of its label lies
_TOUCH = 2.0  # text heights from a leader's tail to its label
_PARALLEL = 0.999


class _Stub(NamedTuple):
    """One or two lines that run from a label to the sewer."""

    rows: tuple[int, ...]
    label: int
    tip: Floats
    tail: Floats
    has_shelf: bool  # a last stretch that underlines the label
    is_short: bool
    joint: int  # at its tip, or -1 for the middle of a pipe


def label_blocks(nodes: pd.DataFrame, lines: pd.DataFrame, tolerance: float) -> np.ndarray:
    """Return which symbols are labels: blocks with values, each hung by a line on its own blank symbol."""
    found = np.zeros(len(nodes), bool)
    speaks = np.array([bool(data or text) for data, text in zip(nodes.data, nodes.text, strict=True)], bool)
    if lines.empty or speaks.all() or not speaks.any():
        return found
    joints = joints_of(lines, nodes, tolerance)
    degree = np.bincount(joints.ravel(), minlength=len(nodes))
    partner = np.full(len(degree), len(nodes))
    partner[joints] = joints[:, ::-1]
    is_blank = np.append(~speaks, False)[partner[: len(nodes)].clip(max=len(nodes))]
    hangs = speaks & (degree[: len(nodes)] == 1) & is_blank
    for block, rows in nodes.groupby("block").indices.items():
        named = role_from_name(block, "point")
        is_object = named and not find_word("labels?|tags?|te?xt\\w*|dados|datos|etiquetas?|rotulos?", block)
        if block and not is_object and len(rows) > 1 and hangs[rows].mean() > 0.8:
            found[rows] = len(set(partner[rows])) > 0.8 * len(rows)
    return found


def find_leaders(
    lines: pd.DataFrame, nodes: pd.DataFrame, writing: pd.DataFrame, patterns: Patterns, tolerance: float
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return which lines are parts of leaders, and a shape from the tip to the tail of each leader."""
    spent = np.zeros(len(lines), bool)
    if lines.empty or writing.empty:
        return spent, lines[:0]
    joints = joints_of(lines, nodes, tolerance)
    is_loose = (np.bincount(joints.ravel())[joints] == 1) & (joints >= len(nodes))
    if not is_loose.any():
        return spent, lines[:0]
    geometry = table.as_lines(lines)
    dangling = shapely.STRtree(geometry[is_loose.any(axis=1)])
    near = dangling.query(
        shapely.points(table.starts(writing)), "dwithin", _NEARBY * writing["size"] + tolerance
    )[0]
    labels = find_labels(writing.iloc[np.unique(near)], patterns)
    if not labels.readings:
        return spent, lines[:0]
    stubs = _stubs(lines, geometry, joints, is_loose, len(nodes), labels, tolerance)
    ends = np.stack([table.starts(lines), table.ends(lines)], axis=1)
    leaders = _leading(stubs, labels, ends[~is_loose], joints[~is_loose], len(nodes))
    spent[[row for stub in leaders for row in stub.rows]] = True
    paths = [[(*stub.tip, 0.0), (*stub.tail, 0.0)] for stub in leaders]
    shapes = lines.iloc[[stub.rows[0] for stub in leaders]]
    return spent, table.measured(
        shapes.assign(points=paths, kind="leader", role="labels")
    ) if paths else shapes


def _stubs(
    lines: pd.DataFrame,
    geometry: np.ndarray,
    joints: np.ndarray,
    is_loose: np.ndarray,
    node_count: int,
    labels: Labels,
    tolerance: float,
) -> list[_Stub]:
    paths, degree = lines.points.tolist(), np.bincount(joints.ravel())
    row_sums = np.bincount(joints.ravel(), np.arange(len(lines)).repeat(2)).astype(int)
    typical = table.typical_length(lines[~is_loose.any(axis=1)]) or table.typical_length(lines)
    centres, tree = KDTree(labels.centre), shapely.STRtree(geometry)
    stubs = []
    for row, side in np.argwhere(is_loose).tolist():
        path, joint = np.array(paths[row])[:: -1 if side else 1, :2], joints[row, 1 - side]
        rows: tuple[int, ...] = (row,)
        near = np.unique(centres.query(path[:2].mean(axis=0), k=[*range(1, min(6, centres.n) + 1)])[1])
        near = np.union1d(near, centres.query(path[0])[1])
        label = _underlined(path[:2], labels, near)
        if label is not None and len(path) == 2 and joint >= node_count and degree[joint] == 2:
            other = row_sums[joint] - row
            way = 1 if joints[other, 0] == joint else -1
            path = np.vstack([path[:1], np.array(paths[other])[::way, :2]])
            joint, rows = joints[other, ::way][1], (*rows, other)
        has_shelf = label is not None and len(path) > 2 and not _is_along(path[1:3], labels.along[label])
        if label is None or not has_shelf:
            gaps = labels.distance(near, path[:1]) / np.maximum(labels.height[near], tolerance)
            if len(rows) > 1 or gaps.min() > _TOUCH:
                continue
            label = int(near[gaps.argmin()])
        if joint >= node_count and degree[joint] == 1:
            if set(tree.query(shapely.Point(path[-1]), "dwithin", tolerance)) <= set(rows):
                continue
            joint = -1
        tails = path[: 1 + has_shelf]
        tail = tails[labels.distance(np.full(len(tails), label), tails).argmin()]
        is_short = lines.length.iloc[list(rows)].sum() < typical / 2
        stubs.append(_Stub(rows, label, path[-1], tail, has_shelf, is_short, joint))
    return stubs


def _is_along(segment: Floats, along: Floats) -> bool:
    step = segment[1] - segment[0]
    return bool(abs(step @ along) > _PARALLEL * np.hypot(*step))


def _underlined(segment: Floats, labels: Labels, near: np.ndarray) -> int | None:
    """Return the label that a segment underlines, divides or runs up to, if there is one."""
    length = np.hypot(*(segment[1] - segment[0]))
    gaps = labels.distance(near, segment.mean(axis=0)[None]) / labels.height[near]
    fits = (gaps < 1.5 * _TOUCH) & (length < 4 * labels.half[near, 0] + 4 * labels.height[near])
    near = near[fits][np.argsort(gaps[fits], kind="stable")]
    return next((int(label) for label in near if _is_along(segment, labels.along[label])), None)


def _subject(reading: Reading) -> str:
    if is_about_pipe(reading):
        return "pipe"
    return "" if "kind" in reading else "levels" if has_levels(reading) else "name" if "id" in reading else ""


def _leading(
    stubs: list[_Stub], labels: Labels, ends: Floats, joints: np.ndarray, node_count: int
) -> list[_Stub]:
    """Tell leaders from pipes that end at a label with no symbol: a leader's node has no other such label."""
    subjects = list(map(_subject, labels.readings))
    others = np.setdiff1d(np.arange(len(subjects)), [stub.label for stub in stubs])
    labelled = set()
    if len(others) and len(ends):
        gaps, nearest = KDTree(ends).query(labels.anchor[others])
        is_near = gaps < _NEARBY / 2 * labels.height[others]
        labelled = {
            (joints[at], subjects[row]) for row, at in zip(others[is_near], nearest[is_near], strict=True)
        }
    at_nodes = [stub for stub in stubs if stub.joint >= 0 and subjects[stub.label] in ("levels", "name")]
    needed = sum((stub.joint, subjects[stub.label]) not in labelled for stub in at_nodes)
    is_habit = needed > max(1, len(at_nodes) / 2) and 2 * needed >= (node_count or len(np.unique(joints)))

    def leads(stub: _Stub) -> bool:
        subject = subjects[stub.label]
        if subject == "pipe":  # written along a line, it is that line's own
            is_across = not _is_along(np.array([stub.tip, stub.tail]), labels.along[stub.label])
            return stub.joint < 0 and is_across and (stub.has_shelf or stub.is_short)
        if not subject or stub.joint < 0:
            return stub.has_shelf and stub.is_short
        return stub.has_shelf or is_habit or (stub.is_short and (stub.joint, subject) not in labelled)

    return list(filter(leads, stubs))
