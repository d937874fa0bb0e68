"""Centrelines over the pipes that have no street, once where pipes run side by side."""

from collections import defaultdict
from itertools import combinations, pairwise, starmap

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import Shapes, along, chains, heading, spaced

SIDE_BY_SIDE_M = 15.0  # pipes closer than this lie under one street
SERVED_M = 25.0  # a pipe, manhole or inlet this near to a centreline belongs to that street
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
