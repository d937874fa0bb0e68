"""What the layout needs to know of the sewer, and how inlets reach it."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import Shapes, nearest
from dualdrain.layout.notes import assumed_by_layer
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.leads import crowns_along, is_low_enough
from dualdrain.problems import InputError

_AT_MANHOLE_M = 10.0  # an inlet this near to a pipe's end drains to the manhole there


def gravity_pipes(network: Network) -> pd.DataFrame:
    """Return the pipes that can have a street above them and take an inlet."""
    return network.pipes[(network.pipes.kind == "gravity") & network.pipes.takes_street]


def require_gravity_pipes(network: Network) -> None:
    if gravity_pipes(network).empty:
        raise InputError(Message("layout.no_gravity_pipe"))


def _nearest_pipes(network: Network, places: Shapes) -> tuple[pd.DataFrame, Floats]:
    if len(places):
        require_gravity_pipes(network)
    pipes = gravity_pipes(network)
    found, distance = nearest(places, pipes.geometry.to_numpy())
    return pipes.iloc[found], distance


def pipe_ends(pipes: pd.DataFrame) -> set[str]:
    return {*pipes.from_node, *pipes.to_node}


def node_crowns(network: Network) -> pd.Series:
    """Return the top of the highest gravity pipe at each sewer node; its invert if it has none."""
    pipes = gravity_pipes(network)
    inverts = pd.concat([network.manholes.invert_m, network.outfalls.invert_m])
    tops = [
        pd.Series(
            (pipes[f"{end}_invert_m"] + pipes.diameter_m).to_numpy(), index=pipes[f"{end}_node"].to_numpy()
        )
        for end in ("from", "to")
    ]
    return pd.concat([inverts, *tops]).groupby(level=0).max()


def crowns_at_inlets(network: Network) -> pd.Series:
    """Return the level of the top of the sewer where each inlet joins it."""
    inlets = network.inlets
    pipes = network.pipes.reindex(inlets["pipe"]).set_axis(inlets.index)
    on_pipe = pd.Series(crowns_along(pipes, inlets.station_m), inlets.index)
    return inlets.sewer_node.map(node_crowns(network)).astype(float).fillna(on_pipe)


def nearest_connection(network: Network, places: Shapes, levels: Floats, within_m: float) -> pd.DataFrame:
    """Return the `sewer_node`, or the `pipe` and `station_m`, that is nearest to each place.

    A manhole is taken if it is `within_m` along the nearest pipe, and low enough for the place's level.
    """
    pipes, distance = _nearest_pipes(network, places)
    station = _stations(pipes, places)
    crowns = node_crowns(network).reindex(network.manholes.index)
    node, least = np.full(len(places), "", dtype=object), np.full(len(places), within_m)
    for ends, away in (pipes.from_node, station), (pipes.to_node, pipes.length_m.to_numpy() - station):
        is_low = is_low_enough(ends.map(crowns).to_numpy(dtype=float), crowns_along(pipes, station), levels)
        better = (away <= least) & is_low
        node, least = np.where(better, ends, node), np.where(better, away, least)
    on_pipe = node == ""
    return pd.DataFrame(
        {
            "sewer_node": node,
            "pipe": np.where(on_pipe, pipes.index, ""),
            "station_m": np.where(on_pipe, station, np.nan),
            "distance_m": distance,
        }
    )


def nearest_pipe_ends(network: Network, places: Shapes) -> pd.Index:
    """Return the nearer end of the gravity pipe that is nearest to each place, never an outfall."""
    pipes, _ = _nearest_pipes(network, places)
    upper = ~(shapely.line_locate_point(pipes.geometry.to_numpy(), places, normalized=True) > 0.5)
    upper = (upper & ~pipes.from_node.isin(network.outfalls.index)) | pipes.to_node.isin(
        network.outfalls.index
    )
    return pd.Index(np.where(upper, pipes.from_node, pipes.to_node))


def _stations(pipes: pd.DataFrame, places: Shapes) -> Floats:
    share = shapely.line_locate_point(pipes.geometry.to_numpy(), places, normalized=True)
    return np.nan_to_num(share) * pipes.length_m.to_numpy()


def connect_inlets(network: Network) -> Network:
    """Return the network with every inlet connected to a sewer node, or to a station on a pipe."""
    inlets = network.inlets.copy()
    places = inlets.geometry.to_numpy()
    to_pipe = (inlets.sewer_node == "") & inlets["pipe"].isin(gravity_pipes(network).index)
    unplaced = (to_pipe & inlets.station_m.isna()).to_numpy()
    inlets.loc[unplaced, "station_m"] = _stations(
        network.pipes.loc[inlets["pipe"][unplaced]], places[unplaced]
    )

    loose = ((inlets.sewer_node == "") & ~to_pipe).to_numpy()
    if not loose.any():
        return network.replace(inlets=inlets)
    levels = inlets.gutter_node[loose].map(network.gutter_nodes.level_m).to_numpy(dtype=float)
    found = nearest_connection(network, places[loose], levels, _AT_MANHOLE_M)
    for column in "sewer_node", "pipe", "station_m":
        inlets.loc[loose, column] = found[column].to_numpy()
    text = Message("layout.nearest_sewer", distance=found.distance_m.max())
    return network.replace(inlets=inlets).noting(assumed_by_layer(inlets[loose], "inlets", "pipe", text))
