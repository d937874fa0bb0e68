"""Steps one model, as a process of its own: `python -m dualdrain.swmm.engine.worker`, in the model's folder.

The engine holds one simulation per process, and a crash of it must not take the study down. Orders come as
JSON on standard input. Each line out is JSON: progress, then the engine's totals or its refusal.
"""

import json
import math
import sys
from datetime import datetime, timedelta
from typing import Any

from pyswmm import Simulation
from swmm.toolkit import solver
from swmm.toolkit.shared_enum import LinkResult, NodeProperty, NodeResult, ObjectType, SubcatchProperty

_LOOK_EVERY_S = 300
_DRAINED_SHARE = 0.02  # of the most water that stood on the streets
_STILL_SHARE = 0.002  # of that water, or of all runoff, between two looks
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

    def look(self) -> bool:
        """Return whether runoff has all but ended, and the water has gone or is going nowhere."""
        stored = sum(solver.link_get_result(index, LinkResult.VOLUME) for index in self._links)
        stored += sum(solver.node_get_result(index, NodeResult.VOLUME) for index in self._nodes)
        runoff = solver.system_get_runoff_totals().runoff
        self._most = max(self._most, stored)
        is_still = abs(stored - self._stored) <= _STILL_SHARE * self._most
        is_dry = runoff - self._runoff <= _STILL_SHARE * runoff
        self._stored, self._runoff = stored, runoff
        return is_dry and (is_still or stored <= _DRAINED_SHARE * self._most)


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
            _fields(solver.node_get_stats(index), _NODE_STATS)
            | {
                "inflow": solver.node_get_total_inflow(index),
                "fullDepth": solver.node_get_parameter(index, NodeProperty.FULL_DEPTH),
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
        every_s = _LOOK_EVERY_S if may_stop_after_s else max(length_s / 100, 1)
        look_s, steps, stopped = every_s, 0, None
        # One engine step at a time: a longer stride would cut steps short, and so change the results.
        for _ in simulation:
            steps += 1
            if (simulation.current_time - start).total_seconds() < look_s:
                continue
            _tell(progress=min(look_s / expected_s, 0.99))
            if may_stop_after_s and drainage.look() and look_s >= may_stop_after_s:
                stopped = (start + timedelta(seconds=look_s)).isoformat()
                break
            look_s += every_s
        return _totals() | {"start": start.isoformat(), "stopped": stopped, "steps": steps}


def main() -> None:
    orders = json.loads(sys.stdin.read())
    try:
        _tell(totals=_step(orders))
    except Exception as refusal:  # the engine raises plain Exceptions
        _tell(refusal=str(refusal).strip())


if __name__ == "__main__":
    main()
