"""Connects inlets, lids and subcatchments to their nodes."""

from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft, ends_of, ids_at, nearest
from dualdrain.read.assembly.joints import GAP_SNAPS
from dualdrain.read.features import NO_SHAPE

_LINE = shapely.GeometryType.LINESTRING


def _reach(draft: Draft) -> float:
    return GAP_SNAPS * draft.settings.snap_m


def _by_name(draft: Draft, table: str, column: str, known: pd.Index) -> None:
    """Follow merged nodes in `column`, and clear each name that is not among `known`."""
    rows = draft[table]
    names = rows[column].map(draft.node_named).astype(object)
    lost = (names != "") & ~names.isin(known)
    findings = {
        id_: (
            Message("findings.unknown_reference", name=name, column=column),
            Message("assembly.nearest_used"),
        )
        for id_, name in names[lost].items()
    }
    draft.infer(table, findings, "unknown-reference", column, severity="warning")
    rows[column] = names.mask(lost, "")


def _sewer_at(draft: Draft, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the node at each place, or else the pipe that it is on, and how far off that is."""
    node, to_node = nearest(places, draft.shapes("manholes"), _reach(draft))
    pipe, to_pipe = nearest(places, draft.shapes("pipes"), _reach(draft))
    on_pipe = (to_node > draft.settings.snap_m) & (to_pipe < to_node)
    nodes = ids_at(draft["manholes"], np.where(on_pipe, -1, node))
    return nodes, ids_at(draft["pipes"], np.where(on_pipe, pipe, -1)), np.where(on_pipe, to_pipe, to_node)


def _street_end_first(draft: Draft, ends: np.ndarray, to_sewer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each line the column of its end on the street, and the gutter node there."""
    node, to_gutter = nearest(ends, draft.shapes("gutter_nodes"), _reach(draft))
    misfit = to_gutter.clip(max=2 * _reach(draft)) + to_sewer.clip(max=2 * _reach(draft))[:, ::-1]
    street = misfit.argmin(axis=1)
    return street, ids_at(draft["gutter_nodes"], node[np.arange(len(ends)), street])


def _fill(rows: pd.DataFrame, which: np.ndarray, **columns: np.ndarray) -> None:
    """Set the columns of the chosen rows wherever they are empty."""
    for column, values in columns.items():
        own = rows[column].to_numpy(dtype=object, copy=True)
        own[which] = np.where(own[which] == "", values, own[which])
        rows[column] = pd.Series(own, rows.index, object)


def attach_inlets(draft: Draft) -> None:
    inlets = draft["inlets"]
    if inlets.empty:
        return
    shapes = draft.shapes("inlets")
    joints = _follow_inlet_links(draft)
    drawn = shapely.get_type_id(shapes) == _LINE
    ends, rows = ends_of(shapes[drawn]), np.arange(drawn.sum())
    street, gutter_nodes = _street_end_first(draft, ends, _sewer_at(draft, ends)[2])
    shapes[drawn], joints[drawn] = ends[rows, street], ends[rows, 1 - street]
    inlets["geometry"] = shapes
    _fill(inlets, drawn, gutter_node=gutter_nodes)
    at_node = nearest(shapes[~drawn], draft.shapes("gutter_nodes"), draft.settings.snap_m)[0]
    _fill(inlets, ~drawn, gutter_node=ids_at(draft["gutter_nodes"], at_node))
    _by_name(draft, "inlets", "gutter_node", draft["gutter_nodes"].index)
    if draft["pipes"].empty:
        return

    target = inlets["drains_to"].map(draft.node_named).to_numpy(dtype=object)
    is_node = pd.Index(target).isin(draft["manholes"].index)
    _fill(inlets, is_node, sewer_node=target[is_node])
    is_pipe = pd.Index(target).isin(draft["pipes"].index) & ~is_node
    _fill(inlets, is_pipe, pipe=target[is_pipe])
    unknown = (target != "") & ~is_node & ~is_pipe & (inlets["sewer_node"] + inlets["pipe"] == "")
    draft.note_counts(
        inlets[unknown & shapely.is_missing(joints)],
        "warning",
        "unknown-reference",
        lambda count: Message("assembly.unknown_targets", count=count),
        "pipe",
    )
    _by_name(draft, "inlets", "sewer_node", draft["manholes"].index)
    _by_name(draft, "inlets", "pipe", draft["pipes"].index)
    untied = (inlets["sewer_node"] + inlets["pipe"] == "").to_numpy()
    nodes, pipes, _ = _sewer_at(draft, joints[untied])
    _fill(inlets, untied, sewer_node=nodes, pipe=pipes)
    inlets["pipe"] = inlets["pipe"].mask(inlets["sewer_node"] != "", "")
    _place_on_pipes(draft, np.where(shapely.is_missing(joints), shapes, joints))

    off_gutter = (inlets["gutter_node"] == "") & (len(draft["gutters"]) > 0)
    loose = drawn & ((inlets["sewer_node"] + inlets["pipe"] == "") | off_gutter)
    finding = (Message("findings.loose_inlet_line"), Message("assembly.nearest_are_used"))
    remedy = Message("assembly.move_ends")
    draft.infer(
        "inlets", dict.fromkeys(inlets.index[loose], finding), "gap", remedy=remedy, severity="warning"
    )


def _follow_inlet_links(draft: Draft) -> np.ndarray:
    """Return the point at which each inlet's connection meets the sewer, or None, and note what it names."""
    inlets, links = draft["inlets"], draft["inlet_links"]
    points, ends = draft.shapes("inlets"), ends_of(draft.shapes("inlet_links"))
    found, apart = nearest(ends, points, draft.settings.snap_m)
    named = inlets.index.get_indexer(links["inlet"])
    apart = np.where(named[:, None] >= 0, shapely.distance(points[named][:, None], ends), apart)
    rows, start = np.arange(len(links)), np.nan_to_num(apart, posinf=1e9).argmin(axis=1)
    owner = np.where(named >= 0, named, found[rows, start])
    connected = owner >= 0
    joints, targets = np.full(len(inlets), None), np.full(len(inlets), "", object)
    joints[owner[connected]], targets[owner[connected]] = (
        ends[rows, 1 - start][connected],
        links["drains_to"].to_numpy()[connected],
    )
    _fill(inlets, targets != "", drains_to=targets[targets != ""])
    draft.note_counts(
        links[~connected], "warning", "lone-link", lambda count: Message("assembly.lone_links", count=count)
    )
    return joints


def _place_on_pipes(draft: Draft, joints: np.ndarray) -> None:
    """Give each inlet on a pipe its station, on the nearest piece if that pipe was split."""
    inlets, pipes, lines = draft["inlets"], draft["pipes"], draft.shapes("pipes")
    sources = list(
        zip(
            pipes["source_file"],
            pipes["source_layer"],
            pipes["source_entity"],
            pipes["given_id"],
            strict=True,
        )
    )
    pieces = defaultdict(list)
    for position, source in enumerate(sources):
        pieces[source if source[2] else position].append(position)
    host = pipes.index.get_indexer(inlets["pipe"])
    unplaced = (host >= 0) & inlets["station_m"].isna().to_numpy()
    for inlet in np.flatnonzero(unplaced):
        if len(choices := pieces.get(sources[host[inlet]], [])) > 1:
            host[inlet] = choices[np.argmin(shapely.distance(lines[choices], joints[inlet]))]
    inlets["pipe"] = pd.Series(ids_at(pipes, host), inlets.index, object)
    share = shapely.line_locate_point(lines[host[unplaced]], joints[unplaced], normalized=True)
    inlets.loc[unplaced, "station_m"] = np.nan_to_num(share) * pipes["length_m"].to_numpy()[host[unplaced]]


def attach_lids(draft: Draft) -> None:
    lids, shapes = draft["lids"], draft.shapes("lids")
    if lids.empty:
        return
    _by_name(draft, "lids", "manhole", draft["manholes"].index)
    _by_name(draft, "lids", "gutter_node", draft["gutter_nodes"].index)
    manholes = draft["manholes"][draft["manholes"]["kind"] != "outfall"]
    ends = np.where((shapely.get_type_id(shapes) == _LINE)[:, None], ends_of(shapes), shapes[:, None])
    manhole, to_manhole = nearest(ends, manholes["geometry"].to_numpy(), _reach(draft))
    street, gutter_nodes = _street_end_first(draft, ends, to_manhole)
    manhole = manhole[np.arange(len(lids)), 1 - street]
    _fill(lids, np.ones(len(lids), bool), gutter_node=gutter_nodes, manhole=ids_at(manholes, manhole))
    loose = ~lids["manhole"].isin(manholes.index) | (lids["gutter_node"] == "")
    text = Message("findings.loose_lid")
    draft.note(
        "lids", dict.fromkeys(lids.index[loose], text), "warning" if draft.settings.guess else "error", "gap"
    )
    draft["lids"] = lids[~loose].assign(geometry=manholes["geometry"][lids["manhole"][~loose]].to_numpy())


def _draining(areas: pd.DataFrame, nodes: pd.Index) -> pd.Index:
    """Return the subcatchments that others may drain to: those whose own water runs in no circle."""
    onward, waiting = areas["outlet"], areas["outlet"].isin(areas.index.difference(nodes))
    while (freed := waiting & onward.isin(areas.index[~waiting])).any():
        waiting &= ~freed
    return areas.index[~waiting]


def attach_subcatchments(draft: Draft) -> None:
    areas = draft["subcatchments"]
    if areas.empty:
        return
    nodes = pd.concat([draft["manholes"]["geometry"], draft["gutter_nodes"]["geometry"]])
    known = nodes.index.union(draft["inlets"].index)
    if len(draft["pipes"]):
        _follow_outlet_lines(draft)
        _by_name(draft, "subcatchments", "outlet", known.union(_draining(areas, known)))
    shapes = draft.shapes("subcatchments")
    shapes = np.where(
        shapely.is_missing(shapes),
        np.append(nodes, NO_SHAPE)[nodes.index.get_indexer(areas["outlet"])],
        shapes,
    )
    areas["geometry"] = shapes
    areas["area_m2"] = areas["area_m2"].fillna(pd.Series(shapely.area(shapes), areas.index))
    faults = {
        **dict.fromkeys(areas.index[~(areas["area_m2"] > 0)], Message("findings.no_area")),
        **dict.fromkeys(areas.index[shapely.is_missing(shapes)], Message("findings.no_place_or_outlet")),
    }
    draft.note("subcatchments", faults, "error", "missing-area", "area_m2")
    draft.drop("subcatchments", faults)


def _follow_outlet_lines(draft: Draft) -> None:
    """Give each line's node to the area round its other end; of several, the one whose centre is nearest."""
    areas, links, shapes = draft["subcatchments"], draft["outlet_links"], draft.shapes("subcatchments")
    ends, rows, far = ends_of(draft.shapes("outlet_links")), np.arange(len(links)), 2 * _reach(draft)
    centres = shapely.centroid(shapes)
    area, to_area = nearest(ends, centres, draft.settings.snap_m)
    inside, around = shapely.STRtree(shapes).query(np.where(area < 0, ends, NO_SHAPE).ravel(), "intersects")
    order = np.argsort(-shapely.distance(ends.ravel()[inside], centres[around]))
    area.flat[inside[order]], to_area.flat[inside[order]] = around[order], draft.settings.snap_m
    manhole, to_manhole = nearest(ends, draft.shapes("manholes"), _reach(draft))
    gutter, to_gutter = nearest(ends, draft.shapes("gutter_nodes"), _reach(draft))
    start = (to_area.clip(max=far) + np.minimum(to_manhole, to_gutter).clip(max=far)[:, ::-1]).argmin(axis=1)
    area, end = area[rows, start], (rows, 1 - start)
    # Where the two systems' nodes coincide, a street drains to its gutter and all else to the sewer.
    bias = np.where(areas["kind"].to_numpy()[area] == "street", 0.01, -0.01)
    outlets = np.where(
        to_gutter[end] < to_manhole[end] + bias,
        ids_at(draft["gutter_nodes"], gutter[end]),
        ids_at(draft["manholes"], manhole[end]),
    )
    connected = (area >= 0) & (outlets != "")
    found = np.full(len(areas), "", object)
    found[area[connected]] = outlets[connected]
    _fill(areas, found != "", outlet=found[found != ""])
    text = Message("findings.loose_outlet_line")
    draft.note("outlet_links", dict.fromkeys(links.index[~connected], text), "warning", "gap")
