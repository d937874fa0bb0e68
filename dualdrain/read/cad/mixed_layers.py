"""Layers that hold the sewer among other things, as when a whole plan is drawn on layer 0."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.parts import connected_parts
from dualdrain.read.cad import table
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.roles import Guess, is_of_drainage, size_in_name
from dualdrain.read.cad.symbols import symbols_at_ends
from dualdrain.read.cad.wording import has_levels, is_about_pipe, read_attributes, read_label
from dualdrain.read.vocabulary import role_from_name

_PEN = ["layer", "color", "linetype", "lineweight"]
_FEWEST_PIPES = 3
_LABEL_REACH = 3.0  # in text heights


def mixed_layers(shapes: pd.DataFrame) -> list[str]:
    """Return the layers that hold texts or symbols too, and whose names do not say what their lines are."""
    names = shapes.layer[(shapes.kind == "text") | (shapes.form == "point")].unique()
    return [name for name in names if not is_of_drainage(name) and not size_in_name(name)]


def guess_mixed(
    layers: Mapping[str, pd.DataFrame], nodes: pd.DataFrame, writing: pd.DataFrame, unit_m: float
) -> dict[str, Guess]:
    """Find a labelled sewer among the other linework of one of `layers`."""
    counts = {}
    for name, shapes in layers.items():
        lines = shapes[shapes.form == "line"]
        if len(lines) >= _FEWEST_PIPES and mixed_layers(shapes):
            tolerance = lines.length.median() / 100
            symbols = nodes if len(nodes) else symbols_at_ends(shapes, lines, tolerance, unit_m)
            first, last = (table.node_at(at(lines), symbols, tolerance) for at in (table.starts, table.ends))
            counts[name] = int(((first >= 0) & (last >= 0) & (first != last)).sum())
    name = max(counts, key=counts.__getitem__, default="")
    if not counts or counts[name] < _FEWEST_PIPES or _sewer_labels(writing) < counts[name] / 3:
        return {}
    return {name: Guess("pipes", Message("cad.among_linework", count=counts[name]))}


def _sewer_labels(writing: pd.DataFrame) -> int:
    count = 0
    for text, data in zip(writing.text, writing.data, strict=True):
        reading = read_label(text) | read_attributes(data)
        named = role_from_name(reading.get("id", ""), "point")
        is_sized = is_about_pipe(reading) and any("diameter" in key for key in reading)
        count += bool(has_levels(reading) or is_sized or (named and named[0] == "manholes"))
    return count


def other_linework(
    lines: pd.DataFrame,
    nodes: pd.DataFrame,
    texts: pd.DataFrame,
    mixed: list[str],
    tolerance: float,
    notes: Notes,
) -> np.ndarray:
    """Return which lines on the `mixed` layers are no pipes.

    Lines of one pen that continue each other are a run. The pen whose runs join the most nodes draws pipes.
    So does any other whose runs join what is still apart: streets over a sewer only close loops.
    """
    is_mixed = lines.layer.isin(mixed).to_numpy()
    if not is_mixed.any() or nodes.empty:
        return np.zeros(len(lines), bool)
    geometry, pens = table.as_lines(lines), lines.groupby(_PEN).ngroup().to_numpy()
    run, is_open, branches, passes, touches = _runs(lines, geometry, pens, nodes, tolerance)
    reached = np.bincount(touches[:, 0], minlength=len(is_open))
    pen_of, kept = np.zeros(len(is_open), int), np.zeros(len(is_open), bool)
    pen_of[run], kept[run[~is_mixed]] = pens, True
    joining = pd.DataFrame({"run": touches[:, 0], "node": touches[:, 1]})[reached[touches[:, 0]] > 1]
    for own in _by_likelihood(joining[~kept[joining.run]], pen_of, is_open, passes):
        part = _parts(touches[kept[touches[:, 0]]], len(nodes), len(kept))
        kept[own.run] = (own.assign(part=part[own.node]).groupby("run").part.nunique() > 1).mean() > 0.5
    if not kept[run[is_mixed]].any():
        return np.zeros(len(lines), bool)
    # A pipe may end with no symbol. Where its pen draws other things too, it needs a label to be known.
    has_label = np.zeros(len(kept), bool)
    reach = _LABEL_REACH * texts["size"].to_numpy()
    has_label[
        run[shapely.STRtree(geometry).query(shapely.points(table.starts(texts)), "dwithin", reach)[1]]
    ] = True
    is_stub = (reached == 1) & ~passes & np.isin(pen_of, pen_of[kept])
    is_shared = np.isin(pen_of, pen_of[~kept & ~is_stub])
    kept |= is_stub & (~is_shared | (has_label & ~branches))
    others = ~kept[run]
    middles = shapely.line_interpolate_point(geometry, 0.5, normalized=True)
    is_copy = np.isin(
        np.arange(len(lines)), shapely.STRtree(geometry[~others]).query(middles, "dwithin", tolerance)[0]
    )
    doubtful = others & ~is_copy & (is_stub | ((reached > 1) & ~is_open))[run]
    notes.left_out(lines[others & ~doubtful], "other-linework", Message("cad.as.other_linework"))
    for layer, own in lines[doubtful].groupby("layer"):
        message = Message("cad.doubtful_lines", count=len(own), colours=sorted(map(str, set(own.color))))
        notes.on_shape(own.iloc[0], "warning", "doubtful-lines", message)
        notes.evidence[layer].append(message)
    part = _parts(touches[kept[touches[:, 0]]], len(nodes), len(kept))[len(nodes) :]
    _report_colours(lines.assign(part=part[run])[~others & is_mixed], notes)
    return others


def _by_likelihood(
    joining: pd.DataFrame, pens: np.ndarray, is_open: np.ndarray, passes: np.ndarray
) -> list[pd.DataFrame]:
    """Return sets of like runs. Pipes end on nodes, reach many of them, and seldom pass through one."""
    alike = list(joining.groupby([each[joining.run] for each in (is_open, passes, pens)]))
    most = max((own.node.nunique() for key, own in alike if not key[0]), default=0)

    def doubt(entry: tuple[tuple[bool, bool, int], pd.DataFrame]) -> tuple[int, ...]:
        (has_loose_end, passes_through, _), own = entry
        return has_loose_end, own.node.nunique() < most / 2, passes_through, -own.node.nunique(), len(own)

    return [own for _, own in sorted(alike, key=doubt)]


def _parts(touches: np.ndarray, node_count: int, run_count: int) -> np.ndarray:
    """Number the sewers that runs make of the nodes: first for each node, then for each run."""
    return connected_parts(node_count + run_count, touches + np.array([node_count, 0]))


def _runs(
    lines: pd.DataFrame, geometry: np.ndarray, pens: np.ndarray, nodes: pd.DataFrame, tolerance: float
) -> tuple[np.ndarray, ...]:
    """Return each line's run; whether each run has a loose end, branches, or passes a node; and its nodes."""
    points = np.concatenate([table.starts(lines), table.ends(lines)])
    rows, node = np.tile(np.arange(len(lines)), 2), table.node_at(points, nodes, tolerance)
    free = node < 0
    places = table.coinciding(points[free], tolerance / 10) if free.any() else np.zeros(0, int)
    joint = np.unique(places * (pens.max() + 1) + pens[rows[free]], return_inverse=True)[1]
    run = connected_parts(len(lines) + len(joint), np.column_stack([rows[free], len(lines) + joint]))[
        : len(lines)
    ]
    degree = np.bincount(joint)[joint]
    is_open, branches = (
        np.bincount(run[rows[free]], test, run.max() + 1) > 0 for test in (degree == 1, degree > 2)
    )
    passed, line = shapely.STRtree(geometry).query(
        shapely.points(table.starts(nodes)), "dwithin", tolerance / 5
    )
    touches = np.column_stack([run[np.append(rows[~free], line)], np.append(node[~free], passed)])
    is_midway = (passed != node[line]) & (passed != node[line + len(lines)])
    passes = np.bincount(run[line], is_midway, len(is_open)) > 0
    return run, is_open, branches, passes, np.unique(touches, axis=0)


def _report_colours(pipes: pd.DataFrame, notes: Notes) -> None:
    """Warn of separate networks in different colours, which may be different services."""
    for layer, own in pipes.groupby("layer"):
        own = own[own.groupby("part").part.transform("size") >= _FEWEST_PIPES]
        if own.color.nunique() > 1 and (own.groupby("part").color.nunique() == 1).all():
            counts = own.color.value_counts()
            networks = [Message("cad.in_colour", count=n, colour=str(colour)) for colour, n in counts.items()]
            message = Message("cad.several_networks", networks=networks, colour=str(counts.index[-1]))
            notes.on_layer(layer, "warning", "several-networks", message)
