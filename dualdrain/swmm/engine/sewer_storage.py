"""The water that the engine holds in the sewer, beside the room that its pipes and manholes have."""

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from dualdrain.hydraulics.pipes import full_section
from dualdrain.network import Network
from dualdrain.network.manhole_sizes import manhole_areas
from dualdrain.results.balance import SewerStorage
from dualdrain.swmm.engine.output import NodeValue, Output, SystemValue
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.series import Series

_ROOM_SLACK = 0.05
_INFLOW_SLACK = 0.005  # of what comes in meanwhile, which the continuity check answers for
_LEAST_SLACK_M3 = 1.0


def end_fillings(depth: pd.DataFrame, pipes: pd.DataFrame, network: Network) -> list[np.ndarray]:
    """Return, for each end of the pipes, the water's depth over the pipe's height at each step, up to 1."""
    inverts, found = network.node_levels(), []
    for end in ("from", "to"):
        nodes = pipes[f"{end}_node"]
        offsets = pipes[f"{end}_invert_m"].to_numpy() - inverts.reindex(nodes).to_numpy()
        depths = depth.reindex(columns=nodes).to_numpy() - offsets.astype("f4") + 1e-4
        found.append(np.clip(depths / pipes.diameter_m.to_numpy("f4"), 0, 1))
    return found


def sewer_storage(
    series: Series,
    output: Output,
    record: Record,
    network: Network,
    depth: pd.DataFrame,
    link_volume: pd.DataFrame,
    inflow: np.ndarray,
) -> SewerStorage | None:
    """Return the two at the time when the sewer most overfills its room; None if no pipe is ever full.

    What came in, less what left, is somewhere in the model. Whatever of it the engine does not list under a
    conduit or a storage node stands in junctions, or over full pipes.
    """
    pipes = network.conduits[
        (network.conduits.kind != "channel") & network.conduits.index.isin(link_volume.columns)
    ]
    filling = np.maximum(*end_fillings(depth, pipes, network))
    is_topped = filling >= 1
    if not is_topped.any() or len(depth) < 2 or not np.isfinite(record.totals["routing"]["pctError"]):
        return None
    units, seconds = output.units, 60 * series.minutes.to_numpy()
    outflows = (
        series.system(value, units.flow).to_numpy(float)
        for value in (SystemValue.OUTFLOW, SystemValue.FLOODING)
    )
    net = inflow - sum(outflows)
    came, stayed = (cumulative_trapezoid(flow, seconds, initial=0) for flow in (inflow, net))
    times, losses = np.transpose(record.totals.get("losses", [(0, 0)]))
    lost = np.interp(seconds + record.warm_up_s, times, losses) * units.volume
    unlisted = stayed - lost - series.system(SystemValue.STORAGE, units.volume).to_numpy(float)
    in_nodes, room_in_nodes = _in_manholes(series, output, record, network)
    # Counted from when no pipe was full, so that a long run's small errors do not add up.
    since = np.maximum.accumulate(np.where(is_topped.any(axis=1), 0, np.arange(len(seconds))))
    beyond = unlisted + in_nodes - room_in_nodes

    in_pipes = link_volume[pipes.index].to_numpy(float)
    # The engine's volume is the mean of the two ends', and a pipe may hold as much as its deeper end shows.
    angle = 2 * np.arccos(1 - 2 * filling)
    room_in_pipes = np.fmax(_full_volumes(pipes) * (angle - np.sin(angle)) / (2 * np.pi), in_pipes).sum(
        axis=1
    )
    room = room_in_pipes + room_in_nodes
    held = in_pipes.sum(axis=1) + room_in_nodes + beyond - beyond[since]
    sampling = np.abs(np.diff(net)).max() * np.diff(seconds).max() / 2
    slack = _ROOM_SLACK * room + _INFLOW_SLACK * (came - came[since]) + sampling + _LEAST_SLACK_M3
    slack += _channel_slack(depth, network, link_volume) + _ebb_slack(depth, network, link_volume, since)
    if not is_topped[-1].any():  # then the error at the end is water mislaid, and not stored
        slack += abs(record.totals["routing"]["pctError"]) / 100 * came[-1]
    worst = int(np.argmax(np.where(is_topped.any(axis=1), (held - room) / slack, -np.inf)))
    return SewerStorage(*(float(each[worst]) for each in (held, room, slack, series.minutes)))


def _channel_slack(depth: pd.DataFrame, network: Network, link_volume: pd.DataFrame) -> np.ndarray:
    """Return the water (m³) that open channels may hold unlisted: by rounding, and above their tops."""
    channels = network.pipes[
        (network.pipes.kind == "channel") & network.pipes.index.isin(link_volume.columns)
    ]
    volume, heights = link_volume[channels.index].to_numpy(float), channels.diameter_m.to_numpy()
    levels, above = depth + network.node_levels()[depth.columns], np.zeros(volume.shape)
    for end in ("from", "to"):
        tops = channels[f"{end}_invert_m"].to_numpy() + heights
        above += np.maximum(levels[channels[f"{end}_node"]].to_numpy() - tops, 0)
    # A V's surface, the widest for its volume, is twice that volume over its height. Each end has half.
    return np.asarray((_ROOM_SLACK * volume + volume.max(axis=0) / heights * above).sum(axis=1))


def _ebb_slack(
    depth: pd.DataFrame, network: Network, link_volume: pd.DataFrame, since: np.ndarray
) -> np.ndarray:
    """Return the water (m³) that a falling tide takes from the volumes of outfalls' conduits with no flow."""
    conduits = network.conduits[network.conduits.index.isin(link_volume.columns)]
    outfalls = pd.concat([conduits.from_node, conduits.to_node]).loc[
        lambda ends: ends.isin(network.outfalls.index)
    ]
    stage, volume = depth[outfalls].to_numpy(float), link_volume[outfalls.index].to_numpy(float)
    # No section's area falls faster than a V's.
    left = np.minimum(stage / np.maximum(stage[since], 1e-6), 1) ** 2
    return np.asarray((volume[since] * (1 - left) * (stage[since] > stage)).sum(axis=1))


def above_channels(depth: pd.DataFrame, network: Network) -> pd.Series:
    """Return the least water (m³) that a run leaves above the tops of the channels at each node.

    The engine lends a node a channel's surface at any height (dwflow.c), but lists no water over its top.
    """
    channels = network.pipes[network.pipes.kind == "channel"]
    widening = channels.side_slope.fillna(0) * channels.diameter_m
    # It takes the mean of the widths at the end and at the middle, where the water is at least half as deep.
    bed_share = np.where(channels["shape"].isin(["rect_open", "trapezoidal"]), 1, 0.5)
    widths = (channels.width_m * (1 + bed_share) + 3 * widening) / 2
    areas = (widths * channels.length_m / 2 * channels.barrels).fillna(0)
    levels, gains = depth.iloc[[0, -1]] + network.node_levels(), []
    for end in ("from", "to"):
        nodes, tops = channels[f"{end}_node"], channels[f"{end}_invert_m"] + channels.diameter_m
        first, last = np.maximum(levels[nodes].to_numpy() - tops.to_numpy(), 0)
        gains.append((areas * (last - first)).set_axis(nodes))
    return pd.concat(gains).groupby(level=0).sum()


def _full_volumes(pipes: pd.DataFrame) -> np.ndarray:
    areas = pd.Series(np.nan, pipes.index)
    for shape, alike in pipes.groupby("shape"):
        areas[alike.index] = full_section(
            shape, *(alike[name].to_numpy() for name in ("diameter_m", "width_m", "side_slope"))
        )[0]
    return (areas * pipes.barrels * pipes.length_m).to_numpy()


def _in_manholes(
    series: Series, output: Output, record: Record, network: Network
) -> tuple[np.ndarray, np.ndarray]:
    """Return the water (m³) that the engine lists in manholes, and what their plan areas then hold."""
    names, units = record.name_map.nodes, output.units
    areas = {names[id_]: area for id_, area in manhole_areas(network).items() if id_ in names}
    areas = pd.Series(areas | dict(record.plan_areas_m2), dtype=float)
    own = dict(zip(areas.index, areas.index, strict=True))
    listed, depth = (
        series.frame(NodeValue.VOLUME, own, units.volume),
        series.frame(NodeValue.DEPTH, own, units.length),
    )
    totals = pd.DataFrame(record.totals["nodes"], index=output.nodes).loc[areas.index]
    listed = listed * (totals.maxPondedVol == 0)  # a pond is on the surface
    is_users_own = listed.any() & ~areas.index.isin(list(record.plan_areas_m2))  # its curve is its geometry
    room = np.where(is_users_own, listed, depth * areas)
    return listed.to_numpy(float).sum(axis=1), room.sum(axis=1)
