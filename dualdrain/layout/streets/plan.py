"""The plan of the streets: reaches between junctions, and where manholes and inlets lie along them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.area import around
from dualdrain.layout.geometry import Indices, left_of, nearest, straight, with_ends
from dualdrain.layout.graphs import weld
from dualdrain.layout.notes import assumed, assumed_by_layer
from dualdrain.layout.settings import StreetSettings
from dualdrain.layout.sewer import gravity_pipes, pipe_ends
from dualdrain.layout.streets.noding import SHORTEST_REACH_M, make_reaches, node_lines
from dualdrain.layout.streets.over_pipes import SERVED_M, SIDE_BY_SIDE_M, clear_of, lines_over_pipes, spurs_to
from dualdrain.layout.streets.sections import choose_sections
from dualdrain.messages import Message
from dualdrain.network import Network, make_table
from dualdrain.network.schema import SOURCE_COLUMNS
from dualdrain.problems import Problem

_BEYOND_SEWER_M = 150.0
_STUB_CLEARANCE_M = 14.0
_HEAD_GAP_M = 30.0  # a sewer starts short of the cross street, but its street does not


@dataclass(frozen=True, eq=False)
class Plan:
    """`reaches` has the columns of the streets table, and `start`, `end`, `length_m`, `defaulted` and `laid`.

    `start` and `end` are positions in `junctions`. `sewer` (manholes and outfalls) and `inlets` say where
    each is: on which `reach`, at what `station_m`, how far to the `left_m`, and at what `distance_m`.
    """

    reaches: pd.DataFrame
    junctions: Floats
    sewer: pd.DataFrame
    inlets: pd.DataFrame
    to_scale: bool  # if not, lengths are the pipes' own and nearness on the map means nothing


def drawn_to_scale(pipes: pd.DataFrame) -> bool:
    """Return whether nearly all of the sewer is drawn at about its length."""
    misfit = np.abs(shapely.length(pipes.geometry.to_numpy()) - pipes.length_m) > 0.2 * pipes.length_m + 2
    return pipes.length_m[misfit].sum() <= 0.1 * pipes.length_m.sum()


def plan_streets(network: Network, settings: StreetSettings, *, to_scale: bool) -> tuple[Plan, list[Problem]]:
    """Return the given centrelines, and more over the pipes that have none, as one plan."""
    pipes = gravity_pipes(network)
    over_pipes = pd.DataFrame(make_table("streets", pipes[["tag", *SOURCE_COLUMNS, "geometry"]])).assign(
        laid=True
    )
    given, problems = _given_streets(network) if to_scale else (over_pipes[:0], [])
    sources = pd.concat([given, over_pipes])
    sources["section"], sources["defaulted"] = choose_sections(sources, settings)
    sources = sources.reset_index()
    plan = _plan_on_map(network, sources) if to_scale else _plan_by_connection(network, sources)

    reaches = plan.reaches
    if (laid := reaches.length_m[reaches.laid].sum()) > 0:
        why = (
            Message("layout.far_from_centrelines", distance=SERVED_M)
            if len(given)
            else Message("layout.no_centrelines")
        )
        how = (
            Message("layout.laid_once", distance=SIDE_BY_SIDE_M)
            if to_scale
            else Message("layout.not_to_scale")
        )
        message = Message("layout.laid_streets", length=laid, why=why, how=how)
        problems.append(assumed("laid-streets", message, "streets"))
    text = Message("layout.default_section", name=settings.section)
    problems += assumed_by_layer(reaches[reaches.defaulted].drop_duplicates("id"), "streets", "section", text)
    return plan, problems


def _given_streets(network: Network) -> tuple[pd.DataFrame, list[Problem]]:
    """Return the centrelines, cut to the land round the sewer, its subcatchments and its boundary."""
    streets = network.streets
    if len(streets) and len(network.pipes):
        outlines = [
            *network.subcatchments.geometry,
            *network.context.geometry[network.context.role == "boundary"],
        ]
        sewered = around(gravity_pipes(network).geometry.to_numpy(), _BEYOND_SEWER_M)
        area = shapely.union_all(
            [sewered, *shapely.buffer(shapely.make_valid(np.array(outlines, dtype=object)), SERVED_M)]
        )
        shapely.prepare(area)
        lines = streets.geometry.to_numpy().copy()
        outside = ~shapely.contains(area, lines)
        lines[outside] = shapely.line_merge(shapely.intersection(lines[outside], area), directed=True)
        streets = streets.assign(geometry=lines).explode()
    kept = pd.DataFrame(streets[streets.length > 0]).assign(laid=False)
    left_out = network.streets.length.sum() - streets.length.sum()
    message = Message("layout.streets_left_out", length=left_out, distance=_BEYOND_SEWER_M)
    return kept, [assumed("streets-left-out", message, "streets")] if left_out >= 1 else []


def _sewer_points(network: Network) -> pd.Series:
    return pd.concat([network.manholes.geometry, network.outfalls.geometry[network.sewer_outfalls]])


def _plan_on_map(network: Network, sources: pd.DataFrame) -> Plan:
    pipes, points = gravity_pipes(network), _sewer_points(network)
    given = sources.geometry.to_numpy()[~sources.laid]
    buildings = network.context.geometry[network.context.role == "building"].to_numpy()
    laid = clear_of(lines_over_pipes(pipes, given), buildings)
    if not len(given):
        laid = np.r_[laid, spurs_to(network.inlets.geometry.to_numpy(), laid, buildings)]
    # A pipe gives its id and tag only to a street that is laid over it.
    beneath = nearest(sources.geometry.to_numpy(), laid)[1] < 1
    sources = sources[~sources.laid | beneath | (len(given) == 0)]
    lines = np.r_[given, laid]
    pieces = (
        node_lines(lines, np.r_[np.zeros(len(given)), np.full(len(laid), _HEAD_GAP_M)], buildings)
        if len(lines)
        else lines
    )
    reaches, junctions = make_reaches(pieces, sources)

    needy = points[points.index.isin(pipe_ends(pipes))].to_numpy()
    if len(reaches):
        needy = needy[nearest(needy, buildings)[1] > _STUB_CLEARANCE_M] if len(buildings) else needy
    needy = needy[nearest(needy, reaches.geometry.to_numpy())[1] > SERVED_M + SHORTEST_REACH_M]
    lone = shapely.centroid(shapely.get_parts(shapely.union_all(shapely.buffer(needy, SHORTEST_REACH_M))))
    reaches, junctions = _with_stubs(
        reaches, junctions, shapely.get_coordinates(lone), nearest(lone, sources.geometry.to_numpy())[0]
    )
    reaches = _described(reaches, sources)
    return Plan(reaches, junctions, locate(points, reaches), locate(network.inlets.geometry, reaches), True)


def _plan_by_connection(network: Network, sources: pd.DataFrame) -> Plan:
    """Return a reach for each gravity pipe, joined as the pipes are."""
    pipes, points = gravity_pipes(network), _sewer_points(network)
    points = points[points.index.isin(pipe_ends(pipes))]
    junctions = shapely.get_coordinates(points.to_numpy())
    start, end = points.index.get_indexer(pipes.from_node), points.index.get_indexer(pipes.to_node)
    lines = with_ends(pipes.geometry.to_numpy(), junctions[start], junctions[end])
    reaches = pd.DataFrame(
        {"start": start, "end": end, "geometry": lines, "length_m": pipes.length_m.to_numpy()}
    )
    reaches, junctions, became = weld(
        reaches.assign(source=reaches.index), junctions, SHORTEST_REACH_M, to_scale=False
    )
    duplicates = pd.DataFrame(np.sort(reaches[["start", "end"]].to_numpy(), axis=1)).duplicated().to_numpy()
    reaches = reaches[~duplicates]

    lone = np.setdiff1d(became, np.r_[reaches.start, reaches.end])
    renumbered = np.arange(len(junctions))
    renumbered[lone] = len(junctions) + np.arange(len(lone))
    a_pipe_at = dict(zip(became[start], range(len(pipes)), strict=True))
    reaches, junctions = _with_stubs(
        reaches, junctions, junctions[lone], np.array([a_pipe_at[node] for node in lone], dtype=int)
    )
    reaches = _described(reaches, sources)

    tips = pd.DataFrame(
        {"reach": np.tile(reaches.index, 2), "station_m": np.r_[np.zeros(len(reaches)), reaches.length_m]},
        index=np.r_[reaches.start, reaches.end],
    )
    sewer = (
        tips[~tips.index.duplicated()]
        .loc[renumbered[became]]
        .set_axis(points.index)
        .assign(left_m=0.0, distance_m=0.0)
    )
    inlets = locate(network.inlets.geometry, reaches)
    connected = network.inlets.sewer_node[network.inlets.sewer_node.isin(sewer.index)]
    inlets.loc[connected.index, ["reach", "station_m", "distance_m"]] = sewer.loc[
        connected, ["reach", "station_m", "distance_m"]
    ].set_axis(connected.index)
    return Plan(reaches, junctions, sewer, inlets, False)


def _with_stubs(
    reaches: pd.DataFrame, junctions: Floats, places: Floats, sources: Indices
) -> tuple[pd.DataFrame, Floats]:
    """Add the shortest of streets at each of `places`, where the sewer is too short to have one."""
    tips, numbers = places + np.array([SHORTEST_REACH_M, 0]), len(junctions) + np.arange(len(places))
    stubs = pd.DataFrame(
        {
            "start": numbers,
            "end": numbers + len(places),
            "geometry": straight(places, tips),
            "length_m": SHORTEST_REACH_M,
            "source": sources,
        }
    )
    return pd.concat([reaches, stubs], ignore_index=True), np.concatenate([junctions, places, tips])


def _described(reaches: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    described = sources.drop(columns="geometry").iloc[reaches.source].set_axis(reaches.index)
    return reaches.drop(columns="source").join(described)


def locate(points: pd.Series, reaches: pd.DataFrame) -> pd.DataFrame:
    places, lines = points.to_numpy(), reaches.geometry.to_numpy()
    reach, distance = nearest(places, lines)
    share = np.nan_to_num(shapely.line_locate_point(lines[reach], places, normalized=True))
    return pd.DataFrame(
        {
            "reach": reach,
            "station_m": share * reaches.length_m.to_numpy()[reach],
            "left_m": left_of(lines[reach], places),
            "distance_m": distance,
        },
        index=points.index,
    )
