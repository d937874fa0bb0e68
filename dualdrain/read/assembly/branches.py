"""Splits a line where a node stands on it: a branch that joins mid-pipe, or a line through manholes."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from dualdrain.messages import Message
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.read.assembly.draft import NODES_OF, Draft
from dualdrain.read.assembly.joints import ENDS, SAME_PLACE_M, stretch_to_nodes
from dualdrain.read.columns import END_LEVELS

SHORT_M = 2.0  # a piece shorter than this would set the engine's time step
CLEAR_M = 0.5  # a node this far under or over a pipe belongs to a sewer that only crosses it

Cuts = dict[str, list[tuple[float, str]]]  # for each link, the stations and nodes at which it is split


def split_at_nodes(draft: Draft, links: str) -> None:
    """Split the links. The first piece keeps its link's id, and the others get ".2", ".3" and so on."""
    cuts = _spare_short_pieces(draft, links, _find_cuts(draft, links))
    if not cuts:
        return
    rows = draft[links]
    pieces: list[dict[str, Any]] = []
    names, texts = [], {}
    for id_, row in rows.loc[list(cuts)].to_dict("index").items():
        stops = [(0.0, row["from_node"]), *sorted(cuts[id_]), (row["geometry"].length, row["to_node"])]
        pieces += [_piece(row, start, end) for start, end in pairwise(stops)]
        names += [id_, *(f"{id_}.{number}" for number in range(2, len(stops)))]
        texts[id_] = Message("findings.split", nodes=[node for _, node in stops[1:-1]])
    draft.note(links, texts, "assumption", "split")
    draft.drop(links, cuts)
    draft.add(links, pd.DataFrame(pieces, index=draft.free_ids(links, names)))
    stretch_to_nodes(draft, links)


def _find_cuts(draft: Draft, links: str) -> Cuts:
    rows, nodes = draft[links], draft[NODES_OF[links]]
    lines, points = draft.shapes(links), draft.shapes(NODES_OF[links])
    ends = nodes.index.get_indexer(rows[ENDS].to_numpy().ravel()).reshape(-1, 2)
    node, link = shapely.STRtree(lines).query(points, "dwithin", draft.settings.snap_m)
    station = shapely.line_locate_point(lines[link], points[node])
    length = shapely.length(lines[link])
    apart = shapely.distance(lines[link], points[node])
    inside = (ends[link] != node[:, None]).all(axis=1) & (station > 0.01) & (station < length - 0.01)

    degree = np.bincount(ends.ravel(), minlength=len(nodes))[node]
    directed = rows["directed"].to_numpy()
    inverts, levels = _levels(draft, links, ends)
    falling = levels > levels[:, ::-1] + 0.01
    has_way_on = np.isin(node, np.append(ends[directed, 0], ends[falling & ~directed[:, None]]))
    at_vertex = shapely.dwithin(shapely.extract_unique_points(lines[link]), points[node], SAME_PLACE_M)
    # A link that names its own nodes is split only for a branch that would otherwise lead nowhere.
    joins = np.where(
        directed[link],
        ~has_way_on & ((degree > 0) | (apart <= SAME_PLACE_M)),
        ((degree <= 1) & ~has_way_on) | at_vertex | nodes["added"].to_numpy()[node],
    )
    joins &= ~rows["kind"].isin(STRUCTURE_KINDS).to_numpy()[link]
    joins &= inside & (nodes["kind"].to_numpy()[node] != "outfall")
    joins &= ~(inverts[node] < levels[link].min(axis=1) - CLEAR_M) & ~(
        inverts[node] > levels[link].max(axis=1) + CLEAR_M
    )
    neighbours = {frozenset(pair) for pair in ends.tolist()}
    cuts: Cuts = defaultdict(list)
    used = set()
    for hit in np.flatnonzero(joins)[np.argsort(apart[joins], kind="stable")]:
        alongside = any(frozenset((node[hit], other)) in neighbours for other in ends[link[hit]])
        if not alongside and (node[hit] not in used or at_vertex[hit]):
            used.add(node[hit])
            cuts[rows.index[link[hit]]].append((station[hit], nodes.index[node[hit]]))
    return dict(cuts)


def _spare_short_pieces(draft: Draft, links: str, cuts: Cuts) -> Cuts:
    """Move each branch that joins just beside a node on to that node, and return the other cuts."""
    rows, nodes = draft[links], draft[NODES_OF[links]]
    neighbours = set(map(frozenset, rows[ENDS].to_numpy().tolist()))
    # A node that splits two links, or that ends a split one, must stay.
    uses = Counter(node for stops in cuts.values() for _, node in stops) + Counter(
        rows.loc[list(cuts), ENDS].to_numpy().flat
    )
    kept: Cuts = {}
    moved: dict[str, str] = {}
    for id_, stops in cuts.items():
        start, end, line = rows.loc[id_, [*ENDS, "geometry"]]
        last = (0.0, start)
        for station, node in sorted(stops):
            gap, other = min((station - last[0], last[1]), (line.length - station, end))
            free = nodes.at[node, "added"] and uses[node] == 1
            if gap < SHORT_M and free and frozenset((node, other)) not in neighbours:
                moved[node] = other
            else:
                last = (station, node)
                kept.setdefault(id_, []).append(last)
    if moved:
        texts = {
            node: Message("findings.short_piece", distance=SHORT_M, other=other)
            for node, other in moved.items()
        }
        draft.note(NODES_OF[links], texts, "assumption", "short-piece")
        draft.drop(NODES_OF[links], moved)
        draft.merged |= moved
        for column in ENDS:
            rows[column] = rows[column].map(draft.node_named).astype(object)
        stretch_to_nodes(draft, links)
    return kept


def _levels(draft: Draft, links: str, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the known levels of sewer nodes and of pipes' ends. Gutters meet whatever their levels."""
    if links != "pipes":
        return np.full(len(draft[NODES_OF[links]]), np.nan), np.full(ends.shape, np.nan)
    inverts, own = draft["manholes"]["invert_m"].to_numpy(), draft["pipes"][END_LEVELS].to_numpy()
    return inverts, np.where(np.isnan(own), inverts[ends], own)


def _piece(row: dict[str, Any], start: tuple[float, str], end: tuple[float, str]) -> dict[str, Any]:
    line = row["geometry"]
    part = substring(line, start[0], max(end[0], start[0] + 1e-6))
    piece = row | {"from_node": start[1], "to_node": end[1], "geometry": part, "added": start[0] > 0}
    piece["length_m"] = row["length_m"] * part.length / line.length
    if "from_invert_m" in row:
        first, last = row["from_invert_m"], row["to_invert_m"]
        if start[0] > 0:
            piece |= {
                "from_invert_m": first + (last - first) * start[0] / line.length,
            } | dict.fromkeys(["from_depth_m", "from_rim_m", "from_offset_m", "entry_loss"], np.nan)
            piece["entrance"] = ""
        if end[0] < line.length:
            piece |= {"to_invert_m": first + (last - first) * end[0] / line.length}
            piece |= dict.fromkeys(
                ["to_depth_m", "to_rim_m", "to_offset_m", "exit_loss", "flap_gate"], np.nan
            )
    return piece
