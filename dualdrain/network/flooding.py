"""How high water must stand at each node of a graph before it can reach a way out."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from dualdrain.network.model import Network


def spill_levels(
    links: Iterable[tuple[str, str, float]], exits: Mapping[str, float]
) -> dict[str, tuple[float, int | None]]:
    """Return, for each node that can reach an exit, its spill level and the number of the link it leaves by.

    A link is two nodes and the highest level between them, their own included. Nodes come in the order in
    which water rising from the exits reaches them, so each comes after the node that it drains to.

    >>> spill_levels([("sag", "crest", 3.0), ("crest", "out", 3.0)], {"out": 1.0})
    {'out': (1.0, None), 'crest': (3.0, 1), 'sag': (3.0, 0)}
    """
    neighbours = defaultdict(list)
    for number, (one, other, sill) in enumerate(links):
        neighbours[one].append((other, sill, number))
        neighbours[other].append((one, sill, number))
    reached: dict[str, tuple[float, int | None]] = {}
    front = sorted((level, -1, node) for node, level in exits.items())
    while front:
        level, way, node = heapq.heappop(front)
        if node not in reached:
            reached[node] = (level, None if way < 0 else way)
            for neighbour, sill, number in neighbours[node]:
                heapq.heappush(front, (max(level, sill), number, neighbour))
    return reached


def surface_sills(network: Network) -> list[tuple[str, str, float]]:
    """Return the ends of each gutter and spill, and the level that water must reach to pass along it."""
    gutters, spills, levels = network.gutters, network.spills, network.node_levels()
    highest = np.maximum(levels[gutters.from_node].to_numpy(), levels[gutters.to_node].to_numpy())
    return [
        *zip(gutters.from_node, gutters.to_node, highest, strict=True),
        *zip(spills.from_node, spills.to_node, spills.crest_m, strict=True),
    ]


def land_sills(network: Network) -> list[tuple[str, str, float]]:
    """Return the same for the faces that water can pass both ways."""
    faces = network.faces[network.faces.kind.isin(["land", "edge", "sidewalk"])]
    return list(zip(faces.from_node, faces.to_node, faces.crest_m, strict=True))
