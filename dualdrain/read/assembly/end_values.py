"""Levels that a source keeps elsewhere: the ground on pipes' ends, and pipes' inverts on manholes."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft, xy
from dualdrain.read.assembly.flow import end_positions
from dualdrain.read.columns import COMPASS_INVERTS, END_CROWNS, END_LEVELS, END_OFFSETS, END_RIMS

OFF_BEARING = 60  # degrees between a pipe and the side of the manhole that it is listed under
DIFFERING_M = 0.3
LEAST_FALL_M = 0.02


def rims_from_pipes(draft: Draft) -> None:
    """Give each node with no rim the ground level that most of its pipes state."""
    nodes, grounds = draft["manholes"], draft["pipes"][END_RIMS].to_numpy().ravel()
    stated = pd.Series(grounds, end_positions(draft).ravel()).dropna()
    stated = stated[nodes["rim_m"].isna().to_numpy()[stated.index]].groupby(level=0)
    if not len(stated):
        return
    rims = stated.quantile(0.5, interpolation="lower")
    nodes.loc[nodes.index[rims.index], "rim_m"] = rims.to_numpy()
    ranges = stated.max() - stated.min()
    texts = {
        nodes.index[node]: Message("assembly.grounds_differ", id=nodes.index[node], gap=gap, level=rims[node])
        for node, gap in ranges[ranges > DIFFERING_M].items()
    }
    draft.note("manholes", texts, "warning", "grounds-differ", "rim_m")


def inverts_by_compass(draft: Draft) -> None:
    """Give each pipe's end the invert that its manhole lists for that side, and the manhole the lowest."""
    nodes, pipes = draft["manholes"], draft["pipes"]
    sides = nodes[list(COMPASS_INVERTS)]
    if sides.isna().all(axis=None):
        return
    lines, ends = draft.shapes("pipes"), end_positions(draft)
    inside = shapely.line_interpolate_point(lines[:, None], np.array([[2.0, -2.0]]))
    away = xy(inside.ravel()) - xy(draft.shapes("manholes"))[ends.ravel()]
    bearings = np.degrees(np.arctan2(*away.T))[:, None]
    levels = sides.to_numpy()[ends.ravel()]
    off = np.where(np.isnan(levels), np.inf, abs((bearings - [*COMPASS_INVERTS.values()] + 180) % 360 - 180))
    found = np.where(off.min(axis=1) <= OFF_BEARING, levels[np.arange(len(off)), off.argmin(axis=1)], np.nan)
    own = pipes[END_LEVELS].to_numpy()
    pipes[END_LEVELS] = np.where(np.isnan(own), found.reshape(-1, 2), own)
    nodes["invert_m"] = nodes["invert_m"].fillna(sides.min(axis=1))


def inverts_from_crowns(draft: Draft) -> None:
    pipes = draft["pipes"]
    own, heights = pipes[END_LEVELS].to_numpy(), pipes[["diameter_m"]].to_numpy()
    pipes[END_LEVELS] = np.where(np.isnan(own), pipes[END_CROWNS].to_numpy() - heights, own)


def share_repeated_falls(draft: Draft) -> None:
    """Share out the fall of a pipe that was cut in pieces, each of which kept the whole pipe's two levels."""
    pipes = draft["pipes"]
    falling = pipes[abs(pipes["from_invert_m"] - pipes["to_invert_m"]) > LEAST_FALL_M]
    is_cut = draft["manholes"]["added"] | (draft["manholes"]["kind"] == "junction")
    findings = {}
    for (first, last), alike in falling[falling.duplicated(END_LEVELS, keep=False)].groupby(END_LEVELS):
        # The levels at a manhole that the source has are left as they were surveyed.
        carries_on = alike["from_node"].isin(alike["to_node"]) & alike["from_node"].map(is_cut)
        onward = dict(zip(alike["from_node"][carries_on], alike.index[carries_on], strict=True))
        for id_ in alike.index[~carries_on]:
            pieces = [id_]
            while following := onward.pop(pipes.at[pieces[-1], "to_node"], None):
                pieces.append(following)
            if len(pieces) > 1:
                along = np.cumsum([0, *shapely.length(pipes.loc[pieces, "geometry"].to_numpy())])
                levels = np.interp(along, along[[0, -1]], [first, last]).round(3)
                pipes.loc[pieces, END_LEVELS] = np.column_stack([levels[:-1], levels[1:]])
                findings[id_] = (
                    Message("findings.same_levels", others=pieces[1:]),
                    Message("assembly.fall_shared"),
                )
    draft.infer("pipes", findings, "repeated-levels", END_LEVELS[1], severity="warning")


def inverts_from_offsets(draft: Draft) -> None:
    pipes, floors = draft["pipes"], draft["manholes"]["invert_m"].to_numpy()[end_positions(draft)]
    own = pipes[END_LEVELS].to_numpy()
    pipes[END_LEVELS] = np.where(np.isnan(own), floors + pipes[END_OFFSETS].to_numpy(), own)
