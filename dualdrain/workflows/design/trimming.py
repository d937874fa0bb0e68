"""Taking out, or making smaller, the improvements that the engine shows to be needless.

Cuts that bear on different sites share a trial, and one is blamed if a site of its own then floods.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from dualdrain.workflows.design.attempts import Attempt, Attempts
from dualdrain.workflows.design.improvements import (
    Improvement,
    InletUpgrade,
    NewTank,
    PipeUpgrade,
    Place,
    Plan,
    cost_of,
    costs_by_place,
    of_kind,
)
from dualdrain.workflows.design.proposal import Need, Proposer
from dualdrain.workflows.design.repairs import repairs
from dualdrain.workflows.design.tanks import tank_options

_SAME_POND_M = 40.0
_REMOVAL_ODDS = 0.3  # that an inlet or a tank can go, against those that it can be a step smaller
_HARMLESS_RISE_M = 0.15  # of the HGL, which a pipe's cut has even odds of surviving
_TANK_SHARES = (0.8, 0.92, 0.97)
_SAME_DEPTH_M = 0.002


@dataclass(frozen=True)
class Cut:
    old: Plan
    new: Plan
    sites: frozenset[str]
    worth: float  # its saving, times the odds that it holds
    is_repair: bool = False  # of a near miss, and so a whole plan that is tried alone

    @property
    def left(self) -> dict[Place, float]:
        """The cost of what it leaves at each place that it changes."""
        return dict.fromkeys(costs_by_place(self.old), 0.0) | costs_by_place(self.new)


class Trimmer:
    def __init__(self, proposer: Proposer, attempts: Attempts, needs: Mapping[str, Need]) -> None:
        self._needs, sites = needs, list(needs)
        self._proposer, self._attempts, self._sites = proposer, attempts, np.array(sites, dtype=object)
        sewer = self._sewer = proposer.sewer
        self._points = sewer.network.node_points()
        self._tree = shapely.STRtree(self._points[sites].to_numpy())
        self._served: dict[str, set[str]] = {id_: set() for id_ in sewer.reaches}
        for site in sites:
            for reach in sewer.way_down(connection.reach if (connection := sewer.connection(site)) else ""):
                self._served[reach.id] |= self._sites_at(site)
        self._failed: list[dict[Place, float]] = []

    def plans(self) -> Iterator[Plan]:
        attempts, most = self._attempts, len(self._sites) + 1
        while batch := self._batch(best := attempts.best, most):
            plan = best.plan.difference(*(cut.old for cut in batch)).union(*(cut.new for cut in batch))
            if plan not in attempts:
                yield plan
            if attempts.best is not best:
                continue
            blamed = batch if len(batch) == 1 else self._blamed(batch, best, attempts.made.get(plan))
            self._failed += [cut.left for cut in blamed if not cut.is_repair]
            most = most if blamed else len(batch) // 2

    def _batch(self, best: Attempt, most: int) -> list[Cut]:
        batch: list[Cut] = []
        costs = costs_by_place(best.plan)
        for cut in sorted(self._cuts(best), key=lambda cut: -cut.worth):
            left = costs | cut.left
            is_hopeless = not cut.is_repair and any(
                all(left.get(key, 0.0) <= cost for key, cost in failed.items())
                and not failed.keys().isdisjoint(cut.left)
                for failed in self._failed
            )
            is_apart = not any(
                cut.is_repair or other.is_repair or cut.sites & other.sites or cut.old & other.old
                for other in batch
            )
            if is_apart and not is_hopeless and len(batch) < most:
                batch.append(cut)
        return batch

    def _blamed(self, batch: list[Cut], best: Attempt, attempt: Attempt | None) -> list[Cut]:
        if attempt is None:
            return []
        over = attempt.summary.over
        before = best.summary.over.excess_m.reindex(over.index, fill_value=-np.inf)
        worse = set().union(*map(self._sites_at, set(over.site[over.excess_m > before + _SAME_DEPTH_M])))
        return [cut for cut in batch if cut.sites & worse]

    def _sites_at(self, node: str) -> set[str]:
        """Return the site nearest to a node, and the others of that pond."""
        if not len(self._sites):
            return set()
        nearest = self._tree.geometries[self._tree.nearest(self._points[node])]
        return set(self._sites[self._tree.query(nearest, "dwithin", _SAME_POND_M)])

    def _cuts(self, best: Attempt) -> Iterator[Cut]:
        places = best.summary.places
        spare = (-places.excess_m / places.allowed_m)[places.site].set_axis(places.index).to_dict()
        for old, new, odds in (*self._of_pipes(best), *self._of_others(best)):
            sites = frozenset().union(*map(self._sites_of, old))
            slack = min((abs(spare.get(site, 1.0)) for site in sites), default=1.0)
            if (saving := cost_of(old) - cost_of(new)) > 0:
                yield Cut(frozenset(old), frozenset(new), sites, saving * odds * min(0.1 + 3 * slack, 1))
        for plan, odds in repairs(self._proposer, self._attempts):
            yield Cut(
                best.plan - plan, plan - best.plan, frozenset(), (best.cost - cost_of(plan)) * odds, True
            )

    def _sites_of(self, improvement: Improvement) -> set[str]:
        if isinstance(improvement, InletUpgrade):
            return self._sites_at(improvement.node)
        if isinstance(improvement, NewTank):
            return set(self._sites)
        return self._served[improvement.pipe]

    def _of_pipes(
        self, best: Attempt
    ) -> Iterator[tuple[Iterable[Improvement], Iterable[Improvement], float]]:
        """Yield each stretch of like pipes taken out, and its upper parts made a size smaller."""
        improvements = {improvement.pipe: improvement for improvement in of_kind(best.plan, PipeUpgrade)}
        laid, freeboards_m = set(improvements.values()), self._freeboards_m(best)
        for stretch in self._stretches(improvements):
            counts = sorted({max(len(stretch) // share, 1) for share in (1, 2, 4)}, reverse=True)
            smaller = [
                {improvement.pipe: improvement.diameter_m for improvement in stretch[:count]}
                for count in counts
            ]
            room_m = min((freeboards_m[site] for site in self._served[stretch[0].pipe]), default=np.inf)
            for below_m in (*smaller, {improvement.pipe: 0.0 for improvement in stretch}):
                left = set(self._sewer.shrunk(improvements, below_m))
                old, new = laid - left, {improvement.pipe: improvement for improvement in left - laid}
                rise_m = sum(
                    self._loss_m(best, improvement.pipe, new.get(improvement.pipe))
                    - self._loss_m(best, improvement.pipe, improvement)
                    for improvement in sorted(old)
                )
                yield old, list(new.values()), 1 / (1 + (rise_m / (room_m + _HARMLESS_RISE_M)) ** 2)

    def _freeboards_m(self, best: Attempt) -> dict[str, float]:
        """Return how far the HGL could rise under each site before it reached the street."""
        sewer, heads = self._sewer, best.summary.hgl_m
        return {
            site: np.fmax(need.ceiling_m - sewer.hgl_at(connection, heads), 0)
            if (connection := sewer.connection(site))
            else 0.0
            for site, need in self._needs.items()
        }

    def _loss_m(self, best: Attempt, pipe: str, improvement: PipeUpgrade | None) -> float:
        reach = self._sewer.reaches[pipe]
        return reach.length_m * (best.summary.flows_m3s[pipe] / reach.laid(improvement).conveyance) ** 2

    def _stretches(self, improvements: dict[str, PipeUpgrade]) -> list[list[PipeUpgrade]]:
        """Return the runs of pipes that have one size and serve the same sites, each from its top down."""
        stretches: list[list[PipeUpgrade]] = []
        member_of: dict[str, list[PipeUpgrade]] = {}
        for reach in (reach for reach in self._sewer.reaches.values() if reach.id in improvements):
            improvement, lower = improvements[reach.id], self._sewer.leaving.get(reach.lower)
            stretch = member_of.get(lower.id, []) if lower else []
            top = stretch[0] if stretch else None
            if not (
                top
                and top.diameter_m == improvement.diameter_m
                and self._sites_of(top) == self._sites_of(improvement)
            ):
                stretches.append(stretch := [])
            stretch.insert(0, improvement)
            member_of[reach.id] = stretch
        return stretches

    def _of_others(
        self, best: Attempt
    ) -> Iterator[tuple[Iterable[Improvement], Iterable[Improvement], float]]:
        chooser, inlets = self._proposer.inlets, of_kind(best.plan, InletUpgrade)
        for inlet in inlets:
            upgrades = chooser.upgrades(inlet.node) if chooser else []
            cheaper = [improvement for _, improvement in upgrades if improvement.cost < inlet.cost]
            yield [inlet], cheaper[-1:], 1.0
            yield [inlet], [], _REMOVAL_ODDS
        for sites in dict.fromkeys(frozenset(self._sites_at(inlet.node)) for inlet in inlets):
            yield [inlet for inlet in inlets if self._sites_at(inlet.node) == sites], [], _REMOVAL_ODDS
        for tank in of_kind(best.plan, NewTank):
            yield [tank], [], _REMOVAL_ODDS
            outlet, areas = self._sewer.leaving[tank.node], tank.area_m2 * np.array(_TANK_SHARES)
            inflows = best.summary.inflows(tank.node)
            for option in tank_options(outlet, areas, tank.depth_m, inflows, self._proposer.costs.tanks):
                yield [tank], [option.improvement], 1.0
