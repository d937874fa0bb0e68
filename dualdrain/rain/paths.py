"""The one path that water takes from each place to a sewer outfall, and how long it takes."""

from functools import lru_cache

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.pipes import manning_velocity
from dualdrain.network.model import Network
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.network.storage import outlet_levels

GUTTER_RADIUS_M, GUTTER_ROUGHNESS = 0.05, 0.016  # a triangular gutter, 0.10 m deep at the curb
LEAST_GUTTER_GRADE = 0.002
PLAIN_VELOCITY = 1.0  # m/s, where no pipe falls
LAST_RESORT_M = (
    1e6  # added to a step against a link's direction, or by an overflow, so that any other way wins
)
_SAME_LEVEL_M = 0.01

Step = tuple[str, str, float, float]  # from, to, length for choosing the path (m), time (min)


def land_key(subcatchment: str) -> str:
    """Return a subcatchment's key among the nodes, whose ids it may share."""
    return f"\n{subcatchment}"


@lru_cache(maxsize=1)  # each storm of a study asks for the same
def drainage_tree(network: Network) -> pd.DataFrame:
    """Return, for all that reaches a sewer outfall, the node `below` it, its `outfall` and its `travel_min`.

    Where the network loops or splits, water takes the shortest way. Rows run from the outfalls upward.
    """
    upward = nx.DiGraph()
    for upper, lower, length, minutes in (
        *_pipe_steps(network),
        *_street_steps(network),
        *_land_steps(network),
    ):
        if upper and lower and length < upward.get_edge_data(lower, upper, {"weight": np.inf})["weight"]:
            upward.add_edge(lower, upper, weight=length, minutes=minutes)
    sea = ""  # below every outfall
    upward.add_node(sea)
    outfalls = network.sewer_outfalls
    upward.add_edges_from(((sea, outfall) for outfall in outfalls), weight=0)
    below, reached = nx.dijkstra_predecessor_and_distance(upward, sea)
    rows: dict[str, tuple[str, str, float]] = {}
    for node in list(reached)[1:]:  # nearest first
        lower = below[node][0]
        if lower == sea:
            rows[node] = (sea, node, 0.0)
        else:
            rows[node] = (lower, rows[lower][1], rows[lower][2] + upward[lower][node]["minutes"])
    return pd.DataFrame.from_dict(rows, orient="index", columns=["below", "outfall", "travel_min"])


def _both_ways(links: pd.DataFrame, lengths: pd.Series, minutes: pd.Series) -> list[Step]:
    return [
        *zip(links.from_node, links.to_node, lengths, minutes, strict=True),
        *zip(links.to_node, links.from_node, lengths + 2 * LAST_RESORT_M, minutes, strict=True),
    ]


def _pipe_steps(network: Network) -> list[Step]:
    """Pipes flow full. One that does not fall takes the velocity of those that meet it, or the median."""
    pipes = network.pipes
    length = pipes.length_m.fillna(0)
    slope = (pipes.from_invert_m - pipes.to_invert_m) / length.where(length > 0)
    height, width = pipes.diameter_m, pipes.width_m.where(pipes.width_m > 0, pipes.diameter_m)
    radius = height * width / (2 * height + 2 * width)  # exact for a circle and a box
    velocity = pd.Series(manning_velocity(radius, slope.where(slope > 0), pipes.roughness), pipes.index)
    velocity = velocity.where(np.isfinite(velocity) & (velocity > 0))
    ends = pd.DataFrame(
        {
            "above": pipes.from_node.map(velocity.groupby(pipes.to_node).mean()),
            "below": pipes.to_node.map(velocity.groupby(pipes.from_node).mean()),
        },
        dtype=float,
    )
    usual = velocity.median() if velocity.notna().any() else PLAIN_VELOCITY
    minutes = length / velocity.fillna(ends.mean(axis=1)).fillna(usual) / 60
    steps = _both_ways(pipes, length + LAST_RESORT_M * _is_overflow(network), minutes)

    inlets = network.inlets
    tapped = inlets[(inlets.sewer_node == "") & inlets["pipe"].isin(pipes.index)]
    host = tapped["pipe"].to_numpy()
    rest = (1 - tapped.station_m.to_numpy() / length[host].clip(lower=1e-6)).fillna(1).clip(0, 1)
    steps += zip(
        tapped.gutter_node, pipes.to_node[host], rest * length[host], rest * minutes[host], strict=True
    )
    return steps + [
        (street, sewer, 0, 0) for street, sewer in zip(inlets.gutter_node, inlets.sewer_node, strict=True)
    ]


def _is_overflow(network: Network) -> pd.Series:
    """Return whether each link lies above its node's lowest way out, where that node has a structure."""
    pipes, levels = network.pipes, outlet_levels(network)
    is_structure = pipes.kind.isin(STRUCTURE_KINDS)
    is_lowest = levels <= levels.groupby(pipes.from_node).transform("min") + _SAME_LEVEL_M
    return pipes.from_node.isin(pipes.from_node[is_structure]) & ~is_lowest


def _street_steps(network: Network) -> list[Step]:
    """Water follows the gutters as far as the first inlet."""
    gutters, level = network.gutters, network.node_levels().to_dict()
    length = gutters.length_m.fillna(0)
    grade = (
        gutters.from_node.map(level).astype(float) - gutters.to_node.map(level).astype(float)
    ) / length.clip(lower=1e-6)
    velocity = manning_velocity(
        GUTTER_RADIUS_M, grade.fillna(0).clip(lower=LEAST_GUTTER_GRADE), GUTTER_ROUGHNESS
    )
    instant = pd.Series(0.0, network.spills.index)
    steps = _both_ways(gutters, length, length / velocity / 60)
    steps += _both_ways(network.spills, instant + LAST_RESORT_M, instant)
    ends = {*network.inlets.gutter_node, *network.outfalls.index}
    return [step for step in steps if step[0] not in ends]


def _land_steps(network: Network) -> list[Step]:
    nodes, lots = set(network.node_levels().index), network.subcatchments
    return [
        (land_key(lot), outlet if outlet in nodes else land_key(outlet), 0, 0)
        for lot, outlet in lots.outlet.items()
    ]


def discharge_points(network: Network) -> pd.Series:
    """Return the outfall at which each outfall's and subcatchment's water counts, the latter by `land_key`.

    Water that leaves overland counts at the sewer outfall that its place drains to, or else at the nearest.
    So does that of an outfall which takes only the overflow of others, as a spillway's does.
    """
    ways_out = network.outfalls.geometry[
        network.sewer_outfalls if len(network.sewer_outfalls) else slice(None)
    ]
    places = pd.concat([network.outfalls.geometry, network.subcatchments.geometry.rename(land_key)])
    nearest = ways_out.index[shapely.STRtree(ways_out.to_numpy()).nearest(places.to_numpy())]
    drains_to, links = drainage_tree(network).outfall, pd.concat([network.gutters, network.spills])
    overland = links.from_node.map(drains_to).groupby(links.to_node).first()
    points = drains_to.reindex(places.index).fillna(overland[overland.index.isin(network.surface.outfalls)])
    points = points.fillna(pd.Series(nearest, places.index))
    with_land = points[~points.index.isin(network.outfalls.index)]
    above, below = (network.pipes[end].map(drains_to) for end in ("from_node", "to_node"))
    overflows = above.isin(with_land) & ~below.isin(with_land)
    return points.replace(above[overflows].groupby(below[overflows]).first().to_dict())
