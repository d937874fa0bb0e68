"""Steps one model, as a process of its own: `python -m dualdrain.swmm.engine.worker`, in the model's folder.

The engine holds one simulation per process, and a crash of it must not take the study down. Orders come as
JSON on standard input. Each line out is JSON: progress, then the engine's totals or its refusal.
"""

import json
import math
import sys
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from pyswmm import Simulation
from swmm.toolkit import solver
from swmm.toolkit.shared_enum import (
    InletResult,
    LinkResult,
    LinkType,
    NodeProperty,
    NodeResult,
    NodeType,
    ObjectType,
    SubcatchProperty,
)

from dualdrain.swmm.engine.steered_links import SteeredLinks

_LOOK_EVERY_S = 300
_DRAINED_SHARE = 0.02  # of the most water that stood on the streets
_STILL_SHARE = 0.002  # of that water, or of all runoff, between two looks
_ZIGZAG_STEPS = 12  # enough for the ringing after a surge to die away
_NODE_STATS = (
    "maxDepth",
    "maxDepthDate",
    "timeFlooded",
    "volFlooded",
    "maxOverflow",
    "maxPondedVol",
    "maxInflow",
)
_LINK_STATS = ("maxFlow", "maxFlowDate", "maxVeloc", "maxDepth", "timeSurcharged", "flowTurns")


class Drainage:
    """Watches the water on the streets, or in the traditional model's ponds, to say when a run may end."""

    def __init__(self, links: list[str], nodes: list[str]) -> None:
        self._links = [solver.project_get_index(ObjectType.LINK, name) for name in links]
        self._nodes = [solver.project_get_index(ObjectType.NODE, name) for name in nodes]
        self._most = self._stored = self._runoff = 0.0
        self.is_rising = True

    def look(self) -> bool:
        """Return whether runoff has all but ended, and the water has gone or is going nowhere."""
        stored = sum(solver.link_get_result(index, LinkResult.VOLUME) for index in self._links)
        stored += sum(solver.node_get_result(index, NodeResult.VOLUME) for index in self._nodes)
        runoff = solver.system_get_runoff_totals().runoff
        self._most = max(self._most, stored)
        is_still = abs(stored - self._stored) <= _STILL_SHARE * self._most
        is_dry = runoff - self._runoff <= _STILL_SHARE * runoff
        self.is_rising = stored > self._stored and not is_still
        self._stored, self._runoff = stored, runoff
        return is_dry and (is_still or stored <= _DRAINED_SHARE * self._most)


class Outflow:
    """Follows the outfalls at every step. The engine's own flow at one has no sign."""

    def __init__(self, on_surface: list[str]) -> None:
        nodes = range(solver.project_get_count(ObjectType.NODE))
        self.links: dict[int, list[tuple[int, int]]] = {
            node: [] for node in nodes if solver.node_get_type(node) == NodeType.OUTFALL
        }
        for link in range(solver.project_get_count(ObjectType.LINK)):
            for node, sign in zip(solver.link_get_connections(link), (-1, 1), strict=True):
                if node in self.links:  # the engine turns an adverse conduit round, but not its flow's sign
                    self.links[node].append((link, sign * solver.link_get_direction(link)))
        self._on_surface = {solver.project_get_index(ObjectType.NODE, name) for name in on_surface}
        self.left = dict.fromkeys(self.links, 0.0)  # the flow out, summed over seconds
        self.peak = 0.0

    def look(self, step_s: float, *, is_reported: bool) -> None:
        from_sewer = 0.0
        for node, links in self.links.items():
            flow = solver.node_get_result(node, NodeResult.LATERAL_INFLOW)
            for link, sign in links:
                flow += sign * solver.link_get_result(link, LinkResult.FLOW)
            self.left[node] += max(flow, 0) * step_s
            from_sewer += 0 if node in self._on_surface else flow
        self.peak = max(self.peak, from_sewer if is_reported else 0)

    def totals(self) -> dict[str, Any]:
        outfalls = [
            {"node": node, "links": links, "left": self.left[node]} for node, links in self.links.items()
        ]
        return {"outfalls": outfalls, "outflow_peak": self.peak}


class Zigzags:
    """Samples the flow in weirs, orifices and outlets at a few steps in a row, which are never saved."""

    def __init__(self) -> None:
        links = range(solver.project_get_count(ObjectType.LINK))
        self._links = [link for link in links if solver.link_get_type(link) != LinkType.CONDUIT]
        self._flows: dict[int, list[float]] = {}
        self.sizes: dict[int, float] = {}  # the largest by which a link's flow went up and down, step by step

    def start(self) -> None:
        self._flows = self._flows or {link: [] for link in self._links}

    def look(self) -> None:
        zigzagging = {}
        for link, flows in self._flows.items():
            flows.append(solver.link_get_result(link, LinkResult.FLOW))
            if len(flows) == 2 and flows[0] == flows[1]:
                continue
            if len(flows) > 2 and (flows[-1] - flows[-2]) * (flows[-2] - flows[-3]) >= 0:
                continue
            if len(flows) < _ZIGZAG_STEPS:
                zigzagging[link] = flows
            else:
                size = min(abs(after - before) for before, after in pairwise(flows))
                self.sizes[link] = max(size, self.sizes.get(link, 0))
        self._flows = zigzagging


class StreetInlets:
    """Follows the flows of SWMM's own inlets, which it saves only within its nodes' inflows."""

    def __init__(self, every_s: float) -> None:
        self._every_s, self._times = every_s, list[float]()
        self._flows: dict[int, list[list[float]]] = {}
        for link in range(solver.project_get_count(ObjectType.LINK)):
            with suppress(Exception):  # which is how the engine says that a link has no inlet
                solver.inlet_get_result(link, InletResult.FLOW_CAPTURE)
                self._flows[link] = [[], []]

    def look(self, now_s: float) -> None:
        if now_s >= self._every_s * len(self._times):
            self._times.append(now_s)
            for link, flows in self._flows.items():
                for each, which in zip(flows, (InletResult.FLOW_CAPTURE, InletResult.BACK_FLOW), strict=True):
                    each.append(float(f"{solver.inlet_get_result(link, which):.5g}"))

    def totals(self) -> dict[str, Any]:
        return {"street_inlets": {"seconds": self._times, "flows": list(self._flows.items())}}


def _is_bound_to_be_repeated(street_nodes: list[int], drainage: Drainage) -> bool:
    """Whether water has topped a street's walls, and has stopped rising: all that a rerun needs."""
    return not drainage.is_rising and any(
        solver.node_get_stats(node).maxPondedVol > 0 for node in street_nodes
    )


def _tell(**message: Any) -> None:
    print(json.dumps(message), flush=True)


def _fields(record: Any, names: tuple[str, ...] = ()) -> dict[str, float]:
    """Return a record's numbers. With no subcatchments, depths of runoff come as 0/0."""
    names = names or tuple(name for name in dir(record) if isinstance(getattr(record, name), float))
    values = {name: getattr(record, name) for name in names}
    return {
        name: 0.0 if math.isnan(value) and name != "pctError" else value for name, value in values.items()
    }


def _totals() -> dict[str, Any]:
    """Return the engine's statistics in the model's units, for objects in the order of its output file."""
    nodes, links, areas = (
        range(solver.project_get_count(kind))
        for kind in (ObjectType.NODE, ObjectType.LINK, ObjectType.SUBCATCH)
    )
    return {
        "nodes": [
            # With no links, the engine has no statistics of nodes, and crashes when it is asked for them.
            (_fields(solver.node_get_stats(index), _NODE_STATS) if links else dict.fromkeys(_NODE_STATS, 0.0))
            | {
                "inflow": solver.node_get_total_inflow(index),
                "fullDepth": solver.node_get_parameter(index, NodeProperty.FULL_DEPTH),
                "pondArea": solver.node_get_parameter(index, NodeProperty.POND_AREA),
            }
            for index in nodes
        ],
        "links": [_fields(solver.link_get_stats(index), _LINK_STATS) for index in links],
        "area": sum(solver.subcatch_get_parameter(index, SubcatchProperty.AREA) for index in areas),
        "runoff": _fields(solver.system_get_runoff_totals()),
        "routing": _fields(solver.system_get_routing_totals()),
    }


def _step(orders: dict[str, Any]) -> dict[str, Any]:
    stem, may_stop_after_s = orders["stem"], orders["may_stop_after_s"]
    with Simulation(f"{stem}.inp", f"{stem}.rpt", f"{stem}.out") as simulation:
        start: datetime = simulation.start_time
        length_s = (simulation.end_time - start).total_seconds()
        expected_s = may_stop_after_s or length_s
        drainage = Drainage(orders["surface_links"], orders["ponding_nodes"])
        outflow, zigzags = Outflow(orders["surface_outfalls"]), Zigzags()
        inlets = StreetInlets(every_s) if (every_s := orders["watch_inlets_s"]) else None
        steered = SteeredLinks(simulation, _tell, **pauses) if (pauses := orders.get("pauses")) else None
        reported_s = (simulation.report_start - start).total_seconds()
        street_nodes = [solver.project_get_index(ObjectType.NODE, name) for name in orders["give_up_over"]]
        every_s = _LOOK_EVERY_S if may_stop_after_s else max(length_s / 100, 1)
        look_s, steps, stopped, gave_up, last_s = every_s, 0, None, False, 0.0
        losses = [(0.0, 0.0)]
        # One engine step at a time: a longer stride would cut steps short, and so change the results.
        for _ in simulation:
            steps += 1
            now_s = (simulation.current_time - start).total_seconds()
            outflow.look(now_s - last_s, is_reported=now_s >= reported_s)
            zigzags.look()
            if inlets:
                inlets.look(now_s)
            if steered:
                steered.look(now_s)
            last_s = now_s
            if now_s < look_s:
                continue
            _tell(progress=min(look_s / expected_s, 0.99))
            routed = solver.system_get_routing_totals()
            if lost := routed.evapLoss + routed.seepLoss:  # which the engine does not save
                losses.append((now_s, lost))
            is_drained = bool(may_stop_after_s or street_nodes) and drainage.look()
            gave_up = look_s >= orders["rain_ends_s"] and _is_bound_to_be_repeated(street_nodes, drainage)
            gave_up |= bool(street_nodes) and not math.isfinite(routed.outflow)
            if gave_up or (may_stop_after_s and is_drained and look_s >= may_stop_after_s):
                stopped = (start + timedelta(seconds=look_s)).isoformat()
                break
            look_s += every_s
            zigzags.start()
        ending = {"start": start.isoformat(), "stopped": stopped, "gave_up": gave_up, "steps": steps}
        watched = outflow.totals() | (inlets.totals() if inlets else {})
        return _totals() | watched | ending | {"zigzags": list(zigzags.sizes.items()), "losses": losses}


def main() -> None:
    orders = json.loads(sys.stdin.readline())
    try:
        _tell(totals=_step(orders))
    except Exception as refusal:  # the engine raises plain Exceptions
        _tell(refusal=str(refusal).strip())


if __name__ == "__main__":
    main()
