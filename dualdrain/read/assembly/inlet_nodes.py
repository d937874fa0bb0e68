"""Inlets that are also nodes of the sewer: listed among the manholes, or at the head of a drawn lead."""

import numpy as np
import shapely

from dualdrain.network.schema import SOURCE_COLUMNS, YARD
from dualdrain.read.assembly.draft import Draft, ids_at, nearest
from dualdrain.read.columns import OF_INLET_NODES
from dualdrain.read.vocabulary import inlet_form


def copy_listed_inlets(draft: Draft) -> None:
    """Make an inlet of each node of that kind. It stays a node if a pipe turns out to reach it."""
    nodes = draft["manholes"]
    listed = nodes[nodes["kind"].str.lower() == "inlet"]
    listed = listed[
        nearest(listed["geometry"].to_numpy(), draft.shapes("inlets"), draft.settings.snap_m)[0] < 0
    ]
    inlets = listed[["tag", "geometry", *OF_INLET_NODES, *SOURCE_COLUMNS]].assign(level_m=listed["rim_m"])
    draft.add("inlets", inlets.set_axis(draft.free_ids("inlets", listed.index)))


def join_inlets_to_their_nodes(draft: Draft) -> None:
    """Let an inlet drain to the node that it stands on, and give that node its level as the rim."""
    nodes, inlets, shapes = draft["manholes"], draft["inlets"], draft.shapes("inlets")
    hosts = nodes[(nodes["kind"] == "inlet") | (nodes["added"] & (nodes["kind"] != "outfall"))]
    found = ids_at(hosts, nearest(shapes, hosts["geometry"].to_numpy(), draft.settings.snap_m)[0])
    on_node = (found != "") & (shapely.get_dimensions(shapes) == 0)
    levels = inlets["level_m"][on_node].groupby(found[on_node]).max()
    nodes["rim_m"] = nodes["rim_m"].fillna(levels.reindex(nodes.index))
    forms = inlets["own_type"].map(inlet_form)
    listed = nodes["own_type"].reindex(np.where(on_node, found, "")).fillna("").map(inlet_form).to_numpy()
    inlets["form"] = np.where((forms == "") | (listed == YARD), listed, forms)
    is_free = (inlets["sewer_node"] + inlets["pipe"] + inlets["drains_to"] == "").to_numpy()
    inlets["drains_to"] = np.where(on_node & is_free, found, inlets["drains_to"])
