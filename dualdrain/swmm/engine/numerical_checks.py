"""A run's check of itself."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.results.findings import Finding
from dualdrain.results.run import Run
from dualdrain.swmm.engine.sewer_storage import above_channels

CONTINUITY_LIMIT_PCT = 1.0
UNCONVERGED_LIMIT_PCT = 25.0
_LOCAL_LIMIT_PCT = 0.5
_LEFT_SHARE = 0.1  # of the most water on the streets
_LEAST_M3 = 1.0
_PLACES_NAMED = 5
_COARSE_STEP_S = 120

# An inlet oscillates if its flow turns at this share of the routing steps, and also zigzags from step to
# step by more than both a share of its peak and a least flow.
_TURNING_SHARE = 0.02
_ZIGZAG_SHARE = 0.1
_ZIGZAG_M3S = 0.001


def check_run(run: Run, network: Network, *, as_written: bool = False) -> list[Finding]:
    """Return what a run's checks find. `as_written` says that the model is a user's own, uncorrected."""
    return [
        *_continuity(run, network),
        *_false_storage(run, network, as_written),
        *_lost(run, network),
        *_steadiness(run),
        *_left(run, network),
        *_coarse(run),
    ]


def _worst(values: pd.Series) -> tuple[str, ...]:
    return tuple(values[values > 0].nlargest(_PLACES_NAMED).index)


def _at(places: tuple[str, ...]) -> str:
    return Message("checks.most_at", places=places) if places else ""


def _node_places(values: pd.Series, network: Network) -> tuple[str, tuple[str, ...]]:
    """Return the table that holds the worst node, and the worst nodes in that table."""
    worst = _worst(values)
    table = "gutter_nodes" if worst and worst[0] in network.surface.nodes else "manholes"
    return table, _worst(values[values.index.isin(getattr(network, table).index)])


def _unexplained(run: Run, network: Network) -> pd.Series:
    """Return each node's imbalance (m³), less any that water gained in the links round it can explain."""
    links = pd.concat([network.pipes, network.gutters])[["from_node", "to_node"]].loc[run.link_volume.columns]
    gain = (run.link_volume.iloc[-1] - run.link_volume.iloc[0]).abs()
    around = pd.concat([gain.groupby(links[end]).sum() for end in links]).groupby(level=0).sum()
    return (run.nodes.imbalance_m3.abs() - around.reindex(run.nodes.index, fill_value=0)).clip(lower=0)


def _continuity(run: Run, network: Network) -> Iterator[Finding]:
    balance, imbalance = run.balance, _unexplained(run, network)
    table, places = _node_places(imbalance, network)
    local = 100 * imbalance.max() / max(balance.runoff + balance.other_inflow, _LEAST_M3)
    error = balance.routing_error_pct
    if error > CONTINUITY_LIMIT_PCT and (explained := _above_channels(run, network, imbalance)):
        yield explained
    elif not abs(error) <= CONTINUITY_LIMIT_PCT:
        message = Message("checks.routing_continuity", error=error, where=_at(places))
        yield Finding("routing-continuity", "fault", error, message, table, places)
    elif local > _LOCAL_LIMIT_PCT:
        message = Message("checks.local_continuity", id=places[0], error=local)
        yield Finding("local-continuity", "note", float(local), message, table, places[:1])
    if not abs(error := balance.runoff_error_pct) <= CONTINUITY_LIMIT_PCT:
        message = Message("checks.runoff_continuity", error=error)
        yield Finding("runoff-continuity", "fault", error, message)


def _above_channels(run: Run, network: Network, imbalance: pd.Series) -> Finding | None:
    """Return a note if the balance closes with the water that the engine holds but leaves out of it."""
    balance, standing = run.balance, above_channels(run.node_depth, network)
    missing = imbalance.where(run.nodes.imbalance_m3 > 0, 0)[standing.index]
    standing = standing.clip(0, missing)
    entered = max(balance.runoff + balance.other_inflow + balance.initial_storage, _LEAST_M3)
    error, volume = balance.routing_error_pct, float(standing.sum())
    if abs(rest := error - 100 * volume / entered) > CONTINUITY_LIMIT_PCT:
        return None
    table, places = _node_places(standing, network)
    message = Message("checks.above_channels", error=error, volume=volume, where=_at(places), rest=rest)
    return Finding("above-channels", "note", volume, message, table, places)


def _false_storage(run: Run, network: Network, as_written: bool) -> Iterator[Finding]:
    if (storage := run.sewer_storage) and storage.is_overfull:
        excess = storage.held_m3 - storage.room_m3
        message = Message(
            "checks.false_storage",
            held=storage.held_m3,
            room=storage.room_m3,
            excess=excess,
            time=storage.time_min,
        )
        if as_written:
            # A model with no streets in either run offers no flood that this could make too small.
            message = Message("checks.correctable", fault=message)
            yield Finding("own-false-storage", "note" if network.gutters.empty else "fault", excess, message)
        else:
            yield Finding("false-storage", "fault", excess, message)


def _lost(run: Run, network: Network) -> Iterator[Finding]:
    if run.balance.lost > 0:
        lost = run.nodes.flooded_m3[run.nodes.max_ponded_m3 == 0]
        table, places = _node_places(lost, network)
        message = Message("checks.lost_water", volume=run.balance.lost, where=_at(places))
        # Away from any street, to throw overflow away is what a pipes-only model does.
        with_street = lost.index.isin([*network.surface.nodes, *network.exchange_manholes])
        is_dual = run.kind == "dual" and not network.conduits.empty  # channels alone only look like streets
        is_fault = is_dual and (lost[with_street].any() or not lost.any())
        yield Finding("lost-water", "fault" if is_fault else "note", run.balance.lost, message, table, places)


def oscillating_inlets(run: Run) -> pd.Series:
    """Return the size (m³/s) of the zigzag of each inlet that oscillates."""
    if run.inlet_zigzag_m3s is None:
        return pd.Series(dtype=float)
    sizes = run.inlet_zigzag_m3s[run.inlet_turns > _TURNING_SHARE]
    peaks = (run.inlet_capture[sizes.index] - run.inlet_return[sizes.index]).abs().max()
    return sizes[sizes > np.maximum(_ZIGZAG_SHARE * peaks, _ZIGZAG_M3S)]


def _steadiness(run: Run) -> Iterator[Finding]:
    if len(zigzags := oscillating_inlets(run)):
        places = _worst(zigzags)
        message = Message("checks.oscillating_inlets", count=len(zigzags), where=_at(places))
        yield Finding("oscillating-inlets", "fault", len(zigzags), message, "inlets", places)
    if (share := run.balance.unconverged_pct) > UNCONVERGED_LIMIT_PCT:
        yield Finding("unconverged", "note", share, Message("checks.unconverged", share=share / 100))


def _left(run: Run, network: Network) -> Iterator[Finding]:
    is_dual = run.kind == "dual"
    stored = run.link_volume[network.surface.links] if is_dual else run.node_ponded
    total = stored.sum(axis=1) + (run.cell_volume.sum(axis=1) if len(run.cell_volume) else 0)
    if len(total) and total.iloc[-1] > max(_LEFT_SHARE * total.max(), _LEAST_M3):
        places = _worst(stored.iloc[-1])
        message = Message("checks.water_left", volume=total.iloc[-1], where=_at(places))
        if len(run.cell_volume) and (on_land := run.cell_volume.iloc[-1].sum()) > _LEAST_M3:
            message = Message("land.water_left", volume=total.iloc[-1], on_land=on_land)
        yield Finding(
            "water-left", "note", float(total.iloc[-1]), message, "gutters" if is_dual else "manholes", places
        )


def _coarse(run: Run) -> Iterator[Finding]:
    minutes = run.runoff.index
    if len(minutes) > 1 and (step_s := round(60 * (minutes[1] - minutes[0]))) > _COARSE_STEP_S:
        yield Finding("coarse-results", "note", step_s, Message("checks.coarse_results", step=step_s))


def inlet_range(run: Run, beyond: Collection[str]) -> Iterator[Finding]:
    """Name those of the inlets `beyond` their equation's range that caught the most."""
    if beyond:
        places = _worst(run.inlet_capture[list(beyond)].sum())
        message = Message("checks.inlet_range", count=len(beyond), places=places)
        yield Finding("inlet-range", "note", len(beyond), message, "inlets", places)
