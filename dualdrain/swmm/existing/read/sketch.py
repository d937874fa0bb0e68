"""Places for nodes that have none, from the links between them and those links' lengths."""

import math
from collections.abc import Mapping

import networkx as nx
import numpy as np
from scipy.sparse.linalg import spsolve

from dualdrain.hydraulics.sections import Floats
from dualdrain.swmm.existing.read.objects import Node

_STRUCTURE_M = 5.0  # the length at which a pump, weir, orifice or outlet is drawn
_GAP_M = 100.0  # between parts of the network that no link joins


def sketch(nodes: list[Node], placed: Mapping[Node, Floats]) -> dict[Node, Floats]:
    """Return a place for every node: strung between placed ones where it can be, and else on a fan."""
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    for link in (link for node in nodes for link in node.links if link.start is not link.end):
        length = link.length_m if link.is_conduit else _STRUCTURE_M
        graph.add_edge(link.start, link.end, length=length, pull=1 / length)
    places = dict(placed) | _strung_between(graph, placed)
    if places:
        _fan_out(graph, places, list(places))
    right, low = np.max(list(places.values()), axis=0) if places else (0.0, 0.0)
    for root in sorted(nodes, key=lambda node: (not node.is_outfall, node.invert_m)):
        if root not in places:
            part = {root: np.zeros(2)}
            _fan_out(graph, part, [root])
            xs = [x for x, _ in part.values()]
            places |= {
                node: place + np.array([right + _GAP_M - min(xs), low]) for node, place in part.items()
            }
            right += _GAP_M + max(xs) - min(xs)
    return places


def _strung_between(graph: nx.Graph, placed: Mapping[Node, Floats]) -> dict[Node, Floats]:
    """Return places, as if links were springs, for the nodes that lie on a way between two placed ones."""
    anchor = object()
    anchored = nx.Graph(graph.edges)
    anchored.add_edges_from((anchor, node) for node in placed)
    between = {node for part in nx.biconnected_components(anchored) if anchor in part for node in part}
    free = [node for node in graph if node in between and node not in placed]
    if not free:
        return {}
    springs = nx.laplacian_matrix(graph, [*free, *placed], weight="pull").tocsr()[: len(free)]
    pulls = -springs[:, len(free) :] @ np.array(list(placed.values()))
    return dict(zip(free, spsolve(springs[:, : len(free)].tocsc(), pulls).reshape(-1, 2), strict=True))


def _fan_out(graph: nx.Graph, places: dict[Node, Floats], roots: list[Node]) -> None:
    """Place all that hangs from `roots`. Each branch has a wedge of its own, so no two cross."""
    children: dict[Node, list[Node]] = {root: [] for root in roots}
    order = list(roots)
    for parent in order:
        for node in graph[parent]:
            if node not in children:
                children[parent].append(node)
                children[node] = []
                order.append(node)
    tips: dict[Node, int] = {}
    for node in reversed(order):
        tips[node] = sum(tips[child] for child in children[node]) or 1
    wedges = {
        root: (_away(graph, places, root), math.pi if len(roots) > 1 else 1.9 * math.pi) for root in roots
    }
    for parent in order:
        middle, width = wedges[parent]
        edge = middle - width / 2
        for child in children[parent]:
            share = width * tips[child] / tips[parent]
            angle, edge = edge + share / 2, edge + share
            wedges[child] = angle, share
            step = graph[parent][child]["length"] * np.array([math.cos(angle), math.sin(angle)])
            places[child] = places[parent] + step


def _away(graph: nx.Graph, places: Mapping[Node, Floats], node: Node) -> float:
    """Return the middle of the widest angle between a node's placed neighbours."""
    steps = [places[other] - places[node] for other in graph[node] if other in places]
    angles = np.sort([math.atan2(rise, run) for run, rise in steps] or [-math.pi / 2])
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    return float(angles[gaps.argmax()] + gaps.max() / 2)
