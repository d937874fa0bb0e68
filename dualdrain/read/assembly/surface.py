"""Drawn gutters: their outfalls, levels and directions."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft, ends_of, ids_at, nearest, xy
from dualdrain.read.assembly.duplicates import merge_nodes
from dualdrain.read.assembly.joints import ENDS, reverse
from dualdrain.read.assembly.missing_levels import ground_levels
from dualdrain.read.assembly.sizes import name_kinds


def move_surface_outfalls(draft: Draft) -> None:
    """Make gutter nodes of the outfalls that say so, and of those that are nearer a gutter than a pipe."""
    name_kinds(draft, "manholes", "system", ("", "sewer", "surface"))
    nodes, snap = draft["manholes"], draft.settings.snap_m
    outfalls = nodes[nodes["kind"].str.lower() == "outfall"]
    points = outfalls["geometry"].to_numpy(dtype=object)
    gutter_nodes = draft["gutter_nodes"]
    beside, to_node = nearest(points, draft.shapes("gutter_nodes"), snap)
    to_gutter = np.minimum(to_node, nearest(points, ends_of(draft.shapes("gutters")).ravel(), snap)[1])
    to_pipe = nearest(points, ends_of(draft.shapes("pipes")).ravel(), snap)[1]
    at_street_level = abs(np.append(gutter_nodes["level_m"], np.nan)[beside] - outfalls["invert_m"]) < 0.3
    nearer = (to_gutter < to_pipe - 0.01) | ((to_gutter <= to_pipe + 0.01) & at_street_level)
    surface = ((outfalls["system"] == "surface") | ((outfalls["system"] == "") & nearer)).to_numpy()
    moved = outfalls[surface]
    draft.drop("manholes", moved.index)
    draft.add("gutter_nodes", moved.assign(kind="outfall", level_m=moved["invert_m"].fillna(moved["rim_m"])))
    pairs = zip(ids_at(gutter_nodes, beside[surface]), moved.index, strict=True)
    merge_nodes(draft, "gutter_nodes", {node: outfall for node, outfall in pairs if node})


def complete_gutters(draft: Draft) -> None:
    """Give every gutter node a level, and point every gutter downhill."""
    nodes, gutters = draft["gutter_nodes"], draft["gutters"]
    if len(gutters):
        lone = nodes.index[~nodes.index.isin(gutters[ENDS].to_numpy().ravel()) & (nodes["kind"] != "outfall")]
        draft.note(
            "gutter_nodes", dict.fromkeys(lone, Message("findings.on_no_gutter")), "warning", "lone-node"
        )
        draft.drop("gutter_nodes", lone)
    _infer_levels(draft)
    nodes = draft["gutter_nodes"]
    ends = nodes.index.get_indexer(gutters[ENDS].to_numpy().ravel()).reshape(-1, 2)
    levels, outfall = nodes["level_m"].to_numpy()[ends], (nodes["kind"] == "outfall").to_numpy()[ends]
    uphill = np.where(outfall.any(axis=1), ~outfall[:, 1], levels[:, 0] < levels[:, 1])
    reverse(draft, "gutters", uphill)
    draft.note_counts(
        gutters[uphill],
        "assumption",
        "reversed",
        lambda count: Message("assembly.gutters_turned", count=count),
    )
    lengths = pd.Series(shapely.length(draft.shapes("gutters")), gutters.index)
    gutters["length_m"] = gutters["length_m"].fillna(lengths)


def _infer_levels(draft: Draft) -> None:
    nodes = draft["gutter_nodes"]
    lacking = nodes[nodes["level_m"].isna()]
    if lacking.empty:
        return
    levels = pd.Series(ground_levels(draft, xy(lacking["geometry"].to_numpy())), lacking.index).round(3)
    findings = {
        id_: (Message("findings.no_level"), Message("assembly.level_from_ground", level=level))
        for id_, level in levels.dropna().items()
    }
    draft.infer("gutter_nodes", findings, "missing-level", "level_m")
    draft.note_layers(
        lacking[levels.isna()],
        "error",
        "missing-level",
        lambda count, key: Message("assembly.no_gutter_levels", count=count, key=key),
        "level_m",
    )
    nodes.loc[lacking.index, "level_m"] = levels
