"""A network.gpkg of ours as a study's input, perhaps after it was edited in a GIS."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURES, TABLES
from dualdrain.network.store import load_network
from dualdrain.problems import Problem
from dualdrain.read.assembly.draft import ends_of, nearest, quoted
from dualdrain.read.assembly.gather import TABLE_OF
from dualdrain.read.assembly.joints import GAP_SNAPS
from dualdrain.read.columns import Role
from dualdrain.read.features import Layer, Source
from dualdrain.read.settings import InputSettings
from dualdrain.settings import suggest

_ROUGHNESS = 0.013
_LISTED: tuple[Role, ...] = (
    "manholes",
    "outfalls",
    "pipes",
    "gutter_nodes",
    "gutters",
    "inlets",
    "lids",
    "subcatchments",
)


def read_own_network(path: Path, settings: InputSettings) -> Source:
    """Return the network as it stands. What a new or moved object lacks is taken from its place."""
    network = _with_objects(load_network(path), settings)
    for table, nodes in (("pipes", ("manholes", "outfalls")), ("gutters", ("gutter_nodes", "outfalls"))):
        network = _joined(network, table, nodes, GAP_SNAPS * settings.snap_m)
    network = _with_pipe_values(network)
    layers = tuple(
        Layer(
            path.name, name, name, rows.reset_index(), {"row": len(rows)}, (Message("exchange.own_network"),)
        )
        for name in _LISTED
        if len(rows := getattr(network, name))
    )
    return Source(layers, crs=network.crs, unit_m=network.source_unit_m, network=network)


def _with_objects(network: Network, settings: InputSettings) -> Network:
    for name, objects in settings.objects.items():
        table = name if name in TABLES else TABLE_OF[name]
        rows, errors = getattr(network, table).copy(), []
        for id_, values in objects.items():
            if id_ not in rows.index:
                message = Message(
                    "assembly.no_such_object", table=name, id=quoted(id_), hint=suggest(id_, rows.index)
                )
                errors.append(Problem("error", "unknown-object", message))
            elif values.get("ignore"):
                rows = rows.drop(id_)
            else:
                for column in rows.columns.intersection(list(values)):
                    rows.at[id_, column] = values[column]
                network = _with_structure_values(network, id_, values) if table == "pipes" else network
        network = network.replace(**{table: rows}).noting(errors)
    return network


def _with_structure_values(network: Network, id_: str, values: Mapping[str, Any]) -> Network:
    for table in STRUCTURES:
        if id_ in (rows := getattr(network, table).copy()).index:
            for column in rows.columns.intersection(list(values)):
                rows.at[id_, column] = values[column]
            network = network.replace(**{table: rows})
    return network


def _noted(network: Network, table: str, rows: pd.DataFrame, filled: pd.DataFrame) -> Network:
    """Return the network with `rows` as a table, and an assumption for each value that `filled` marks."""
    network = network.replace(**{table: rows})
    for column in filled.columns[filled.any()]:
        messages = {
            id_: Message("exchange.filled", id=id_, column=column) for id_ in rows.index[filled[column]]
        }
        network = network.noting(network.problems_at(table, messages, "assumption", "filled", column))
    return network


def _joined(network: Network, table: str, node_tables: tuple[str, ...], reach_m: float) -> Network:
    """Name the node at each end of a link that names none, or that was moved on to another."""
    links, points = (
        getattr(network, table).copy(),
        pd.concat([getattr(network, name).geometry for name in node_tables]),
    )
    if links.empty:
        return network
    ends, changed = ends_of(links.geometry.to_numpy()), {}
    for end, column in enumerate(("from_node", "to_node")):
        named = network.node_points().reindex(links[column]).to_numpy()
        found = nearest(ends[:, end], points.to_numpy(), reach_m)[0]
        changed[column] = ~shapely.dwithin(named, ends[:, end], reach_m) & (found >= 0)
        links.loc[changed[column], column] = points.index[found[changed[column]]]
    filled = pd.DataFrame(changed, links.index)
    is_conduit = links.index.isin(network.conduits.index) if table == "pipes" else True
    filled["length_m"] = (filled.any(axis=1) | links.length_m.isna()) & is_conduit
    links.loc[filled.length_m, "length_m"] = shapely.length(links.geometry[filled.length_m].to_numpy())
    return _noted(network, table, links, filled)


def _with_pipe_values(network: Network) -> Network:
    pipes, floors = network.pipes.copy(), network.node_levels()
    usual = {f"{end}_invert_m": pipes[f"{end}_node"].map(floors) for end in ("from", "to")}
    usual["roughness"] = np.nan_to_num(network.conduits.roughness.median(), nan=_ROUGHNESS)
    filled = pipes[list(usual)].isna() & pipes.index.isin(network.conduits.index)[:, None]
    for column, values in usual.items():
        pipes[column] = pipes[column].mask(filled[column], values)
    return _noted(network, "pipes", pipes, filled)
