"""One object's results through time."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from dualdrain.analysis.approach import approach_depths, approach_flow
from dualdrain.analysis.outcome import Outcome, modelled
from dualdrain.analysis.series import pick
from dualdrain.analysis.sewer import manhole_overflow
from dualdrain.analysis.storages import storage_series
from dualdrain.analysis.streets import inlet_bypass
from dualdrain.analysis.surface import gutter_water
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError
from dualdrain.results.run import Run
from dualdrain.settings import suggest

Columns = dict[str, pd.Series]


def _own(table: pd.DataFrame, id_: str, run: Run) -> pd.Series:
    return pick(table, [id_], run.node_depth.index).iloc[:, 0]


def _node(network: Network, outcome: Outcome, id_: str) -> Columns:
    run = outcome.run
    columns = {
        "depth_m": run.node_depth[id_],
        "level_m": run.node_depth[id_].astype(float) + network.node_levels()[id_],
    }
    if id_ in outcome.storages.index:
        return columns | {name: table[id_] for name, table in storage_series(network, run).items()}
    if id_ in network.manholes.index:
        return columns | {
            "overflow_m3s": manhole_overflow(network, run)[id_],
            "ponded_m3": _own(run.node_ponded, id_, run),
        }
    return columns | ({"flow_m3s": _own(run.outfall_flow, id_, run)} if id_ in network.outfalls.index else {})


def _pipe(network: Network, outcome: Outcome, id_: str) -> Columns:
    run = outcome.run
    if id_ not in network.conduits.index:
        return {"flow_m3s": run.link_flow[id_]}
    return {
        "flow_m3s": run.link_flow[id_],
        "depth_m": run.link_depth[id_],
        "velocity_ms": run.link_velocity[id_],
    }


def _gutter(network: Network, outcome: Outcome, id_: str) -> Columns:
    water = gutter_water(
        replace(network, gutters=network.gutters.loc[[id_]]),
        outcome.run,
        approach_depths(network, outcome.run),
    )
    named = {
        "flow_m3s": water.flow,
        "depth_m": water.depth,
        "spread_m": water.spread,
        "velocity_ms": water.velocity,
    }
    return {name: table[id_] for name, table in (named | {"vy_m2s": water.vy, "v2y_m3s2": water.v2y}).items()}


def _inlet(network: Network, outcome: Outcome, id_: str) -> Columns:
    run, node = outcome.run, network.inlets.gutter_node[id_]
    return {
        "approach_m3s": approach_flow(network, run)[node],
        "capture_m3s": _own(run.inlet_capture, id_, run),
        "bypass_m3s": inlet_bypass(network, run)[id_],
        "overflow_m3s": _own(run.inlet_return, id_, run),
        "depth_m": _own(run.node_depth, node, run),
    }


def _pond(network: Network, outcome: Outcome, id_: str) -> Columns:
    """A detention pond or a tank; or a flooded place, at its deepest node."""
    if id_ in outcome.storages.index:
        return _node(network, outcome, id_)
    node = outcome.ponds.node[id_]
    if node in network.cells.index:
        depth = outcome.run.cell_depth[node].astype(float)
        deepest = (depth - depth.max() + outcome.ponds.depth_max_m[id_]).clip(lower=0)
        return {"depth_m": deepest, "level_m": depth + network.cells.floor_m[node]}
    floor_m = max(
        outcome.run.nodes.max_depth_m[node] - outcome.ponds.depth_max_m[id_], 0
    )  # as over a manhole
    found = _node(network, outcome, node)
    return {"depth_m": (found["depth_m"] - floor_m).clip(lower=0), "level_m": found["level_m"]}


def _subcatchment(_: Network, outcome: Outcome, id_: str) -> Columns:
    return {"runoff_m3s": outcome.run.subcatchment_runoff[id_]}


_SERIES: dict[str, Callable[[Network, Outcome, str], Columns]] = {
    "node": _node,
    "pipe": _pipe,
    "inlet": _inlet,
    "gutter": _gutter,
    "subcatchment": _subcatchment,
    "pond": _pond,
}


def object_series(network: Network, outcome: Outcome, name: str, kind: str | None) -> pd.DataFrame:
    """Return a row for each saved step. `kind` is needed only where two kinds of object share the name."""
    if kind is not None and kind not in _SERIES:
        raise InputError(Message("export.choice", name="kind", given=kind, choices=list(_SERIES)))
    network, run = modelled(network, outcome.run), outcome.run
    ids = {
        "node": run.node_depth.columns,
        "pipe": network.pipes.index.intersection(run.link_flow.columns),
        "inlet": network.inlets.index,
        "gutter": network.gutters.index,
        "subcatchment": run.subcatchment_runoff.columns,
        "pond": outcome.storages.index.append(outcome.ponds.index),
    }
    ids = {kind: ids[kind]} if kind else ids
    kinds = [each for each, own in ids.items() if name in own]
    kinds = [each for each in kinds if each != "pond"] or kinds  # flooded places have only numbers
    if not kinds:
        raise InputError(
            Message(
                "export.no_object",
                name=name,
                hint=suggest(name, [id_ for own in ids.values() for id_ in own]),
            )
        )
    if len(kinds) > 1:
        raise InputError(Message("export.which_kind", name=name, kinds=[f'kind="{each}"' for each in kinds]))
    return pd.DataFrame(_SERIES[kinds[0]](network, outcome, name), dtype=float).rename_axis("time_min")
