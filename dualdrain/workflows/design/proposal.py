"""From the flows that the flooded sites need drawn off to the cheapest improvements that should do it."""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dualdrain.analysis.settings import ReportSettings
from dualdrain.edits.inlets import InletStock
from dualdrain.study.design_settings import TankSite
from dualdrain.workflows.design.costs import Costs
from dualdrain.workflows.design.improvements import Improvement, Plan
from dualdrain.workflows.design.inlets import InletChooser
from dualdrain.workflows.design.run_summary import PlanSummary
from dualdrain.workflows.design.sewer import Connection, Sewer
from dualdrain.workflows.design.sizing import Demand, Sizer
from dualdrain.workflows.design.tanks import (
    FREEBOARD_M,
    LEAST_DEPTH_M,
    TankOption,
    areas_to_try,
    tank_options,
)

# A metre of HGL over the limit weighs as much as this length of the dearest pipe. So does the whole outflow.
_PENALTY_M = 3000.0


@dataclass
class Need:
    """What a site asks for, over what it had in the base case."""

    ceiling_m: float  # the highest HGL under it that leaves it within its limit
    first_m3s: float  # the first estimate of both flows
    sewer_m3s: float = 0.0
    inlets_m3s: float = 0.0

    def scaled(self, share: float) -> "Need":
        return dataclasses.replace(self, sewer_m3s=share * self.sewer_m3s, inlets_m3s=share * self.inlets_m3s)


@dataclass(frozen=True)
class Proposal:
    plan: Plan
    outflow_m3s: float  # as foreseen
    score: float  # the cost of its pipes and tanks, with the penalties
    added_at_tanks_m3s: Mapping[str, float] = field(default_factory=dict)


class Proposer:
    def __init__(
        self,
        sewer: Sewer,
        base: PlanSummary,
        costs: Costs,
        checks: ReportSettings,
        stock: InletStock | None,
        tank_sites: Collection[TankSite],
    ) -> None:
        self.sewer, self.base, self.costs = sewer, base, costs
        self._penalty = _PENALTY_M * costs.pipes.sizes[-1].per_m
        velocities = checks.velocity_min_ms, checks.velocity_max_ms
        self.sizer = Sizer(sewer, base.hgl_m, base.flows_m3s, velocities, self._penalty)
        self.inlets = InletChooser(sewer, base.places, costs.inlets, stock) if stock else None
        upward = {node: number for number, node in enumerate(sewer.leaving)}
        self._tank_sites = sorted(tank_sites, key=lambda site: -upward[site.node])
        self._seen = base
        self._added_then: Mapping[str, float] = {}

    def propose(self, needs: Mapping[str, Need], most_outflow_m3s: float) -> Proposal:
        added: dict[str, float] = defaultdict(float)
        ceilings = []
        for site, need in needs.items():
            if need.sewer_m3s > 0 and (connection := self.sewer.connection(site)):
                for reach in self.sewer.way_down(connection.reach):
                    added[reach.id] += need.sewer_m3s
                # A need that was scaled down also asks for less of a drop in the HGL.
                fall_m = np.fmax(self.sewer.hgl_at(connection, self.base.hgl_m) - need.ceiling_m, 0)
                ceilings.append(
                    (connection, need.ceiling_m + fall_m * max(1 - need.sewer_m3s / need.first_m3s, 0))
                )
        demand, sites = Demand(dict(added), ceilings), self._tank_sites
        # A tank high up can look best at its turn, though one lower down would do the work of both.
        starts = sorted({0, len(sites) // 2, max(len(sites) - 1, 0)})
        tried = (self._with_tanks(demand, sites[start:], most_outflow_m3s) for start in starts)
        best = min(tried, key=lambda proposal: proposal.score)
        wanted = {site: need.inlets_m3s for site, need in needs.items()}
        return dataclasses.replace(
            best, plan=best.plan.union(self.inlets.choose(wanted) if self.inlets else ())
        )

    def learn(self, proposal: Proposal, summary: PlanSummary) -> None:
        """Size tanks from now on for the flows that the engine found under this proposal."""
        self._seen, self._added_then = summary, proposal.added_at_tanks_m3s

    def _with_tanks(self, demand: Demand, sites: Sequence[TankSite], most_outflow_m3s: float) -> Proposal:
        """Try each site in turn, from the top of the sewer down, with the best pipes for each size."""
        tanks: list[Improvement] = []
        best, arriving = self._with_pipes(demand, tanks, most_outflow_m3s), {}
        for site in self._tank_sites:
            kept = demand, tanks
            arriving[site.node] = demand.added_m3s.get(self.sewer.leaving[site.node].id, 0.0)
            for option in self._tank_options(site, demand, arriving[site.node]) if site in sites else ():
                tried = self._held_back(demand, option), [*tanks, option.improvement]
                if (proposal := self._with_pipes(*tried, most_outflow_m3s)).score < best.score:
                    best, kept = proposal, tried
            demand, tanks = kept
        return dataclasses.replace(best, added_at_tanks_m3s=arriving)

    def _with_pipes(self, demand: Demand, tanks: list[Improvement], most_outflow_m3s: float) -> Proposal:
        pipes, score = self.sizer.size(demand)
        last = (id_ for id_ in demand.added_m3s if self.sewer.reaches[id_].lower not in self.sewer.leaving)
        outflow = self.base.outflow_m3s + sum(demand.added_m3s[id_] for id_ in last)
        excess = max(outflow - most_outflow_m3s, 0) / max(self.base.outflow_m3s, 1e-3)
        score += sum(tank.cost for tank in tanks) + self._penalty * excess
        return Proposal(frozenset([*pipes, *tanks]), outflow, score)

    def _tank_options(self, site: TankSite, demand: Demand, added_m3s: float) -> list[TankOption]:
        outlet, floor_m = self.sewer.leaving[site.node], self.sewer.inverts_m[site.node]
        backed_up = (level for connection, level in demand.ceilings if self._drains_to(connection, outlet.id))
        crest_m = min([self.sewer.openings_m[site.node], *backed_up]) - FREEBOARD_M
        depth_m = round(float(crest_m - floor_m), 2)
        if depth_m < LEAST_DEPTH_M:
            return []
        change = added_m3s - self._added_then.get(site.node, 0.0)
        # A smaller need seldom sends less water, but a tank above does.
        inflows = self._seen.inflows(site.node, change if demand.tank_levels_m else max(change, 0))
        return tank_options(outlet, areas_to_try(site, depth_m, inflows), depth_m, inflows, self.costs.tanks)

    def _drains_to(self, connection: Connection, reach: str) -> bool:
        return any(each.id == reach for each in self.sewer.way_down(connection.reach))

    def _held_back(self, demand: Demand, option: TankOption) -> Demand:
        node, added = option.improvement.node, dict(demand.added_m3s)
        outlet = self.sewer.leaving[node].id
        cut = self.base.flows_m3s[outlet] + added.get(outlet, 0.0) - option.outflow_m3s
        for reach in self.sewer.way_down(outlet):
            added[reach.id] = added.get(reach.id, 0.0) - cut
        level_m = self.sewer.inverts_m[node] + option.improvement.depth_m
        return Demand(added, demand.ceilings, {**demand.tank_levels_m, node: level_m})
