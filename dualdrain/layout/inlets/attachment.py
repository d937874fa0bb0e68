"""Which gutter node each inlet and each manhole's lid belongs to."""

import numpy as np
import pandas as pd

from dualdrain.layout.geometry import nearest
from dualdrain.layout.notes import assumed, assumed_by_layer, unused_names
from dualdrain.layout.sewer import crowns_at_inlets, gravity_pipes, node_crowns, pipe_ends
from dualdrain.layout.streets.levels import LEAST_COVER_M
from dualdrain.layout.streets.over_pipes import SERVED_M
from dualdrain.layout.streets.plan import Plan
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.schema import SOURCE_COLUMNS
from dualdrain.problems import Problem

# How far each goes along the street, to be a metre nearer to its own level or less deep under the sewer.
_LID_RUN_M, _INLET_RUN_M, _BURIED_RUN_M = 30.0, 10.0, 90.0
_NOTABLE_RISE_M, _NOTABLE_GAP_M = 0.1, 1.0


def _best_nodes(marks: pd.DataFrame, node_stations: pd.DataFrame, run_m: float) -> pd.Series:
    """Return the node on each mark's reach that is nearest in place and `level_m`, and over `crown_m`."""
    pairs = marks.rename_axis("mark").reset_index().merge(node_stations, on="reach", suffixes=("", "_node"))
    off_level = (pairs.level_m - pairs.level_m_node).abs().fillna(0)
    buried = (pairs.crown_m - pairs.level_m_node).clip(lower=0).fillna(0)
    cost = (pairs.station_m - pairs.station_m_node).abs() + (pairs.left_m - pairs.left_m_node).abs()
    cost += run_m * off_level + _BURIED_RUN_M * buried
    return pairs.loc[cost.groupby(pairs.mark).idxmin()].set_index("mark").node.reindex(marks.index)


def attach_inlets(network: Network, plan: Plan, node_stations: pd.DataFrame) -> Network:
    """Return the network with each inlet at the node of its street that is nearest in place and level."""
    marks = plan.inlets.assign(level_m=network.inlets.level_m, crown_m=crowns_at_inlets(network))
    nodes = _best_nodes(marks, node_stations, _INLET_RUN_M)
    network = network.replace(inlets=network.inlets.assign(gutter_node=nodes))
    messages = {
        id_: Message("layout.far_inlet", id=id_, distance=distance)
        for id_, distance in marks.distance_m[marks.distance_m > SERVED_M].items()
    }
    return network.noting(
        network.problems_at("inlets", messages, "warning", "inlet-off-street", "gutter_node")
    )


def attach_loose_inlets(network: Network) -> Network:
    """Return the network with each inlet that has no gutter node at the nearest of the drawn ones."""
    inlets, nodes = network.inlets.copy(), network.gutter_nodes
    loose = inlets[inlets.gutter_node == ""]
    found, distance = nearest(loose.geometry.to_numpy(), nodes.geometry.to_numpy())
    inlets.loc[loose.index, "gutter_node"] = nodes.index[found]
    text = Message("layout.nearest_gutter_node", distance=distance.max(initial=0))
    return network.replace(inlets=inlets).noting(assumed_by_layer(loose, "inlets", "gutter_node", text))


def add_lids(
    network: Network, plan: Plan, node_stations: pd.DataFrame, *, only_on_gravity_pipes: bool
) -> Network:
    """Return the network with a lid, and a rim, on every manhole that has a street."""
    manholes = network.manholes[network.manholes.has_shaft & network.manholes.takes_inlets]
    marks = plan.sewer.loc[manholes.index.intersection(plan.sewer.index, sort=False)]
    wanted = marks.index.isin(pipe_ends(gravity_pipes(network)))
    if not only_on_gravity_pipes:
        wanted |= (marks.distance_m <= SERVED_M).to_numpy()
    marks = marks[wanted].join(manholes.rim_m.rename("level_m")).join(node_crowns(network).rename("crown_m"))
    nodes = _best_nodes(marks, node_stations, _LID_RUN_M)
    names = unused_names((f"{manhole}_lid" for manhole in nodes.index), network.pipes.index)
    lids = pd.DataFrame(manholes.loc[nodes.index, [*SOURCE_COLUMNS, "geometry"]]).assign(
        id=names, manhole=nodes.index, gutter_node=nodes
    )
    message = Message("layout.added_lids", count=len(lids))
    return network.replace(lids=lids).noting([assumed("added-lids", message, "lids")] if len(lids) else [])


def lift_over_sewer(network: Network) -> Network:
    """Raise each gutter node that would lie below the top of the sewer at one of its inlets or lids."""
    lids, nodes = network.lids, network.gutter_nodes
    crowns = pd.Series(
        np.r_[crowns_at_inlets(network), node_crowns(network)[lids.manhole]],
        index=[*network.inlets.gutter_node, *lids.gutter_node],
    )
    levels = np.fmax(nodes.level_m, crowns.groupby(level=0).max().reindex(nodes.index) + LEAST_COVER_M)
    rises = levels - nodes.level_m
    messages = {
        id_: Message("layout.raised_gutter", id=id_, rise=rise)
        for id_, rise in rises[rises > _NOTABLE_RISE_M].items()
    }
    network = network.replace(gutter_nodes=nodes.assign(level_m=levels))
    return network.noting(
        network.problems_at("gutter_nodes", messages, "warning", "raised-gutter", "level_m")
    )


def infer_rims(network: Network) -> Network:
    """Give each lidded manhole with no rim the level of its gutter."""
    levels = network.lids.set_index("manhole").gutter_node.map(network.gutter_nodes.level_m)
    levels = levels[network.manholes.rim_m[levels.index].isna()].astype(float)
    messages = {id_: Message("layout.assumed_rim", id=id_, level=level) for id_, level in levels.items()}
    network = network.replace(manholes=network.manholes.assign(rim_m=network.manholes.rim_m.fillna(levels)))
    return network.noting(network.problems_at("manholes", messages, "assumption", "inferred-rim", "rim_m"))


def rims_off_the_street(network: Network) -> list[Problem]:
    """Return a warning for each rim that its gutter could not follow, unless it already has one."""
    lids = network.lids.set_index("manhole")
    gaps = network.manholes.rim_m[lids.index] - lids.gutter_node.map(network.gutter_nodes.level_m)
    warned = {problem.id for problem in network.problems if problem.kind == "rim-off-terrain"}
    messages = {
        id_: Message(
            "layout.rim_above_gutter" if gap > 0 else "layout.rim_below_gutter", id=id_, gap=abs(gap)
        )
        for id_, gap in gaps[gaps.abs() > _NOTABLE_GAP_M].items()
        if id_ not in warned
    }
    return network.problems_at("manholes", messages, "warning", "rim-off-street", "rim_m")
