"""The sewer as a tree that drains to its outfalls, and the options for replacing each pipe."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from dualdrain.edits.inlets import sewer_connections
from dualdrain.hydraulics.pipes import full_section, manning_flow
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.schema import CONDUIT_KINDS
from dualdrain.problems import InputError
from dualdrain.workflows.design.costs import PipeCosts
from dualdrain.workflows.design.improvements import PipeUpgrade
from dualdrain.workflows.design.run_summary import PlanSummary

SLACK_M = 0.005  # in comparing sizes and levels
_BRIMFUL_M = 0.02
_LEAST_GRADE = 1e-4


@dataclass(frozen=True)
class PipeOption:
    """A pipe's size and inverts: as they are, or as `improvement` would make them."""

    improvement: PipeUpgrade | None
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
    options: tuple[PipeOption, ...]  # the pipe as it is, then new ones by size
    constraint: str  # what keeps it from the list's largest size: "fixed", "cover", or nothing

    def laid(self, improvement: PipeUpgrade | None) -> PipeOption:
        return next(option for option in self.options if option.improvement == improvement)

    def fits_above(self, lower: "Reach", own: PipeOption, next_: PipeOption) -> bool:
        """Whether, if new, it is no larger than the next pipe and does not end below that one's start."""
        step_m = min(self.options[0].to_invert_m - lower.options[0].from_invert_m, 0)
        is_sump = own.to_invert_m - next_.from_invert_m < step_m - SLACK_M
        return own.improvement is None or not (is_sump or next_.bore_m < own.bore_m - SLACK_M)


class Connection(NamedTuple):
    """Where a street drains to: `share` of the way up a reach. With no reach, straight to an outfall."""

    reach: str
    share: float


class Sewer:
    """Where the sewer has loops, the tree takes the way of least resistance to an outfall."""

    def __init__(self, network: Network, costs: PipeCosts, fixed: Collection[str], cover_m: float) -> None:
        self.network, self._costs, self._fixed, self._cover_m = network, costs, set(fixed), cover_m
        self.inverts_m: dict[str, float] = network.node_levels().to_dict()
        self.ground_m: dict[str, float] = _ground(network).to_dict()
        self._fixed_inverts = {*network.outfalls.index, *network.manholes.storage_m2.dropna().index}
        pipes = _with_hydraulics(pipe_rows(network))
        entering = pipes.bore_m[pipes.kind == "gravity"].groupby(pipes.to_node).max()
        pipes = pipes.assign(entering_m=pipes.from_node.map(entering))
        self.reaches = {pipe.Index: self._reach(pipe) for pipe in _tree(pipes, network).itertuples()}
        """From the outfalls up."""
        self.leaving = {reach.upper: reach for reach in self.reaches.values()}
        self.entering = defaultdict(list)
        for reach in self.reaches.values():
            self.entering[reach.lower].append(reach)
        self._connections: dict[str, Connection | None] = {}

    def way_down(self, reach: str) -> list[Reach]:
        """Return a reach and those below it."""
        way = [self.reaches[reach]] if reach else []
        while way and way[-1].lower in self.leaving:
            way.append(self.leaving[way[-1].lower])
        return way

    def connection(self, place: str) -> Connection | None:
        """Return where an inlet at a place drains to, or None if no sewer lies below it."""
        if place not in self._connections:
            self._connections[place] = self._find_connection(place)
        return self._connections[place]

    def hgl_at(self, connection: Connection, hgl_m: pd.Series) -> float:
        if not connection.reach:
            return -np.inf
        reach = self.reaches[connection.reach]
        lower = np.fmax(hgl_m.get(reach.lower, np.nan), reach.options[0].to_invert_m)
        return float(lower + connection.share * (hgl_m.get(reach.upper, np.nan) - lower))

    def over_street_m(self, place: str, summary: PlanSummary) -> float:
        """Return how far the HGL stood above a place; NaN where no pipe lies under it."""
        connection = self.connection(place)
        return (
            self.hgl_at(connection, summary.hgl_m) - summary.places.level_m[place]
            if connection and connection.reach
            else np.nan
        )

    def is_full_at(self, place: str, summary: PlanSummary) -> bool:
        """A node of SWMM's own inlets overflows at the street's level, and never rises above it."""
        return bool(self.over_street_m(place, summary) > -_BRIMFUL_M)

    @cached_property
    def openings_m(self) -> dict[str, float]:
        """The lowest level at which water can leave each node for the street."""
        network = self.network
        inlets, lids = network.inlets, network.lids
        streets = pd.concat([inlets.gutter_node, lids.gutter_node]).map(self.inverts_m)
        lowest = streets.groupby(np.r_[inlets.sewer_node, lids.manhole]).min()
        return {node: np.fmin(level, lowest.get(node, np.nan)) for node, level in self.ground_m.items()}

    def shrunk(
        self, improvements: Mapping[str, PipeUpgrade], below_m: Mapping[str, float]
    ) -> list[PipeUpgrade]:
        """Return the upgrades with some pipes made smaller than `below_m`, and those above made to fit."""
        left: dict[str, PipeUpgrade] = {}
        for reach in (reach for reach in self.reaches.values() if reach.id in improvements):
            improvement, lower = improvements[reach.id], self.leaving.get(reach.lower)
            largest_m = min(improvement.diameter_m + SLACK_M, below_m.get(reach.id, np.inf) - SLACK_M)
            fitting = [
                option.improvement
                for option in reach.options
                if option.improvement and option.bore_m < largest_m
                if not lower or reach.fits_above(lower, option, lower.laid(left.get(lower.id)))
            ]
            if fitting:
                left[reach.id] = max(
                    (new.diameter_m, new.lowered == improvement.lowered, new) for new in fitting
                )[-1]
        return list(left.values())

    def grown(self, improvements: Mapping[str, PipeUpgrade], stretch: Sequence[str]) -> list[PipeUpgrade]:
        """Return the upgrades with a stretch a size larger and the pipes below made to fit; or none."""
        grown, above = dict(improvements), None
        for reach in self.way_down(stretch[0]):
            now = reach.laid(improvements.get(reach.id))
            least_m = now.bore_m + (SLACK_M if reach.id in stretch else -SLACK_M)
            fitting = (
                option
                for option in reach.options
                if not (option.bore_m < least_m or option.from_invert_m > now.from_invert_m)
                if not above or above.fits_above(reach, above.laid(grown.get(above.id)), option)
            )
            if not (option := next(fitting, None)):
                return []
            grown |= {reach.id: option.improvement} if option.improvement else {}
            above = reach
        return list(grown.values())

    def _find_connection(self, place: str) -> Connection | None:
        node = place
        if place in self.network.surface.nodes:
            try:
                ((connection, _),) = sewer_connections(self.network, [place], None)
            except InputError:
                return None
            if not (node := connection.get("sewer_node", "")):
                pipe = self.network.pipes.loc[connection["pipe"]]
                share = 1 - connection["station_m"] / pipe.length_m
                if connection["pipe"] in self.reaches:
                    return Connection(connection["pipe"], share)
                node = pipe.from_node if share > 0.5 else pipe.to_node
        if node in self.leaving:
            return Connection(self.leaving[node].id, 1.0)
        return Connection("", 0.0) if node in self.network.outfalls.index else None

    def _reach(self, pipe: Any) -> Reach:
        levels = pipe.from_invert_m, pipe.to_invert_m
        old = PipeOption(None, pipe.bore_m, pipe.diameter_m, *levels, pipe.conveyance)
        is_fixed = pipe.Index in self._fixed or pipe.kind != "gravity" or np.isnan(pipe.conveyance)
        new = [] if is_fixed else self._new_options(pipe)
        largest = max(option.bore_m for option in (old, *new))
        constraint = (
            "fixed" if is_fixed else "cover" * bool(largest < self._costs.sizes[-1].diameter_m - SLACK_M)
        )
        grade = max((levels[0] - levels[1]) / pipe.length_m, _LEAST_GRADE)
        return Reach(pipe.Index, pipe.from_node, pipe.to_node, pipe.length_m, grade, (old, *new), constraint)

    def _new_options(self, pipe: Any) -> list[PipeOption]:
        costs, options = self._costs, []
        ends = {pipe.from_node: pipe.from_invert_m, pipe.to_node: pipe.to_invert_m}
        room_m = np.fmin.reduce([self.ground_m[node] - self._cover_m - level for node, level in ends.items()])
        spare_m = min(
            (level - self.inverts_m[node] for node, level in ends.items() if node in self._fixed_inverts),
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
                improvement = PipeUpgrade(pipe.Index, bore, lowered, costs.roughness, cost)
                levels = pipe.from_invert_m - growth * lowered, pipe.to_invert_m - growth * lowered
                options.append(PipeOption(improvement, bore, bore, *levels, conveyance))
        return options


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
