"""Whether a network could be a real sewer, whatever it came from. It runs before any costly step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.model import Network
from dualdrain.problems import Problem, Severity

_FARTHEST_M = 2e7  # of any coordinate: half way round the Earth
_LONG_M, _LONG_TIMES, _IMPOSSIBLE_M = 2000.0, 20, 5e5  # a pipe's length; and that over the town's median
_DEEP_M, _DEEP_TIMES, _IMPOSSIBLE_DEPTH_M = 15.0, 4, 40.0  # a manhole's depth; and the town's median
_STEEP, _LEAST_FALL_M = 0.35, 3.0
_SIZES_M = (0.075, 6.0)
_NARROWING = 4  # times that a pipe is smaller than the one before it, and the one after
_LEAST_COUNT, _LARGE_SHARE = 8, 0.3  # for a fault to be the town's, and not that of a few objects
_MOST_NAMED = 25  # of each kind


def with_plausibility(network: Network, *, is_model: bool = False) -> Network:
    """Return the network with a problem for each unlikely value, and no street over a pipe of absurd length.

    In a model that the engine has taken, they are all warnings, and its map need not be true.
    """
    problems = list(implausible(network, is_model=is_model))
    too_long = [problem.id for problem in problems if problem.kind == "long-pipe"]
    if too_long:
        pipes = network.pipes
        network = network.replace(
            pipes=pipes.assign(takes_street=pipes.takes_street & ~pipes.index.isin(too_long))
        )
    return network.noting(each for each in problems if each not in network.problems)


def implausible(network: Network, *, is_model: bool = False) -> Iterator[Problem]:
    worst: Severity = "warning" if is_model else "error"
    if not is_model:
        yield from _places(network)
    yield from _lengths(network, worst)
    yield from _depths(network, worst)
    yield from _pipes(network)
    if not is_model:
        yield from _as_a_whole(network)


def _at(
    network: Network, table: str, messages: dict[str, Message], severity: Severity, kind: str, field: str
) -> list[Problem]:
    return network.problems_at(table, dict(list(messages.items())[:_MOST_NAMED]), severity, kind, field)


def _places(network: Network) -> Iterator[Problem]:
    reach = pd.Series(
        np.abs(shapely.bounds(network.manholes.geometry.to_numpy())).max(axis=1), network.manholes.index
    )
    for id_ in reach.index[reach > _FARTHEST_M][:1]:
        message = Message("plausibility.off_the_earth", id=id_, coordinate=f"{reach[id_]:.3g}")
        yield from network.problems_at("manholes", {id_: message}, "error", "absurd-coordinates")


def _lengths(network: Network, worst: Severity) -> Iterator[Problem]:
    pipes = network.pipes[network.pipes.kind == "gravity"]
    if pipes.empty:
        return
    points = network.node_points()
    points = points[~points.index.duplicated()]
    middle = shapely.points(np.median(shapely.get_coordinates(points.to_numpy()), axis=0))
    away = pd.Series(shapely.distance(points.to_numpy(), middle), points.index)
    usual = pipes.length_m.median()
    for pipe in pipes[pipes.length_m > max(_LONG_M, _LONG_TIMES * usual)].iloc[:_MOST_NAMED].itertuples():
        node = max(pipe.from_node, pipe.to_node, key=lambda id_: away.get(id_, 0))
        severity = worst if pipe.length_m > _IMPOSSIBLE_M else "warning"
        message = Message(
            "plausibility.long_pipe", id=pipe.Index, length=pipe.length_m, usual=usual, node=node
        )
        yield from network.problems_at("pipes", {pipe.Index: message}, severity, "long-pipe", "length_m")


def _depths(network: Network, worst: Severity) -> Iterator[Problem]:
    manholes = network.manholes[network.manholes.has_shaft & network.manholes.storage_m2.isna()]
    depths = (manholes.rim_m - manholes.invert_m).dropna().sort_values(ascending=False)
    if depths.empty:
        return
    if (usual := depths.median()) > _DEEP_M:
        message = Message("plausibility.deep_town", usual=usual, id=depths.index[0], depth=depths.iloc[0])
        severity = worst if usual > _IMPOSSIBLE_DEPTH_M else "warning"
        yield from network.problems_at(
            "manholes", {depths.index[0]: message}, severity, "deep-manhole", "rim_m"
        )
        return
    deep = depths[depths > max(_DEEP_M, _DEEP_TIMES * usual)]
    messages = {
        id_: Message("plausibility.deep_manhole", id=id_, depth=depth, usual=usual)
        for id_, depth in deep.items()
    }
    yield from _at(network, "manholes", messages, "warning", "deep-manhole", "invert_m")


def _pipes(network: Network) -> Iterator[Problem]:
    pipes = network.pipes[network.pipes.kind == "gravity"]
    falls = (pipes.from_invert_m - pipes.to_invert_m).abs()
    steep = falls[(falls > _LEAST_FALL_M) & (falls > _STEEP * pipes.length_m) & (falls < pipes.length_m)]
    messages = {
        id_: Message("plausibility.steep_pipe", id=id_, fall=fall, length=pipes.length_m[id_])
        for id_, fall in steep.items()
    }
    yield from _at(network, "pipes", messages, "warning", "steep-pipe", "to_invert_m")

    sizes = pipes.diameter_m
    before, after = (
        pipes[near].map(sizes.groupby(pipes[far]).max())
        for near, far in (("from_node", "to_node"), ("to_node", "from_node"))
    )
    is_odd = (sizes < _SIZES_M[0]) | (sizes > _SIZES_M[1]) | (_NARROWING * sizes < np.minimum(before, after))
    is_odd |= sizes > _NARROWING * np.maximum(before, after)
    usual = sizes.median()
    messages = {
        id_: Message("plausibility.odd_size", id=id_, size=size, usual=usual)
        for id_, size in sizes[is_odd].items()
    }
    yield from _at(network, "pipes", messages, "warning", "odd-size", "diameter_m")


def _as_a_whole(network: Network) -> Iterator[Problem]:
    """Find what may be true of one pipe, but of many means a wrong unit, field or joint."""
    pipes = network.pipes[network.pipes.kind == "gravity"]
    rims = network.manholes.rim_m[network.manholes.has_shaft]
    covers = (pipes.from_node.map(rims) - pipes.from_invert_m - pipes.diameter_m).dropna()
    if (count := (covers < 0).sum()) >= max(_LEAST_COUNT, _LARGE_SHARE * len(covers)):
        id_ = covers.idxmin()
        message = Message("plausibility.above_ground", count=count, id=id_, height=-covers[id_])
        yield from network.problems_at("pipes", {id_: message}, "warning", "above-ground", "diameter_m")
    count = sum(problem.kind == "missing-outfall" for problem in network.problems)
    if count >= max(_LEAST_COUNT, _LARGE_SHARE * len(network.pipes)):
        message = Message("plausibility.in_pieces", count=count, pipes=len(network.pipes))
        yield Problem("warning", "in-pieces", message)
