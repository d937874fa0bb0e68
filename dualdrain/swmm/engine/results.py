"""From the files that the engine left to a Run."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.hydraulics.pipes import full_section, manning_flow
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.storage import storages
from dualdrain.results.balance import Balance
from dualdrain.results.run import Run
from dualdrain.swmm.engine.output import AreaValue, LinkValue, NodeValue, Output, SystemValue, seconds_since
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.series import Series
from dualdrain.swmm.engine.sewer_storage import end_fillings, sewer_storage
from dualdrain.swmm.engine.street_inlet_flows import flows_from_nodes, watched_flows
from dualdrain.swmm.inp.units import Units
from dualdrain.swmm.model import NameMap
from dualdrain.units import FOOT

_LINK_STATS = ["maxFlow", "maxFlowDate", "maxVeloc", "maxDepth", "timeSurcharged", "flowTurns"]


def read_run(record: Record, network: Network, folder: Path) -> Run:
    output = Output(folder / f"{record.kind}.out", record.encoding)
    name_map, units = record.name_map, output.units
    storm_start = datetime.fromisoformat(record.totals["start"]) + timedelta(seconds=record.warm_up_s)
    series = Series(output, storm_start)
    node_totals = pd.DataFrame(record.totals["nodes"], index=output.nodes)
    link_totals = pd.DataFrame(record.totals["links"], output.links, _LINK_STATS, float)
    link_totals["zigzag"] = pd.Series(
        {output.links[at]: size for at, size in record.totals.get("zigzags", ())}, dtype=float
    )

    nodes = {id_: name_map.nodes[id_] for id_ in network.node_levels().index if id_ in name_map.nodes}
    outfalls = {id_: name_map.outfall_names(id_) for id_ in network.outfalls.index if id_ in nodes}
    links = {
        id_: name_map.links[id_]
        for id_ in [*network.pipes.index, *network.gutters.index]
        if id_ in name_map.links
    }
    last = {id_: names[-1] for id_, names in links.items()}
    middle = {id_: names[len(names) // 2] for id_, names in links.items()}
    direction = np.where(pd.Index(list(links)).isin(name_map.turned), -1, 1).astype("f4")

    depth = series.frame(NodeValue.DEPTH, nodes, units.length)
    flooding = series.frame(NodeValue.FLOODING, nodes, units.flow)
    node_table = _node_table(node_totals, nodes, record, units, storm_start)
    ponded = _ponds(series.frame(NodeValue.VOLUME, nodes, units.volume), node_table, network)
    if "pondArea" in node_totals:
        areas_m2 = node_totals.pondArea[list(nodes.values())].to_numpy() * units.length**2
        depth = _with_pond_depths(depth, ponded, node_table, areas_m2)
    node_table["surcharged_min"] = _minutes_above_crown(depth, network)
    runoff = series.frame(AreaValue.RUNOFF, name_map.subcatchments, units.flow)
    onto_land = network.subcatchments.index[~network.subcatchments.outlet.isin(network.node_levels().index)]
    # The engine's sum counts twice what runs from one subcatchment on to another.
    total_runoff = series.system(SystemValue.RUNOFF, units.flow)
    other_inflow = series.system(SystemValue.INFLOW, units.flow) - total_runoff
    total_runoff -= runoff[runoff.columns.intersection(onto_land)].sum(axis=1)
    capture, returned = _inlet_flows(series, name_map, units)
    if name_map.street_inlets:
        inlets = network.inlets.loc[list(name_map.street_inlets)]
        if "street_inlets" in record.totals:
            down, up = watched_flows(record, output, series.minutes)
        else:
            lateral = series.frame(NodeValue.LATERAL_INFLOW, nodes, units.flow)
            down, up = flows_from_nodes(inlets, network, lateral, flooding, runoff)
        capture, returned = capture.join(down), returned.join(up)
        flooding[list(set(inlets.sewer_node))] = np.float32(0)
        node_table.loc[list(set(inlets.sewer_node)), ["flooded_m3", "flooded_min", "max_flooding_m3s"]] = 0.0

    volume = series.summed(LinkValue.VOLUME, links, units.volume)
    link_table = _link_table(link_totals, links, network, units, storm_start)
    # The engine takes a necked pipe for full only when the neck is.
    link_table["full_min"] = np.fmax(
        link_table.full_min, _minutes_full(depth, network).reindex(link_table.index)
    )
    heights = network.conduits.diameter_m[network.conduits.kind != "channel"].reindex(link_table.index)
    link_table["max_depth_m"] = np.fmin(link_table.max_depth_m, heights)
    shares = _shares_of_joined(links, network)
    tanks = {id_: nodes[id_] for id_ in storages(network).index if id_ in nodes}
    return Run(
        kind=record.kind,
        rain_mm_h=series.system(SystemValue.RAIN, units.rain * 1e3),
        runoff=total_runoff,
        other_inflow=other_inflow,
        node_depth=depth,
        node_flooding=flooding,
        node_ponded=ponded,
        outfall_flow=_outfall_flows(series, output, record.totals, outfalls),
        link_flow=series.frame(LinkValue.FLOW, last, units.flow) * direction,
        link_depth=np.fmin(series.frame(LinkValue.DEPTH, middle, units.length), heights.to_numpy("f4")),
        link_velocity=series.frame(LinkValue.VELOCITY, middle, units.length) * direction,
        link_volume=volume * shares,
        spill_flow=series.frame(LinkValue.FLOW, name_map.spills, units.flow),
        inlet_capture=capture,
        inlet_return=returned,
        lid_flow=series.frame(LinkValue.FLOW, name_map.lids, units.flow),
        subcatchment_runoff=runoff,
        nodes=node_table,
        links=link_table,
        inlet_turns=_most_by_inlet(link_totals.flowTurns, name_map) / record.totals["steps"],
        inlet_zigzag_m3s=_most_by_inlet(link_totals.zigzag.fillna(0), name_map) * units.flow,
        balance=_balance(
            record.totals, _outfall_volumes(record.totals, node_totals, units), outfalls, network, units
        ),
        findings=record.findings,
        attempts=record.attempts,
        sewer_storage=sewer_storage(
            series,
            output,
            record,
            network,
            depth,
            volume * shares,
            (total_runoff + other_inflow).to_numpy(float),
        ),
        stepwise_outflow_peak_m3s=(peak := record.totals.get("outflow_peak")) and peak * units.flow,
        storage_inflow=series.frame(NodeValue.INFLOW, tanks, units.flow),
        storage_volume=series.frame(NodeValue.VOLUME, tanks, units.volume),
        shown_step_s=record.shown_step_s,
        beyond_range=record.beyond_range,
        **_on_land(series, name_map, network, units),
    )


def _on_land(series: Series, name_map: NameMap, network: Network, units: Units) -> dict[str, Any]:
    if not name_map.faces:
        return {}
    cells = {id_: name_map.nodes[id_] for id_ in network.cells.index}
    between = network.faces[network.faces.kind == "land"]
    conduits = {id_: name_map.faces[id_] for id_ in between.index}
    volume = series.frame(NodeValue.VOLUME, cells, units.volume)
    halves = series.frame(LinkValue.VOLUME, conduits, units.volume / 2).T
    for end in ("from_node", "to_node"):
        volume += halves.groupby(between[end]).sum().reindex(volume.columns, fill_value=0).T
    return {
        "cell_depth": series.frame(NodeValue.DEPTH, cells, units.length),
        "cell_volume": volume,
        "face_flow": series.frame(LinkValue.FLOW, name_map.faces, units.flow),
        "face_velocity": series.frame(LinkValue.VELOCITY, conduits, units.length),
    }


def _ponds(volume: pd.DataFrame, nodes: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Return the water over each node's top, and in streets' storage nodes, whose peaks join `nodes`."""
    on_street = volume.columns.intersection(network.surface.nodes)
    nodes.loc[on_street, "max_ponded_m3"] = np.fmax(nodes.max_ponded_m3[on_street], volume[on_street].max())
    return volume * (nodes.max_ponded_m3 > 0)


def _with_pond_depths(
    depth: pd.DataFrame, ponded: pd.DataFrame, nodes: pd.DataFrame, areas_m2: np.ndarray
) -> pd.DataFrame:
    """Return `depth` up to each pond's surface, and set its peak in `nodes`. Only dynamic wave does so."""
    is_flat = (nodes.max_ponded_m3 > 0) & (areas_m2 > 0) & (nodes.max_depth_m <= nodes.full_depth_m + 1e-4)
    if not is_flat.any():
        return depth
    per_m3 = is_flat / np.maximum(areas_m2, 1e-9)
    nodes["max_depth_m"] = nodes.max_depth_m.mask(is_flat, nodes.full_depth_m + nodes.max_ponded_m3 * per_m3)
    return depth.mask((ponded > 0) & is_flat, nodes.full_depth_m + ponded * per_m3).astype("f4")


def _outfall_flows(
    series: Series, output: Output, totals: Mapping[str, Any], outfalls: Mapping[str, list[str]]
) -> pd.DataFrame:
    """Return the flow out of each outfall, which is negative while the receiving water comes in."""
    unit = output.units.flow
    if "outfalls" not in totals:  # a run of the first release
        return series.summed(NodeValue.INFLOW, outfalls, unit)
    flows = series.summed(NodeValue.LATERAL_INFLOW, outfalls, unit)
    owners = {name: id_ for id_, names in outfalls.items() for name in names}
    values = flows.to_numpy(copy=True)
    for outfall in totals["outfalls"]:
        if id_ := owners.get(output.nodes[outfall["node"]]):
            for link, sign in outfall["links"]:
                values[:, flows.columns.get_loc(id_)] += (
                    sign * series.of(LinkValue.FLOW, output.links[link]) * unit
                )
    return pd.DataFrame(values, flows.index, flows.columns)


def _outfall_volumes(totals: Mapping[str, Any], nodes: pd.DataFrame, units: Units) -> pd.Series:
    """Return the water (m³) that left by each outfall, by its name."""
    if "outfalls" not in totals:
        return nodes.inflow * units.volume
    return pd.Series({nodes.index[each["node"]]: each["left"] * units.flow for each in totals["outfalls"]})


def _minutes_full(depth: pd.DataFrame, network: Network) -> pd.Series:
    """Return how long the water stood above each closed conduit's crown at both its ends."""
    pipes = network.conduits[network.conduits.kind != "channel"]
    step = depth.index[1] - depth.index[0] if len(depth) > 1 else 0.0
    return pd.Series((np.minimum(*end_fillings(depth, pipes, network)) >= 1).sum(axis=0) * step, pipes.index)


def _inlet_flows(series: Series, name_map: NameMap, units: Units) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each inlet's flow down and up. In a user's own model, one link may carry both."""
    ids = list(name_map.captures | name_map.returns)
    down, upper, up = (
        series.frame(LinkValue.FLOW, names, units.flow).reindex(columns=ids, fill_value=np.float32(0))
        for names in (name_map.captures, name_map.upper_captures, name_map.returns)
    )
    down += upper
    return down.clip(lower=0) - up.clip(upper=0), up.clip(lower=0) - down.clip(upper=0)


def _shares_of_joined(links: Mapping[str, list[str]], network: Network) -> np.ndarray:
    lengths = pd.concat([network.pipes.length_m, network.gutters.length_m])[list(links)]
    whole = lengths.groupby([names[0] for names in links.values()]).transform("sum")
    return (lengths / whole).fillna(1).to_numpy("f4")


def _node_table(
    totals: pd.DataFrame, nodes: Mapping[str, str], record: Record, units: Units, storm_start: datetime
) -> pd.DataFrame:
    own = totals.loc[list(nodes.values())]
    errors = pd.Series(record.totals["node_errors_pct"], dtype=float).reindex(own.index, fill_value=0.0)
    table = pd.DataFrame(
        {
            "max_depth_m": own.maxDepth * units.length,
            "max_depth_min": seconds_since(storm_start, own.maxDepthDate.to_numpy()).clip(0) / 60,
            "full_depth_m": own.fullDepth * units.length,
            "flooded_min": own.timeFlooded * 60,
            "flooded_m3": own.volFlooded * units.volume,
            "max_flooding_m3s": own.maxOverflow * units.flow,
            "max_ponded_m3": own.maxPondedVol * units.volume,
            "inflow_m3": own.inflow * units.volume,
            "max_inflow_m3s": own.maxInflow * units.flow,
            # The engine gives a node's error as a share of its outflow.
            "imbalance_m3": own.inflow * units.volume * errors / (100 + errors).clip(lower=1),
        }
    )
    return table.set_axis(pd.Index(list(nodes), name="id"))


def _minutes_above_crown(depth: pd.DataFrame, network: Network) -> pd.Series:
    """Return how long each node stood above its highest pipe. The engine counts from the inlets' tops."""
    pipes = pipe_rows(network)
    ends = pd.concat([pipes.from_node, pipes.to_node])
    crowns = pd.concat([pipes.from_invert_m + pipes.diameter_m, pipes.to_invert_m + pipes.diameter_m])
    heights = (crowns.groupby(ends.to_numpy()).max() - network.node_levels()).reindex(depth.columns)
    step = depth.index[1] - depth.index[0] if len(depth) > 1 else 0.0
    return (depth > heights + 1e-4).sum() * step


def _link_table(
    totals: pd.DataFrame,
    links: Mapping[str, list[str]],
    network: Network,
    units: Units,
    storm_start: datetime,
) -> pd.DataFrame:
    pieces = pd.Series(links, dtype=object).explode()
    own = totals.loc[pieces].set_axis(pieces.index).sort_values("maxFlow", kind="stable").groupby(level=0)
    peaks = own[["maxFlow", "maxVeloc", "maxDepth"]].max()
    table = pd.DataFrame(
        {
            "max_flow_m3s": peaks.maxFlow * units.flow,
            "max_flow_min": seconds_since(storm_start, own.maxFlowDate.last().to_numpy()).clip(0) / 60,
            "max_velocity_ms": peaks.maxVeloc * units.length,
            "max_depth_m": peaks.maxDepth * units.length,
            "full_min": own.timeSurcharged.min() * 60,
            "full_bore_m3s": _full_bore(network.conduits).reindex(peaks.index),
        }
    )
    return table.loc[list(links)].rename_axis("id")


def _full_bore(pipes: pd.DataFrame) -> pd.Series:
    flows = pd.Series(np.nan, index=pipes.index)
    for shape, alike in pipes.groupby("shape"):
        sizes = (alike[column].to_numpy() for column in ("diameter_m", "width_m", "side_slope"))
        grade = (alike.from_invert_m - alike.to_invert_m) / alike.length_m
        flows[alike.index] = alike.barrels * manning_flow(
            *full_section(shape, *sizes), grade, alike.roughness
        )
    return flows.where(flows > 0) * pipes.conveyance_share


def _most_by_inlet(by_link: pd.Series, name_map: NameMap) -> pd.Series:
    values = [
        pd.Series(names, dtype=object).map(by_link)
        for names in (name_map.captures, name_map.upper_captures, name_map.returns)
    ]
    return pd.concat(values, axis=1).max(axis=1).astype(float)


def _balance(
    totals: Mapping[str, Any],
    left_m3: pd.Series,
    outfalls: Mapping[str, list[str]],
    network: Network,
    units: Units,
) -> Balance:
    area = totals["area"] * units.land
    runoff = {name: depth * units.rain * area for name, depth in totals["runoff"].items()}
    routing = {name: volume * units.volume for name, volume in totals["routing"].items()}
    # The toolkit leaves these two in ft³, whatever the model's units.
    stored = [totals["routing"][name] * FOOT**3 for name in ("initStorage", "finalStorage")]
    names = [name for id_ in network.surface.outfalls for name in outfalls.get(id_, [])]
    surface = float(left_m3[names].sum())
    return Balance(
        area_m2=area,
        rain=runoff["rainfall"],
        evaporation=runoff["evap"],
        infiltration=runoff["infil"],
        runoff=runoff["runoff"] + runoff["drains"],
        surface_storage=runoff["finalStorage"] - runoff["initStorage"],
        runoff_error_pct=totals["runoff"]["pctError"],
        other_inflow=sum(routing[name] for name in ("dwInflow", "gwInflow", "iiInflow", "exInflow")),
        initial_storage=stored[0],
        sewer_outflow=routing["outflow"] - surface,
        surface_outflow=surface,
        lost=round(routing["flooding"], 3) + 0.0,
        routing_losses=routing["evapLoss"] + routing["seepLoss"],
        final_storage=stored[1],
        routing_error_pct=totals["routing"]["pctError"],
        unconverged_pct=totals["unconverged_pct"],
    )
