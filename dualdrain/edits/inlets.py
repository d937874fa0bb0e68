"""Clogging, adding, removing and replacing inlets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.catalogue import look_up
from dualdrain.edits.selection import (
    free_names,
    in_metres,
    refuse,
    select,
    unknown,
    with_rows,
    with_values,
)
from dualdrain.edits.settings import AddInlets, ClogInlets, InletChoice, RemoveInlets, ReplaceInlets
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import default_clogging
from dualdrain.layout.inlets.values import USUAL_TYPE
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError

_FARTHEST_GUTTER_M = 50.0
_NOTABLE_LEAD_M = 30.0


@dataclass(frozen=True)
class InletStock:
    """What new inlets are made of: the catalogue's types, and the study's clogging if it gives one."""

    types: Mapping[str, InletType]
    clogging: float | None = None


def clog_inlets(network: Network, edit: ClogInlets) -> Network:
    return with_values(network, "inlets", select(network, "inlets", edit), clogging=edit.clogging)


def remove_inlets(network: Network, edit: RemoveInlets) -> Network:
    return network.replace(inlets=network.inlets.drop(select(network, "inlets", edit)))


def replace_inlets(network: Network, edit: ReplaceInlets, stock: InletStock) -> Network:
    ids = select(network, "inlets", edit)
    if edit.type is None and (untyped := ids[network.inlets["type"][ids] == ""]).size:
        refuse([Message("edits.untyped_inlet", id=untyped[0])])
    # An inlet at both curbs of a whole street has one connection, and the table has each curb's share.
    caps = edit.max_flow_m3s and edit.max_flow_m3s / network.inlets.sides[ids].to_numpy()
    network = with_values(network, "inlets", ids, type=edit.type, units=edit.units, max_flow_m3s=caps)
    if edit.type is None and edit.units is None:
        return with_values(network, "inlets", ids, clogging=edit.clogging)
    return _as_new(network, ids, edit, stock)


def add_inlets(network: Network, edit: AddInlets, stock: InletStock) -> Network:
    nodes = _chosen_nodes(network, edit)
    typed = network.inlets["type"][network.inlets["type"] != ""]
    values = {
        "type": edit.type or (typed.mode()[0] if len(typed) else USUAL_TYPE),
        "units": edit.units or 1,
        "max_flow_m3s": edit.max_flow_m3s or np.nan,
    }
    names, points = free_names(network.inlets.index), network.gutter_nodes.geometry
    connections = sewer_connections(network, nodes, edit.sewer_node)
    rows: list[dict[str, Any]] = [
        {"id": names.claim(f"{node}_new"), "gutter_node": node, "geometry": points[node]}
        | connection
        | values
        for node, (connection, _) in zip(nodes, connections, strict=True)
    ]
    network = with_rows(network, "inlets", rows)
    far = {
        row["id"]: Message("edits.long_lead", id=row["id"], distance=distance)
        for row, (_, distance) in zip(rows, connections, strict=True)
        if distance > _NOTABLE_LEAD_M
    }
    network = network.noting(network.problems_at("inlets", far, "warning", "long-inlet-lead") if far else [])
    return _as_new(network, network.inlets.index[-len(rows) :], edit, stock)


def _as_new(network: Network, ids: pd.Index, edit: InletChoice, stock: InletStock) -> Network:
    """Return the network with the types that these inlets name, and with the clogging of new ones."""
    rows, known = network.inlets.loc[ids], {**stock.types, **network.inlet_types}
    types = {name: look_up(known, name, "inlet type") for name in rows["type"].unique()}
    clogging: Any = stock.clogging if edit.clogging is None else edit.clogging
    if clogging is None:
        clogging = [default_clogging(types[row.type], int(row.units)) for row in rows.itertuples()]
    network = with_values(network, "inlets", ids, clogging=clogging)
    return network.replace(inlet_types={**network.inlet_types, **types})


def _chosen_nodes(network: Network, edit: AddInlets) -> list[str]:
    nodes = network.gutter_nodes.loc[select(network, "gutter_nodes", edit)]
    if edit.at is None:
        return list(nodes.index)
    points = shapely.points(in_metres(network, edit.at))
    nearest = nodes.iloc[shapely.STRtree(nodes.geometry.to_numpy()).nearest(points)]
    refuse(
        Message("edits.off_street", x=f"{x:.10g}", y=f"{y:.10g}", distance=distance)
        for (x, y), distance in zip(
            edit.at, shapely.distance(points, nearest.geometry.to_numpy()), strict=True
        )
        if distance > _FARTHEST_GUTTER_M
    )
    return list(nearest.index)


def sewer_connections(
    network: Network, nodes: list[str], sewer_node: str | None
) -> list[tuple[dict[str, Any], float]]:
    """Return where an inlet at each gutter node drains to, and how far (m) that is if it is our choice."""
    if sewer_node is not None:
        inverts = pd.concat([network.manholes.invert_m, network.outfalls.invert_m])
        refuse(unknown([sewer_node], inverts.index, "manhole or outfall"))
        too_low = (node for node in nodes if network.gutter_nodes.level_m[node] <= inverts[sewer_node])
        refuse(Message("edits.under_sewer", node=node, sewer=sewer_node) for node in too_low)
        return [({"sewer_node": sewer_node}, 0.0)] * len(nodes)
    existing = network.inlets.drop_duplicates("gutter_node").set_index("gutter_node")
    known = existing[["sewer_node", "pipe", "station_m"]].to_dict("index")
    pipes = network.pipes[
        (network.pipes.kind == "gravity") & network.pipes.from_node.isin(network.manholes.index)
    ]
    tree = shapely.STRtree(pipes.geometry.to_numpy())
    return [
        (known[node], 0.0) if node in known else _nearest_pipe(network, node, pipes, tree) for node in nodes
    ]


def _nearest_pipe(
    network: Network, node: str, pipes: pd.DataFrame, tree: shapely.STRtree
) -> tuple[dict[str, Any], float]:
    point, level = network.gutter_nodes.geometry[node], network.gutter_nodes.level_m[node]
    for reach_m in (_NOTABLE_LEAD_M, 10 * _NOTABLE_LEAD_M):
        near = pipes.iloc[tree.query(point, "dwithin", reach_m)]
        lines = near.geometry.to_numpy()
        share = np.nan_to_num(shapely.line_locate_point(lines, point, normalized=True))
        crown = near.from_invert_m + share * (near.to_invert_m - near.from_invert_m) + near.diameter_m
        distances = pd.Series(shapely.distance(lines, point), near.index)[crown < level]
        if len(distances):
            pipe = distances.idxmin()
            return {"pipe": pipe, "station_m": (share * near.length_m)[pipe]}, distances[pipe]
    raise InputError(Message("edits.no_sewer", reach=reach_m, node=node))
