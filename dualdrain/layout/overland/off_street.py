"""What lies off the streets: pipes in easements, inlets in yards, and nodes that overflow on to the land."""

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Section
from dualdrain.layout.geometry import nearest, straight, unit
from dualdrain.layout.notes import assumed_by_layer, unused_names
from dualdrain.layout.sewer import crowns_at_inlets, gravity_pipes, pipe_ends
from dualdrain.layout.streets.levels import LEAST_COVER_M
from dualdrain.layout.streets.over_pipes import SERVED_M
from dualdrain.messages import Message
from dualdrain.network import Network, make_table
from dualdrain.network.schema import SOURCE_COLUMNS, YARD
from dualdrain.network.storage import under_roads, with_banks

_YARD_M, _YARD_SLOPE = 15.0, 0.02
_YARD_SECTION = Section(
    shape="inverted", roadway_m=2 * _YARD_M, cross_slope=_YARD_SLOPE, curb_m=0, sidewalk_m=0, roughness=0.035
)
_STREET_INLETS = 3  # so many on one stretch of sewer show a street that the source lacks
_BANK_M = {"channel": 20.0, "manhole": 2.0}


def with_yards_marked(network: Network) -> Network:
    """Take each inlet that stands alone, far from the given streets, as an area inlet."""
    inlets = network.inlets
    if network.streets.empty or inlets.empty:
        return network
    far = inlets[_is_far(network, inlets.geometry) & inlets.form.isin(["", "grate"])]
    stretches = nx.Graph(_far_steps(network))
    numbers = {
        node: number for number, part in enumerate(nx.connected_components(stretches)) for node in part
    }
    stretch = _drained_to(network, far).map(numbers)
    lone = far[~(stretch.map(stretch.value_counts()) >= _STREET_INLETS)]
    network = network.replace(
        inlets=inlets.assign(form=inlets.form.mask(inlets.index.isin(lone.index), YARD))
    )
    return network.noting(
        assumed_by_layer(lone, "inlets", "form", Message("layout.lone_inlets", distance=SERVED_M))
    )


def _is_far(network: Network, points: pd.Series) -> np.ndarray:
    return np.asarray(nearest(points.to_numpy(), network.streets.geometry.to_numpy())[1] > SERVED_M)


def _far_nodes(network: Network) -> pd.Index:
    points = network.node_points()
    return points.index[_is_far(network, points)]


def _far_steps(network: Network) -> list[tuple[str, str]]:
    pipes, far = gravity_pipes(network), _far_nodes(network)
    pipes = pipes[pipes.from_node.isin(far) & pipes.to_node.isin(far)]
    return list(zip(pipes.from_node, pipes.to_node, strict=True))


def _drained_to(network: Network, inlets: pd.DataFrame) -> pd.Series:
    """Return the node from which each inlet's water goes down the sewer."""
    pipes = gravity_pipes(network)
    nodes = inlets.sewer_node.mask(inlets.sewer_node == "", inlets["pipe"].map(pipes.from_node))
    if nodes.isna().any() and len(pipes):
        found = nearest(inlets.geometry.to_numpy(), pipes.geometry.to_numpy())[0]
        nodes = nodes.fillna(pd.Series(pipes.from_node.to_numpy()[found], inlets.index))
    return nodes


def pipes_without_street(network: Network) -> pd.Index:
    """Return the gravity pipes of ponds and yards; and, where streets are given, those in easements.

    Far from the given streets, a pipe has a street of its own only below an inlet of one, or, where no inlets
    are known, below a head of the sewer.
    """
    pipes, inlets, manholes = gravity_pipes(network), network.inlets, network.manholes
    in_the_open = {
        *manholes.index[manholes.is_open],
        *pipe_ends(network.pipes[network.pipes.kind == "channel"]),
    }
    drained = _drained_to(network, inlets)
    of_streets = set(drained[inlets.form != YARD])
    heads = set(pipes.from_node) - set(network.pipes.to_node) - set(drained) - in_the_open
    flow = nx.DiGraph(zip(pipes.from_node, pipes.to_node, strict=True))
    ponds = manholes.index[manholes.is_open]
    is_open = pipes.to_node.isin(ponds) | (
        pipes.from_node.isin(in_the_open) & pipes.to_node.isin([*in_the_open, *network.outfalls.index])
    )
    if network.streets.empty:
        leads = {*drained[inlets.form == YARD], *ponds} - _below(flow, of_streets | heads)
        return pipes.index[is_open | pipes.from_node.isin(leads)]
    far = set(_far_nodes(network))
    served = _below(flow.subgraph(far), (of_streets if len(inlets) else heads) & far)
    middles = pipes.geometry.interpolate(0.5, normalized=True)
    is_beside = ~(pipes.from_node.isin(far) | pipes.to_node.isin(far) | _is_far(network, middles))
    has_inlets = pipes.index.isin(inlets["pipe"][inlets.form != YARD])
    return pipes.index[is_open | ~(is_beside | has_inlets | pipes.from_node.isin(served))]


def _below(flow: nx.DiGraph, starts: set[str]) -> set[str]:
    return {node for layer in nx.bfs_layers(flow, list(starts & set(flow))) for node in layer}


def add_yards(network: Network, inlets: pd.DataFrame) -> Network:
    """Return the network with these inlets, each at the bottom of a short, wide gutter that is its yard."""
    if inlets.empty:
        return network
    crowns = crowns_at_inlets(network.replace(inlets=inlets))
    places = shapely.get_coordinates(inlets.geometry.to_numpy())
    ground = network.terrain.levels(*places.T) if network.terrain else np.full(len(places), np.nan)
    rims = network.manholes.rim_m.dropna()
    nearby = rims.to_numpy()[
        nearest(inlets.geometry.to_numpy(), network.manholes.geometry[rims.index].to_numpy())[0]
    ]
    levels = inlets.level_m.fillna(pd.Series(np.where(np.isnan(ground), nearby, ground), inlets.index))
    levels = np.fmax(levels, crowns + LEAST_COVER_M).to_numpy()
    away = np.array([0.0, 1.0])
    if len(streets := network.gutter_nodes.geometry.to_numpy()):
        away = unit(
            places - shapely.get_coordinates(streets[nearest(inlets.geometry.to_numpy(), streets)[0]]) + 1e-6
        )
    edges = places + _YARD_M * away
    names = unused_names(
        [*(inlets.index + "_yard"), *(inlets.index + "_edge")],
        [*network.node_points().index, *network.pipes.index],
    )
    low, high = np.split(np.array(names, object), 2)
    nodes = {
        "id": names,
        "level_m": np.r_[levels, levels + _YARD_M * _YARD_SLOPE],
        "geometry": shapely.points(np.r_[places, edges]),
    }
    yards = {
        "id": low,
        "from_node": high,
        "to_node": low,
        "length_m": _YARD_M,
        "geometry": straight(edges, places),
    }
    origin = {column: inlets[column].to_numpy() for column in SOURCE_COLUMNS}
    network = network.replace(
        gutter_nodes=pd.concat([network.gutter_nodes, make_table("gutter_nodes", nodes | {"tag": YARD})]),
        gutters=pd.concat(
            [network.gutters, make_table("gutters", yards | origin | {"section": YARD, "tag": YARD})]
        ),
        inlets=pd.concat([network.inlets, inlets.assign(gutter_node=low)]),
        sections={YARD: _YARD_SECTION, **network.sections},
    )
    return network.noting(
        assumed_by_layer(
            inlets, "inlets", "gutter_node", Message("layout.yards", distance=_YARD_M, slope=_YARD_SLOPE)
        )
    )


def add_overflows(network: Network) -> Network:
    """Let each node with no lid or inlet overflow at its rim: to a lower street, or out of the area."""
    manholes, pipes = network.manholes, network.pipes
    closed = manholes[manholes.has_shaft & manholes.takes_inlets & ~manholes.is_open & manholes.rim_m.notna()]
    closed = closed.drop([*network.lids.manhole, *under_roads(network)], errors="ignore")
    on_yards = network.inlets[network.inlets.form == YARD]
    at_own = shapely.dwithin(
        on_yards.geometry.to_numpy(), manholes.geometry.reindex(on_yards.sewer_node).to_numpy(), 1.0
    )
    closed = closed.drop(on_yards.sewer_node[at_own], errors="ignore")
    closed = closed[closed.index.isin(pipe_ends(pipes[~pipes.kind.isin(["force_main", "virtual"])]))]
    kinds = pd.Series(
        np.where(closed.index.isin(pipe_ends(pipes[pipes.kind == "channel"])), "channel", "manhole"),
        closed.index,
    )
    nodes = network.gutter_nodes
    if len(nodes) and len(closed):
        found, distance = nearest(closed.geometry.to_numpy(), nodes.geometry.to_numpy())
        runs_there = (
            (distance <= 2 * SERVED_M)
            & (nodes.level_m.to_numpy()[found] <= closed.rim_m)
            & (kinds == "manhole")
        )
        lids = closed.loc[runs_there, [*SOURCE_COLUMNS, "geometry"]].assign(
            manhole=closed.index[runs_there], gutter_node=nodes.index[found[runs_there]]
        )
        lids.index = unused_names(lids.index + "_lid", [*pipes.index, *network.lids.index])
        network, kinds = (
            network.replace(lids=pd.concat([network.lids, make_table("lids", lids)])),
            kinds[~runs_there],
        )
    return with_banks(network, kinds.map(_BANK_M).to_dict())
