"""What shares a layer with the sewer but is no part of it: arrows, symbols' strokes and legends' samples."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.network.parts import connected_parts
from dualdrain.read.cad import table
from dualdrain.read.vocabulary import SEWER_WORDS, find_word, role_from_name, words_of

_ARROW_M = 6.0  # the longest stroke of an arrow
_ASIDE_M = 15.0  # the least distance from the sewer to a legend
_LEGEND_TITLES = {
    "legend",
    "key",
    "symbols",
    "leyenda",
    "simbologia",
    "referencias",
    "legenda",
    "convenciones",
    "convencoes",
}
_TITLE_REACH, _CAPTION_REACH = 40.0, 12.0  # in the text's own height


def joints_of(lines: pd.DataFrame, nodes: pd.DataFrame, tolerance: float) -> np.ndarray:
    """Number the two ends of each line: a node's position, or a higher number where there is no node."""
    points = np.concatenate([table.starts(lines), table.ends(lines)])
    joints = table.node_at(points, nodes, tolerance)
    free = joints < 0
    joints[free] = len(nodes) + table.coinciding(points[free], tolerance / 10)
    return joints.reshape(2, -1).T


def spans_of(lines: pd.DataFrame, nodes: pd.DataFrame, tolerance: float) -> list[tuple[int, int]]:
    """Return the nodes at each line's ends, the lower number first, with -1 for none."""
    ends = table.node_at(np.concatenate([table.starts(lines), table.ends(lines)]), nodes, tolerance)
    return list(map(tuple, np.sort(ends.reshape(2, -1).T).tolist()))


def arrows(lines: pd.DataFrame, nodes: pd.DataFrame, tolerance: float, unit_m: float) -> np.ndarray:
    """Return which lines are short strokes that are alone, a pair of barbs, or within a node's symbol."""
    length = lines.length.to_numpy()
    short = (length > 0) & (length < min(_ARROW_M / unit_m, table.typical_length(lines) / 3))
    if not short.any():
        return short
    joints = joints_of(lines, nodes, tolerance)
    count = max(joints.max() + 1, len(nodes))
    part = connected_parts(count, joints)
    anchored = np.isin(part[joints[:, 0]], np.append(part[: len(nodes)], part[joints[~short, 0]]))
    loose = (np.bincount(joints.ravel(), minlength=count) == 1)[joints] & (joints >= len(nodes))
    strokes = pd.DataFrame(
        {"root": np.where(loose[:, 0], joints[:, 1], joints[:, 0]), "length": (length * unit_m).round(1)}
    )
    dangling = short & (loose.sum(axis=1) == 1)
    barbs = strokes[dangling].duplicated(keep=False).reindex(strokes.index, fill_value=False).to_numpy()
    within_symbol = (joints[:, 0] == joints[:, 1]) & (joints[:, 0] < len(nodes)) & (length > tolerance)
    return short & (~anchored | barbs | within_symbol)


def legend(
    lines: pd.DataFrame, nodes: pd.DataFrame, texts: pd.DataFrame, tolerance: float, unit_m: float
) -> pd.Index:
    """Return the lines, nodes and texts that are samples in a legend.

    A sample is one or two pipes, or a node, well away from the sewer, by a legend's title or a caption.
    """
    if lines.empty or texts.empty:
        return pd.Index([])
    joints = joints_of(lines, nodes, tolerance)
    part = connected_parts(max(joints.max() + 1, len(nodes)), joints)
    parts = np.append(part[joints[:, 0]], part[: len(nodes)])
    small = np.bincount(part[joints[:, 0]], minlength=part.max() + 1)[parts] <= 2
    if not small.any() or small.all():
        return pd.Index([])
    geometry = np.append(table.as_lines(lines), shapely.points(table.starts(nodes)))
    near, _ = shapely.STRtree(geometry[~small]).query(geometry[small], "dwithin", _ASIDE_M / unit_m)
    aside = np.flatnonzero(small & ~np.isin(parts, parts[small][near]))
    if not len(aside):
        return pd.Index([])
    places, tree = shapely.points(table.starts(texts)), shapely.STRtree(geometry[aside])
    words, heights = texts.text.to_numpy(), texts["size"].to_numpy()
    text, sample = tree.query(places, "dwithin", _TITLE_REACH * heights)
    beside = shapely.distance(places[text], geometry[aside][sample]) < _CAPTION_REACH * heights[text]
    # Two manholes with a pipe between them may be real, whatever is written beside them.
    lone = np.bincount(part[: len(nodes)], minlength=part.max() + 1)[parts[aside][sample]] < 2
    told = [
        words_of(words[row]) in _LEGEND_TITLES or (is_near and _is_caption(words[row]))
        for row, is_near in zip(text, beside & lone, strict=True)
    ]
    samples = np.isin(parts, parts[aside][sample[np.array(told, bool)]])
    their_texts = np.unique(text[beside & samples[aside][sample]])
    return lines.index.append(nodes.index)[samples].append(texts.index[their_texts])


def _is_caption(text: str) -> bool:
    """A caption names a kind of thing, where a label gives a number."""
    names_a_thing = (
        role_from_name(text, "point") or role_from_name(text, "line") or find_word(SEWER_WORDS, text)
    )
    return bool(names_a_thing) and not any(map(str.isdigit, text))


def at_pipe_ends(symbols: pd.DataFrame, pipes: pd.DataFrame, tolerance: float) -> np.ndarray:
    """Return which symbols lie on an end or a corner of a pipe."""
    if symbols.empty or pipes.empty:
        return np.zeros(len(symbols), bool)
    distance, _ = KDTree(table.vertices(pipes)[0][:, :2]).query(table.starts(symbols))
    size = symbols["size"].to_numpy()
    on_edge = (symbols.kind == "circle").to_numpy() & (np.abs(distance - size) < 0.05 * size)
    return on_edge | (distance <= np.clip(1.1 * size, tolerance, 4 * tolerance))
