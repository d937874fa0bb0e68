"""The street that lies over each manhole and pipe.

Each place is matched to a gutter by itself, so a route's street is never one that only starts beside it.
"""

import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.surface import end_levels, peak_end_depths
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.results.run import Run

_STEP_M = 10.0  # between the places where a pipe is tested for a street
_HALF_STREET_M = (6.0, 15.0)  # the least and the most that a gutter's section is taken to span
_MARGIN_M = 2.0
_ABREAST_M = 1.0  # how far along the pipe the gutter across the street may be met
_ACROSS_RISE_M = 0.3  # a gutter farther than this above or below the nearest is in another street
_AT_RIM_M = 0.5
_STRAIGHT_M = 0.01


class _Gutters:
    """Finds spots on the gutters: a `gutter` by its position, and the share of the way `along` it."""

    def __init__(self, network: Network, run: Run) -> None:
        gutters = network.gutters
        self._lines = gutters.geometry.to_numpy()
        self._tree = shapely.STRtree(self._lines)
        self._levels = [end_levels(network, end) for end in ("from", "to")]
        self._depths = [peak_end_depths(network, run, end) for end in ("from", "to")]
        spans = {name: np.ptp(network.sections[name].profile()[0]) for name in gutters.section.unique()}
        span = gutters.section.map(spans).where(gutters.kind == "gutter", 0).to_numpy(dtype=float)
        self._span = span.clip(*_HALF_STREET_M)
        rows = np.arange(len(gutters))
        self.ends = self.spots(np.tile(rows, 2), np.repeat([0.0, 1.0], len(rows)))
        self.ends["node"] = np.concatenate([gutters.from_node, gutters.to_node])

    def spots(self, gutter: np.ndarray, along: Floats) -> pd.DataFrame:
        def between(ends: list[Floats]) -> Floats:
            return ends[0][gutter] * (1 - along) + ends[1][gutter] * along

        ground, depth = between(self._levels), between(self._depths)
        return pd.DataFrame({"gutter": gutter, "along": along, "ground_m": ground, "depth_m": depth})

    def over(self, places: np.ndarray, headings: Floats) -> pd.DataFrame:
        """Return, by each place's position, the deeper of the gutters of the street that it lies under."""
        place, gutter = self._tree.query(places, "dwithin", 2 * self._span.max(initial=0))
        lines, points = self._lines[gutter], places[place]
        along = np.nan_to_num(shapely.line_locate_point(lines, points, normalized=True))
        feet = shapely.line_interpolate_point(lines, along, normalized=True)
        offset = shapely.get_coordinates(feet) - shapely.get_coordinates(points)
        found = self.spots(gutter, along).assign(
            place=place,
            gap=np.hypot(*offset.T),
            span=self._span[gutter],
            ahead=np.abs((offset * headings[place]).sum(axis=1)),
        )
        under = found[found.gap <= found.span + _MARGIN_M]
        nearest = under.sort_values("gap", kind="stable").drop_duplicates("place")
        rise = found.ground_m - found.place.map(nearest.set_index("place").ground_m)
        across = (found.gap <= 2 * found.span) & (found.ahead <= _ABREAST_M) & (rise.abs() <= _ACROSS_RISE_M)
        both = pd.concat([nearest, found[across]]).sort_values("depth_m", ascending=False, kind="stable")
        return both.drop_duplicates("place").set_index("place")[["gutter", "along", "ground_m", "depth_m"]]


def _on_pipes(network: Network, pipe: np.ndarray, share: Floats) -> tuple[np.ndarray, Floats]:
    """Return the place at each share of a pipe's length, and the pipe's direction there."""
    lines = network.pipes.geometry.to_numpy()[pipe]
    before, place, after = (
        shapely.line_interpolate_point(lines, (share + step).clip(0, 1), normalized=True)
        for step in (-0.01, 0, 0.01)
    )
    run = shapely.bounds(after)[:, :2] - shapely.bounds(before)[:, :2]
    return place, run / np.maximum(np.hypot(*run.T), 1e-9)[:, None]


def _at_nodes(network: Network, gutters: _Gutters) -> pd.DataFrame:
    """Return the spot over each node of the sewer that has one, and the rim of the others."""
    pipes, lids, inlets = network.pipes, network.lids, network.inlets
    rims = pd.concat([network.manholes.rim_m, network.outfalls.rim_m])
    points = network.node_points().reindex(rims.index).to_numpy()
    rows = np.arange(len(pipes))
    headings = pd.DataFrame(
        _on_pipes(network, np.tile(rows, 2), np.repeat([0.0, 1.0], len(rows)))[1],
        np.concatenate([pipes.from_node, pipes.to_node]),
    )
    headings = headings[~headings.index.duplicated()].reindex(rims.index).to_numpy()
    under = gutters.over(points, headings)
    under["node"] = rims.index[under.index]

    ends = gutters.ends.sort_values("depth_m", ascending=False, kind="stable").drop_duplicates("node")

    def joined(gutter_nodes: pd.Series, sewer_nodes: pd.Series) -> pd.DataFrame:
        return ends.set_index("node").reindex(gutter_nodes).assign(node=sewer_nodes.to_numpy())

    def at_rim(spots: pd.DataFrame) -> pd.DataFrame:
        spots = spots.assign(step=(spots.ground_m - spots.node.map(rims)).abs())
        return spots[spots.step <= _AT_RIM_M].sort_values("step", kind="stable")

    # The plan of a user's own model is often a sketch, so there its inlets say which street a manhole is in.
    own = inlets[inlets["type"] == ""]
    stated = pd.concat([ends, at_rim(joined(own.gutter_node, own.sewer_node))])
    likely = [under, joined(lids.gutter_node, lids.manhole), joined(inlets.gutter_node, inlets.sewer_node)]
    best_first = [stated.sort_values("depth_m", ascending=False, kind="stable"), *map(at_rim, likely), under]
    found = pd.concat([spots[ends.columns] for spots in best_first], ignore_index=True)
    found = found.drop_duplicates("node").set_index("node").reindex(rims.index)
    return found.assign(ground_m=found.ground_m.fillna(rims))


def street_over_manholes(network: Network, run: Run) -> pd.Series:
    """Return the highest level (m) of the street's water at each manhole; NaN where it is dry or none."""
    if network.gutters.empty:
        return pd.Series(np.nan, network.manholes.index)
    found = _at_nodes(network, _Gutters(network, run)).reindex(network.manholes.index)
    return (found.ground_m + found.depth_m).where(found.depth_m > 0)


def _between_nodes(network: Network, gutters: _Gutters, pipes: np.ndarray) -> pd.DataFrame:
    """Return stations inside these pipes: abreast of each end of a gutter, and as a `test` between them."""
    lines = network.pipes.geometry.to_numpy()[pipes]
    lengths = np.nan_to_num(shapely.length(lines))
    corners = network.node_points().reindex(gutters.ends.node.unique()).to_numpy()
    pipe, corner = shapely.STRtree(corners).query(lines, "dwithin", _HALF_STREET_M[1] + _MARGIN_M)
    abreast = {"pipe": pipe, "at": shapely.line_locate_point(lines[pipe], corners[corner]), "test": False}
    counts = (lengths // _STEP_M).astype(int).clip(max=200)
    pipe = np.arange(len(pipes)).repeat(counts)
    number = np.arange(len(pipe)) - (counts.cumsum() - counts)[pipe] + 1
    tests = {"pipe": pipe, "at": lengths[pipe] * number / (counts[pipe] + 1), "test": True}
    stations = pd.concat([pd.DataFrame(abreast), pd.DataFrame(tests)])
    stations = stations[stations["at"].between(0.5, lengths[stations["pipe"]] - 0.5)]
    stations = stations[~stations.assign(at=stations["at"].round(1)).duplicated(["pipe", "at"])]
    pipe, share = pipes[stations["pipe"]], (stations["at"] / lengths[stations["pipe"]]).to_numpy()
    found = gutters.over(*_on_pipes(network, pipe, share)).reindex(range(len(pipe)))
    return found.assign(pipe=pipe, share=share, test=stations.test.to_numpy())


def _along_pipe(stations: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Return `values` with the gaps inside each pipe filled by straight lines."""
    known = pd.DataFrame({"share": stations.share.where(values.notna()), "value": values})
    before, after = known.groupby(stations["pipe"]).ffill(), known.groupby(stations["pipe"]).bfill()
    part = (stations.share - before.share) / (after.share - before.share)
    return values.fillna(before.value + part * (after.value - before.value))


def street_over_pipes(network: Network, run: Run) -> pd.DataFrame:
    """Return the stations of the ground over every pipe, in order of `pipe` (its position) and `share`.

    Each has `ground_m`, and the `gutter`, the share `along` it and the peak `depth_m` there. Where no street
    lies over the pipe the last three are NaN, and the ground runs straight from rim to rim.
    """
    gutters, pipes = _Gutters(network, run), network.pipes
    nodes, rows = _at_nodes(network, gutters), np.arange(len(pipes))
    ends = [
        nodes.reindex(pipes[f"{end}_node"]).reset_index(drop=True).assign(pipe=rows, share=share, test=False)
        for end, share in (("from", 0.0), ("to", 1.0))
    ]
    # Where one gutter runs from over one end to over the other, that is the street, however it is drawn.
    names = gutters.ends.set_index(["gutter", "along"]).node
    first, last = (names.reindex(pd.MultiIndex.from_frame(end[["gutter", "along"]])) for end in ends)
    joins = set(zip(network.gutters.from_node, network.gutters.to_node, strict=True))
    is_joined = np.array(
        [pair in joins or pair[::-1] in joins for pair in zip(first, last, strict=True)], bool
    )
    stations = pd.concat([*ends, _between_nodes(network, gutters, rows[~is_joined])])
    stations = stations.sort_values(["pipe", "share"], ignore_index=True)

    has_street = stations.gutter.notna()
    straight = _along_pipe(stations, stations.ground_m.where(~stations.test))
    is_edge = has_street.ne(has_street.shift()) | has_street.ne(has_street.shift(-1))
    is_end = stations.share.isin([0, 1])
    is_bend = has_street & (~stations.test | ~((stations.ground_m - straight).abs() <= _STRAIGHT_M))
    stations = stations[is_end | is_edge | is_bend].drop(columns="test").reset_index(drop=True)
    return stations.assign(ground_m=_along_pipe(stations, stations.ground_m))
