"""How high water can stand in each cell, so that none is spent on ground that stays dry."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping

Sill = tuple[str, str, float]


def reach_levels(
    sills: Iterable[Sill], sources: Iterable[str], ceilings: Mapping[str, float]
) -> dict[str, float]:
    """Return the highest level at which water from `sources` can arrive at each node that it reaches.

    It never rises on its way, and stands no higher than each node's ceiling.

    >>> sills = [("street", "yard", 1.2), ("yard", "hill", 1.6)]
    >>> reach_levels(sills, ["street"], {"street": 1.5, "yard": 1.7, "hill": 2.6})
    {'street': 1.5, 'yard': 1.5}
    """
    neighbours = defaultdict(list)
    for one, other, sill in sills:
        neighbours[one].append((other, sill))
        neighbours[other].append((one, sill))
    front = sorted((-ceilings[node], number, node) for number, node in enumerate(sources))
    reached, number = dict[str, float](), len(front)
    while front:
        depth, _, node = heapq.heappop(front)
        if node in reached:
            continue
        reached[node] = level = -depth
        for neighbour, sill in neighbours[node]:
            if sill < level and neighbour in ceilings and neighbour not in reached:
                number += 1
                heapq.heappush(front, (-min(level, ceilings[neighbour]), number, neighbour))
    return reached
