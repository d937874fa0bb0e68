"""Which way each pipe flows, and where the sewer ends."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.parts import connected_parts
from dualdrain.network.schema import SOURCE_COLUMNS
from dualdrain.read.assembly.draft import Draft
from dualdrain.read.assembly.joints import ENDS, reverse
from dualdrain.read.columns import END_LEVELS

LEVEL_M = 0.005  # less fall than this says nothing about direction
DRAWN_WITH_FLOW = 0.85  # the share of a layer's pipes that must fall as drawn, for its directions to count
AGAINST_M = 1e5  # the detour that is preferred to turning one pipe round
CLIMB_M = 3.0  # the most that water is asked to rise from a node whose rim is not known
PIT_M = 1.0  # a dead end this far above the lowest node cannot be the way out


def end_positions(draft: Draft) -> np.ndarray:
    """Return the positions in `manholes` of each pipe's two nodes, in rows."""
    return draft["manholes"].index.get_indexer(draft["pipes"][ENDS].to_numpy().ravel()).reshape(-1, 2)


def parts_of(draft: Draft) -> np.ndarray:
    """Return for each node the number of the connected part that it is in."""
    return connected_parts(len(draft["manholes"]), end_positions(draft))


def lowest_known(draft: Draft) -> np.ndarray:
    """Return each node's invert, or else the lowest known end of its pipes."""
    lowest = np.full(len(draft["manholes"]), np.nan)
    np.fmin.at(lowest, end_positions(draft), draft["pipes"][END_LEVELS].to_numpy())
    inverts = draft["manholes"]["invert_m"].to_numpy()
    return np.where(np.isnan(inverts), lowest, inverts)


def _falls(draft: Draft) -> np.ndarray:
    own = draft["pipes"][END_LEVELS].to_numpy()
    levels = np.where(np.isnan(own), lowest_known(draft)[end_positions(draft)], own)
    return np.where(draft.is_structure, np.nan, levels[:, 0] - levels[:, 1])


def _ways_out(draft: Draft) -> np.ndarray:
    """Return which nodes are outfalls, or ponds that nothing leaves, and that overflow their banks."""
    nodes = draft["manholes"]
    is_end = (nodes["kind"] == "pond") & ~nodes.index.isin(draft["pipes"]["from_node"])
    return np.asarray((nodes["kind"] == "outfall") | is_end)


@dataclass(frozen=True)
class Drainage:
    """The flow path from each node: the next node and the pipe to it (-1 at an outfall), outfalls first."""

    order: list[int]
    next_node: np.ndarray
    pipe: np.ndarray


def trace_drainage(draft: Draft) -> Drainage:
    """Return each node's shortest way to an outfall, against as few pipes' directions as can be."""
    count, pipes = len(draft["manholes"]), draft["pipes"]
    lengths = shapely.length(draft.shapes("pipes"))
    against = AGAINST_M * np.where(pipes["directed"], 10, 1) * (1 + np.nan_to_num(_falls(draft)).clip(0))
    # A structure passes water one way, and is not where a pipe of unknown direction should lead.
    lengths, against = lengths + AGAINST_M / 2 * draft.is_structure, against * (1 + 1e3 * draft.is_structure)
    reached_from: list[list[tuple[int, int, float]]] = [[] for _ in range(count)]
    for pipe, (start, end) in enumerate(end_positions(draft).tolist()):
        reached_from[end].append((start, pipe, lengths[pipe]))
        reached_from[start].append((end, pipe, lengths[pipe] + against[pipe]))
    drainage = Drainage([], np.full(count, -1), np.full(count, -1))
    queue = [(-1.0, node, -1, -1) for node in np.flatnonzero(_ways_out(draft)).tolist()]
    seen = [False] * count
    while queue:
        cost, node, onward, pipe = heapq.heappop(queue)
        if not seen[node]:
            seen[node] = True
            drainage.order.append(node)
            drainage.next_node[node], drainage.pipe[node] = onward, pipe
            for other, pipe, step in reached_from[node]:
                if not seen[other]:
                    heapq.heappush(queue, (max(cost, 0) + step, other, node, pipe))
    return drainage


def direct_flow(draft: Draft) -> None:
    """Give every part of the sewer an outfall, and point every pipe along the flow."""
    drawn_from = draft["pipes"]["from_node"].copy()
    _accept_drawn_directions(draft)
    reverse(draft, "pipes", ~draft["pipes"]["directed"].to_numpy() & (_falls(draft) < -LEVEL_M))
    _place_outfalls(draft)

    drainage, ends = trace_drainage(draft), end_positions(draft)
    draining = np.flatnonzero(drainage.pipe >= 0)
    outfall = (draft["manholes"]["kind"] == "outfall").to_numpy()
    backwards = outfall[ends[:, 0]] & ~outfall[ends[:, 1]]
    backwards[drainage.pipe[draining]] = ends[drainage.pipe[draining], 0] != draining
    reverse(draft, "pipes", backwards & ~draft.is_structure)

    pipes = draft["pipes"]
    turned = pipes[pipes["to_node"] == drawn_from]
    draft.note_counts(
        turned[~turned["directed"]],
        "assumption",
        "reversed",
        lambda count: Message("assembly.pipes_turned", count=count),
    )
    turned = turned[turned["directed"]]
    texts = {
        id_: Message("findings.turned", start=start, end=end)
        for id_, start, end in zip(turned.index, turned["from_node"], turned["to_node"], strict=True)
    }
    draft.note("pipes", texts, "assumption", "reversed", "from_node")


def _place_outfalls(draft: Draft) -> None:
    ends, outfall = end_positions(draft), (draft["manholes"]["kind"] == "outfall").to_numpy()
    passes_on = outfall[ends[:, 0]] & np.isin(ends[:, 0], ends[:, 1]) & (_falls(draft) > LEVEL_M)
    passes_on |= outfall[ends[:, 0]] & draft.is_structure
    _detach_from_outfalls(draft, passes_on & draft["pipes"]["directed"].to_numpy())
    _open_cut_ends(draft)
    _open_closed_parts(draft)
    _open_pits(draft)
    _detach_from_outfalls(
        draft, (draft["manholes"]["kind"] == "outfall").to_numpy()[end_positions(draft)].all(1)
    )


def _accept_drawn_directions(draft: Draft) -> None:
    """Mark as directed the pipes of layers that are drawn with the flow, and all force mains."""
    pipes, falls = draft["pipes"], _falls(draft)
    downhill = pd.Series(np.where(abs(falls) > LEVEL_M, falls > 0, np.nan), pipes.index)
    share = downhill.groupby([pipes[column] for column in SOURCE_COLUMNS[:2]]).transform("mean")
    pipes["directed"] |= (share >= DRAWN_WITH_FLOW) | (pipes["kind"] == "force_main") | draft.is_structure


def _detach_from_outfalls(draft: Draft, which: np.ndarray) -> None:
    """Give its own first node to each pipe that leads on from an outfall, as a culvert after a ditch."""
    nodes, pipes = draft["manholes"], draft["pipes"]
    leaving = pipes[which]
    ids = draft.free_ids("manholes", (f"{id_}a" for id_ in leaving.index))
    draft.add("manholes", nodes.loc[leaving["from_node"]].set_axis(ids).assign(kind="", added=True))
    pipes.loc[leaving.index, "from_node"] = ids
    texts = {id_: Message("findings.leaves_outfall", node=node) for id_, node in leaving["from_node"].items()}
    draft.note("pipes", texts, "warning", "leaves-outfall", "from_node")


def _open_cut_ends(draft: Draft) -> None:
    """Make an outfall of each end at which the data stop while the sewer evidently goes on."""
    nodes, pipes, ends = draft["manholes"], draft["pipes"], end_positions(draft)
    outfall, parts, falls = (nodes["kind"] == "outfall").to_numpy(), parts_of(draft), _falls(draft)
    leaving = np.bincount(ends[:, 0], minlength=len(nodes))
    points = draft.shapes("manholes")
    border = shapely.boundary(shapely.buffer(shapely.convex_hull(shapely.multipoints(points)), 0.01))
    at_border = shapely.dwithin(points, border, np.median(shapely.length(draft.shapes("pipes"))))
    open_ended = (nodes["added"] | (nodes["kind"] == "junction")).to_numpy() | (
        at_border & ~np.isin(parts, parts[outfall])
    )
    # Without levels, a stub beside another way out is likelier a branch that was drawn backwards.
    needed = leaving[ends[:, 0]] == 1
    flows_there = (falls > LEVEL_M) | draft.is_structure | (needed & ~(falls < -LEVEL_M))
    end = ends[:, 1]
    cut = (
        pipes["directed"].to_numpy()
        & flows_there
        & (leaving[end] == 0)
        & open_ended[end]
        & ~outfall[ends].any(axis=1)
    )
    _make_outfalls(draft, np.unique(end[cut]), Message("findings.no_pipe_onward"))


def _open_closed_parts(draft: Draft) -> None:
    """Make an outfall of the lowest dead end of each part that has none."""
    nodes, ends, parts = draft["manholes"], end_positions(draft), parts_of(draft)
    degree = np.bincount(ends.ravel(), minlength=len(nodes))
    sink = ~np.isin(np.arange(len(nodes)), ends[:, 0])
    stated_sink = sink & np.isin(np.arange(len(nodes)), ends[draft["pipes"]["directed"], 1])
    invert = pd.Series(lowest_known(draft))
    too_high = (invert > invert.groupby(parts).transform("min") + PIT_M) & ~sink
    choices = pd.DataFrame(
        {
            "part": parts,
            "rank": np.select([stated_sink, (degree == 1) & ~too_high], [0, 1], 2),
            "invert": invert,
            "rim": nodes["rim_m"].to_numpy(),
            "head": ~sink,
        }
    )[~np.isin(parts, parts[_ways_out(draft)])]
    chosen = choices.sort_values(list(choices.columns)).drop_duplicates("part").index.to_numpy()
    _make_outfalls(draft, chosen, Message("findings.lowest_end"))


def _open_pits(draft: Draft) -> None:
    """Make an outfall of each node that pipes flow to, and that water could leave only above its rim."""
    nodes, ends, inverts = draft["manholes"], end_positions(draft), lowest_known(draft)
    positions = np.arange(len(nodes))
    pits = np.isin(positions, ends[draft["pipes"]["directed"], 1]) & ~np.isin(positions, ends[:, 0])
    if not (pits := pits & ~_ways_out(draft)).any():
        return
    drainage, sill = trace_drainage(draft), inverts.copy()
    is_pumped = (draft["pipes"]["kind"] == "pump").to_numpy()[drainage.pipe]
    for node in drainage.order:
        if drainage.next_node[node] >= 0 and not is_pumped[node]:
            sill[node] = np.fmax(sill[node], sill[drainage.next_node[node]])
    brim = np.where(nodes["rim_m"].isna(), inverts + CLIMB_M, nodes["rim_m"])
    _make_outfalls(draft, np.flatnonzero(pits & (sill > brim)), Message("findings.pit"))


def _make_outfalls(draft: Draft, positions: np.ndarray, reason: str) -> None:
    ids = draft["manholes"].index[positions[draft["manholes"]["kind"].to_numpy()[positions] != "pond"]]
    findings = dict.fromkeys(ids, (reason, Message("assembly.free_outfall")))
    remedy = Message("assembly.draw_outfall")
    draft.infer("manholes", findings, "missing-outfall", "kind", remedy=remedy)
    draft["manholes"].loc[ids, "kind"] = "outfall"
