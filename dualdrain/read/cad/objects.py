"""The shapes that stand for objects, picked from each layer by its role."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.cad import strays, table
from dualdrain.read.cad.leaders import find_leaders, label_blocks
from dualdrain.read.cad.mixed_layers import mixed_layers, other_linework
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.spans import spans
from dualdrain.read.cad.symbols import node_symbols, symbols_at_ends, without_other_symbols
from dualdrain.read.cad.wording import Patterns
from dualdrain.read.gis.codes import node_kind

SEWER_NODES = ("manholes", "outfalls")
_LINKS = ("streets", "gutters", "crossings", "inlet_links", "lids", "outlet_links")
_AREAS = ("subcatchments", "buildings", "plots", "blocks", "land_use", "boundary")
_LINEWORK = ("curbs", "walls", "backdrop")


def pick_objects(
    shapes: pd.DataFrame, patterns: Patterns, snap_m: float, notes: Notes
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Return the objects, as "nodes" of the sewer, "pipes", "inlets", "areas" and "others"; and the shapes
    that are left to be labels."""
    tolerance, role = snap_m / notes.unit_m, shapes.role
    is_line = shapes.form == "line"
    lines = shapes[(role == "pipes") & is_line]
    nodes = without_other_symbols(
        node_symbols(shapes[role.isin(SEWER_NODES)], notes), lines, tolerance, notes
    )
    nodes = _with_symbols_on_pipe_layers(nodes, shapes[(role == "pipes") & ~is_line], lines, tolerance, notes)
    nodes = nodes[~label_blocks(nodes, lines, tolerance)]
    inlets = _inlets(shapes[role == "inlets"], notes)

    writing = shapes[shapes.kind.isin(["text", "block"]) & ~role.isin(["ignore", "ground", "inlets"])]
    writing = writing.drop(nodes.index, errors="ignore")
    is_leader, leaders = find_leaders(lines, nodes, writing, patterns, tolerance)
    notes.left_out(lines[is_leader], "leader", Message("cad.as.leaders"))
    lines = lines[~is_leader]
    arrows = strays.arrows(lines, nodes, tolerance, notes.unit_m)
    notes.left_out(lines[arrows], "arrow", Message("cad.as.arrows"))
    lines = lines[~arrows]
    mixed = mixed_layers(shapes[role == "pipes"])
    is_other = other_linework(lines, nodes, writing, mixed, tolerance, notes)
    outlines = shapes[shapes.layer.isin(mixed) & (shapes.form == "area") & (shapes.kind == "line")]
    backdrop = pd.concat([lines[is_other], outlines.drop(nodes.index, errors="ignore")])
    lines = lines[~is_other]
    symbols = pd.concat([nodes, inlets[inlets.form == "point"]]) if len(inlets) else nodes
    legend = strays.legend(lines, symbols, shapes[shapes.kind == "text"], tolerance, notes.unit_m)
    if len(legend):
        samples = shapes.loc[legend]
        notes.left_out(samples[samples.kind != "text"], "legend", Message("cad.as.legend"))
        lines, nodes, inlets = (rows.drop(legend, errors="ignore") for rows in (lines, nodes, inlets))

    is_drawn = is_line | (shapes.form == "area")
    others = shapes[
        (role.isin(_LINKS) & is_line)
        | (role.isin(["streets", *_LINEWORK]) & is_drawn & (shapes.kind == "line"))
        | (role.isin(["gutter_nodes", "lids"]) & (shapes.form == "point"))
    ]
    objects = {
        "nodes": nodes,
        "pipes": spans(lines, nodes, tolerance, notes),
        "inlets": inlets,
        "areas": _areas(shapes[role.isin(_AREAS) & is_drawn], tolerance, notes),
        "others": pd.concat([others, backdrop.assign(role="backdrop")]) if len(backdrop) else others,
    }
    spent = shapes.index.isin(nodes.index.append([inlets.index, legend]))
    spare = pd.concat([shapes[~spent], leaders], ignore_index=True) if len(leaders) else shapes[~spent]
    return {name: rows.reset_index(drop=True) for name, rows in objects.items()}, spare


def _with_symbols_on_pipe_layers(
    nodes: pd.DataFrame, shapes: pd.DataFrame, lines: pd.DataFrame, tolerance: float, notes: Notes
) -> pd.DataFrame:
    """Add the manholes of a drawing that has them on its pipes' layer."""
    symbols = symbols_at_ends(shapes, lines, tolerance, notes.unit_m)
    if symbols.empty:
        return nodes
    is_new = table.node_at(table.starts(symbols), nodes, tolerance) < 0
    found = node_symbols(symbols[is_new].assign(role="manholes"), notes)
    for layer, count in found.layer.value_counts().items():
        notes.evidence[layer].append(Message("cad.symbols_are_manholes", count=count))
    return pd.concat([nodes, found])


def _inlets(shapes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Return inlets' symbols, and the lines that are more than a symbol's strokes."""
    symbols, lines = node_symbols(shapes, notes), shapes[shapes.form == "line"]
    return pd.concat([symbols, lines[~lines.layer.isin(symbols.layer)]])


def _areas(shapes: pd.DataFrame, tolerance: float, notes: Notes) -> pd.DataFrame:
    if shapes.empty:
        return shapes.assign(geometry=None)
    gap = np.hypot(*(table.ends(shapes) - table.starts(shapes)).T)
    closes = ((shapes.form == "area") | (gap <= tolerance)) & (shapes.points.map(len) > 3)
    unclosed = shapes[~closes]
    catchments = unclosed.role == "subcatchments"
    notes.left_out(unclosed[catchments], "open-outline", Message("cad.as.open_outlines"), "warning")
    areas = shapes[closes].sort_values("kind", kind="stable")  # outlines, which carry values, before hatches
    areas = areas.assign(form="area", geometry=table.as_areas(areas))
    areas = areas[shapely.area(areas.geometry.to_numpy()) > 0]
    bounds = (shapely.bounds(areas.geometry.to_numpy()) / tolerance).round()
    fills = pd.DataFrame(bounds).assign(role=areas.role.to_numpy()).duplicated().to_numpy() & (
        areas.kind == "hatch"
    )
    # Lot lines and the like are still worth seeing on the map.
    return pd.concat([areas[~fills].sort_index(), unclosed[~catchments].assign(role="backdrop")])


def geometry_of(objects: pd.DataFrame) -> np.ndarray:
    """Return the objects' flat geometry, in the drawing's unit."""
    geometry = np.full(len(objects), None, object)
    if "geometry" in objects:
        geometry[:] = objects.geometry.where(objects.geometry.notna(), None).to_numpy()
    is_point = (objects.form == "point").to_numpy()
    is_line = ~is_point & shapely.is_missing(geometry)
    geometry[is_point] = shapely.points(table.starts(objects)[is_point])
    geometry[is_line] = table.as_lines(objects[is_line])
    return geometry


def kinds_by_block(nodes: pd.DataFrame) -> Mapping[str, str]:
    """Return the kind of each block whose name says that it is an outfall, a pond or a tank."""
    kinds = {block: node_kind(block) for block in set(nodes.block)}
    return {block: kind for block, kind in kinds.items() if kind in ("outfall", "pond", "tank")}
