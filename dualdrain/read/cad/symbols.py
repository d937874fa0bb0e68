"""From the shapes that mark nodes to one row for each node."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.strays import at_pipe_ends

_OUTLINE_M = 20.0  # the longest perimeter of a node that is drawn as a square or a hatch
_CONCENTRIC_M = 0.05


def node_symbols(shapes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Return the nodes among shapes. Concentric symbols are one node, and a small outline is a symbol."""
    nodes = shapes[shapes.form == "point"]
    if len(outlines := _small_outlines(shapes, notes.unit_m)):
        nodes = pd.concat([nodes, outlines])
    if nodes.empty:
        return nodes
    place = table.coinciding(table.starts(nodes), _CONCENTRIC_M / notes.unit_m)
    shared = np.bincount(place)[place] > 1
    if not shared.any():
        return nodes
    return pd.concat([nodes[~shared], _merged(nodes[shared], place[shared], notes)]).sort_index()


def _small_outlines(shapes: pd.DataFrame, unit_m: float) -> pd.DataFrame:
    outlines = shapes[(shapes.form == "area") & (shapes.length < _OUTLINE_M / unit_m)]
    left, bottom, right, top = shapely.bounds(table.as_lines(outlines)).reshape(-1, 4).T
    size = np.hypot(right - left, top - bottom) / 2
    return outlines.assign(x=(left + right) / 2, y=(bottom + top) / 2, size=size, form="point")


def symbols_at_ends(
    shapes: pd.DataFrame, lines: pd.DataFrame, tolerance: float, unit_m: float
) -> pd.DataFrame:
    """Return the symbols at lines' ends, of kinds that mostly lie there; failing those, small outlines."""
    for symbols in (shapes[shapes.form == "point"], _small_outlines(shapes[shapes.kind == "line"], unit_m)):
        at_ends = pd.Series(at_pipe_ends(symbols, lines, tolerance), symbols.index)
        kind = [symbols.block, symbols.entity]
        alike = at_ends.groupby([*kind, (symbols["size"] * unit_m).round(2)])
        usually = (at_ends.groupby(kind).transform("mean") > 0.5) | (
            (alike.transform("mean") > 0.5) & (alike.transform("size") > 2)
        )
        if (at_ends & usually).any():
            return symbols[at_ends & usually]
    return shapes[:0]


def _merged(nodes: pd.DataFrame, place: np.ndarray, notes: Notes) -> pd.DataFrame:
    # Two POINTs on one layer are two objects, which are later reported as duplicates.
    points = pd.DataFrame({"place": place, "layer": nodes.layer})[nodes.entity == "POINT"]
    repeated = points.duplicated().reindex(nodes.index, fill_value=False).to_numpy()
    apart, nodes = nodes[repeated], nodes[~repeated].assign(place=place[~repeated])
    nodes = nodes.iloc[np.argsort((nodes.role != "outfalls").to_numpy(), kind="stable")]
    level = nodes.z.where(nodes.z != 0)
    parts = nodes.assign(foot=level, top=level + nodes.thickness).groupby("place")
    foot = parts.foot.transform("min").fillna(0.0)
    height = np.fmax(parts.top.transform("max") - foot, parts.thickness.transform("max"))
    data: dict[int, dict[str, str]] = {}
    for key, own in zip(nodes.place, nodes.data, strict=True):
        data[key] = {**own, **data.get(key, {})}
    nodes = nodes.assign(
        z=foot, thickness=height, size=parts["size"].transform("max"), data=[data[key] for key in nodes.place]
    )
    further = nodes.place.duplicated()
    for layer, count in nodes.layer[further].value_counts().items():
        notes.evidence[layer].append(Message("cad.concentric", count=count))
    return pd.concat([nodes[~further].drop(columns="place"), apart])


def without_other_symbols(
    nodes: pd.DataFrame, pipes: pd.DataFrame, tolerance: float, notes: Notes
) -> pd.DataFrame:
    """Leave out the kinds of symbol, such as arrows and label blocks, that share a layer with the manholes.

    They seldom lie at a pipe's end, where most of the layer's other symbols do.
    """
    if nodes.empty or pipes.empty or len({*zip(nodes.block, nodes.entity, strict=True)}) < 2:
        return nodes
    at_ends = at_pipe_ends(nodes.assign(size=nodes["size"].mask(nodes.kind == "block", 0)), pipes, tolerance)
    kinds = pd.Series(at_ends, nodes.index).groupby([nodes.layer, nodes.block, nodes.entity])
    share = kinds.transform("mean")
    not_nodes = (
        (share < 0.2) & (kinds.transform("size") > 2) & (share.groupby(nodes.layer).transform("max") > 0.6)
    )
    notes.left_out(nodes[not_nodes], "not-a-node", Message("cad.as.not_nodes"))
    return nodes[~not_nodes]
