"""Centrelines as people draw them, made into reaches that meet at junctions."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import (
    Shapes,
    along,
    chains,
    ends,
    heading,
    leftward,
    nearest,
    segments,
    sight,
    straight,
    unit,
)
from dualdrain.layout.graphs import degrees, weld
from dualdrain.layout.streets.over_pipes import HALF_ROADWAY_M

SHORTEST_REACH_M = 10.0
_NEARLY_TOUCHING_M = 5.0
_FAN = np.radians([0, 20, -20, 40, -40])
_GRID_M = 0.01
_WIGGLE_M = 0.5


def node_lines(lines: Shapes, onward_m: Floats, buildings: Shapes) -> Shapes:
    """Return `lines` cut wherever they meet, with loose ends joined to the line that they nearly touch.

    A loose end also goes on, as straight as it can, to a line that lies within its line's `onward_m`,
    unless one of `buildings` is in the way.
    """
    pieces, owners = segments(lines)
    lengths = shapely.length(lines)
    tips, line = np.concatenate(ends(lines)), np.tile(np.arange(len(lines)), 2)
    tip, piece = shapely.STRtree(pieces).query(shapely.points(tips), "dwithin", _NEARLY_TOUCHING_M)
    # A line's own far end counts as another line, so that rings close.
    station = shapely.line_locate_point(lines[line[tip]], shapely.centroid(pieces[piece]))
    own_way = np.abs(station - np.r_[0 * lengths, lengths][tip]) - shapely.length(pieces[piece]) / 2
    other = (owners[piece] != line[tip]) | (own_way > 4 * _NEARLY_TOUCHING_M)
    joins = shapely.shortest_line(shapely.points(tips[tip[other]]), pieces[piece[other]])
    order = np.argsort(shapely.length(joins), kind="stable")
    joined, first = np.unique(tip[other][order], return_index=True)
    targets = tips.copy()
    targets[joined] = ends(joins[order][first])[1]

    loose = np.setdiff1d(np.flatnonzero(onward_m[line] > 0), joined)
    ahead = np.r_[-heading(lines, 0, 15), heading(lines, lengths, 15)][loose]
    fan = np.array([ahead * np.cos(turn) + leftward(ahead) * np.sin(turn) for turn in _FAN])
    seen = np.array([sight(tips[loose], way, lines, 1.0, onward_m.max()) for way in fan])
    seen[seen > onward_m[line[loose]]] = np.inf
    if len(buildings):
        way, end = np.nonzero(np.isfinite(seen))
        ways = straight(tips[loose][end], tips[loose][end] + fan[way, end] * seen[way, end, None])
        blocked = shapely.STRtree(buildings).query(ways, "dwithin", HALF_ROADWAY_M - 0.5)[0]
        seen[way[blocked], end[blocked]] = np.inf
    best = (seen * (1 + np.abs(_FAN))[:, None]).argmin(axis=0), np.arange(len(loose))
    targets[loose] += fan[best] * np.nan_to_num(seen[best], posinf=0)[:, None]

    # Each join overshoots, so that rounding cannot leave a gap. The stubs are trimmed later.
    moved = (targets != tips).any(axis=1)
    bridges = straight(tips[moved], (targets + unit(targets - tips) * 5 * _GRID_M)[moved])
    return shapely.get_parts(shapely.union_all(np.r_[lines, bridges], grid_size=_GRID_M))


def make_reaches(pieces: Shapes, sources: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """Return reaches made of noded `pieces`, and the places of the junctions that `start` and `end` number.

    Each reach has the `source` (a position in `sources`) that it follows, and runs the same way.
    Junctions that nearly coincide become one, and stubs go. Reaches of one name and section join where
    nothing else meets.
    """
    pieces = pieces[shapely.length(pieces) > 0]
    places, nodes = np.unique(np.concatenate(ends(pieces)), axis=0, return_inverse=True)
    start, end = nodes.reshape(2, -1)
    reaches = pd.DataFrame(
        {"start": start, "end": end, "geometry": pieces, "length_m": shapely.length(pieces)}
    )
    kinds = sources.groupby(["name", "section"], sort=False).ngroup().to_numpy()
    before = -1
    while 0 < len(reaches) != before:
        before = len(reaches)
        reaches = _join(reaches, kinds[_sources_of(reaches, sources)], len(places))
        meeting = degrees(reaches, len(places))
        fewest, most = np.sort(np.stack([meeting[reaches.start], meeting[reaches.end]]), axis=0)
        stubs = (fewest == 1) & (most > 2) & (reaches.length_m < SHORTEST_REACH_M)
        if stubs.any():
            reaches, before = reaches[~stubs], -1
        else:
            reaches, places, _ = weld(reaches, places, SHORTEST_REACH_M, to_scale=True)

    reaches = reaches.reset_index(drop=True).assign(source=_sources_of(reaches, sources))
    lines = shapely.simplify(reaches.geometry.to_numpy(), _WIGGLE_M)
    followed, halfway = sources.geometry.to_numpy()[reaches.source], shapely.length(lines) / 2
    drawn_way = heading(followed, shapely.line_locate_point(followed, shapely.points(along(lines, halfway))))
    against = (heading(lines, halfway) * drawn_way).sum(axis=1) < 0
    return reaches.assign(
        start=np.where(against, reaches.end, reaches.start),
        end=np.where(against, reaches.start, reaches.end),
        geometry=np.where(against, shapely.reverse(lines), lines),
        length_m=shapely.length(lines),
    ), places


def _sources_of(reaches: pd.DataFrame, sources: pd.DataFrame) -> np.ndarray:
    middles = shapely.line_interpolate_point(reaches.geometry.to_numpy(), 0.5, normalized=True)
    return nearest(middles, sources.geometry.to_numpy())[0]


def _join(reaches: pd.DataFrame, kinds: np.ndarray, size: int) -> pd.DataFrame:
    """Return the reaches joined end to end at each node that has only two, if they are of one kind."""
    nodes = np.stack([reaches.start, reaches.end], axis=1).ravel()
    in_pairs = np.flatnonzero(degrees(reaches, size)[nodes] == 2)
    pairs = in_pairs[np.argsort(nodes[in_pairs], kind="stable")].reshape(-1, 2)
    pairs = pairs[kinds[pairs[:, 0] // 2] == kinds[pairs[:, 1] // 2]]
    lines, first, last = chains(reaches.geometry.to_numpy(), pairs)
    return pd.DataFrame(
        {"start": nodes[first], "end": nodes[last], "geometry": lines, "length_m": shapely.length(lines)}
    )
