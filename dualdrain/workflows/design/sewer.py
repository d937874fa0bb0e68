"""The sewer as a tree that drains to its outfalls, and the ways in which each pipe could be laid anew."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from dualdrain.edits.inlets import ties_of
from dualdrain.hydraulics.pipes import full_section, manning_flow
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.schema import CONDUIT_KINDS
from dualdrain.problems import InputError
from dualdrain.workflows.design.costs import PipeCosts
from dualdrain.workflows.design.improvements import PipeWork
from dualdrain.workflows.design.run_summary import Survey

SLACK_M = 0.005  # in comparing sizes and levels
_BRIMFUL_M = 0.02
_LEAST_GRADE = 1e-4


@dataclass(frozen=True)
class PipeOption:
    """One way for a pipe to lie: as it does, or as `work` would lay it."""

    work: PipeWork | None
    bore_m: float  # the diameter of a circle of its area
    height_m: float
    from_invert_m: float
    to_invert_m: float
    conveyance: float  # its flow when full, at a grade of 1; NaN for a pump, a weir or the like


@dataclass(frozen=True, eq=False)
class Reach:
    id: str
    upper: str
    lower: str
    length_m: float
    grade: float
    layings: tuple[PipeOption, ...]  # the pipe as it is, then new ones by size
    bar: str  # what keeps it from the list's largest size: "fixed", "cover", or nothing

    def laid(self, work: PipeWork | None) -> PipeOption:
        return next(laying for laying in self.layings if laying.work == work)

    def fits_above(self, lower: "Reach", own: PipeOption, next_: PipeOption) -> bool:
        """Whether, if new, it is no larger than the next pipe and does not end below that one's start."""
        step_m = min(self.layings[0].to_invert_m - lower.layings[0].from_invert_m, 0)
        is_sump = own.to_invert_m - next_.from_invert_m < step_m - SLACK_M
        return own.work is None or not (is_sump or next_.bore_m < own.bore_m - SLACK_M)


class Tie(NamedTuple):
    """Where a street drains to: `share` of the way up a reach. With no reach, straight to an outfall."""

    reach: str
    share: float


class Sewer:
    """Where the sewer has loops, the tree takes the way of least resistance to an outfall."""

    def __init__(self, network: Network, costs: PipeCosts, fixed: Collection[str], cover_m: float) -> None:
        self.network, self._costs, self._fixed, self._cover_m = network, costs, set(fixed), cover_m
        self.floors_m: dict[str, float] = network.node_levels().to_dict()
        self.ground_m: dict[str, float] = _ground(network).to_dict()
        self._set_floors = {*network.outfalls.index, *network.manholes.storage_m2.dropna().index}
        pipes = _with_hydraulics(pipe_rows(network))
        entering = pipes.bore_m[pipes.kind == "gravity"].groupby(pipes.to_node).max()
        pipes = pipes.assign(entering_m=pipes.from_node.map(entering))
        self.reaches = {pipe.Index: self._reach(pipe) for pipe in _tree(pipes, network).itertuples()}
        """From the outfalls up."""
        self.leaving = {reach.upper: reach for reach in self.reaches.values()}
        self.entering = defaultdict(list)
        for reach in self.reaches.values():
            self.entering[reach.lower].append(reach)
        self._ties: dict[str, Tie | None] = {}

    def way_down(self, reach: str) -> list[Reach]:
        """Return a reach and those below it."""
        way = [self.reaches[reach]] if reach else []
        while way and way[-1].lower in self.leaving:
            way.append(self.leaving[way[-1].lower])
        return way

    def tie(self, place: str) -> Tie | None:
        """Return where an inlet at a place drains to, or None if no sewer lies below it."""
        if place not in self._ties:
            self._ties[place] = self._find_tie(place)
        return self._ties[place]

    def head_at(self, tie: Tie, heads_m: pd.Series) -> float:
        if not tie.reach:
            return -np.inf
        reach = self.reaches[tie.reach]
        lower = np.fmax(heads_m.get(reach.lower, np.nan), reach.layings[0].to_invert_m)
        return float(lower + tie.share * (heads_m.get(reach.upper, np.nan) - lower))

    def over_street_m(self, place: str, survey: Survey) -> float:
        """Return how far the sewer's water stood above a place; NaN where no pipe lies under it."""
        tie = self.tie(place)
        return (
            self.head_at(tie, survey.heads_m) - survey.places.level_m[place] if tie and tie.reach else np.nan
        )

    def is_full_at(self, place: str, survey: Survey) -> bool:
        """A node of SWMM's own inlets overflows at the street's level, and never rises above it."""
        return bool(self.over_street_m(place, survey) > -_BRIMFUL_M)

    @cached_property
    def openings_m(self) -> dict[str, float]:
        """The lowest level at which water can leave each node for the street."""
        network = self.network
        inlets, lids = network.inlets, network.lids
        streets = pd.concat([inlets.gutter_node, lids.gutter_node]).map(self.floors_m)
        lowest = streets.groupby(np.r_[inlets.sewer_node, lids.manhole]).min()
        return {node: np.fmin(level, lowest.get(node, np.nan)) for node, level in self.ground_m.items()}

    def shrunk(self, works: Mapping[str, PipeWork], below_m: Mapping[str, float]) -> list[PipeWork]:
        """Return the works with some pipes made smaller than `below_m`, and those above made to fit."""
        left: dict[str, PipeWork] = {}
        for reach in (reach for reach in self.reaches.values() if reach.id in works):
            work, lower = works[reach.id], self.leaving.get(reach.lower)
            largest_m = min(work.diameter_m + SLACK_M, below_m.get(reach.id, np.inf) - SLACK_M)
            fitting = [
                laying.work
                for laying in reach.layings
                if laying.work and laying.bore_m < largest_m
                if not lower or reach.fits_above(lower, laying, lower.laid(left.get(lower.id)))
            ]
            if fitting:
                left[reach.id] = max((new.diameter_m, new.lowered == work.lowered, new) for new in fitting)[
                    -1
                ]
        return list(left.values())

    def grown(self, works: Mapping[str, PipeWork], stretch: Sequence[str]) -> list[PipeWork]:
        """Return the works with a stretch a size larger and the pipes below made to fit; or none."""
        grown, above = dict(works), None
        for reach in self.way_down(stretch[0]):
            now = reach.laid(works.get(reach.id))
            least_m = now.bore_m + (SLACK_M if reach.id in stretch else -SLACK_M)
            fitting = (
                laying
                for laying in reach.layings
                if not (laying.bore_m < least_m or laying.from_invert_m > now.from_invert_m)
                if not above or above.fits_above(reach, above.laid(grown.get(above.id)), laying)
            )
            if not (laying := next(fitting, None)):
                return []
            grown |= {reach.id: laying.work} if laying.work else {}
            above = reach
        return list(grown.values())

    def _find_tie(self, place: str) -> Tie | None:
        node = place
        if place in self.network.surface.nodes:
            try:
                ((tie, _),) = ties_of(self.network, [place], None)
            except InputError:
                return None
            if not (node := tie.get("sewer_node", "")):
                pipe = self.network.pipes.loc[tie["pipe"]]
                share = 1 - tie["station_m"] / pipe.length_m
                if tie["pipe"] in self.reaches:
                    return Tie(tie["pipe"], share)
                node = pipe.from_node if share > 0.5 else pipe.to_node
        if node in self.leaving:
            return Tie(self.leaving[node].id, 1.0)
        return Tie("", 0.0) if node in self.network.outfalls.index else None

    def _reach(self, pipe: Any) -> Reach:
        levels = pipe.from_invert_m, pipe.to_invert_m
        old = PipeOption(None, pipe.bore_m, pipe.diameter_m, *levels, pipe.conveyance)
        is_fixed = pipe.Index in self._fixed or pipe.kind != "gravity" or np.isnan(pipe.conveyance)
        new = [] if is_fixed else self._new_layings(pipe)
        largest = max(laying.bore_m for laying in (old, *new))
        bar = "fixed" if is_fixed else "cover" * bool(largest < self._costs.sizes[-1].diameter_m - SLACK_M)
        grade = max((levels[0] - levels[1]) / pipe.length_m, _LEAST_GRADE)
        return Reach(pipe.Index, pipe.from_node, pipe.to_node, pipe.length_m, grade, (old, *new), bar)

    def _new_layings(self, pipe: Any) -> list[PipeOption]:
        costs, layings = self._costs, []
        ends = {pipe.from_node: pipe.from_invert_m, pipe.to_node: pipe.to_invert_m}
        room_m = np.fmin.reduce([self.ground_m[node] - self._cover_m - level for node, level in ends.items()])
        spare_m = min(
            (level - self.floors_m[node] for node, level in ends.items() if node in self._set_floors),
            default=np.inf,
        )
        for size in costs.sizes:
            bore = size.diameter_m
            if bore < pipe.bore_m + SLACK_M or bore < pipe.entering_m - SLACK_M:
                continue
            conveyance = float(manning_flow(np.pi * bore**2 / 4, bore / 4, 1, costs.roughness))
            growth = bore - pipe.diameter_m
            ways = {False: growth <= 0 or bore <= room_m + SLACK_M, True: 0 < growth <= spare_m + SLACK_M}
            for lowered in (way for way, is_possible in ways.items() if is_possible):
                cost = round(pipe.length_m * size.per_m * (1 + costs.lowered_extra * lowered), 2)
                work = PipeWork(pipe.Index, bore, lowered, costs.roughness, cost)
                levels = pipe.from_invert_m - growth * lowered, pipe.to_invert_m - growth * lowered
                layings.append(PipeOption(work, bore, bore, *levels, conveyance))
        return layings


def _ground(network: Network) -> pd.Series:
    """Return the level over each node of the sewer: its rim, or else that of the nearest street or rim."""
    nodes = pd.concat([network.manholes, network.outfalls])
    known = pd.concat([network.gutter_nodes.level_m, nodes.rim_m.dropna()])
    if known.empty:
        return nodes.rim_m
    nearest = shapely.STRtree(network.node_points()[known.index].to_numpy()).nearest(
        nodes.geometry.to_numpy()
    )
    ground = nodes.rim_m.fillna(pd.Series(known.to_numpy()[nearest], nodes.index))
    return ground.mask(ground.index.isin(network.outfalls.index) & nodes.rim_m.isna())


def _with_hydraulics(pipes: pd.DataFrame) -> pd.DataFrame:
    bore, conveyance = pd.Series(np.nan, pipes.index), pd.Series(np.nan, pipes.index)
    for shape, alike in pipes[pipes.kind.isin(CONDUIT_KINDS) & (pipes.kind != "virtual")].groupby("shape"):
        area, radius = full_section(shape, *(alike[key] for key in ("diameter_m", "width_m", "side_slope")))
        bore[alike.index] = np.sqrt(4 * area * alike.barrels / np.pi)
        conveyance[alike.index] = alike.barrels * manning_flow(area, radius, 1, alike.roughness)
    return pipes.assign(bore_m=bore, conveyance=conveyance, length_m=pipes.length_m.fillna(1.0))


def _tree(pipes: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Return the one pipe that drains each node, those nearest to an outfall first."""
    streets = network.surface.nodes
    pipes = pipes[~pipes.from_node.isin(streets) & ~pipes.to_node.isin(streets)]
    resistance = (
        (pipes.length_m / pipes.conveyance**2).fillna(1.0).sort_values(ascending=False, kind="stable")
    )
    graph = nx.DiGraph()
    graph.add_edges_from((("root",), node, {"weight": 0.0}) for node in network.outfalls.index)
    graph.add_node(("root",))
    for id_, start, end in pipes.loc[resistance.index, ["from_node", "to_node"]].itertuples():
        graph.add_edge(end, start, id=id_, weight=resistance[id_])
    below, reached = nx.dijkstra_predecessor_and_distance(graph, ("root",))
    edges = (graph.edges[below[node][0], node] for node in reached if below[node])
    return pipes.loc[[edge["id"] for edge in edges if "id" in edge]]
