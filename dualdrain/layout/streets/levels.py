"""The level of the flow line along every street, from rims, inlets and the terrain."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.layout.geometry import Indices, Mask, nearest, spaced
from dualdrain.layout.graphs import Graph
from dualdrain.layout.notes import assumed
from dualdrain.layout.sewer import gravity_pipes, node_crowns, pipe_ends
from dualdrain.layout.streets.crowns import crown_marks
from dualdrain.layout.streets.false_pits import LEAST_NOISE_M, drain_false_pits, true_pits
from dualdrain.layout.streets.over_pipes import SERVED_M
from dualdrain.layout.streets.plan import Plan
from dualdrain.messages import Message
from dualdrain.network import Network, Terrain
from dualdrain.problems import Problem

LEAST_COVER_M = 0.05  # of a gutter over the sewer's crown
FINE_TERRAIN_M = 10.0  # a coarser terrain cannot see a street
_USUAL_COVER_M, _LEAST_INFERRED_COVER_M = 1.2, 0.5
_STEP_M = 5.0
_SAME_PLACE_M = 8.0  # levels nearer than this are averaged, or their scatter would be read as grades
_BEYOND_CURB_M = 6.0  # without a terrain, a level from farther off says little of the street
_DRAWN_SAG_M = 0.1  # the least that a centreline shows
_DOUBTFUL_M = 0.75  # a level that departs from the terrain by this much more than the others do


@dataclass(frozen=True, eq=False)
class Profiles:
    """Levels at stations along the reaches, in order of reach and then station."""

    reach: Indices
    station_m: Floats
    level_m: Floats

    def of(self, reach: int) -> tuple[Floats, Floats]:
        """Return the stations and levels of one reach."""
        rows = slice(*np.searchsorted(self.reach, [reach, reach + 1]))
        return self.station_m[rows], self.level_m[rows]


def fine_terrain(network: Network, cell_m: float = FINE_TERRAIN_M) -> Terrain | None:
    """Return the network's terrain, if its levels are no farther apart than `cell_m`."""
    return network.terrain if network.terrain is not None and network.terrain.cell_m <= cell_m else None


def find_levels(
    plan: Plan, network: Network, sections: Mapping[str, Section]
) -> tuple[Profiles, list[Problem]]:
    """Return the streets' profiles. They pass through the rims, and follow the terrain between them."""
    no_rims = network.manholes.rim_m.isna().all()
    terrain = (network.terrain if no_rims else fine_terrain(network)) if plan.to_scale else None
    marks = _marks(plan, network, sections, terrain)
    drawn, doubts = crown_marks(
        plan, network, marks, {name: _rise_at_middle(each) for name, each in sections.items()}
    )
    if len(drawn):
        places = shapely.get_coordinates(drawn.geometry.to_numpy())
        marks = pd.concat(
            [marks, drawn.assign(ground_m=terrain.levels(*places.T) if terrain else np.nan)],
            ignore_index=True,
        )
    samples, graph, marks = _sample(plan, marks, _STEP_M if terrain else np.inf)

    def at_nodes(values: pd.Series, how: str = "mean") -> Floats:
        return values.groupby(marks.node).agg(how).reindex(range(graph.size)).to_numpy(dtype=float)

    # Where a rim and an inlet share a node, the rim speaks.
    levelled = marks.level_m.notna()
    heard = levelled & (marks.is_rim | ~marks.node.isin(marks.node[levelled & marks.is_rim]))
    crowns = at_nodes(marks.crown_m, "max")
    misfits = marks.level_m - marks.ground_m
    scatter = (misfits - misfits.median()).abs() if misfits.notna().any() else misfits.fillna(0)
    noise = float(np.fmax(LEAST_NOISE_M, 3 * scatter.median()))
    doubtful = scatter > max(noise, _DOUBTFUL_M)
    ground = np.full(graph.size, np.nan)
    if terrain:
        ground[samples.node] = terrain.levels(*_places(plan, samples).T)

    def profile(used: pd.Series) -> tuple[Floats, list[Problem]]:
        surveyed = at_nodes(marks.level_m.where(used))
        levels = _over_sewer(graph, surveyed, crowns)
        if terrain:
            draped = _draped(graph, ground, surveyed, at_nodes(misfits.where(used)))
            levels = np.where(np.isnan(draped), levels, draped)
        levels[samples.node], problems = _fill_unlevelled(plan, network, samples, levels[samples.node])
        return levels, problems

    # A doubtful level shapes the street, but cannot make a pit in it.
    levels, problems = profile(heard)
    confirmed = profile(heard & ~doubtful)[0] if doubtful.any() else levels
    rims, inlets = (
        at_nodes(heard & ~doubtful & kind, "max") > 0
        for kind in (marks.is_rim, ~marks.is_rim & (marks.id != ""))
    )
    true = true_pits(
        graph, confirmed, rims, inlets, noise if terrain else _DRAWN_SAG_M if len(drawn) else None
    )
    levels, false_pits = drain_false_pits(graph, levels, true, rims, crowns + LEAST_COVER_M)
    problems += [
        _describe(marks[marks.id != ""], terrain, false_pits),
        *doubts,
        *_doubts(network, marks[doubtful & marks.is_rim]),
    ]
    return Profiles(samples.reach.to_numpy(), samples.station_m.to_numpy(), levels[samples.node]), problems


def _draped(graph: Graph, ground: Floats, surveyed: Floats, misfits: Floats) -> Floats:
    """Return the ground, bent to meet the surveyed levels and carried straight over its gaps."""
    draped = ground + np.nan_to_num(graph.interpolate(misfits))
    return graph.interpolate(np.where(np.isnan(ground + misfits) & ~np.isnan(surveyed), surveyed, draped))


def _doubts(network: Network, marks: pd.DataFrame) -> list[Problem]:
    marks = marks[marks.id.isin(network.manholes.index)]
    gaps = network.manholes.rim_m[marks.id] - marks.ground_m.to_numpy()
    messages = {
        id_: Message(
            "layout.rim_above_terrain" if gap > 0 else "layout.rim_below_terrain", id=id_, gap=abs(gap)
        )
        for id_, gap in gaps.items()
    }
    return network.problems_at("manholes", messages, "warning", "rim-off-terrain", "rim_m")


def _marks(
    plan: Plan, network: Network, sections: Mapping[str, Section], terrain: Terrain | None
) -> pd.DataFrame:
    """Return the sewer nodes and inlets on streets, with the flow line's `level_m` where they give it."""
    rims = pd.concat([network.manholes.rim_m, network.outfalls.rim_m])
    rims = rims[rims.index.isin(pipe_ends(network.conduits))]  # a side tank's walls say nothing of the street
    crowns = node_crowns(network)
    crowns = crowns[crowns.index.isin(pipe_ends(gravity_pipes(network)))]
    sewer = plan.sewer.assign(level_m=rims, crown_m=crowns, is_rim=True, geometry=network.node_points())
    inlets = plan.inlets.assign(
        level_m=network.inlets.level_m, is_rim=False, geometry=network.inlets.geometry
    )
    marks = pd.concat([pd.DataFrame(sewer), pd.DataFrame(inlets)]).reset_index(names="id")

    reaches = plan.reaches.loc[marks.reach].set_axis(marks.index)
    rises = {name: _rise_at_middle(section) for name, section in sections.items()}
    inward = 1 - (marks.left_m - reaches.shift_m).abs() / (reaches.roadway_m / 2)
    marks["level_m"] -= marks.is_rim * reaches.section.map(rises) * inward.clip(lower=0)
    marks["level_m"] = marks.level_m.mask(
        marks.level_m < marks.crown_m + LEAST_COVER_M, marks.crown_m + LEAST_COVER_M
    )
    marks["ground_m"] = (
        terrain.levels(*shapely.get_coordinates(marks.geometry.to_numpy()).T) if terrain else np.nan
    )

    on_street = marks.distance_m <= reaches.roadway_m / 2 + reaches.shift_m.abs() + _BEYOND_CURB_M
    marks["crown_m"] = marks.crown_m.where(on_street)
    alone = ~marks.reach.isin(marks.reach[on_street & marks.level_m.notna()])
    beside = (marks.distance_m <= SERVED_M) & (marks.ground_m.notna() | (alone & marks.is_rim))
    return marks[(on_street | beside) & (marks.level_m.notna() | marks.crown_m.notna())]


def _rise_at_middle(section: Section) -> float:
    """Return the height of the roadway's middle above the flow line."""
    if section.shape in ("inverted", "surveyed"):
        return 0.0
    return section.depression_m + section.cross_slope * min(section.lane_m, section.roadway_m / 2)


def _sample(plan: Plan, marks: pd.DataFrame, step_m: float) -> tuple[pd.DataFrame, Graph, pd.DataFrame]:
    """Return stations along the reaches with their `node`, the graph of those, and the marks with theirs."""
    lengths = plan.reaches.length_m.to_numpy()
    marks = marks.sort_values(["reach", "station_m"])
    groups, opened = [], (-1, 0.0)
    for reach, station in zip(marks.reach, marks.station_m, strict=True):
        if reach != opened[0] or station > opened[1] + _SAME_PLACE_M:
            opened = reach, station
        groups.append(opened[1])
    keys = [marks.reach, np.array(groups)]
    # A group stands where the levels that will speak for it do: its rims, if it has any.
    station = marks.station_m.where(marks.is_rim & marks.level_m.notna()).groupby(keys).transform("mean")
    station = station.fillna(marks.station_m.groupby(keys).transform("mean"))
    length = lengths[marks.reach]
    marks["station_m"] = np.select([station < 2, station > length - 2], [0.0, length], station)

    reach, stations = spaced(lengths, step_m)
    samples = pd.concat(
        [pd.DataFrame({"reach": reach, "station_m": stations}), marks[["reach", "station_m"]]]
    )
    samples = samples.drop_duplicates().sort_values(["reach", "station_m"], ignore_index=True)
    first, last = ~samples.reach.duplicated(), ~samples.reach.duplicated(keep="last")
    nodes = len(plan.junctions) + np.arange(len(samples))
    nodes[first], nodes[last] = plan.reaches.start, plan.reaches.end
    samples["node"] = nodes = np.unique(nodes, return_inverse=True)[1]
    steps = samples.station_m.diff()[~first].to_numpy()
    return samples, Graph(nodes.max() + 1, nodes[~last], nodes[~first], steps), marks.merge(samples)


def _places(plan: Plan, samples: pd.DataFrame) -> Floats:
    reaches = plan.reaches.loc[samples.reach]
    shares = samples.station_m.to_numpy() / reaches.length_m.to_numpy()
    return shapely.get_coordinates(
        shapely.line_interpolate_point(reaches.geometry.to_numpy(), shares, normalized=True)
    )


def _over_sewer(graph: Graph, surveyed: Floats, crowns: Floats) -> Floats:
    """Return levels that run straight between the surveyed ones, and follow the sewer beyond them."""
    covers = np.nan_to_num(graph.interpolate(surveyed - crowns), nan=_USUAL_COVER_M)
    straight = graph.interpolate(surveyed)
    inferred = crowns + np.maximum(covers, _LEAST_INFERRED_COVER_M)
    # Between surveyed levels the street runs straight, whatever the sewer does, so long as it covers it.
    between = _between(graph, ~np.isnan(surveyed))
    inferred = np.where(between, np.maximum(straight, crowns + _LEAST_INFERRED_COVER_M), inferred)
    return graph.interpolate(np.where(np.isnan(surveyed), inferred, surveyed))


def _between(graph: Graph, known: Mask) -> Mask:
    """Return which nodes have `known` ones in more than one direction."""
    # Each known node gets a value of its own. Only a node that mixes several sees them vary.
    values = np.where(known, np.random.default_rng(0).random(graph.size), np.nan)
    return graph.interpolate(values**2) - graph.interpolate(values) ** 2 > 1e-10


def _fill_unlevelled(
    plan: Plan, network: Network, samples: pd.DataFrame, levels: Floats
) -> tuple[Floats, list[Problem]]:
    """Give streets that are joined to no known level the nearest one."""
    unknown = np.isnan(levels)
    if not unknown.any():
        return levels, []
    places = shapely.points(_places(plan, samples))
    tops = network.manholes.rim_m.fillna(node_crowns(network) + _USUAL_COVER_M)
    found, _ = nearest(places[unknown], np.r_[places[~unknown], network.manholes.geometry.to_numpy()])
    levels = levels.copy()
    levels[unknown] = np.r_[levels[~unknown], tops][found]
    message = Message("layout.street_without_level", count=samples.reach[unknown].nunique())
    return levels, [
        Problem(
            "warning",
            "street-without-level",
            message,
            x=places[unknown][0].x,
            y=places[unknown][0].y,
            table="streets",
        )
    ]


def _describe(marks: pd.DataFrame, terrain: Terrain | None, false_pits: int) -> Problem:
    levelled = marks[marks.level_m.notna()]
    rims = int(levelled.is_rim.sum())
    between = (
        Message("layout.terrain", origin=terrain.origin) if terrain else Message("layout.straight_grades")
    )
    message = Message("layout.gutter_levels", rims=rims, inlets=len(levelled) - rims, between=between)
    if false_pits:
        message = Message("layout.false_pits", levels=message, count=false_pits)
    return assumed("gutter-levels", message, "gutter_nodes")
