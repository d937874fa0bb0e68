"""Gutters along the reaches, and the crossings that join them."""

from bisect import bisect, insort
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.layout.geometry import offset
from dualdrain.layout.graphs import weld
from dualdrain.layout.streets.corners import Corners, find_corners, gutter_offsets
from dualdrain.layout.streets.levels import Profiles
from dualdrain.layout.streets.over_pipes import SERVED_M
from dualdrain.layout.streets.plan import Plan

# The shortest conduit sets the engine's time step, and a long one blurs the ponds.
SHORTEST_GUTTER_M, LONGEST_GUTTER_M = 8.0, 50.0
_NODE_GAP_M = 10.0
_MANHOLE_GAP_M = 15.0
_STEEP = 0.06
_CLEAR_M = 0.5  # no vertex is drawn this near to a node


@dataclass(frozen=True, eq=False)
class Mesh:
    """Gutter nodes, numbered from 0, and the links between them.

    `links` has `start`, `end`, `geometry`, `length_m`, `kind`, `reach` and `road_side`. `node_stations` has a
    row for each gutter at each station of each reach: `reach`, `station_m`, `gutter`, `left_m` and `node`.
    """

    places: Floats
    levels: Floats
    links: pd.DataFrame
    node_stations: pd.DataFrame


def lay_gutters(plan: Plan, profiles: Profiles, sections: Mapping[str, Section], longest_m: float) -> Mesh:
    """Return the gutters, with nodes at sags, crests, inlets and manholes, and at most `longest_m` apart."""
    corners = find_corners(plan, profiles, sections)
    places, levels = list(corners.places), list(corners.levels)
    inlets, manholes = (
        marks[marks.distance_m <= 2 * SERVED_M].groupby("reach").station_m.agg(sorted)
        for marks in (plan.inlets, plan.sewer)
    )
    links: list[tuple[Any, ...]] = []
    node_stations: list[tuple[Any, ...]] = []
    for row, offsets in zip(plan.reaches.itertuples(), gutter_offsets(plan, sections), strict=True):
        reach, profile = row.Index, profiles.of(row.Index)
        curbs = [_curb(row, corners, gutter, left_m) for gutter, left_m in enumerate(offsets)]
        wanted = [
            (_turning_points(*profile), _NODE_GAP_M),
            (inlets.get(reach, ()), _NODE_GAP_M),
            (manholes.get(reach, ()), _MANHOLE_GAP_M),
            (_on_steep_grades(manholes.get(reach, []), *profile), _NODE_GAP_M),
        ]
        # A ring needs nodes enough that no gutter ends where it starts.
        step_m = min(longest_m, row.length_m / 3) if row.start == row.end else longest_m
        stations = _filled(_spaced_out(wanted, curbs), curbs if plan.to_scale else [], step_m)
        for gutter, curb in enumerate(curbs):
            inner = range(len(places), len(places) + len(stations) - 2)
            places += list(curb.places(stations[1:-1]))
            levels += list(np.interp(stations[1:-1], *profile))
            nodes = [corners.nodes[reach, 0, gutter], *inner, corners.nodes[reach, 1, gutter]]
            side = -1 if gutter < len(curbs) - 1 or sections[row.section].shape == "surveyed" else 1
            for (a, here), (b, there) in pairwise(zip(nodes, stations, strict=True)):
                line = shapely.linestrings([places[a], *curb.between(here, there), places[b]])
                links.append((a, b, line, there - here, "gutter", reach, side))
            node_stations += zip(repeat(reach), stations, repeat(gutter), repeat(offsets[gutter]), nodes)
    widths = plan.reaches.roadway_m.to_numpy()
    links += [
        (a, b, shapely.linestrings([places[a], places[b]]), widths[reach], "crossing", reach, 1)
        for a, b, reach in corners.crossings
    ]
    mesh = Mesh(
        np.array(places),
        np.array(levels),
        pd.DataFrame(links, columns=["start", "end", "geometry", "length_m", "kind", "reach", "road_side"]),
        pd.DataFrame(node_stations, columns=["reach", "station_m", "gutter", "left_m", "node"]),
    )
    return _welded(mesh, to_scale=plan.to_scale)


@dataclass(frozen=True)
class _Curb:
    """The line of one gutter from corner to corner, with the reach's station at each vertex."""

    vertices: Floats
    stations: Floats

    def places(self, stations: Floats) -> Floats:
        return np.column_stack([np.interp(stations, self.stations, axis) for axis in self.vertices.T])

    def between(self, here: float, there: float) -> Floats:
        return self.vertices[(self.stations > here + _CLEAR_M) & (self.stations < there - _CLEAR_M)]

    def distances(self, stations: Floats) -> Floats:
        """Return how far along the curb each station is; the first and last are its corners."""
        run = np.r_[0, np.cumsum(np.linalg.norm(np.diff(self.vertices, axis=0), axis=1))]
        return np.r_[0, np.interp(stations[1:-1], self.stations, run), run[-1]]


def _curb(reach: Any, corners: Corners, gutter: int, left_m: float) -> _Curb:
    vertices, shares = offset(reach.geometry, left_m)
    stations, tips = shares * reach.length_m, [(reach.Index, end, gutter) for end in (0, 1)]
    first, last = corners.setbacks_m[tips[0]], reach.length_m - corners.setbacks_m[tips[1]]
    inside = (stations > first + _CLEAR_M) & (stations < last - _CLEAR_M)
    start, end = (corners.places[corners.nodes[tip]] for tip in tips)
    return _Curb(np.array([start, *vertices[inside], end]), np.r_[first, stations[inside], last])


def _turning_points(stations: Floats, levels: Floats) -> list[float]:
    """Return the stations of a profile's sags, lowest first, and then those of its crests."""
    sloping = np.flatnonzero(np.abs(np.diff(levels)) > 1e-6)
    rising = np.diff(levels)[sloping] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    order = np.lexsort((levels[sloping[turns]], ~rising[turns]))
    return stations[sloping[turns]][order].tolist()


def _on_steep_grades(wanted: list[float], stations: Floats, levels: Floats) -> Floats:
    """Return those of `wanted` where a node some way off would be far from the right level."""
    around = np.interp(np.add.outer(wanted, [-_NODE_GAP_M, _NODE_GAP_M]), stations, levels)
    return np.array(wanted)[np.ptp(around, axis=1) > 2 * _NODE_GAP_M * _STEEP]


def _spaced_out(wanted: Iterable[tuple[Iterable[float], float]], curbs: list[_Curb]) -> Floats:
    """Return the stations of a reach's corners, and each wanted one that keeps its gap from the rest."""
    taken = [max(curb.stations[0] for curb in curbs), min(curb.stations[-1] for curb in curbs)]
    for stations, gap_m in wanted:
        for station in stations:
            after = bisect(taken, station)
            if 0 < after < len(taken) and min(station - taken[after - 1], taken[after] - station) >= gap_m:
                insort(taken, station)
    return np.array(taken)


def _filled(stations: Floats, curbs: list[_Curb], longest_m: float) -> Floats:
    """Return `stations` with more between them, wherever a curb runs over `longest_m` without one."""
    while True:
        steps = np.diff(stations)
        runs = np.max([steps, *(np.diff(curb.distances(stations)) for curb in curbs)], axis=0)
        counts = np.maximum(np.minimum(np.ceil(runs / longest_m - 1e-6), steps // SHORTEST_GUTTER_M), 1)
        if (counts == 1).all():
            return stations
        stations = np.interp(np.arange(counts.sum() + 1), np.r_[0, counts.cumsum()], stations)


def _welded(mesh: Mesh, *, to_scale: bool) -> Mesh:
    """Return the mesh with no short link and no unused node."""
    links = (
        mesh.links.assign(length_m=shapely.length(mesh.links.geometry.to_numpy())) if to_scale else mesh.links
    )
    links, places, became = weld(links, mesh.places, SHORTEST_GUTTER_M, to_scale=to_scale)
    links = links.assign(geometry=shapely.simplify(links.geometry.to_numpy(), 1e-6))
    pairs = pd.DataFrame(np.sort(links[["start", "end"]].to_numpy(), axis=1), index=links.index)
    links = links[(links.start != links.end) & ~(pairs.duplicated() & (links.kind == "crossing"))]
    kept, renumbered = np.unique(became, return_inverse=True)
    levels = np.bincount(renumbered, weights=mesh.levels) / np.bincount(renumbered)
    links = links.assign(start=renumbered[links.start], end=renumbered[links.end]).reset_index(drop=True)
    return Mesh(
        places[kept], levels, links, mesh.node_stations.assign(node=renumbered[mesh.node_stations.node])
    )
