"""The way between two nodes along the sewer, or along the gutters."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError
from dualdrain.settings import suggest


class Stop(NamedTuple):
    """One end of one link. A route is a list of them, two for each link, in order."""

    link: str
    end: str  # "from" or "to"
    node: str
    chainage: float


def _graph(links: pd.DataFrame) -> nx.Graph:
    """Return the links as edges. Of several between two nodes, the shortest stands."""
    links = links.assign(link=links.index, start=links.from_node, length=links.length_m.fillna(1.0))
    links = links.sort_values("length", ascending=False, kind="stable")
    return nx.from_pandas_edgelist(links, "from_node", "to_node", ["link", "start", "length"])


def _shortest(links: pd.DataFrame, start: str, end: str) -> list[Stop]:
    graph = _graph(links)
    if start not in graph:
        return []
    try:
        nodes = nx.dijkstra_path(graph, start, end, "length")
    except nx.NetworkXNoPath:
        return []
    edges = [graph.edges[pair] for pair in pairwise(nodes)]
    chainage = np.cumsum([0, *(edge["length"] for edge in edges)])
    return [
        Stop(edge["link"], "from" if nodes[at] == edge["start"] else "to", nodes[at], chainage[at])
        for number, edge in enumerate(edges)
        for at in (number, number + 1)
    ]


def find_route(network: Network, start: str, end: str) -> tuple[list[Stop], list[Stop]]:
    """Return the pipes between two nodes and no gutters; or, if no pipes join them, the gutters alone."""
    nodes = network.node_levels().index
    for name in (start, end):
        if name not in nodes:
            raise InputError(Message("figures.no_node", name=name, hint=suggest(name, nodes)))
    if start == end:
        raise InputError(Message("figures.one_node", name=start))
    if pipes := _shortest(network.pipes, start, end):
        return pipes, []
    if gutters := _shortest(network.gutters, start, end):
        return [], gutters
    raise InputError(Message("figures.not_joined", start=start, end=end))


def ground_along(network: Network, stations: pd.DataFrame, pipes: list[Stop]) -> pd.DataFrame:
    """Return the `stations` of `street_over_pipes` that lie on a route of pipes, with their `chainage`."""
    starts, ends = pipes[::2], pipes[1::2]
    steps = pd.DataFrame(
        {
            "pipe": network.pipes.index.get_indexer([stop.link for stop in starts]),
            "forward": [stop.end == "from" for stop in starts],
            "start": [stop.chainage for stop in starts],
            "end": [stop.chainage for stop in ends],
        }
    )
    found = steps.merge(stations)
    share = found.share.where(found.forward, 1 - found.share)
    found = found.assign(chainage=found.start + share * (found.end - found.start))
    return found.sort_values(["start", "chainage"], ignore_index=True)
