"""Losses where water enters and leaves pipes, for those that the source gives none."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.closed_shapes import SHAPES
from dualdrain.hydraulics.culverts import entrance_of
from dualdrain.messages import Message
from dualdrain.network.model import Network
from dualdrain.problems import Origin, Problem

# HEC-22, 4th ed., table 9.4: K on the outflow's velocity head, by how far the water turns, in degrees.
_AT_MANHOLES = (0, 22.5, 45, 60, 90), (0.15, 0.45, 0.75, 0.85, 1.0)
_AT_INLETS = (0, 90), (0.5, 1.5)
_EXIT = 1.0  # into still water


def with_entrances(network: Network) -> Network:
    """Give inlet control, and losses at its ends, to each closed pipe that starts in a pond or a channel."""
    pipes, manholes = network.pipes.copy(), network.manholes
    channels = pipes[pipes.kind == "channel"]
    in_the_open = [*manholes.index[manholes.is_open], *channels.from_node, *channels.to_node]
    is_closed = pipes.kind.isin(["gravity", "culvert"]) & pipes["shape"].isin(SHAPES)
    pipes["entrance"] = pipes.entrance.where(is_closed, "")
    assumed = pipes.index[is_closed & (pipes.entrance == "") & pipes.from_node.isin(in_the_open)]
    pipes.loc[assumed, "entrance"] = "headwall"
    lossless = pipes[(pipes.entrance != "") & (pipes.entry_loss == 0)]
    if lossless.empty and assumed.empty:
        return network
    ends_open = lossless.index[
        lossless.to_node.isin([*in_the_open, *network.outfalls.index]) & (lossless.exit_loss == 0)
    ]
    pipes.loc[ends_open, "exit_loss"] = _EXIT
    messages = {}
    for pipe in lossless.itertuples():
        pipes.loc[pipe.Index, "entry_loss"] = loss = entrance_of(
            pipe.entrance, pipe.shape, pipe.roughness
        ).loss
        messages[pipe.Index] = Message(
            "structures.entry_loss", id=pipe.Index, loss=loss, exit=pipes.exit_loss[pipe.Index]
        )
    messages |= {
        id_: Message("structures.entrance", id=id_, loss=pipes.entry_loss[id_], exit=pipes.exit_loss[id_])
        for id_ in assumed
    }
    network = network.replace(pipes=pipes)
    return network.noting(
        network.problems_at("pipes", messages, "assumption", "culvert-entrance", "entrance")
    )


def with_junction_losses(network: Network) -> Network:
    """Return the network with HEC-22's approximate losses at the pipes' ends that have none."""
    pipes, manholes = network.pipes.copy(), network.manholes
    gravity = pipes[pipes.kind.isin(["gravity", "culvert"])]
    lines = gravity.geometry.to_numpy()
    starts, ends = (_bearings(lines, *vertices) for vertices in ((0, 1), (-2, -1)))
    # The largest pipe that arrives stands for the main flow.
    order = np.argsort(gravity.diameter_m.to_numpy(), kind="stable")
    arriving = pd.Series(ends[order], gravity.to_node.iloc[order]).groupby(level=0).last()
    turns = np.abs((starts - arriving.reindex(gravity.from_node).to_numpy() + 180) % 360 - 180)
    is_inlet = gravity.from_node.isin(network.inlets.sewer_node[_stands_on_its_node(network)]).to_numpy()
    entry = np.where(
        is_inlet | np.isnan(turns), *(np.interp(np.nan_to_num(turns), *k) for k in (_AT_INLETS, _AT_MANHOLES))
    )
    is_still = gravity.to_node.isin([*network.outfalls.index, *manholes.index[manholes.storage_m2.notna()]])
    at_shaft = gravity.from_node.isin(manholes.index[manholes.has_shaft])
    for column, values in ("entry_loss", entry * at_shaft), ("exit_loss", _EXIT * is_still):
        pipes.loc[gravity.index, column] = gravity[column].mask(gravity[column] == 0, values.round(2))
    note = Problem("assumption", "junction-losses", Message("structures.junction_losses"), Origin("HEC-22"))
    return network.replace(pipes=pipes).noting([note] * (note not in network.problems))


def _bearings(lines: np.ndarray, one: int, other: int) -> np.ndarray:
    start, end = (shapely.get_coordinates(shapely.get_point(lines, at)) for at in (one, other))
    return np.degrees(np.arctan2(*(end - start).T))


def _stands_on_its_node(network: Network) -> np.ndarray:
    nodes = network.manholes.geometry.reindex(network.inlets.sewer_node).to_numpy()
    return shapely.dwithin(nodes, network.inlets.geometry.to_numpy(), 1.0)
