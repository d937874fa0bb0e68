"""A run's check of itself."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dualdrain.network import Network
from dualdrain.results.findings import Finding
from dualdrain.results.run import Run
from dualdrain.swmm.write.manholes import ENGINE_MANHOLE_M2
from dualdrain.swmm.write.sewer import WIDTH_LENT

CONTINUITY_LIMIT_PCT = 1.0
UNCONVERGED_LIMIT_PCT = 25.0
_LOCAL_LIMIT_PCT = 0.5
_LEFT_SHARE = 0.1  # of the most water on the streets
_LEAST_M3 = 1.0
_PLACES_NAMED = 5

# An inlet oscillates if its flow turns at this share of the routing steps, and also zigzags in the saved
# results, at this many steps, by more than both a share of its peak and a least flow.
_TURNING_SHARE = 0.02
_ZIGZAGS = 4
_ZIGZAG_SHARE = 0.1
_ZIGZAG_M3S = 0.001


def check_run(run: Run, network: Network) -> list[Finding]:
    return [*_continuity(run, network), *_lost(run, network), *_steadiness(run), *_left(run, network)]


def _worst(values: pd.Series) -> tuple[str, ...]:
    return tuple(values[values > 0].nlargest(_PLACES_NAMED).index)


def _at(places: tuple[str, ...]) -> str:
    return f", most at {', '.join(places)}" if places else ""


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


def _above_pipes(run: Run, network: Network) -> pd.Series:
    """Return the most water (m³) that each manhole can hold above its pipes' crowns as the run ends."""
    pipes, heads = network.pipes, run.node_depth.iloc[-1] + network.node_levels()
    lent_m2 = np.tile(
        WIDTH_LENT * np.fmax(pipes.width_m, pipes.diameter_m) * pipes.barrels * pipes.length_m, 2
    )
    nodes = np.r_[pipes.from_node, pipes.to_node]
    crowns = np.r_[pipes.from_invert_m, pipes.to_invert_m] + np.tile(pipes.diameter_m, 2)
    above = pd.Series(heads.reindex(nodes).to_numpy() - crowns).clip(lower=0)
    held = (lent_m2 * above).groupby(nodes).sum() + ENGINE_MANHOLE_M2 * above.groupby(nodes).max()
    return held[held.index.isin(network.exchange_manholes)]


def surcharged_at_end(run: Run, network: Network) -> tuple[str, ...]:
    """Return the manholes under pressure at the end, fullest first, if they can hold all that is missing."""
    balance, held = run.balance, _above_pipes(run, network).sort_values(ascending=False)
    missing_m3 = balance.routing_error_pct / 100 * (balance.runoff + balance.other_inflow)
    return tuple(held.index[held > 0]) if run.kind == "dual" and 0 < missing_m3 <= held.sum() else ()


def _continuity(run: Run, network: Network) -> Iterator[Finding]:
    balance, imbalance = run.balance, _unexplained(run, network)
    table, places = _node_places(imbalance, network)
    local = 100 * imbalance.max() / max(balance.runoff + balance.other_inflow, _LEAST_M3)
    error = balance.routing_error_pct
    if error > CONTINUITY_LIMIT_PCT and (holding := surcharged_at_end(run, network)):
        message = (
            f"The water in pipes and streets is out of balance by {error:.2f} %. The run ends with the sewer "
            "under pressure, and SWMM does not count the water that stands above full pipes."
        )
        yield Finding("full-sewer", "fault", error, message, "manholes", holding[:_PLACES_NAMED])
    elif not abs(error) <= CONTINUITY_LIMIT_PCT:
        message = f"The water in pipes and streets is out of balance by {error:.2f} %{_at(places)}."
        yield Finding("routing-continuity", "fault", error, message, table, places)
    elif local > _LOCAL_LIMIT_PCT:
        message = f"The whole balances, but node {places[0]} is out by {local:.2f} % of all inflow."
        yield Finding("local-continuity", "note", float(local), message, table, places[:1])
    if not abs(error := balance.runoff_error_pct) <= CONTINUITY_LIMIT_PCT:
        message = f"Rain and runoff are out of balance by {error:.2f} %: the runoff step is too long."
        yield Finding("runoff-continuity", "fault", error, message)


def _lost(run: Run, network: Network) -> Iterator[Finding]:
    if run.balance.lost > 0:
        table, places = _node_places(run.nodes.flooded_m3[run.nodes.max_ponded_m3 == 0], network)
        message = f"{run.balance.lost:,.1f} m³ overflowed and was thrown away{_at(places)}."
        yield Finding("lost-water", "fault", run.balance.lost, message, table, places)


def oscillating_inlets(run: Run) -> pd.Series:
    """Return the number of zigzags of each inlet that oscillates."""
    flow = (run.inlet_capture - run.inlet_return)[run.inlet_turns.index[run.inlet_turns > _TURNING_SHARE]]
    change = np.diff(flow.to_numpy(), axis=0)
    is_large = np.abs(change) > np.maximum(_ZIGZAG_SHARE * flow.abs().max().to_numpy(), _ZIGZAG_M3S)
    turns = (change[1:] * change[:-1] < 0) & is_large[1:] & is_large[:-1]
    zigzags = pd.Series(turns.sum(axis=0), index=flow.columns)
    return zigzags[zigzags >= _ZIGZAGS]


def _steadiness(run: Run) -> Iterator[Finding]:
    if len(zigzags := oscillating_inlets(run)):
        places = _worst(zigzags)
        message = f"The flow oscillates at {len(zigzags)} of the inlets{_at(places)}."
        yield Finding("oscillating-inlets", "fault", len(zigzags), message, "inlets", places)
    if (share := run.balance.unconverged_pct) > UNCONVERGED_LIMIT_PCT:
        yield Finding("unconverged", "note", share, f"{share:.0f} % of the routing steps did not converge.")


def _left(run: Run, network: Network) -> Iterator[Finding]:
    is_dual = run.kind == "dual"
    stored = run.link_volume[network.surface.links] if is_dual else run.node_ponded
    total = stored.sum(axis=1)
    if len(total) and total.iloc[-1] > max(_LEFT_SHARE * total.max(), _LEAST_M3):
        places = _worst(stored.iloc[-1])
        message = f"{total.iloc[-1]:,.0f} m³ still stands on the streets at the end{_at(places)}."
        yield Finding(
            "water-left", "note", float(total.iloc[-1]), message, "gutters" if is_dual else "manholes", places
        )
