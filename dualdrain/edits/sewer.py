"""Pipes, channels, tanks, pumps and outfalls."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.edits.selection import (
    in_metres,
    refuse,
    select,
    unknown,
    with_rows,
    with_values,
)
from dualdrain.edits.settings import (
    AddChannel,
    AddManhole,
    AddOutfall,
    AddPipe,
    NewConduit,
    NewLink,
    NewNode,
    ResizePipes,
    SetStage,
)
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.checks import TOLERANCE_M
from dualdrain.network.schema import CONDUIT_KINDS, PIPE_SHAPES


def resize_pipes(network: Network, edit: ResizePipes) -> Network:
    before = network.pipes
    has_size = before.kind.isin(CONDUIT_KINDS) & (before.kind != "virtual")
    ids = select(network, "pipes", edit, has_size)
    refuse(Message("edits.no_size", id=id_) for id_ in ids[~has_size[ids]])
    sizes = edit.model_dump(include={"diameter_m", "width_m", "shape", "barrels", "roughness"})
    network = with_values(network, "pipes", ids, **sizes)
    pipes = network.pipes.loc[ids]
    if sizes["diameter_m"] or sizes["width_m"] or sizes["shape"]:
        network = with_values(network, "pipes", ids, conveyance_share=1.0)
        needs_width = pipes["shape"].map(PIPE_SHAPES)
        faults = {
            "takes_no_size": needs_width.isna(),
            "needs_width": needs_width.eq(True) & pipes.width_m.isna(),
            "has_no_width": needs_width.eq(False) & bool(edit.width_m),
        }
        refuse(
            Message(f"edits.resized.{fault}", id=id_, shape=pipes["shape"][id_])
            for fault, has in faults.items()
            for id_ in ids[has]
        )
    drop = pipes.diameter_m - before.diameter_m[ids]
    if edit.keep == "crown":
        levels = {column: pipes[column] - drop for column in ("from_invert_m", "to_invert_m")}
        network = _deepen_nodes(with_values(network, "pipes", ids, **levels), ids)
    return _warn_above_ground(network, ids[drop > 0])


def _deepen_nodes(network: Network, ids: pd.Index) -> Network:
    """Return the network with no node's invert above an end of these pipes."""
    pipes = network.pipes.loc[ids]
    ends = pd.Series(np.r_[pipes.from_invert_m, pipes.to_invert_m], [*pipes.from_node, *pipes.to_node])
    lowest = ends.groupby(level=0).min()
    tables = {"manholes": network.manholes, "outfalls": network.outfalls}
    deeper = network.replace(
        **{
            name: rows.assign(invert_m=np.fmin(rows.invert_m, lowest.reindex(rows.index)))
            for name, rows in tables.items()
        }
    )
    drops, gutters = network.node_levels() - deeper.node_levels(), network.gutters.copy()
    for end in ("from", "to"):  # a street that runs from a manhole stays where it is
        gutters[f"{end}_offset_m"] += drops[gutters[f"{end}_node"]].to_numpy()
    return deeper.replace(gutters=gutters)


def _warn_above_ground(network: Network, ids: pd.Index) -> Network:
    pipes, rims = network.pipes.loc[ids], network.manholes.rim_m
    pipes = pipes[pipes.kind != "channel"]
    above = np.fmax(
        *(
            pipes[f"{end}_invert_m"] + pipes.diameter_m - pipes[f"{end}_node"].map(rims)
            for end in ("from", "to")
        )
    )
    messages = {
        id_: Message("edits.over_rim", id=id_, height=metres)
        for id_, metres in above[above > TOLERANCE_M].items()
    }
    found = network.problems_at("pipes", messages, "warning", "no-cover", "diameter_m") if messages else []
    return network.noting(found)


def _new_node(network: Network, edit: NewNode) -> dict[str, Any]:
    if edit.name in network.node_levels().index:
        refuse([Message("edits.node_exists", name=edit.name)])
    point = shapely.Point(in_metres(network, [edit.at])[0])
    return {"id": edit.name, "geometry": point, "invert_m": edit.invert_m}


def add_manhole(network: Network, edit: AddManhole) -> Network:
    if edit.rim_m <= edit.invert_m:
        refuse([Message("edits.rim_under_floor")])
    return with_rows(network, "manholes", [_new_node(network, edit) | {"rim_m": edit.rim_m}])


def add_outfall(network: Network, edit: AddOutfall) -> Network:
    return with_rows(network, "outfalls", [_new_node(network, edit)])


def new_link(network: Network, edit: NewLink) -> dict[str, Any]:
    points = network.node_points()
    faults = unknown([edit.from_node, edit.to_node], points.index, "node")
    if edit.name in network.pipes.index or edit.name in network.gutters.index:
        faults.append(Message("edits.link_exists", name=edit.name))
    if edit.from_node == edit.to_node:
        faults.append(Message("edits.one_node", id=edit.to_node))
    if edit.from_node in network.outfalls.index:
        faults.append(Message("edits.from_outfall", id=edit.from_node))
    refuse(faults)
    start, end = shapely.get_coordinates(points[[edit.from_node, edit.to_node]].to_numpy())
    line = shapely.LineString([start, *in_metres(network, edit.via), end])
    return {"id": edit.name, "from_node": edit.from_node, "to_node": edit.to_node, "geometry": line}


def _new_conduit(network: Network, edit: NewConduit) -> dict[str, Any]:
    row, inverts, faults = new_link(network, edit), network.node_levels(), []
    for key, node in ("from_invert_m", edit.from_node), ("to_invert_m", edit.to_node):
        row[key] = inverts[node] if getattr(edit, key) is None else getattr(edit, key)
        if row[key] < inverts[node] - TOLERANCE_M:
            faults.append(Message("edits.under_floor", key=key, node=node, level=inverts[node]))
    row["length_m"] = edit.length_m or row["geometry"].length
    if row["length_m"] <= abs(row["from_invert_m"] - row["to_invert_m"]):
        faults.append(Message("edits.too_short", length=row["length_m"]))
    refuse(faults)
    return row


def add_pipe(network: Network, edit: AddPipe) -> Network:
    if PIPE_SHAPES[edit.shape] != bool(edit.width_m):
        refuse([Message("edits.idle_width" if edit.width_m else "edits.no_width", shape=edit.shape)])
    sizes = edit.model_dump(
        include={"diameter_m", "width_m", "shape", "barrels", "roughness"}, exclude_none=True
    )
    network = with_rows(network, "pipes", [_new_conduit(network, edit) | sizes])
    return _warn_above_ground(network, pd.Index([edit.name]))


def add_channel(network: Network, edit: AddChannel) -> Network:
    sizes = edit.model_dump(include={"width_m", "side_slope", "roughness"}) | {"diameter_m": edit.depth_m}
    shape = {"kind": "channel", "shape": "trapezoidal" if edit.side_slope else "rect_open"}
    return with_rows(network, "pipes", [_new_conduit(network, edit) | sizes | shape])


def set_stage(network: Network, edit: SetStage) -> Network:
    is_of_sewer = network.outfalls.index.to_series().isin(network.sewer_outfalls)
    ids = select(network, "outfalls", edit, is_of_sewer if edit.selects_all else None)
    gate = None if edit.flap_gate is None else float(edit.flap_gate)
    return with_values(network, "outfalls", ids, stage_m=edit.stage_m, flap_gate=gate)
