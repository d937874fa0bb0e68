"""When a long model is wet, so that the rest of its time can be stepped cheaply, and what it will cost."""

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.results.run import Run
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.step_guide import TRICKLE_M3S
from dualdrain.swmm.inp.values import is_dynamic, length_s, report_step_s, routing_step_s, seconds
from dualdrain.swmm.settings import SimulationSettings
from dualdrain.swmm.write.options import lengthening_step_s, longest_step_s, shortest_step_s

Spells = list[tuple[float, float]]  # each start and end, in seconds from the model's start

LONG_S = 8 * 3600
_DRY_STEP_S, _LONGEST_FLOWING_S, _UNPROVEN_S = 60, 30, 10
_BEFORE_S, _AFTER_S = 900, 3600
_WET_M3S = 1e-4  # of runoff, at one place
_NEARLY_FULL = 0.7  # of a pipe's height
_LEAST_DRY_SHARE = 0.2
_MOST_TRICKLE = 1e-3  # of the model's own inflow
_NOTABLE_S = 60
_OBJECT_STEP_S = 4e-7  # the engine's time for a node or link in one step


def wet_spells(original: Run, network: Network) -> Spells | None:
    """Return when the `original` has runoff on our streets or a pipe nearly full; None if nearly always."""
    areas, pipes, floors = network.subcatchments, network.conduits, network.node_levels()
    on_streets = areas.index[areas.outlet.isin(network.surface.nodes)]
    runoff = original.subcatchment_runoff.reindex(columns=on_streets, fill_value=0)
    is_wet = (runoff > np.maximum(_WET_M3S, 0.01 * runoff.max())).any(axis=1)
    marks = pd.concat(
        (pipes[f"{end}_invert_m"] + _NEARLY_FULL * pipes.diameter_m).set_axis(pipes[f"{end}_node"])
        for end in ("from", "to")
    )
    # One pipe that is not yet full gives its node all the water surface that it needs.
    marks = (marks.groupby(level=0).max() - floors).reindex(network.exchange_manholes).dropna()
    is_wet |= (original.node_depth[marks.index] > marks).any(axis=1)

    times = 60 * is_wet.index.to_numpy()
    margin_s, spells = times[0], Spells()
    for second in times[is_wet]:
        start, end = max(second - margin_s - _BEFORE_S, 0), second + margin_s + _AFTER_S
        if spells and start <= spells[-1][1] + _BEFORE_S:
            start = spells.pop()[0]
        spells.append((start, end))
    wet_s, balance = sum(end - start for start, end in spells), original.balance
    is_worth_it = wet_s < (1 - _LEAST_DRY_SHARE) * times[-1]
    is_harmless = wet_s * TRICKLE_M3S <= _MOST_TRICKLE * (balance.runoff + balance.other_inflow)
    return (spells or [(0, 2)]) if is_worth_it and is_harmless else None


def dry_step_s(document: Document) -> float:
    """Return the step for the dry spells of this original. Where water then flows, that is its author's."""
    limits = [_DRY_STEP_S, report_step_s(document), seconds(document.option("WET_STEP", "0:05"))]
    if any(document.rows("DWF", "INFLOWS", "RDII", "GROUNDWATER", "PUMPS", "CONTROLS", "FILES")):
        is_proven = is_dynamic(document) and not seconds(document.option("LENGTHENING_STEP", "0"), 1)
        limits += [routing_step_s(document), _LONGEST_FLOWING_S if is_proven else _UNPROVEN_S]
    return min(limits)


def cost_notes(
    document: Document, network: Network, settings: SimulationSettings, name: str
) -> list[Problem]:
    """Return a warning if the upgraded model may run for long."""
    tables = ("manholes", "pipes", "lids", "gutter_nodes", "gutters", "spills", "inlets", "inlets")
    objects, period_s = sum(len(getattr(network, table)) for table in tables), length_s(document)
    step_s = min(
        longest_step_s(document, settings),
        settings.step_s,
        max(shortest_step_s(network), lengthening_step_s(network)),
    )
    cost_s = _OBJECT_STEP_S * objects * period_s / step_s
    if cost_s < _NOTABLE_S:
        return []
    message = Message("model.long_run", days=period_s / 86_400, cost=cost_s)
    return [Problem("warning", "long-run", message, Origin(name))]
