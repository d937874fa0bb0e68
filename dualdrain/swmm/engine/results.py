"""From the files that the engine left to a Run."""

import dataclasses
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.hydraulics.pipes import full_section, manning_flow
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.results.balance import Balance
from dualdrain.results.findings import Finding
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.output import AreaValue, LinkValue, NodeValue, Output, SystemValue, seconds_since
from dualdrain.swmm.inp.units import Units
from dualdrain.swmm.model import Model, NameMap
from dualdrain.units import FOOT

RECORD_FORMAT = 1


@dataclass(frozen=True)
class Record:
    """What a run's .out file does not hold. It is kept beside it, so that the run can be opened again."""

    kind: ModelKind
    name_map: NameMap
    encoding: str
    warm_up_s: float
    totals: Mapping[str, Any]  # from the engine, in the model's units
    findings: tuple[Finding, ...] = ()
    attempts: int = 1

    @classmethod
    def of(cls, model: Model, totals: Mapping[str, Any], folder: Path) -> "Record":
        report = (folder / f"{model.kind}.rpt").read_bytes().decode(model.encoding, "replace")
        return cls(
            model.kind, model.name_map, model.encoding, model.warm_up_s, {**totals, **_from_report(report)}
        )

    def save(self, folder: Path) -> None:
        fields = {
            "kind": self.kind,
            "key": vars(self.name_map),
            "encoding": self.encoding,
            "warm_up_s": self.warm_up_s,
            "totals": self.totals,
            "findings": [dataclasses.asdict(finding) for finding in self.findings],
            "tries": self.attempts,
        }
        (folder / f"{self.kind}.json").write_text(json.dumps({"format": RECORD_FORMAT, **fields}), "ascii")

    @classmethod
    def load(cls, folder: Path, kind: ModelKind) -> "Record":
        fields = json.loads((folder / f"{kind}.json").read_text("ascii"))
        findings = tuple(
            Finding(**found | {"places": tuple(found["places"])}) for found in fields["findings"]
        )
        kept = fields["encoding"], fields["warm_up_s"], fields["totals"], findings, fields.get("tries", 1)
        return cls(kind, NameMap(**fields["key"]), *kept)


def _from_report(report: str) -> dict[str, Any]:
    """Return the two figures that the engine gives only in its report."""
    unconverged = re.search(r"(?:% of Steps|Percent) Not Converging *: *([\d.]+)", report)
    inflows = report.partition("Node Inflow Summary")[2].partition("Node Surcharge Summary")[0]
    errors = re.findall(r"^  (\S+) +(?:JUNCTION|STORAGE|DIVIDER) .* (-?[\d.]+)\r?$", inflows, re.M | re.A)
    return {
        "unconverged_pct": float(unconverged[1]) if unconverged else 0.0,
        "node_errors_pct": {name: float(error) for name, error in errors if float(error)},
    }


class _Series:
    """The output's values in SI, under the Network's ids."""

    def __init__(self, output: Output, storm_start: datetime) -> None:
        dates, self._values = output.read()
        self.minutes = pd.Index(seconds_since(storm_start, dates) / 60, name="time_min")
        names = {NodeValue: output.nodes, LinkValue: output.links, AreaValue: output.areas, SystemValue: [""]}
        self._columns = {kind: {name: n for n, name in enumerate(each)} for kind, each in names.items()}

    def frame(self, value: Any, names: Mapping[str, str], unit: float) -> pd.DataFrame:
        columns = [self._columns[type(value)][name] for name in names.values()]
        values = self._values[type(value), value][:, columns] * np.float32(unit)
        return pd.DataFrame(values, self.minutes, pd.Index(list(names), dtype=str, name="id"), copy=False)

    def summed(self, value: Any, names: Mapping[str, list[str]], unit: float) -> pd.DataFrame:
        total = self.frame(value, {id_: each[0] for id_, each in names.items()}, unit)
        further = [(position, name) for position, each in enumerate(names.values()) for name in each[1:]]
        values = total.to_numpy(copy=True)
        more = self.frame(value, {str(n): name for n, (_, name) in enumerate(further)}, unit).to_numpy()
        np.add.at(values.T, np.array([position for position, _ in further], int), more.T)
        return pd.DataFrame(values, total.index, total.columns, copy=False)

    def system(self, value: SystemValue, unit: float) -> pd.Series:
        return self.frame(value, {"": ""}, unit).iloc[:, 0].rename(None)


def read_run(record: Record, network: Network, folder: Path) -> Run:
    output = Output(folder / f"{record.kind}.out", record.encoding)
    name_map, units = record.name_map, output.units
    storm_start = datetime.fromisoformat(record.totals["start"]) + timedelta(seconds=record.warm_up_s)
    series = _Series(output, storm_start)
    node_totals = pd.DataFrame(record.totals["nodes"], index=output.nodes)
    link_totals = pd.DataFrame(record.totals["links"], index=output.links)

    nodes = {id_: name_map.nodes[id_] for id_ in network.node_levels().index if id_ in name_map.nodes}
    outfalls = {
        id_: [nodes[id_], *name_map.outfall_copies.get(id_, [])]
        for id_ in network.outfalls.index
        if id_ in nodes
    }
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
    node_table["surcharged_min"] = _minutes_above_crown(depth, network)
    runoff = series.frame(AreaValue.RUNOFF, name_map.subcatchments, units.flow)
    capture, returned = _inlet_flows(series, name_map, units)
    if name_map.street_inlets:
        inlets = network.inlets.loc[list(name_map.street_inlets)]
        lateral = series.frame(NodeValue.LATERAL_INFLOW, nodes, units.flow)
        down, up = _street_inlet_flows(inlets, network, lateral, flooding, runoff)
        capture, returned = capture.join(down), returned.join(up)
        flooding[list(set(inlets.sewer_node))] = np.float32(0)
        node_table.loc[list(set(inlets.sewer_node)), ["flooded_m3", "flooded_min", "max_flooding_m3s"]] = 0.0

    volume = series.summed(LinkValue.VOLUME, links, units.volume)
    return Run(
        kind=record.kind,
        rain_mm_h=series.system(SystemValue.RAIN, units.rain * 1e3),
        runoff=series.system(SystemValue.RUNOFF, units.flow),
        node_depth=depth,
        node_flooding=flooding,
        node_ponded=series.frame(NodeValue.VOLUME, nodes, units.volume) * (node_table.max_ponded_m3 > 0),
        outfall_flow=series.summed(NodeValue.INFLOW, outfalls, units.flow),
        link_flow=series.frame(LinkValue.FLOW, last, units.flow) * direction,
        link_depth=series.frame(LinkValue.DEPTH, middle, units.length),
        link_velocity=series.frame(LinkValue.VELOCITY, middle, units.length) * direction,
        link_volume=volume * _shares_of_joined(links, network),
        spill_flow=series.frame(LinkValue.FLOW, name_map.spills, units.flow),
        inlet_capture=capture,
        inlet_return=returned,
        lid_flow=series.frame(LinkValue.FLOW, name_map.lids, units.flow),
        subcatchment_runoff=runoff,
        nodes=node_table,
        links=_link_table(link_totals, links, network, units, storm_start),
        inlet_turns=_inlet_turns(link_totals, name_map) / record.totals["steps"],
        balance=_balance(record.totals, node_totals, outfalls, network, units),
        findings=record.findings,
        attempts=record.attempts,
    )


def _inlet_flows(series: _Series, name_map: NameMap, units: Units) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each inlet's flow down and up. In a user's own model, one link may carry both."""
    ids = list(name_map.captures | name_map.returns)
    down, up = (
        series.frame(LinkValue.FLOW, names, units.flow).reindex(columns=ids, fill_value=np.float32(0))
        for names in (name_map.captures, name_map.returns)
    )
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
    return flows.where(flows > 0)


def _inlet_turns(totals: pd.DataFrame, name_map: NameMap) -> pd.Series:
    turns = [
        pd.Series(names, dtype=object).map(totals.flowTurns)
        for names in (name_map.captures, name_map.returns)
    ]
    return pd.concat(turns, axis=1).max(axis=1).astype(float)


def _street_inlet_flows(
    inlets: pd.DataFrame,
    network: Network,
    lateral: pd.DataFrame,
    flooding: pd.DataFrame,
    runoff: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return capture and return for [INLETS], which the engine saves only within its nodes' inflows."""

    def shared_out(by_node: pd.DataFrame, nodes: pd.Series) -> pd.DataFrame:
        sharers = nodes.map(nodes.value_counts()).to_numpy("f4")
        return by_node.reindex(columns=nodes, fill_value=0).set_axis(inlets.index, axis=1) / sharers

    arriving = runoff.T.groupby(network.subcatchments.outlet).sum().T
    returned = shared_out(flooding, inlets.sewer_node)
    gain = shared_out(lateral, inlets.gutter_node) - shared_out(arriving, inlets.gutter_node)
    return (returned - gain).clip(lower=0), returned


def _balance(
    totals: Mapping[str, Any],
    nodes: pd.DataFrame,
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
    surface = float(nodes.inflow[names].sum()) * units.volume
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
