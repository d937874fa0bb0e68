"""Centrelines over the pipes that have no street, once where pipes run side by side."""

from collections import defaultdict
from itertools import combinations, pairwise, starmap

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import Shapes, along, chains, ends, heading, nearest, spaced, unit

SIDE_BY_SIDE_M = 15.0  # pipes closer than this lie under one street
SERVED_M = 25.0  # a pipe, manhole or inlet this near to a centreline belongs to that street
HALF_ROADWAY_M = 5.0
_LEAST_STRETCH_M = 20.0
_OFF_STREET_M, _LONGEST_SPUR_M = 13.0, 80.0
_STEP_M = 3.0
_STRAIGHT_ON = np.cos(np.radians(50))


def lines_over_pipes(pipes: pd.DataFrame, streets: Shapes) -> Shapes:
    """Return centrelines over the stretches of `pipes` that are near neither `streets` nor each other.

    The longest runs of pipe are laid first. Where a run comes alongside a street, its line joins that street.
    """
    runs = np.array(sorted(_runs(pipes), key=lambda line: -line.length), dtype=object)
    owner, stations = spaced(shapely.length(runs), _STEP_M)
    points = along(runs[owner], stations)
    tree, bounds = KDTree(points), np.searchsorted(owner, np.arange(len(runs) + 1))
    # For each point along the runs: the nearest street so far that serves it, and how far off that is.
    serving, distance = np.full(len(points), None), np.full(len(points), np.inf)

    def serve(street: shapely.LineString, within_m: float) -> None:
        samples = along(street, spaced(np.array([street.length]), _STEP_M)[1])
        near = np.unique(np.concatenate(tree.query_ball_point(samples, within_m))).astype(int)
        gaps = KDTree(samples).query(points[near])[0]
        closer = gaps < distance[near]
        serving[near[closer]], distance[near[closer]] = street, gaps[closer]

    for street in streets:
        serve(street, SERVED_M)
    laid = []
    for run, own in zip(runs, starmap(slice, pairwise(bounds)), strict=True):
        stretches = np.flatnonzero(np.diff(np.isinf(distance[own]), prepend=False, append=False)).reshape(
            -1, 2
        )
        pieces = [
            _piece(run, stations[own], distance[own], serving[own], first, stop - 1)
            for first, stop in stretches
        ]
        for piece in pieces:
            serve(piece, SIDE_BY_SIDE_M)
        laid += pieces
    return np.array(laid, dtype=object)


def clear_of(lines: Shapes, buildings: Shapes) -> Shapes:
    """Return the stretches of `lines` that leave room for a roadway. A pipe between houses has no street."""
    if not len(lines) or not len(buildings):
        return lines
    lines = _swerved(lines, buildings)
    line, building = shapely.STRtree(buildings).query(lines, "dwithin", HALF_ROADWAY_M)
    if not len(line):
        return lines
    grown = (
        pd.Series(shapely.buffer(buildings[building], HALF_ROADWAY_M, quad_segs=2))
        .groupby(line)
        .agg(shapely.union_all)
    )
    cut = shapely.get_parts(shapely.difference(lines[grown.index], grown.to_numpy()))
    clear = np.r_[np.delete(lines, grown.index), cut[shapely.length(cut) >= _LEAST_STRETCH_M]]
    return clear if shapely.length(clear).sum() > shapely.length(lines).sum() / 2 else lines


def _swerved(lines: Shapes, buildings: Shapes) -> Shapes:
    """Return `lines` moved out from the buildings that they pass closely: a pipe may lie under a sidewalk."""
    room_m, lines = HALF_ROADWAY_M + 1, lines.copy()
    close = np.unique(shapely.STRtree(buildings).query(lines, "dwithin", HALF_ROADWAY_M)[0])
    if not len(close):
        return lines
    points, line = shapely.get_coordinates(shapely.segmentize(lines[close], _STEP_M), return_index=True)
    found, away = nearest(shapely.points(points), buildings)
    moved = (away > 1) & (away < room_m)
    wall = ends(shapely.shortest_line(buildings[found[moved]], shapely.points(points[moved])))[0]
    points[moved] = wall + unit(points[moved] - wall) * room_m
    lines[close] = shapely.linestrings(points, indices=line)
    return lines


def spurs_to(inlets: Shapes, streets: Shapes, buildings: Shapes) -> Shapes:
    """Return a side street to each group of inlets off `streets`, unless a building is in the way."""
    if not len(inlets) or not len(streets):
        return streets[:0]
    found, away = nearest(inlets, streets)
    order = np.argsort(-away)
    order = order[(away[order] > _OFF_STREET_M) & (away[order] <= _LONGEST_SPUR_M)]
    spurs = shapely.shortest_line(streets[found[order]], inlets[order])
    blocked = shapely.STRtree(buildings).query(spurs, "dwithin", HALF_ROADWAY_M)[0] if len(buildings) else []
    spurs, tips = np.delete(spurs, blocked), np.delete(inlets[order], blocked)
    is_kept, tree = np.ones(len(spurs), bool), shapely.STRtree(tips)
    for at, spur in enumerate(spurs):  # the longest first, and each serves the inlets beside it
        if is_kept[at]:
            served = tree.query(spur, "dwithin", _OFF_STREET_M)
            is_kept[served[served > at]] = False
    return spurs[is_kept]


def _piece(
    run: shapely.LineString, stations: Floats, distance: Floats, serving: Shapes, first: int, last: int
) -> shapely.LineString:
    """Return `run` from sample `first` to `last`, carried on at each end to the street that it nears."""
    tips = []
    for index, step in (first, -1), (last, 1):
        while 0 <= index + step < len(stations) and distance[index] > 2 * _STEP_M:
            if distance[index + step] > distance[index] - 0.3 * _STEP_M:
                break
            index += step
        join = shapely.shortest_line(run.interpolate(stations[index]), serving[index])
        tips.append((stations[index], shapely.get_coordinates(join)[1:]))
    (start, before), (end, after) = tips
    return shapely.LineString([*before, *shapely.get_coordinates(substring(run, start, end)), *after])


def _runs(pipes: pd.DataFrame) -> Shapes:
    """Return the pipes joined into runs, which go as straight as they can through each manhole."""
    pipes = pipes[shapely.length(pipes.geometry.to_numpy()) > 0.01]
    lines = pipes.geometry.to_numpy()
    leaving = np.stack([heading(lines, 0, 10), -heading(lines, shapely.length(lines), 10)], axis=1).reshape(
        -1, 2
    )
    meeting = defaultdict(list)
    for end, node in enumerate(np.stack([pipes.from_node, pipes.to_node], axis=1).ravel()):
        meeting[node].append(end)
    pairs: list[tuple[int, int]] = []
    paired: set[int] = set()
    for here in meeting.values():
        for turn, a, b in sorted((leaving[a] @ leaving[b], a, b) for a, b in combinations(here, 2)):
            onward = turn < -_STRAIGHT_ON or (len(here) == 2 and turn < 0.5)
            if onward and paired.isdisjoint((a, b)):
                pairs.append((a, b))
                paired |= {a, b}
    return chains(lines, pairs)[0]
