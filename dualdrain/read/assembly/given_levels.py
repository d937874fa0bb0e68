"""The levels that the source gives or implies, and those of them that cannot be right."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft, xy
from dualdrain.read.assembly.end_values import inverts_by_compass, inverts_from_offsets, rims_from_pipes
from dualdrain.read.assembly.flow import end_positions, lowest_known
from dualdrain.read.assembly.joints import reverse
from dualdrain.read.columns import END_LEVELS

ROUNDING_M = 0.05
# An outlier differs from its neighbours' levels by more than this, plus this grade over their distance.
WILD_M, WILD_GRADE = 30.0, 0.25
SLIP_M = 8.0  # a level this far from all those that it is joined to was mistyped


def derive_levels(draft: Draft) -> None:
    """Work out the levels that follow from depths and slopes, and set aside the impossible ones."""
    nodes, pipes = draft["manholes"], draft["pipes"]
    buried = (nodes["depth_m"] == 0) | (nodes["kind"] == "junction")
    nodes["has_shaft"] = nodes["has_shaft"].fillna((~buried).astype(float))
    flat = (nodes["depth_m"] == 0) & (nodes["rim_m"] == nodes["invert_m"])
    nodes["rim_m"] = nodes["rim_m"].mask(flat)
    rims_from_pipes(draft)
    inverts_by_compass(draft)
    _drop_outlying_levels(draft)
    depth = nodes["depth_m"].where(nodes["depth_m"] > 0)
    nodes["invert_m"] = nodes["invert_m"].fillna(nodes["rim_m"] - depth)
    nodes["rim_m"] = nodes["rim_m"].fillna(nodes["invert_m"] + depth)
    _rims_from_terrain(draft)
    nodes["invert_m"] = nodes["invert_m"].fillna(nodes["rim_m"] - depth)

    inverts_from_offsets(draft)
    ends = end_positions(draft)
    depths = pipes[["from_depth_m", "to_depth_m"]]
    levels = pipes[END_LEVELS].to_numpy()
    below_rims = nodes["rim_m"].to_numpy()[ends] - depths.where(depths > 0).to_numpy()
    pipes[END_LEVELS] = np.where(np.isnan(levels), below_rims, levels)
    _follow_slopes(draft)
    _swap_rims_and_inverts(draft)
    _swap_crossed_ends(draft)
    _drop_slips(draft)
    _drop_levels_above_ground(draft)


def outlying_levels(levels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return which levels are far from those of the places round them."""
    known = np.flatnonzero(np.isfinite(levels))
    wild = np.zeros(len(levels), bool)
    if len(known) >= 4:
        distance, near = KDTree(places[known]).query(places[known], k=min(9, len(known)))
        apart = abs(levels[known] - np.median(levels[known][near], axis=1))
        wild[known] = apart > WILD_M + WILD_GRADE * np.median(distance, axis=1)
    return wild


def _drop_outlying_levels(draft: Draft) -> None:
    places, ends = xy(draft.shapes("manholes")), end_positions(draft)
    rims = draft["manholes"]["rim_m"].to_numpy()
    depths = np.r_[
        rims - draft["manholes"]["invert_m"], (rims[ends] - draft["pipes"][END_LEVELS].to_numpy()).ravel()
    ]
    if np.isfinite(depths).sum() > 2 and abs(np.nanmedian(depths)) > WILD_M:
        return  # two units or datums, which no repair can choose between: the check of plausibility says so
    inlets = xy(shapely.centroid(draft.shapes("inlets")))
    columns = {
        ("manholes", "rim_m"): places,
        ("manholes", "invert_m"): places,
        ("pipes", "from_invert_m"): places[ends[:, 0]],
        ("pipes", "to_invert_m"): places[ends[:, 1]],
        ("inlets", "level_m"): inlets,
    }
    levels = [draft[table][column].to_numpy() for table, column in columns]
    wild = outlying_levels(np.concatenate(levels), np.concatenate(list(columns.values())))
    for (table, column), which in zip(
        columns, np.split(wild, np.cumsum([*map(len, levels)])[:-1]), strict=True
    ):
        _set_aside(draft, table, column, which, Message("assembly.far_from_others"))


def _drop_slips(draft: Draft) -> None:
    """Set aside a level that makes a pit or a peak of its node, while its other level follows the street."""
    nodes, pipes, ends = draft["manholes"], draft["pipes"], end_positions(draft)
    rims, floors, levels = (
        nodes["rim_m"].to_numpy(),
        nodes["invert_m"].to_numpy(),
        pipes[END_LEVELS].to_numpy(),
    )

    def at_nodes(reduce: np.ufunc, values: np.ndarray) -> np.ndarray:
        found = np.full(len(nodes), np.nan)
        reduce.at(found, ends, values)
        return found

    beyond = np.where(np.isnan(levels), floors[ends], levels)[:, ::-1]
    lowest, lowest_beyond = at_nodes(np.fmin, levels), at_nodes(np.fmin, beyond)
    rims_beyond = rims[ends][:, ::-1]
    depths_beyond = at_nodes(np.fmax, rims_beyond - beyond)
    too_deep = rims - np.fmin(floors, lowest) > np.nan_to_num(depths_beyond) + SLIP_M
    is_peak = too_deep & (rims > at_nodes(np.fmax, rims_beyond) + SLIP_M)
    is_pit = too_deep & ~is_peak & (floors < np.fmin(lowest, lowest_beyond) - SLIP_M)
    is_sunk = (rims < at_nodes(np.fmin, rims_beyond) - SLIP_M) & (rims < lowest)
    reason = Message("assembly.far_from_others")
    _set_aside(draft, "manholes", "rim_m", is_peak | is_sunk, reason)
    _set_aside(draft, "manholes", "invert_m", is_pit | (floors < lowest - SLIP_M) & too_deep, reason)
    # The lowest end at a node, if the pipe that carries on from there starts far higher.
    next_lowest = np.fmin(at_nodes(np.fmin, np.where(levels > lowest[ends], levels, np.nan)), floors)
    dips = (too_deep & ~is_peak & (lowest < np.minimum(next_lowest, lowest_beyond) - SLIP_M))[ends]
    for end, column in enumerate(END_LEVELS):
        _set_aside(draft, "pipes", column, dips[:, end] & (levels[:, end] == lowest[ends[:, end]]), reason)


def _set_aside(draft: Draft, table: str, column: str, which: np.ndarray, reason: str) -> None:
    rows = draft[table]
    which = np.array(which)
    which[which] = [not draft.is_overridden(table, id_, column) for id_ in rows.index[which]]
    findings = {
        id_: (
            Message("findings.impossible_level", column=column, level=level, reason=reason),
            Message("assembly.level_not_used"),
        )
        for id_, level in rows[column][which].items()
    }
    draft.infer(table, findings, "impossible-level", column, severity="warning")
    rows[column] = rows[column].mask(which)


def _rims_from_terrain(draft: Draft) -> None:
    nodes = draft["manholes"]
    lacking = nodes[nodes["rim_m"].isna() & (nodes["has_shaft"] == 1) & (nodes["kind"] != "outfall")]
    if draft.terrain is None or lacking.empty:
        return
    ground = pd.Series(draft.terrain.levels(*xy(lacking["geometry"].to_numpy()).T), lacking.index).round(3)
    invert = pd.Series(lowest_known(draft), nodes.index)[lacking.index]
    ground = ground[ground.notna() & ~(ground <= invert + ROUNDING_M)]
    texts = {id_: Message("assembly.rim_from_terrain", id=id_, level=level) for id_, level in ground.items()}
    draft.note("manholes", texts, "assumption", "missing-rim", "rim_m")
    nodes.loc[ground.index, "rim_m"] = ground


def _follow_slopes(draft: Draft) -> None:
    """Find a pipe's other end from its slope, where no level is known at that end's node."""
    pipes = draft["pipes"]
    lengths = pipes["length_m"].fillna(pd.Series(shapely.length(draft.shapes("pipes")), pipes.index))
    falls = (pipes["slope"].where(pipes["slope"] != 0) * lengths).to_numpy()
    own, ends = pipes[END_LEVELS].to_numpy(), end_positions(draft)
    inverts = lowest_known(draft)[ends]
    across = np.where(np.isnan(own), inverts, own)[:, ::-1] + np.outer(falls, [1, -1])
    pipes[END_LEVELS] = np.where(np.isnan(own) & np.isnan(inverts), across, own)


def _swap_crossed_ends(draft: Draft) -> None:
    pipes, inverts = draft["pipes"], draft["manholes"]["invert_m"].to_numpy()[end_positions(draft)]
    levels = pipes[END_LEVELS].to_numpy()
    fits_swapped = (levels[:, ::-1] >= inverts - ROUNDING_M).all(axis=1)
    crossed = (levels < inverts - ROUNDING_M).any(axis=1) & fits_swapped
    finding = (Message("findings.crossed_ends"), Message("assembly.ends_swapped"))
    findings = dict.fromkeys(pipes.index[crossed], finding)
    draft.infer("pipes", findings, "swapped-levels", "from_invert_m", severity="warning")
    pipes.loc[crossed, END_LEVELS] = levels[crossed, ::-1]
    # If it fell as listed, the levels were right and the line or its nodes were backwards.
    reverse(draft, "pipes", crossed & (levels[:, 0] > levels[:, 1]))


def _swap_rims_and_inverts(draft: Draft) -> None:
    """Swap the two levels of a manhole whose rim, not its invert, is level with its lowest pipe."""
    nodes, lowest = draft["manholes"], np.full(len(draft["manholes"]), np.nan)
    np.fmin.at(lowest, end_positions(draft), draft["pipes"][END_LEVELS].to_numpy())
    crossed = (nodes["rim_m"] < nodes["invert_m"] - 0.5) & (abs(nodes["rim_m"] - lowest) <= ROUNDING_M)
    finding = (Message("findings.rim_under_invert"), Message("assembly.levels_swapped"))
    findings = dict.fromkeys(nodes.index[crossed], finding)
    draft.infer("manholes", findings, "swapped-levels", "rim_m", severity="warning")
    nodes.loc[crossed, ["rim_m", "invert_m"]] = nodes.loc[crossed, ["invert_m", "rim_m"]].to_numpy(copy=True)


def _drop_levels_above_ground(draft: Draft) -> None:
    """Discard a rim that is under every invert at its node, and otherwise the inverts that are over it."""
    nodes, pipes, ends = draft["manholes"], draft["pipes"], end_positions(draft)
    lowest = nodes["invert_m"].to_numpy(copy=True)
    np.fmin.at(lowest, ends, pipes[END_LEVELS].to_numpy())
    bare = (nodes["kind"] == "outfall") | (nodes["has_shaft"] == 0)
    nodes["rim_m"] = nodes["rim_m"].mask(bare & (nodes["rim_m"] <= lowest))
    _set_aside(draft, "manholes", "rim_m", nodes["rim_m"] <= lowest, Message("assembly.not_over_invert"))
    rims = nodes["rim_m"].to_numpy()
    _set_aside(draft, "manholes", "invert_m", nodes["invert_m"] >= rims, Message("assembly.not_under_rim"))
    for end, column in enumerate(END_LEVELS):
        _set_aside(draft, "pipes", column, pipes[column] > rims[ends[:, end]], Message("assembly.over_rim"))
