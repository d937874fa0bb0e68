"""Each pond's and tank's results, its hydrographs, and its stage-storage-discharge table."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.analysis.series import peak_time, pick, sum_by, volume
from dualdrain.analysis.sewer import manhole_overflow
from dualdrain.hydraulics.closed_shapes import SHAPES
from dualdrain.hydraulics.culverts import entrance_of, inlet_control_flow
from dualdrain.hydraulics.outlets import orifice_flow, weir_flow
from dualdrain.hydraulics.pipes import full_section, manning_flow
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.curves import curve_points
from dualdrain.network.storage import outlet_levels, stage_areas, storages, volumes_at
from dualdrain.results.run import Run
from dualdrain.units import GRAVITY

_EMPTY_SHARE = 0.05  # of the most that a storm added to it
_ENDED_SHARE = 0.5  # of its outflow: an inflow below this is the storm's tail
_STAGES = 20
_SERIES = ("inflow_m3s", "outflow_m3s", "level_m", "volume_m3")


def storage_series(network: Network, run: Run) -> dict[str, pd.DataFrame]:
    """Return the flows, level and volume of every pond and tank."""
    rows, minutes, pipes = storages(network), run.node_depth.index, network.pipes
    ids = rows.index
    pipes = pipes[pipes.from_node.isin(ids) | pipes.to_node.isin(ids)]
    flow = pick(run.link_flow, pipes.index, minutes)
    outflow = sum_by(flow.clip(lower=0), pipes.from_node, ids) - sum_by(
        flow.clip(upper=0), pipes.to_node, ids
    )
    over_top = manhole_overflow(network, run)[ids] if len(ids) else 0
    return {
        "inflow_m3s": pick(run.storage_inflow, ids, minutes),
        "outflow_m3s": outflow + over_top,
        "level_m": pick(run.node_depth, ids, minutes) + rows.invert_m,
        "volume_m3": pick(run.storage_volume, ids, minutes),
        "overflow_m3s": outflow * 0 + over_top,
    }


def storage_tables(network: Network, run: Run, stages: pd.DataFrame) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Return the peaks of every pond and tank, and a row for each at each step."""
    rows, series = storages(network), storage_series(network, run)
    held, minutes = series["volume_m3"], run.node_depth.index.to_numpy(float)
    level = rows.invert_m + run.nodes.max_depth_m.reindex(rows.index)
    fullest, empty_m3 = peak_time(held), held.iloc[0] + _EMPTY_SHARE * (held.max() - held.iloc[0])
    is_empty = ((held <= empty_m3) & (minutes[:, None] > fullest.to_numpy())).to_numpy()
    last = pd.DataFrame({name: series[name].iloc[-1] for name in _SERIES}).assign(empty_m3=empty_m3)
    later = minutes[-1] + _drawdown_min(stages, last).reindex(rows.index)
    peaks = rows[["is_open", "invert_m", "rim_m", "geometry"]].assign(
        level_max_m=level,
        level_max_time_min=fullest,
        depth_max_m=level - rows.invert_m,
        freeboard_m=rows.rim_m - level,
        volume_max_m3=held.max().astype(float),
        inflow_max_m3s=series["inflow_m3s"].max().astype(float),
        outflow_max_m3s=series["outflow_m3s"].max().astype(float),
        overflow_m3=volume(series["overflow_m3s"]),
        drain_min=np.where(is_empty.any(axis=0), minutes[is_empty.argmax(axis=0)], later) - fullest,
    )
    steps = {"time_min": np.tile(minutes, len(rows))}
    steps |= {name: series[name].to_numpy(float).T.ravel() for name in _SERIES}
    return peaks, pd.DataFrame(steps, rows.index.repeat(len(minutes)))


def _drawdown_min(stages: pd.DataFrame, last: pd.DataFrame) -> pd.Series:
    """Return how long each pond that is still draining as the run ends would take to empty.

    Its outflow is taken to fall as its stage table's does, from what it was at the `last` step.
    """
    minutes = {}
    draining = last[(last.volume_m3 > last.empty_m3) & (last.inflow_m3s < _ENDED_SHARE * last.outflow_m3s)]
    for end in draining[draining.index.isin(stages.index)].itertuples():
        table, volumes = stages.loc[[end.Index]], np.linspace(end.empty_m3, end.volume_m3, 100)
        flows = np.interp(volumes, table.volume_m3, table.outflow_m3s)
        if flows.min() > 0:
            minutes[end.Index] = np.trapezoid(flows[-1] / (end.outflow_m3s * flows), volumes) / 60
    return pd.Series(minutes, dtype=float)


def stage_table(network: Network) -> pd.DataFrame:
    """Return the area, the volume and each outlet's free discharge, from each pond's floor to its top."""
    tables, crests = [], outlet_levels(network)
    for storage in storages(network).dropna(subset="rim_m").itertuples():
        if storage.source_layer == "[STORAGE]" and not storage.stage_areas:
            continue  # the shape of one in a user's model is known to the engine alone
        links = network.pipes[network.pipes.from_node == storage.Index]
        own, areas = stage_areas(storage)
        levels = np.r_[own, np.linspace(own[0], own[-1], _STAGES + 1), crests[links.index].dropna()]
        levels = np.unique(levels.clip(own[0], own[-1]).round(4))
        flows = {f"outlet_{link.Index}_m3s": free_flow(network, link, levels) for link in links.itertuples()}
        columns = {
            "elevation_m": levels,
            "area_m2": np.interp(levels, own, areas),
            "volume_m3": volumes_at(storage, levels),
            "outflow_m3s": sum(flows.values(), np.zeros(len(levels))),
        }
        tables.append(pd.DataFrame(columns | flows, [storage.Index] * len(levels)))
    empty = pd.DataFrame(columns=["elevation_m", "area_m2", "volume_m3", "outflow_m3s"], dtype=float)
    table = pd.concat(tables) if tables else empty
    return table.set_axis(pd.Index(table.index, dtype=str, name="id"))


def free_flow(network: Network, link: Any, levels_m: Floats) -> Floats:
    """Return a link's flow (m³/s) with the water at these elevations above it, and none backing up below."""
    if link.kind == "weir":
        weir = network.weirs.loc[link.Index]
        return weir_flow(
            levels_m - weir.crest_m, weir["shape"], weir.length_m, weir.height_m, weir.coefficient
        )
    if link.kind == "orifice":
        own = network.orifices.loc[link.Index]
        return orifice_flow(
            levels_m - own.invert_m, own.position, own.diameter_m, own.width_m, own.coefficient
        )
    if link.kind == "outlet" and (own := network.outlets.loc[link.Index]).head_flows:
        heads, flows = curve_points(own.head_flows)
        return np.interp(levels_m - own.invert_m, np.r_[0, heads], np.r_[0, flows])
    if link.kind == "pump":
        pump = network.pumps.loc[link.Index]
        depths = levels_m - network.manholes.invert_m[link.from_node]
        ramp = pump.start_depth_m, pump.start_depth_m if pump.stop_depth_m >= 0 else pump.full_depth_m
        return pump.flow_m3s * np.interp(depths, np.add(ramp, [-1e-6, 0]), [0, 1])
    return _conduit_flow(link, levels_m) if link.shape else np.full(len(levels_m), np.nan)


def _conduit_flow(pipe: Any, levels_m: Floats) -> Floats:
    """Return the lesser of inlet control and, once it is full, outlet control. A channel flows uniformly."""
    depths, grade = levels_m - pipe.from_invert_m, (pipe.from_invert_m - pipe.to_invert_m) / pipe.length_m
    sizes = [np.full(len(depths), value) for value in (pipe.diameter_m, pipe.width_m, pipe.side_slope)]
    if pipe.shape not in SHAPES:
        sizes[0] = depths.clip(1e-9, pipe.diameter_m)
        return pipe.barrels * manning_flow(*full_section(pipe.shape, *sizes), max(grade, 0), pipe.roughness)
    entrance = entrance_of(pipe.entrance, pipe.shape, pipe.roughness)
    at_inlet = inlet_control_flow(depths, entrance, pipe.shape, pipe.diameter_m, pipe.width_m, grade)
    area, radius = full_section(pipe.shape, *sizes)
    losses = pipe.entry_loss + 1 + 2 * GRAVITY * pipe.roughness**2 * pipe.length_m / radius ** (4 / 3)
    head = np.maximum(
        levels_m - pipe.to_invert_m - 0.85 * pipe.diameter_m, 0
    )  # about (dc + D) / 2 at its end
    full = np.maximum(
        area * np.sqrt(2 * GRAVITY * head / losses), at_inlet[depths <= pipe.diameter_m].max(initial=0)
    )
    return np.asarray(pipe.barrels * np.fmin(at_inlet, full))
