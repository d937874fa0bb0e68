"""The ways out of the streets: outfalls where they leave the area, and spills out of their low points."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.area import around
from dualdrain.layout.geometry import Indices, ends, heading, nearest, segments, straight
from dualdrain.layout.graphs import Graph
from dualdrain.layout.notes import numbered
from dualdrain.layout.streets.levels import fine_terrain
from dualdrain.messages import Message
from dualdrain.network import Network, make_table

_MARGIN_M = 20.0  # the area's edge lies this far outside the outermost gutters
_AT_EDGE_M = _MARGIN_M + 10
_EXIT_M = 12.0  # length of the gutter that leads out
_LEAST_EXIT_GRADE = 0.003
_FARTHEST_SPILL_M = 150.0
_SPILL_WIDTH_M = 20.0


def gutter_graph(network: Network, *more: pd.DataFrame) -> Graph:
    """Return the gutters, and `more` links, as a graph whose nodes are positions among the gutter nodes."""
    nodes, gutters = network.gutter_nodes.index, pd.concat([network.gutters, *more])
    start, end = nodes.get_indexer(gutters.from_node), nodes.get_indexer(gutters.to_node)
    inside = (start >= 0) & (end >= 0)
    return Graph(len(nodes), start[inside], end[inside], gutters.length_m.to_numpy()[inside])


def facing_pairs(network: Network) -> pd.DataFrame:
    """Return each gutter `node` with those `facing` it: over the crown first, and then over a crossing."""
    spills, gutters = network.spills, network.gutters
    pairs = [
        links[order].to_numpy()
        for links in (spills[spills.kind == "crown"], gutters[gutters.kind == "crossing"])
        for order in (["from_node", "to_node"], ["to_node", "from_node"])
    ]
    return pd.DataFrame(np.concatenate(pairs), columns=["node", "facing"])


def ways_out(network: Network, *, to_scale: bool) -> pd.Series:
    """Return, for each gutter node at the edge of the area, the nearest point outside it.

    On a map that is not to scale nothing is known of a street's neighbours, so every node is at the edge.
    """
    nodes = network.gutter_nodes.geometry
    if not to_scale:
        return pd.Series(
            shapely.points(shapely.get_coordinates(nodes.to_numpy()) + _MARGIN_M / 2), nodes.index
        )
    edge = segments([around(network.gutters.geometry.to_numpy(), _MARGIN_M)])[0]
    found, distance = nearest(nodes.to_numpy(), edge)
    outside = shapely.get_point(shapely.shortest_line(nodes.to_numpy(), edge[found]), 1)
    return pd.Series(outside, nodes.index)[distance <= _AT_EDGE_M]


def add_exits(network: Network, at_edge: Collection[str], at_outfall: Collection[str]) -> Network:
    """Carry each gutter that falls to one of these dead ends on to a surface outfall of its own.

    Where the sewer leaves the area, so does a street that is only level.
    """
    gutters, levels = pd.DataFrame(network.gutters), network.gutter_nodes.level_m
    turned = gutters.assign(
        from_node=gutters.to_node,
        to_node=gutters.from_node,
        road_side=-gutters.road_side,
        geometry=shapely.reverse(gutters.geometry.to_numpy()),
    )
    last = pd.concat([gutters, turned], ignore_index=True)
    last["low"] = last.to_node.map(levels)
    last["grade"] = (last.from_node.map(levels) - last.low) / last.length_m
    falls = last.grade.groupby(last.to_node).transform("min")
    leaves = (last.to_node.isin(at_edge) & (falls > 1e-6)) | (
        last.to_node.isin(at_outfall) & (falls > -_LEAST_EXIT_GRADE)
    )
    last = last[leaves].drop_duplicates("to_node")

    lines = last.geometry.to_numpy()
    tips = ends(lines)[1]
    beyond = tips + _EXIT_M * heading(lines, shapely.length(lines), 5)
    inverts = last.low - _EXIT_M * last.grade.clip(lower=_LEAST_EXIT_GRADE)
    network, outfalls = _with_outfalls(network, shapely.points(beyond), inverts.to_numpy())
    exits = last.drop(columns=["low", "grade"]).assign(
        from_node=last.to_node, to_node=outfalls, length_m=_EXIT_M, geometry=straight(tips, beyond)
    )
    exits.index = numbered("exit", len(exits), [*gutters.index, *network.pipes.index])
    messages = {id_: Message("layout.street_exit", id=id_) for id_ in outfalls}
    network = network.replace(gutters=pd.concat([network.gutters, make_table("gutters", exits)]))
    return network.noting(network.problems_at("outfalls", messages, "assumption", "surface-outfall"))


def _with_outfalls(network: Network, points: np.ndarray, levels: Floats) -> tuple[Network, list[str]]:
    count = len(network.surface.outfalls)
    names = numbered("out", len(points), network.node_levels().index, first=count + 1)
    added = make_table("outfalls", {"id": names, "system": "surface", "invert_m": levels, "geometry": points})
    return network.replace(outfalls=pd.concat([network.outfalls, added])), names


def join_given_outfalls(network: Network) -> Network:
    """Let the nearest gutter node spill freely to each surface outfall that nothing reaches."""
    outfalls, nodes = network.outfalls.copy(), network.gutter_nodes
    loose = outfalls[
        (outfalls.system == "surface")
        & ~outfalls.index.isin(
            [*network.gutters.to_node, *network.gutters.from_node, *network.spills.to_node]
        )
    ]
    nodes = nodes.iloc[nearest(loose.geometry.to_numpy(), nodes.geometry.to_numpy())[0]]
    outfalls.loc[loose.index, "invert_m"] = inverts = np.where(
        loose.invert_m.isna(), nodes.level_m, loose.invert_m
    )
    messages = {
        id_: Message("layout.loose_outfall", id=id_, node=node)
        for id_, node in zip(loose.index, nodes.index, strict=True)
    }
    network = _with_spills(
        network.replace(outfalls=outfalls),
        list(nodes.index),
        list(loose.index),
        np.maximum(inverts, nodes.level_m.to_numpy()),
    )
    return network.noting(network.problems_at("outfalls", messages, "assumption", "surface-outfall"))


def add_overland_spills(network: Network, outside: pd.Series, depth_m: float, *, to_scale: bool) -> Network:
    """Give every pond that cannot run on along a street a spill, at the lowest way across the lots.

    That way leads to another street, or from the edge of the area to a surface outfall at `outside`.
    """
    nodes = network.gutter_nodes
    places, levels = shapely.get_coordinates(nodes.geometry.to_numpy()), nodes.level_m.to_numpy()
    edge, sea = nodes.index.get_indexer(outside.index), len(nodes)
    a, b = _neighbours(places) if to_scale else (edge[:0], edge[:0])
    a, b = np.where(levels[a] >= levels[b], (a, b), (b, a))
    ways = pd.DataFrame({"start": np.r_[a, edge], "end": np.r_[b, np.full(len(edge), sea)]})
    targets = np.concatenate([places[b], shapely.get_coordinates(outside.to_numpy())])
    ways["crest_m"] = levels[ways.start] + np.fmax(
        depth_m, _ridges(network, places[ways.start], targets) if to_scale else 0
    )
    # Of two ways as low, the shorter wins, and one to another street before one out of the area.
    ways["length_m"] = np.linalg.norm(targets - places[ways.start], axis=1) + _FARTHEST_SPILL_M * (
        ways.end == sea
    )
    ways = _needed(network, ways)

    leaving = ways.end == sea
    network, outfalls = _with_outfalls(
        network, shapely.points(targets[ways.index[leaving]]), levels[ways.start[leaving]]
    )
    ways.loc[~leaving, "to_node"], ways.loc[leaving, "to_node"] = nodes.index[ways.end[~leaving]], outfalls
    before = len(network.spills)
    network = _with_spills(
        network, list(nodes.index[ways.start]), list(ways.to_node), ways.crest_m.to_numpy()
    )
    messages = {
        id_: Message(
            "layout.spill_out" if way.end == sea else "layout.spill_to_street",
            id=id_,
            depth=way.depth_m,
            node=way.bottom,
        )
        for id_, way in zip(network.spills.index[before:], ways.itertuples(), strict=True)
    }
    return network.noting(network.problems_at("spills", messages, "assumption", "overland-spill"))


def _neighbours(places: Floats) -> tuple[Indices, Indices]:
    """Return the pairs of nodes with no other between them, and near enough to spill to each other."""
    lines = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(places), only_edges=True))
    lines = lines[shapely.length(lines) <= _FARTHEST_SPILL_M]
    tree = KDTree(places)
    a, b = (tree.query(tips)[1] for tips in ends(lines))
    return a, b


def _ridges(network: Network, starts: Floats, targets: Floats) -> Floats:
    """Return how far the terrain rises above each start on the way to its target; NaN if that is unknown."""
    if (terrain := fine_terrain(network)) is None:
        return np.full(len(starts), np.nan)
    path = starts + np.linspace(0, 1, 12)[:, None, None] * (targets - starts)
    ground = terrain.levels(path[..., 0], path[..., 1])
    return np.fmax.reduce(ground) - ground[0]


def _needed(network: Network, ways: pd.DataFrame) -> pd.DataFrame:
    """Return the `ways` that rising water takes, with the `bottom` and `depth_m` of each one's pond."""
    nodes, levels = network.gutter_nodes.index, network.node_levels()
    links = pd.concat([network.gutters, network.spills])
    sills = np.fmax(links.crest_m, np.maximum(links.from_node.map(levels), links.to_node.map(levels)))
    # Every outfall becomes the last node, which stands for all that lies outside.
    start, end = (nodes.get_indexer(links[column]) % (len(nodes) + 1) for column in ("from_node", "to_node"))
    streets = pd.DataFrame(
        {"start": start, "end": end, "crest_m": sills.to_numpy(), "length_m": 0.0},
        index=np.full(len(links), -1),
    )
    heights = [*network.gutter_nodes.level_m, -np.inf]
    ponds, bottoms, taken = DisjointSet(range(len(heights))), list(range(len(heights))), {}
    for way in pd.concat([streets, ways]).sort_values(["crest_m", "length_m"]).itertuples():
        low, high = sorted((bottoms[ponds[way.start]], bottoms[ponds[way.end]]), key=heights.__getitem__)
        if ponds.merge(way.start, way.end):
            bottoms[ponds[way.start]] = low
            if way.Index >= 0:
                taken[way.Index] = nodes[high], way.crest_m - heights[high]
    return ways.loc[list(taken)].assign(
        bottom=[node for node, _ in taken.values()],
        depth_m=[depth for _, depth in taken.values()],
        to_node="",
    )


def _with_spills(network: Network, from_nodes: list[str], to_nodes: list[str], crests: Floats) -> Network:
    points = network.node_points()
    lines = straight(*(shapely.get_coordinates(points[nodes].to_numpy()) for nodes in (from_nodes, to_nodes)))
    count = (network.spills.kind == "overland").sum()
    names = numbered("spill", len(lines), [*network.spills.index, *network.pipes.index], first=count + 1)
    added = {
        "id": names,
        "from_node": from_nodes,
        "to_node": to_nodes,
        "kind": "overland",
        "crest_m": crests,
        "width_m": _SPILL_WIDTH_M,
        "geometry": lines,
    }
    return network.replace(spills=pd.concat([network.spills, make_table("spills", added)]))
