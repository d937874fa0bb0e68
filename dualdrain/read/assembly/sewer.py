"""The steps that make the sewer whole."""

import numpy as np

from dualdrain.messages import Message
from dualdrain.network.schema import CONDUIT_KINDS, STRUCTURE_KINDS
from dualdrain.read.assembly.branches import split_at_nodes
from dualdrain.read.assembly.channels import complete_channels, complete_pipe_ends, open_nodes
from dualdrain.read.assembly.crossed_ends import turn_crossed_ends
from dualdrain.read.assembly.draft import Draft, ids_at, nearest, xy
from dualdrain.read.assembly.duplicates import (
    drop_duplicate_links,
    join_listed_links,
    merge_duplicate_nodes,
    merge_nodes,
)
from dualdrain.read.assembly.end_values import share_repeated_falls
from dualdrain.read.assembly.flow import direct_flow, end_positions, lowest_known, parts_of
from dualdrain.read.assembly.given_levels import derive_levels
from dualdrain.read.assembly.inlet_nodes import join_inlets_to_their_nodes
from dualdrain.read.assembly.joints import GAP_SNAPS, connect_ends
from dualdrain.read.assembly.missing_levels import complete_levels, ground_levels, ground_over_other_parts
from dualdrain.read.assembly.overrides import override_end_levels
from dualdrain.read.assembly.ponds import complete_storages
from dualdrain.read.assembly.sizes import complete_sizes, name_kinds
from dualdrain.read.assembly.structures import bury_force_mains

LEAST_NODES = 8
NODE_KINDS = ("manhole", "outfall", "junction", "tank", "pond", "inlet", "weir", "orifice", "pump")


def connect(draft: Draft, links: str) -> None:
    """Join the pipes, or the gutters, and their nodes into one graph."""
    merge_duplicate_nodes(draft, links)
    connect_ends(draft, links)
    join_listed_links(draft, links)
    if links == "pipes":
        share_repeated_falls(draft)
        turn_crossed_ends(draft)
    drop_duplicate_links(draft, links)
    split_at_nodes(draft, links)
    drop_duplicate_links(draft, links)


def complete_sewer(draft: Draft) -> None:
    """Give the connected sewer its directions, outfalls, sizes and levels."""
    name_kinds(draft, "manholes", "kind", NODE_KINDS)
    name_kinds(draft, "pipes", "kind", (*CONDUIT_KINDS, *STRUCTURE_KINDS))
    _place_lone_outfalls(draft)
    _doubt_shifted_nodes(draft)
    _drop_lone_nodes(draft)
    join_inlets_to_their_nodes(draft)
    bury_force_mains(draft)
    banks = open_nodes(draft)
    derive_levels(draft)
    _drop_parts_without_levels(draft)
    direct_flow(draft)
    _drop_lone_nodes(draft)
    override_end_levels(draft)
    complete_sizes(draft)
    complete_levels(draft)
    complete_channels(draft, banks)
    complete_pipe_ends(draft)
    complete_storages(draft)


def _degrees(draft: Draft) -> np.ndarray:
    return np.bincount(end_positions(draft).ravel(), minlength=len(draft["manholes"]))


def _place_lone_outfalls(draft: Draft) -> None:
    """Let an outfall that no pipe reaches mark the dead end beside it."""
    nodes, points, degree = draft["manholes"], draft.shapes("manholes"), _degrees(draft)
    outfall = nodes["kind"] == "outfall"
    marks, dead_ends = outfall & (degree == 0), ~outfall & (degree == 1)
    found = nearest(points[marks], points[dead_ends], GAP_SNAPS * draft.settings.snap_m)[0]
    pairs = zip(nodes.index[marks], ids_at(nodes[dead_ends], found), strict=True)
    merge_nodes(draft, "manholes", {mark: node for mark, node in pairs if node})


def _doubt_shifted_nodes(draft: Draft) -> None:
    """Say once why most of the manholes are joined to nothing."""
    nodes, points, is_joined = draft["manholes"], draft.shapes("manholes"), _degrees(draft) > 0
    given = (~nodes["added"] & (nodes["kind"] == "manhole")).to_numpy()
    if (lone := given & ~is_joined).sum() >= max(LEAST_NODES, 0.7 * given.sum()):
        gap = np.median(nearest(points[lone], points[is_joined])[1])
        draft.note_counts(
            nodes[lone],
            "warning",
            "doubt",
            lambda count: Message("assembly.nodes_miss", count=count, gap=gap),
        )


def _drop_lone_nodes(draft: Draft) -> None:
    lone = draft["manholes"][_degrees(draft) == 0]
    text = Message("findings.lone_node")
    draft.note("manholes", dict.fromkeys(lone.index[lone["kind"] != "inlet"], text), "warning", "lone-node")
    draft.drop("manholes", lone.index)


def _drop_parts_without_levels(draft: Draft) -> None:
    """Set aside a few pipes that are joined to nothing with a level, and have no ground near them."""
    parts, known = parts_of(draft), np.isfinite(lowest_known(draft))
    adrift = ~np.isin(parts, parts[known])
    known[adrift] = np.isfinite(ground_levels(draft, xy(draft.shapes("manholes")[adrift])))
    known |= np.isfinite(ground_over_other_parts(draft))
    adrift = ~np.isin(parts, parts[known])
    pipes = draft["pipes"].index[adrift[end_positions(draft)[:, 0]]]
    if draft.are_few(len(pipes)) and not any(id_ in draft.settings.objects.get("pipes", ()) for id_ in pipes):
        texts = {id_: Message("assembly.no_level_near", id=id_) for id_ in pipes}
        draft.note("pipes", texts, "warning", "set-aside", "from_invert_m")
        draft.drop("pipes", pipes)
        draft.drop("manholes", draft["manholes"].index[adrift])
