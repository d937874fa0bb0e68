"""The cheapest inlets that take a given flow off the street at each site."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache

import pandas as pd

from dualdrain.edits.inlets import InletStock
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import capture_in_sag, capture_on_grade, default_clogging
from dualdrain.hydraulics.sections import Section
from dualdrain.swmm.write.capture_curves import LEAST_GRADE
from dualdrain.workflows.design.costs import InletCosts
from dualdrain.workflows.design.improvements import InletUpgrade
from dualdrain.workflows.design.sewer import Sewer

_MOST_PLACES = 30  # that one site's inlets may spread over
_LEAST_FLOW_M3S = 0.001


class InletChooser:
    """`places` is the base case's, and gives the depth allowed at each node and the flow that reaches it."""

    def __init__(self, sewer: Sewer, places: pd.DataFrame, costs: InletCosts, stock: InletStock) -> None:
        network = sewer.network
        self._sewer, self._places, self._costs, self._stock = sewer, places, costs, stock
        self._types = {**stock.types, **network.inlet_types}
        self._old = {inlet.gutter_node: inlet for inlet in network.inlets.itertuples() if inlet.type}
        self._neighbours = defaultdict(list)
        self._sections: dict[str, Section] = {}
        self._grades: dict[str, float] = defaultdict(float)
        levels = network.gutter_nodes.level_m.to_dict()
        for gutter in network.gutters.itertuples():
            for node, other in ((gutter.from_node, gutter.to_node), (gutter.to_node, gutter.from_node)):
                self._neighbours[node].append(other)
                fall = sewer.inverts_m[node] - sewer.inverts_m[other]
                self._grades[node] = max(self._grades[node], fall / gutter.length_m)
                if gutter.kind == "gutter" and node in levels:  # an inlet needs a curb
                    self._sections[node] = network.sections[gutter.section]
        self.upgrades = cache(self._upgrades)

    def can_serve(self, site: str) -> bool:
        return any(self.upgrades(node) for node in self._near(site))

    def old_capture(self, nodes: Collection[str]) -> float:
        """Return what the inlets at these nodes take at the allowed depth, with room in the sewer.

        It is NaN if any is the model's own, whose capture equation is not known here.
        """
        inlets = self._sewer.network.inlets
        return sum(
            self._capture(inlet.gutter_node, self._types[inlet.type], int(inlet.units), inlet.clogging)
            if inlet.type and inlet.gutter_node in self._sections
            else math.nan
            for inlet in inlets[inlets.gutter_node.isin(nodes)].itertuples()
        )

    def choose(self, wanted_m3s: Mapping[str, float]) -> list[InletUpgrade]:
        """Fill each site, and then the nodes that drain to it, the lowest first."""
        chosen: dict[str, InletUpgrade] = {}
        taken: dict[str, float] = defaultdict(float)
        for site, left in sorted(wanted_m3s.items(), key=lambda pair: (-pair[1], pair[0])):
            for node in self._near(site):
                if left < _LEAST_FLOW_M3S:
                    break
                if upgrades := self.upgrades(node):
                    enough = (rung for rung in upgrades if rung[0] >= taken[node] + left)
                    gain, chosen[node] = next(enough, upgrades[-1])
                    share = min(gain - taken[node], left)
                    taken[node], left = taken[node] + share, left - share
        return list(chosen.values())

    def next_larger(self, site: str, built: Mapping[str, InletUpgrade]) -> InletUpgrade | None:
        """Return the smallest step up from the inlets `built`, at a site or else as near to it as may be."""
        for node in self._near(site):
            for _, improvement in self.upgrades(node):
                if node not in built or improvement.cost > built[node].cost:
                    return improvement
        return None

    def _near(self, site: str) -> Iterator[str]:
        floors = self._sewer.inverts_m
        waiting, seen = [(floors[site], site)], {site}
        for _ in range(_MOST_PLACES):
            if not waiting:
                return
            level, node = heapq.heappop(waiting)
            yield node
            for other in self._neighbours[node]:
                if other not in seen and floors[other] >= level:
                    seen.add(other)
                    heapq.heappush(waiting, (floors[other], other))

    def _upgrades(self, node: str) -> list[tuple[float, InletUpgrade]]:
        """Return the inlets worth building at a node, each with its added capture, which rises with cost."""
        if node not in self._sections or not self._sewer.connection(node):
            return []
        costs, old, options = self._costs, self._old.get(node), []
        ways = {"": (costs.new_site, 0.0)}
        if old and not old.max_flow_m3s > 0:  # a small connection would throttle the new inlet too
            lost = self._capture(node, self._types[old.type], int(old.units), old.clogging)
            ways[old.Index] = costs.rebuilt_site, lost
        for name, price in costs.per_unit.items():
            for units in range(1, costs.max_units + 1):
                clogging = self._stock.clogging
                clogging = default_clogging(self._types[name], units) if clogging is None else clogging
                capture = self._capture(node, self._types[name], units, clogging)
                options += [
                    (capture - lost, InletUpgrade(node, name, units, replaces, site + price * units))
                    for replaces, (site, lost) in ways.items()
                ]
        upgrades: list[tuple[float, InletUpgrade]] = []
        for gain, improvement in sorted(options, key=lambda option: (option[1].cost, -option[0])):
            if gain > (upgrades[-1][0] if upgrades else 0) + _LEAST_FLOW_M3S:
                upgrades.append((gain, improvement))
        return upgrades

    def _capture(self, node: str, inlet: InletType, units: int, clogging: float) -> float:
        section, grade, place = self._sections[node], self._grades[node], self._places.loc[node]
        if grade < LEAST_GRADE:
            return float(capture_in_sag(inlet, section, place.allowed_m, units=units, clogging=clogging))
        flow = max(place.arriving_m3s, self._places.relief_m3s[place.site])
        return float(capture_on_grade(inlet, section, flow, grade=grade, units=units, clogging=clogging))
