"""What a drawing's labels say of each of its objects."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.attach import Attacher, Targets, number
from dualdrain.read.cad.labels import Labels, find_labels
from dualdrain.read.cad.matching import Matcher, Misfit
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.objects import SEWER_NODES, geometry_of
from dualdrain.read.cad.quantities import written_unit
from dualdrain.read.cad.roles import is_of_drainage, is_other_service
from dualdrain.read.cad.street_names import street_names
from dualdrain.read.cad.wording import Patterns, Reading, bare, has_levels, is_about_pipe
from dualdrain.read.columns import LENGTH_UNITS

_ARROW_M = 2.5  # a line that keeps this close to the pipes is an arrow, and no leader
_END_LABEL_M = 4.0  # how far along a pipe the level of its end is written


@dataclass(frozen=True)
class Annotation:
    """A reading for each object, by the name of its group. "pipe_ends" has all starts, and then all ends."""

    objects: dict[str, pd.DataFrame]
    readings: dict[str, list[Reading]]


def lengths_differ(written_m: Floats, drawn_m: Floats) -> np.ndarray:
    return np.abs(written_m - drawn_m) > np.maximum(2.0, 0.05 * drawn_m)


def annotate(
    objects: Mapping[str, pd.DataFrame],
    spare: pd.DataFrame,
    hidden: Collection[str],
    patterns: Patterns,
    snap_m: float,
    notes: Notes,
) -> Annotation:
    """Match the labels among the `spare` shapes to the objects. A labelled end of a pipe becomes a node."""
    pipes, nodes, inlets, areas = (objects[name] for name in ("pipes", "nodes", "inlets", "areas"))
    unrelated = [layer for layer in spare.layer.unique() if is_other_service(layer)]
    spare = spare[
        (spare.role == "labels") | ~(spare.role.isin(["ignore", "ground"]) | spare.layer.isin(unrelated))
    ]
    labels = find_labels(spare if len(pipes) + len(nodes) + len(areas) else spare[:0], patterns, hidden)
    unmarked = _unmarked_ends(pipes, nodes, snap_m / notes.unit_m) if labels.readings else nodes[:0]
    is_symbol, is_catchment = (inlets.form == "point").to_numpy(), (areas.role == "subcatchments").to_numpy()
    places = np.concatenate([table.starts(rows) for rows in (nodes, unmarked, inlets[is_symbol])])
    first_unmarked, first_inlet = len(nodes), len(nodes) + len(unmarked)
    lines = geometry_of(pipes)
    on_points = Targets(
        shapely.points(places),
        lambda _, at: (at >= first_unmarked) & (at < first_inlet) & (first_unmarked > 0),
    )
    on_pipes = Targets(lines, _length_misfit(labels, pipes, notes.unit_m))
    on_ends, on_areas = Targets(_near_ends(lines, notes.unit_m)), Targets(geometry_of(areas[is_catchment]))

    own_layers = {
        *pipes.layer,
        *nodes.layer,
        *areas.layer[is_catchment],
        *filter(is_of_drainage, spare.layer.unique()),
    }
    attacher = Attacher(
        Matcher(labels, _leaders(spare, labels, lines, nodes, notes.unit_m), 1 / notes.unit_m), own_layers
    )
    # Labels that are switched off may be out of date, so they only fill what the others leave.
    is_hidden = np.isin(labels.layer, list(hidden))
    for offered in filter(np.any, (~is_hidden, is_hidden)):
        attacher.attach(offered, on_points, on_pipes, on_ends, on_areas)
    _report(labels, attacher.used, notes)

    found = on_points.readings
    labelled = np.flatnonzero(list(map(bool, found[first_unmarked:first_inlet])))
    if len(labelled):
        nodes = pd.concat([nodes, unmarked.iloc[labelled]], ignore_index=True)
    readings = {
        "nodes": found[:first_unmarked] + [found[first_unmarked + row] for row in labelled],
        "pipes": on_pipes.readings,
        "pipe_ends": on_ends.readings,
        "inlets": _spread(found[first_inlet:], is_symbol),
        "areas": _spread(on_areas.readings, is_catchment),
        "others": street_names(objects["others"], spare, notes),
    }
    return Annotation({**objects, "nodes": nodes}, readings)


def _spread(readings: list[Reading], where: np.ndarray) -> list[Reading]:
    remaining = iter(readings)
    return [next(remaining) if here else {} for here in where]


def _unmarked_ends(pipes: pd.DataFrame, nodes: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Return a manhole for each place where pipes end with no symbol."""
    points = np.concatenate([table.starts(pipes), table.ends(pipes)])
    free = np.flatnonzero(table.node_at(points, nodes, tolerance) < 0)
    if not len(free):
        return nodes[:0]
    free = free[np.unique(table.coinciding(points[free], tolerance), return_index=True)[1]]
    ends = pipes.iloc[free % len(pipes)]
    return ends.assign(
        x=points[free, 0],
        y=points[free, 1],
        z=0.0,
        end_z=0.0,
        thickness=0.0,
        form="point",
        role="manholes",
        data=[{}] * len(ends),
        handle=ends.handle + np.where(free < len(pipes), "a", "b"),
    )


def _near_ends(lines: np.ndarray, unit_m: float) -> np.ndarray:
    along = np.minimum(_END_LABEL_M / unit_m, shapely.length(lines) / 3)
    return shapely.line_interpolate_point(np.tile(lines, 2), np.append(along, -along))


def _length_misfit(labels: Labels, pipes: pd.DataFrame, unit_m: float) -> Misfit:
    unit = LENGTH_UNITS[written_unit(unit_m)]
    written = [
        number(each, "length_m") * (unit if bare("length_m") in each else 1) for each in labels.readings
    ]
    drawn = pipes.length.to_numpy() * unit_m
    return lambda rows, places: lengths_differ(np.array(written)[rows], drawn[places])


def _leaders(
    spare: pd.DataFrame, labels: Labels, pipes: np.ndarray, nodes: pd.DataFrame, unit_m: float
) -> Floats:
    among_labels = spare.role.isin(["labels", *SEWER_NODES]) | (
        spare.layer.isin(set(labels.layer)) & (spare.role == "backdrop")
    )
    lines = spare[(spare.kind == "leader") | ((spare.form == "line") & among_labels)]
    ends = np.stack([table.starts(lines), table.ends(lines)], axis=1)
    near, _ = shapely.STRtree(pipes).query(shapely.points(ends.reshape(-1, 2)), "dwithin", _ARROW_M / unit_m)
    hugs_pipes = np.bincount(np.unique(near) // 2, minlength=len(ends)) == 2
    ends = ends[~hugs_pipes | (lines.kind == "leader").to_numpy()].reshape(-1, 2)
    node = table.node_at(ends, nodes, 0.0)  # a leader may stop at the edge of a large symbol
    ends[node >= 0] = table.starts(nodes)[node[node >= 0]]
    return ends.reshape(-1, 2, 2)


def _report(labels: Labels, used: np.ndarray, notes: Notes) -> None:
    layers = pd.Series(labels.layer[used]).value_counts()
    for layer, count in layers.items():
        example = labels.text[used & (labels.layer == layer)][0]
        notes.evidence[layer].append(Message("cad.labels_matched", count=count, example=example))
    for row in np.flatnonzero(~used).tolist():
        reading = labels.readings[row]
        if labels.layer[row] in layers and (has_levels(reading) or is_about_pipe(reading)):
            x, y = labels.anchor[row]
            notes.on_shape(
                {"layer": labels.layer[row], "handle": labels.handle[row], "x": x, "y": y},
                "warning",
                "unmatched-label",
                Message("cad.unmatched_label", text=labels.text[row]),
            )
