"""Layers and terrain that are given beside the user's own model."""

import dataclasses

import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.read.assembly.draft import unique_ids
from dualdrain.read.assembly.gather import TABLE_OF
from dualdrain.read.assembly.steps import build_network
from dualdrain.read.features import Layer, Source
from dualdrain.read.settings import InputSettings
from dualdrain.read.sources import read_files

ADDED_TABLES = ("streets", "inlets", "context")
_UNUSED_ROLES = ("ignore", "labels", "ground", "inlet_links")


def lay_over(network: Network, settings: InputSettings) -> Network:
    if not settings.path and not settings.dem:
        return network
    file = next(iter(network.pipes.source_file), "the model")
    # The model stands in as layers, so that the others are checked against it and the DEM is cut to it.
    own = (Layer(file, "", "manholes", network.manholes, {}), Layer(file, "", "pipes", network.pipes, {}))
    source = read_files(settings, Source(own, unit_m=network.source_unit_m))
    layers = [layer for layer in source.layers[len(own) :] if layer.role not in _UNUSED_ROLES]
    used = tuple(layer for layer in layers if TABLE_OF.get(layer.role, layer.role) in ADDED_TABLES)
    unused = [
        Problem(
            "warning",
            "unused-layer",
            Message("input.model_has_its_own", role=layer.role),
            Origin(layer.file, layer.name),
        )
        for layer in layers
        if layer not in used
    ]
    found = build_network(dataclasses.replace(source, layers=used), settings, needs_sewer=False)
    inlets = found.inlets
    inlets["sewer_node"] = inlets.sewer_node.where(inlets.sewer_node.isin(network.manholes.index), "")
    inlets["pipe"] = inlets["pipe"].where(inlets["pipe"].isin(network.pipes.index), "")
    tables = {}
    for table in ADDED_TABLES:
        old, new = getattr(network, table), getattr(found, table)
        tables[table] = pd.concat([old, new.set_axis(unique_ids(new.index, set(old.index)))])
    changed = network.replace(
        **tables, terrain=source.terrain or network.terrain, crs=source.crs or network.crs
    )
    return changed.noting([*found.problems, *unused])
