"""Connects lines to nodes: pipes to manholes, and gutters to gutter nodes."""

from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.schema import SOURCE_COLUMNS
from dualdrain.read.assembly.draft import NODES_OF, Draft, ends_of, ids_at, nearest, xy
from dualdrain.read.features import NO_SHAPE

SAME_PLACE_M = 0.05
GAP_SNAPS = 5  # a loose end is drawn to a node within this many snapping distances, with a warning
STRUCTURE_M = 50.0  # loose ends this near, that name the same node, meet in a tank or a pond
MOST_LINES = 0.85  # of a layer's, for its other lines to be taken as drawn the same way
ENDS = ["from_node", "to_node"]


def connect_ends(draft: Draft, links: str) -> None:
    """Give every link two nodes: by the names that it gives, else by place, else new ones."""
    rows = draft[links]
    if rows.empty:
        return
    lines = draft.shapes(links)
    names = rows[ENDS].to_numpy(dtype=object, copy=True)
    _blank_placeholders(draft, links, names, lines)
    nodes = _find_named(draft, links, names, lines)
    points = draft.shapes(NODES_OF[links])
    named_points = np.append(points, NO_SHAPE)[nodes]

    drawn = ~shapely.is_missing(lines)
    backwards = _drawn_backwards(rows, named_points, ends_of(lines))
    lines[backwards] = shapely.reverse(lines[backwards])
    ends = ends_of(lines)
    twice = np.flatnonzero(drawn & (names[:, 0] == names[:, 1]))  # it can be right for one end at most
    farther = np.nan_to_num(shapely.distance(named_points, ends)[twice]).argmax(axis=1)
    nodes[twice, farther], names[twice, farther] = -1, ""
    _check_far_names(draft, links, nodes, ends)
    nodes = np.where(nodes >= 0, nodes, nearest(ends, points, draft.settings.snap_m)[0])

    whole = drawn | (nodes >= 0).all(axis=1)
    errors = {
        id_: Message("findings.unknown_node", name=name) if name else Message("findings.no_line_or_nodes")
        for id_, name in zip(rows.index[~whole], names[~whole, nodes[~whole].argmin(axis=1)], strict=True)
    }
    if links == "pipes" and draft.are_few(len(errors)):
        texts = {
            id_: Message("assembly.no_such_node", id=id_, name=name)
            for id_, name in zip(errors, names[~whole, nodes[~whole].argmin(axis=1)], strict=True)
        }
        draft.note(links, texts, "warning", "set-aside")
    elif len(points):
        draft.note(links, errors, "error", "unknown-node")
    else:
        draft.note_counts(
            rows[~whole], "error", "no-place", lambda count: Message("assembly.no_lines", count=count)
        )
    draft[links] = rows.assign(geometry=lines, directed=(names != "").any(axis=1), listed=~drawn)[whole]
    connected = ids_at(draft[NODES_OF[links]], nodes[whole])
    _connect_loose_ends(draft, links, connected, ends[whole], names[whole])
    draft[links][ENDS] = pd.DataFrame(connected, draft[links].index, ENDS, object)
    _drop_closed(draft, links)
    stretch_to_nodes(draft, links)


def _drawn_backwards(rows: pd.DataFrame, named_points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return which lines start at their `to_node`. One whose nodes are not found follows its layer."""
    gains = np.nansum(shapely.distance(named_points, ends) - shapely.distance(named_points, ends[:, ::-1]), 1)
    known = pd.Series(np.where(gains == 0, np.nan, gains > 0), rows.index)
    share = known.groupby([rows[column] for column in SOURCE_COLUMNS[:2]]).transform("mean")
    return np.asarray(known.fillna((share > MOST_LINES).astype(float)) == 1)


def _blank_placeholders(draft: Draft, links: str, names: np.ndarray, lines: np.ndarray) -> None:
    """Clear each name that no node has and that stands at many places, such as "END" or "1111"."""
    nodes = draft[NODES_OF[links]]
    loose = (names != "") & ~pd.Index(names.ravel()).isin([*nodes.index, *nodes["given_id"]]).reshape(-1, 2)
    places = pd.DataFrame((xy(ends_of(lines)[loose]) / STRUCTURE_M).round(), names[loose]).dropna()
    counts = places.reset_index().drop_duplicates().iloc[:, 0].value_counts()
    names[loose & pd.Index(names.ravel()).isin(counts.index[counts > 4]).reshape(-1, 2)] = ""


def _find_named(draft: Draft, links: str, names: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Return the position of the node that each end names, or -1. Of several with that name, the nearest."""
    nodes, points = draft[NODES_OF[links]], draft.shapes(NODES_OF[links])
    positions = defaultdict(list)
    for position, (id_, name) in enumerate(zip(nodes.index, nodes["given_id"], strict=True)):
        for key in {id_, name or id_}:
            positions[key].append(position)
    found = np.full(names.shape, -1)
    for row, end in np.argwhere(names != ""):
        if choices := positions.get(draft.node_named(names[row, end])):
            if len(choices) > 1 and lines[row] is not None:
                place = shapely.get_point(lines[row], -end)
                choices = [choices[np.argmin(shapely.distance(points[choices], place))]]
            found[row, end] = choices[0]
    return found


def _check_far_names(draft: Draft, links: str, nodes: np.ndarray, ends: np.ndarray) -> None:
    """Warn of each named node that is far from its end, and prefer one that lies right on that end."""
    table, points = draft[NODES_OF[links]], draft.shapes(NODES_OF[links])
    apart = shapely.distance(np.append(points, NO_SHAPE)[nodes], ends)
    far = (apart > GAP_SNAPS * draft.settings.snap_m) & (np.append(table["kind"], "")[nodes] != "pond")
    here = nearest(ends[far], points, draft.settings.snap_m)[0]
    for (row, end), other in zip(np.argwhere(far), here, strict=True):
        id_, name = draft[links].index[row], table.index[nodes[row, end]]
        distance = apart[row, end]
        if other >= 0 and other not in nodes[row] and not draft.is_overridden(links, id_, ENDS[end]):
            nodes[row, end] = other
            text = Message("findings.far_node_passed", node=name, distance=distance, other=table.index[other])
        else:
            text = Message("findings.far_node", node=name, distance=distance)
        draft.note(links, {id_: text}, "warning", "far-node", ENDS[end])


def _connect_loose_ends(
    draft: Draft, links: str, connected: np.ndarray, ends: np.ndarray, names: np.ndarray
) -> None:
    """Fill the blanks of `connected`, with a node that an end narrowly misses or with a new one."""
    table, snap = NODES_OF[links], draft.settings.snap_m
    loose = np.argwhere(connected == "")
    places, lines, rows = ends[connected == ""], draft.shapes(links), draft[links]
    near, gap = nearest(places, draft.shapes(table), GAP_SNAPS * snap)
    touching, host = shapely.STRtree(lines).query(places, "dwithin", snap)
    on_a_line = set(touching[host != loose[touching, 0]].tolist())
    link_names = set(rows["given_id"])
    new: list[tuple[str, np.ndarray]] = []
    namesakes: dict[str, int] = {}
    for group in _groups(places, snap):
        first, members = group[0], loose[group]
        name = next((name for name in names[tuple(members.T)] if name and name not in link_names), "")
        node = ids_at(draft[table], near[first])
        if node and not name and first not in on_a_line and node not in connected[members[:, 0]]:
            connected[tuple(members.T)] = node
            finding = (
                Message("findings.gap", distance=gap[first], node=node),
                Message("assembly.joined_to_node"),
            )
            remedy = Message("assembly.move_end", snap=snap)
            draft.infer(links, {rows.index[members[0, 0]]: finding}, "gap", remedy=remedy, severity="warning")
        elif name in namesakes and _one_structure(group, new[namesakes[name]][1], places, loose):
            new[namesakes[name]] = (name, np.append(new[namesakes[name]][1], group))
        else:
            namesakes |= {name: len(new)} if name else {}
            row, end = members[0]
            new.append((name or f"{rows.index[row]}{'ab'[end]}", group))
    if not new:
        return
    firsts = [group[0] for _, group in new]
    # Lines that meet where no manhole is drawn or named are a bend or a branch under ground.
    are_manholes = [
        group[0] not in on_a_line or name in names[tuple(loose[group].T)] or draft[table].empty
        for name, group in new
    ]
    ids = draft.free_ids(table, (name for name, _ in new))
    added = rows.iloc[loose[firsts, 0]][SOURCE_COLUMNS].assign(
        geometry=places[firsts], has_shaft=are_manholes
    )
    _add_nodes(draft, links, added, ids)
    for id_, (_, group) in zip(ids, new, strict=True):
        connected[tuple(loose[group].T)] = id_


def _add_nodes(draft: Draft, links: str, nodes: pd.DataFrame, ids: list[str]) -> None:
    """Add `nodes`, which are indexed by the link that ends at each, under these ids."""
    draft.add(NODES_OF[links], nodes.set_axis(ids).assign(added=True))
    findings = {
        id_: (
            Message(
                "findings.pipe_ends_here" if links == "pipes" else "findings.gutter_ends_here", link=link
            ),
            Message("assembly.added"),
        )
        for id_, link in zip(ids, nodes.index, strict=True)
    }
    remedy = Message("assembly.draw_node", snap=draft.settings.snap_m)
    draft.infer(NODES_OF[links], findings, "missing-node", remedy=remedy)


def _one_structure(one: np.ndarray, other: np.ndarray, places: np.ndarray, loose: np.ndarray) -> bool:
    """Whether two groups of loose ends are near each other, with no link of their own between them."""
    near = places[one[0]].distance(places[other[0]]) < STRUCTURE_M
    return near and not np.isin(loose[one, 0], loose[other, 0]).any()


def _groups(points: np.ndarray, reach: float) -> list[np.ndarray]:
    """Return positions in groups, each within `reach` of its first."""
    one, other = shapely.STRtree(points).query(points, "dwithin", reach)
    starts = np.searchsorted(one, np.arange(len(points) + 1))
    free, groups = np.ones(len(points), bool), []
    for position in range(len(points)):
        if free[position]:
            close = np.union1d(other[starts[position] : starts[position + 1]], [position])
            groups.append(close[free[close]])
            free[close] = False
    return groups


def _drop_closed(draft: Draft, links: str) -> None:
    rows = draft[links]
    closed = rows[rows["from_node"] == rows["to_node"]]
    texts = {id_: Message("findings.closed_left_out", node=node) for id_, node in closed["from_node"].items()}
    draft.note(links, texts, "warning", "zero-length")
    draft.drop(links, texts)


def stretch_to_nodes(draft: Draft, links: str) -> None:
    """Move each line's ends on to its nodes, and draw the links that have no line."""
    rows, nodes = draft[links], draft[NODES_OF[links]]
    if rows.empty:
        return
    places = xy(draft.shapes(NODES_OF[links]))
    lines = draft.shapes(links)
    lines[shapely.is_missing(lines)] = shapely.LineString([(0, 0), (0, 0)])
    vertices, owner = shapely.get_coordinates(lines, return_index=True)
    last = np.cumsum(np.bincount(owner)) - 1
    vertices[np.append(0, last[:-1] + 1)] = places[nodes.index.get_indexer(rows["from_node"])]
    vertices[last] = places[nodes.index.get_indexer(rows["to_node"])]
    rows["geometry"] = shapely.linestrings(vertices, indices=owner)


def reverse(draft: Draft, links: str, which: np.ndarray) -> None:
    """Turn the chosen links round, with every value that belongs to an end or a side."""
    if not which.any():
        return
    rows = draft[links]
    for start in [column for column in rows.columns if column.startswith("from_")]:
        pair = [start, start.replace("from_", "to_")]
        # With every row chosen, pandas would give a view, and the swap would overwrite one column.
        rows.loc[which, pair] = rows.loc[which, pair[::-1]].to_numpy(copy=True)
    for column in rows.columns.intersection(["slope", "road_side"]):
        rows.loc[which, column] *= -1
    lines = draft.shapes(links)
    rows["geometry"] = np.where(which, shapely.reverse(lines), lines)
