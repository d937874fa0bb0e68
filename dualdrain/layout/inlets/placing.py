"""Inlets for streets that have none: at sags, ahead of crossings, and by spacing (HEC-22, section 7.4)."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import capture_on_grade, default_clogging
from dualdrain.hydraulics.spacing import allowed_flow
from dualdrain.layout.graphs import Graph
from dualdrain.layout.inlets.values import USUAL_TYPE
from dualdrain.layout.notes import assumed, numbered
from dualdrain.layout.overland.low_points import facing_pairs, gutter_graph
from dualdrain.layout.settings import InletSettings
from dualdrain.layout.sewer import crowns_at_inlets, nearest_connection, node_crowns
from dualdrain.layout.streets.levels import LEAST_COVER_M
from dualdrain.messages import Message
from dualdrain.network import Network, make_table
from dualdrain.network.schema import YARD
from dualdrain.problems import Problem

_LONGEST_LEAD_M = 50.0  # of the pipe from an inlet to the sewer
_LEAST_RUN_M = 20.0  # a gutter shorter than this brings too little to a crossing to earn an inlet
_LEAST_GRADE = 0.003
_SERVED_M2, _MOST_UNITS = 2000.0, 50  # what one inlet drains: 100 m of gutter, and 20 m behind it
_NOTABLE_POND_M = 0.1
_PAVED_RUNOFF, _UNPAVED_RUNOFF = 0.9, 0.2  # coefficients of the rational method
_MM_H = 1e-3 / 3600
_TAGS = ("sag", "crossing", "runoff", "spacing", "spread")


def place_inlets(
    network: Network, settings: InletSettings, types: Mapping[str, InletType], *, to_scale: bool, lumped: bool
) -> Network:
    """Return the network with inlets, each tagged with the reason for it.

    With `lumped`, runoff arrives at a few nodes and not along the gutters, and each of those gets an inlet.
    """
    sites = _connections(network, to_scale=to_scale)
    sites = sites[network.gutter_nodes.tag[sites.index] != YARD]
    reasons, overloaded = InletSpacer(network, settings, types[settings.type or USUAL_TYPE]).run(
        set(sites.index), lumped=lumped
    )
    inlets = sites.loc[list(reasons)].assign(
        tag=list(reasons.values()),
        id=numbered("inlet", len(reasons), [*network.pipes.index, *network.inlets.index]),
    )
    counts = Counter(reasons.values())
    found = [Message(f"layout.placed.{tag}", count=counts[tag]) for tag in _TAGS if counts[tag]]
    message = Message("layout.placed_inlets", count=len(inlets), spacing=settings.spacing_m, reasons=found)
    problems = [assumed("placed-inlets", message, "inlets")]
    if lumped and settings.units is None:
        areas = inlets.gutter_node.map(
            network.subcatchments.area_m2.groupby(network.subcatchments.outlet).sum()
        )
        inlets["units"] = (areas.astype(float) / _SERVED_M2).round().clip(1, _MOST_UNITS)
        message = Message("layout.lumped_inlets", count=areas.count(), area=_SERVED_M2)
        problems += [assumed("lumped-inlets", message, "inlets")] if areas.count() else []
    if overloaded:
        message = Message("layout.spread_exceeded", count=overloaded, spread=settings.spread_m)
        problems.append(Problem("warning", "spread-exceeded", message, table="gutters"))
    return network.replace(inlets=pd.concat([network.inlets, make_table("inlets", inlets)])).noting(problems)


def _connections(network: Network, *, to_scale: bool) -> pd.DataFrame:
    """Return the inlet that each gutter node would have, for those with a sewer near and below them."""
    nodes = network.gutter_nodes
    ceilings = nodes.level_m.to_numpy() - LEAST_COVER_M / 2
    if to_scale:
        sites = nearest_connection(network, nodes.geometry.to_numpy(), ceilings, _LONGEST_LEAD_M)
        sites = sites.set_axis(nodes.index)[(sites.distance_m <= _LONGEST_LEAD_M).to_numpy()]
        sites = sites.drop(columns="distance_m")
    else:
        sites = _manholes_along_streets(network)
    sites = sites.assign(gutter_node=sites.index, geometry=nodes.geometry[sites.index].to_numpy())
    return sites[crowns_at_inlets(network.replace(inlets=sites)) < nodes.level_m[sites.index]]


def _manholes_along_streets(network: Network) -> pd.DataFrame:
    """Return, for each gutter node, the next manhole along its street that is low enough to drain it."""
    levels, crowns = network.gutter_nodes.level_m.to_dict(), node_crowns(network).to_dict()
    found = dict(zip(network.lids.gutter_node, network.lids.manhole, strict=True))
    across = list(facing_pairs(network).itertuples(index=False))
    down = sorted(
        zip(network.gutters.from_node, network.gutters.to_node, strict=True), key=lambda pair: levels[pair[0]]
    )
    for node, other in [*across, *across, *down, *(pair[::-1] for pair in reversed(down))]:
        if node not in found and other in found and crowns[found[other]] < levels.get(node, -np.inf):
            found[node] = found[other]
    return pd.DataFrame({"sewer_node": pd.Series(found, dtype=str)})


@dataclass(frozen=True)
class InletSpacer:
    """A walk down every gutter, which places an inlet wherever the next node would be too late."""

    network: Network
    settings: InletSettings
    inlet: InletType

    def run(self, possible: set[str], *, lumped: bool) -> tuple[dict[str, str], int]:
        """Return the reason for an inlet at each node that gets one, and how many are not enough."""
        network, levels = self.network, self.network.node_levels()
        gutters = network.gutters.assign(
            grade=(network.gutters.from_node.map(levels) - network.gutters.to_node.map(levels)).abs()
            / network.gutters.length_m
        )
        leaving = defaultdict(list)
        for gutter in gutters.itertuples():
            leaving[gutter.from_node].append(gutter)
        sags = _sags(network)
        runoff = self._runoff()
        flows = defaultdict(float, runoff)
        runs: dict[str, float] = defaultdict(float)  # the longest way to each node with no inlet on it
        reasons, overloaded = {}, 0
        for node in _downhill_order(network):
            exits = leaving[node]
            longest = max((gutter.length_m for gutter in exits), default=0.0)
            tests = {
                "sag": node in sags,
                "crossing": runs[node] >= _LEAST_RUN_M and any(gutter.kind == "crossing" for gutter in exits),
                "runoff": lumped and node in runoff,
                "spacing": runs[node] > 0 and runs[node] + longest > self.settings.spacing_m + 1e-6,
                "spread": self._too_wide(flows[node], exits, runoff),
            }
            if node in possible and any(tests.values()):
                reasons[node], runs[node] = next(tag for tag, holds in tests.items() if holds), 0.0
                flows[node] -= self._capture(flows[node], exits)
                overloaded += self._too_wide(flows[node], exits, runoff)
            for gutter in exits:
                runs[gutter.to_node] = max(runs[gutter.to_node], runs[node] + gutter.length_m)
                flows[gutter.to_node] += flows[node] / len(exits)
        return reasons, overloaded

    def _runoff(self) -> dict[str, float]:
        """Return the rational method's flow (m³/s) into each gutter node that has a subcatchment."""
        rows = self.network.subcatchments
        rows = rows[rows.outlet.isin(self.network.gutter_nodes.index)]
        coefficients = _UNPAVED_RUNOFF + (_PAVED_RUNOFF - _UNPAVED_RUNOFF) * rows.impervious.fillna(1)
        return (
            (coefficients * rows.area_m2 * self.settings.intensity_mm_h * _MM_H)
            .groupby(rows.outlet)
            .sum()
            .to_dict()
        )

    def _too_wide(self, flow: float, exits: list[Any], runoff: Mapping[str, float]) -> bool:
        """Return whether `flow`, with the next node's runoff, would pass the allowed spread in a gutter."""
        spread = self.settings.spread_m
        return (
            spread is not None
            and flow > 0
            and any(
                flow / len(exits) + runoff.get(gutter.to_node, 0.0)
                > allowed_flow(
                    self.network.sections[gutter.section],
                    grade=max(gutter.grade, _LEAST_GRADE),
                    spread_m=spread,
                )
                for gutter in exits
                if gutter.kind == "gutter"
            )
        )

    def _capture(self, flow: float, exits: list[Any]) -> float:
        if self.settings.spread_m is None or not exits:
            return flow
        gutter, units = max(exits, key=lambda gutter: gutter.kind == "gutter"), self.settings.units or 1
        clogging = (
            default_clogging(self.inlet, units) if self.settings.clogging is None else self.settings.clogging
        )
        caught = capture_on_grade(
            self.inlet,
            self.network.sections[gutter.section],
            flow,
            grade=max(gutter.grade, _LEAST_GRADE),
            units=units,
            clogging=clogging,
        )
        return min(float(caught), self.settings.max_flow_m3s or np.inf)


def _downhill_order(network: Network) -> list[str]:
    """Return the gutter nodes so that each comes after those that drain to it, even along a level gutter."""
    gutters = nx.DiGraph(zip(network.gutters.from_node, network.gutters.to_node, strict=True))
    return list(nx.dfs_postorder_nodes(gutters))[::-1]


def _sags(network: Network) -> set[str]:
    """Return the bottom of every pit in the gutters."""
    nodes = network.gutter_nodes
    bottoms = nodes.index[gutter_graph(network).pit_depths(nodes.level_m.to_numpy()) > 1e-4]
    return set(bottoms) - _at_outfalls(network)


def undrained_sags(network: Network) -> list[Problem]:
    """Return a warning for each pit that holds water which no inlet can take."""
    nodes, spills = network.gutter_nodes, network.spills
    crowns = spills[spills.kind == "crown"].assign(length_m=1.0)
    graph = gutter_graph(network, crowns)
    # Every drain leads to one more node, far below. The pits that remain must fill before they reach one.
    drains = nodes.index.get_indexer([*network.inlets.gutter_node, *_at_outfalls(network)])
    start, end = np.r_[graph.start, drains], np.r_[graph.end, np.full(len(drains), graph.size)]
    depths = Graph(graph.size + 1, start, end, np.ones(len(start))).pit_depths(np.r_[nodes.level_m, -1e6])
    messages = {
        node: Message("layout.sag_without_inlet", id=node)
        for node in nodes.index[depths[:-1] >= _NOTABLE_POND_M]
    }
    return network.problems_at("gutter_nodes", messages, "warning", "sag-without-inlet")


def _at_outfalls(network: Network) -> set[str]:
    return set(network.gutters.from_node[network.gutters.to_node.isin(network.outfalls.index)])
