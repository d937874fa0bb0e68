"""The sewer as each model has it: cut where inlets join it, or whole from manhole to manhole."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from dualdrain.names import UniqueNames, underscores
from dualdrain.network import Network
from dualdrain.network.leads import crowns_along, is_low_enough
from dualdrain.network.schema import CONDUIT_KINDS

# The shortest conduit sets the routing step, so an inlet joins any node that is nearer than this.
SHORTEST_PIECE_M = 12.0

Stops = list[tuple[float, str]]  # the nodes along a pipe, each after its station
Pieces = dict[str, list[str]]  # for each of the user's pipes, the pipes that stand for it, in order


def attach_to_pipe_ends(network: Network) -> Network:
    """Return the network with each inlet that drains to a pipe draining to one of that pipe's ends.

    That is the nearer end, unless it is too far uphill, takes no inlets, or is an outfall that need not be.
    """
    inlets = network.inlets.copy()
    own = inlets[inlets.sewer_node == ""]
    pipes, gutters = (
        network.pipes.loc[own["pipe"]],
        own.gutter_node.map(network.node_levels()).to_numpy(float),
    )
    closed, costs = network.manholes.index[~network.manholes.takes_inlets], []
    for ends, station in ((pipes.from_node, 0 * pipes.length_m), (pipes.to_node, pipes.length_m)):
        is_low = is_low_enough(crowns_along(pipes, station), crowns_along(pipes, own.station_m), gutters)
        away = np.abs(station.to_numpy() - own.station_m.to_numpy()) / pipes.length_m.to_numpy()
        costs.append(
            away + np.dot([2, 4, 8], [ends.isin(network.outfalls.index), ends.isin(closed), ~is_low])
        )
    inlets.loc[own.index, "sewer_node"] = np.where(costs[0] <= costs[1], pipes.from_node, pipes.to_node)
    return network.replace(inlets=inlets)


def cut_at_inlets(network: Network) -> tuple[Network, Pieces]:
    """Return the network with a node wherever inlets join a pipe, and each pipe's pieces."""
    pipes = network.pipes.to_dict("index")
    nodes = network.manholes.to_dict("index")
    names = UniqueNames([*network.node_levels().index, *pipes, *network.gutters.index], suffix=underscores)
    stops, joins = _place_inlets(network, names)
    pieces = {}
    for id_, stations in stops.items():
        pipe = pipes[id_]
        pieces[id_] = [id_, *(names.claim(f"{id_}.{n}") for n in range(2, len(stations)))]
        if len(stations) == 2:
            continue
        for piece, (start, end) in zip(pieces[id_], pairwise(stations), strict=True):
            pipes[piece] = part = _part(pipe, np.array([start[0], end[0]]), [start[1], end[1]])
            if piece != id_:
                place = shapely.get_point(part["geometry"], 0)
                nodes[start[1]] = {"invert_m": part["from_invert_m"], "has_shaft": False, "geometry": place}
    inlets = network.inlets.assign(sewer_node=pd.Series(joins, dtype=object))
    return network.replace(inlets=inlets, pipes=_frame(pipes), manholes=_frame(nodes)), pieces


def _place_inlets(network: Network, names: UniqueNames) -> tuple[dict[str, Stops], dict[str, str]]:
    """Return each pipe's stops, and the node that each inlet drains to."""
    ends = network.pipes[["from_node", "to_node", "length_m"]].itertuples()
    stops = {id_: [(0.0, start), (length, end)] for id_, start, end, length in ends}
    inlets, outfalls = network.inlets, set(network.outfalls.index)
    joins, gutters = inlets.sewer_node.to_dict(), inlets.gutter_node.map(network.node_levels()).to_dict()
    levels = network.pipes[["from_invert_m", "to_invert_m", "diameter_m"]]
    crowns = dict(zip(levels.index, levels.to_numpy(), strict=True))
    for id_, stations in inlets[inlets.sewer_node == ""].groupby("pipe").station_m:
        along = stops[id_]
        for station in sorted(stations):
            if along[-2][0] + SHORTEST_PIECE_M <= station <= along[-1][0] - SHORTEST_PIECE_M:
                along.insert(-1, (station, names.claim(f"{id_}.t{len(along) - 1}")))
        start, end, height = crowns[id_]
        tops = height + start + (end - start) * np.array([at for at, _ in along]) / along[-1][0]
        for inlet, station in stations.items():
            below = np.interp(station, [at for at, _ in along], tops)
            too_high = ~is_low_enough(tops, below, gutters[inlet])
            joins[inlet] = min(
                (is_high, node in outfalls, abs(at - station), node)
                for is_high, (at, node) in zip(too_high, along, strict=True)
            )[-1]
    return stops, joins


def _part(pipe: dict[str, Any], stations: np.ndarray, ends: list[str]) -> dict[str, Any]:
    shares = stations / pipe["length_m"]
    inverts = pipe["from_invert_m"] + shares * (pipe["to_invert_m"] - pipe["from_invert_m"])
    at_start = {} if shares[0] == 0 else {"entry_loss": 0.0, "entrance": ""}
    at_end = {} if shares[1] == 1 else {"exit_loss": 0.0, "flap_gate": False}
    return (
        pipe
        | at_start
        | at_end
        | {
            "from_node": ends[0],
            "to_node": ends[1],
            "from_invert_m": inverts[0],
            "to_invert_m": inverts[1],
            "length_m": stations[1] - stations[0],
            "geometry": substring(pipe["geometry"], *shares, normalized=True),
        }
    )


def _frame(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=list(rows))


def join_between_manholes(network: Network) -> tuple[Network, Pieces, list[str]]:
    """Return the network without the buried nodes that only cut a pipe, what each pipe became, and
    the pipes that now point the other way.
    """
    pipes = network.pipes.to_dict("index")
    graph = nx.Graph()
    graph.add_nodes_from(pipes)
    for node, (one, other) in _plain_joints(network).items():
        graph.add_edge(one, other, node=node)
    pieces, manholes = {id_: [id_] for id_ in pipes}, network.manholes
    sewage, turned = manholes.sewage_m3s.to_dict(), []
    gone: list[str] = []
    for chain in (graph.subgraph(ids) for ids in nx.connected_components(graph) if len(ids) > 1):
        joints = {node for *_, node in chain.edges(data="node")}
        tips = sorted(id_ for id_, degree in chain.degree if degree == 1)
        if not tips:
            continue
        order = list(nx.dfs_preorder_nodes(chain, tips[0]))
        whole, kept = _joined([pipes[id_] for id_ in order], joints)
        if whole["from_node"] == whole["to_node"]:
            continue
        turned += [id_ for id_, is_kept in zip(order, kept, strict=True) if not is_kept]
        for id_ in order:
            del pipes[id_]
            pieces[id_] = [order[0]]
        pipes[order[0]] = whole
        keeper = whole["from_node"] if whole["from_node"] in sewage else whole["to_node"]
        sewage[keeper] += sum(sewage[joint] for joint in joints)
        gone += joints
    manholes = manholes.assign(sewage_m3s=pd.Series(sewage)).drop(gone)
    return network.replace(pipes=_frame(pipes), manholes=manholes), pieces, turned


def _plain_joints(network: Network) -> dict[str, list[str]]:
    """Return the buried nodes between exactly two pipes that are alike, with those pipes."""
    pipes, manholes = network.pipes, network.manholes
    sizes = pipes[["kind", "shape", "diameter_m", "width_m", "barrels", "roughness"]].fillna(0)
    size_of = dict(zip(pipes.index, sizes.itertuples(index=False), strict=True))
    meeting = defaultdict(list)
    for id_, *ends in pipes[["from_node", "to_node"]].itertuples():
        for node in ends:
            meeting[node].append(id_)
    special = (pipes.entry_loss + pipes.exit_loss > 0) | pipes.flap_gate | ~pipes.kind.isin(CONDUIT_KINDS)
    plain = manholes.index[~manholes.has_shaft & manholes.storage_m2.isna()]
    plain = plain.difference(pipes[["from_node", "to_node"]][special].to_numpy().ravel(), sort=False)
    pairs = {node: meeting[node] for node in plain if len(meeting[node]) == 2}
    return {node: pair for node, pair in pairs.items() if size_of[pair[0]] == size_of[pair[1]]}


def _joined(chain: list[dict[str, Any]], joints: set[str]) -> tuple[dict[str, Any], list[bool]]:
    """Return one pipe for pipes in order, pointing the way that most of them do, and which do."""
    at = chain[0]["to_node"] if chain[0]["from_node"] in joints else chain[0]["from_node"]
    ahead = []
    for pipe in chain:
        ahead.append(pipe if pipe["from_node"] == at else _reversed(pipe))
        at = ahead[-1]["to_node"]
    whole = ahead[0] | {
        "to_node": at,
        "to_invert_m": ahead[-1]["to_invert_m"],
        "length_m": sum(pipe["length_m"] for pipe in chain),
        "geometry": shapely.remove_repeated_points(
            shapely.LineString(shapely.get_coordinates([pipe["geometry"] for pipe in ahead]))
        ),
    }
    kept = [placed is pipe for placed, pipe in zip(ahead, chain, strict=True)]
    return (whole, kept) if 2 * sum(kept) >= len(chain) else (_reversed(whole), [not each for each in kept])


def _reversed(pipe: dict[str, Any]) -> dict[str, Any]:
    return pipe | {
        "from_node": pipe["to_node"],
        "to_node": pipe["from_node"],
        "from_invert_m": pipe["to_invert_m"],
        "to_invert_m": pipe["from_invert_m"],
        "geometry": pipe["geometry"].reverse(),
    }
