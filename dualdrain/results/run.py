"""What one run of one model gave, in SI and under the Network's ids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from dualdrain.results.balance import Balance, SewerStorage
from dualdrain.results.findings import Finding

ModelKind = Literal["dual", "traditional"]


@dataclass(frozen=True, eq=False)
class Run:
    """Results of one model. Series have minutes since the storm began down the rows, and ids across.

    They hold the value at each report step. `nodes` and `links` hold what the engine saw at every routing
    step, so take peaks from there. A traditional run has no columns for gutters, spills, inlets or lids.
    """

    kind: ModelKind
    rain_mm_h: pd.Series  # mean over the area
    runoff: pd.Series  # m³/s from all subcatchments
    node_depth: pd.DataFrame  # m above the invert: manholes, outfalls and gutter nodes
    node_flooding: pd.DataFrame  # m³/s over the top of a node, whether it ponds or is lost
    node_ponded: pd.DataFrame  # m³ standing above the top of a node, or in a storage node of a street
    outfall_flow: pd.DataFrame  # m³/s; negative while the receiving water comes in
    link_flow: pd.DataFrame  # m³/s: pipes and gutters. A pipe that inlets split shows its last piece
    link_depth: pd.DataFrame  # m, at the middle
    link_velocity: pd.DataFrame  # m/s
    link_volume: pd.DataFrame  # m³
    spill_flow: pd.DataFrame  # m³/s
    inlet_capture: pd.DataFrame  # m³/s down to the sewer
    inlet_return: pd.DataFrame  # m³/s up to the street
    lid_flow: pd.DataFrame  # m³/s up to the street
    subcatchment_runoff: pd.DataFrame  # m³/s; a generated traditional model has none
    # max_depth_m, max_depth_min (when), surcharged_min, flooded_min, flooded_m3, max_flooding_m3s,
    # max_ponded_m3, inflow_m3, max_inflow_m3s, imbalance_m3, full_depth_m (at which it floods)
    nodes: pd.DataFrame
    # max_flow_m3s, max_flow_min (when), max_velocity_ms, max_depth_m, full_min (at both ends),
    # full_bore_m3s (Manning's flow when just full; NaN where there is none)
    links: pd.DataFrame
    inlet_turns: pd.Series  # the share of the routing steps at which an inlet's flow turned up or down
    balance: Balance
    findings: tuple[Finding, ...] = ()
    attempts: int = 1  # runs of the engine, reruns included
    other_inflow: pd.Series | None = None  # m³/s of sewage, groundwater and all else but runoff
    sewer_storage: SewerStorage | None = None  # if any pipe was ever full
    stepwise_outflow_peak_m3s: float | None = None  # of all the sewer's outfalls, over every routing step
    inlet_zigzag_m3s: pd.Series | None = None  # the most that its flow went up and down from step to step
    beyond_range: Mapping[str, str] = field(default_factory=dict)  # how each inlet left its equation's range
    storage_inflow: pd.DataFrame = field(default_factory=pd.DataFrame)  # m³/s into each pond and tank
    storage_volume: pd.DataFrame = field(default_factory=pd.DataFrame)  # m³
    cell_depth: pd.DataFrame = field(default_factory=pd.DataFrame)  # m over each cell's lowest ground
    face_flow: pd.DataFrame = field(default_factory=pd.DataFrame)  # m³/s out of its `from_node`
    face_velocity: pd.DataFrame = field(default_factory=pd.DataFrame)  # m/s, between cells
    cell_volume: pd.DataFrame = field(default_factory=pd.DataFrame)  # m³, with half of each face's
    shown_step_s: float = 0.0  # at which hydrographs are given, if the series here are finer

    def outflow_peak_m3s(self, sewer_outfalls: pd.Index) -> float:
        """Return the greatest flow out of the sewer's outfalls together."""
        if self.stepwise_outflow_peak_m3s is not None:
            return self.stepwise_outflow_peak_m3s
        flows = self.outfall_flow.reindex(columns=sewer_outfalls, fill_value=0)
        return float(flows.sum(axis=1).clip(lower=0).max())

    @property
    def trusted(self) -> bool:
        return all(finding.level != "fault" for finding in self.findings)
