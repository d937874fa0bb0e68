"""Objects that the source has twice: drawn over each other, or drawn and also listed in a table."""

from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.read.assembly.draft import NODES_OF, Draft
from dualdrain.read.assembly.joints import ENDS, SAME_PLACE_M, reverse
from dualdrain.read.columns import END_LEVELS


def merge_duplicate_nodes(draft: Draft, links: str) -> None:
    """Make one node of those in the same place, unless links tell them apart by name."""
    table = NODES_OF[links]
    nodes, points = draft[table], draft.shapes(table)
    named = set(draft[links][ENDS].to_numpy().ravel()) - {""}
    ids, names = nodes.index.tolist(), nodes["given_id"].tolist()
    second, first = shapely.STRtree(points).query(points, "dwithin", SAME_PLACE_M)
    kept_for: dict[str, str] = {}
    for one, other in sorted(zip(first[first < second], second[first < second], strict=True)):
        if names[one] != names[other] and {names[one], names[other]} <= named:
            continue
        if ids[one] not in kept_for and ids[other] not in kept_for:
            stays, goes = (other, one) if names[other] and not names[one] else (one, other)
            kept_for[ids[goes]] = ids[stays]
    merge_nodes(draft, table, kept_for)


def merge_nodes(draft: Draft, table: str, kept_for: dict[str, str]) -> None:
    """Remove each key's node, and give its values to the node that is kept wherever that has none."""
    nodes = draft[table]
    draft.merged |= kept_for
    texts = {}
    for gone in kept_for:
        kept = draft.node_named(gone)
        own, other = nodes.loc[kept], nodes.loc[gone]
        differing = [
            f"{column} {other[column]:.2f}"
            for column in nodes.columns.intersection(["rim_m", "invert_m", "level_m"])
            if abs(own[column] - other[column]) > 0.01
        ]
        for column in nodes.columns.drop("given_id")[(own.isna() | own.eq("")).drop("given_id")]:
            nodes.at[kept, column] = other[column]
        if other["kind"] == "outfall":
            nodes.at[kept, "kind"] = "outfall"
        texts[gone] = (
            Message("findings.duplicate_unlike", other=kept, columns=differing)
            if differing
            else Message("findings.duplicate_node", other=kept)
        )
    draft.note(table, texts, "warning", "duplicate-node")
    draft.drop(table, kept_for)


def drop_duplicate_links(draft: Draft, links: str) -> None:
    """Keep one of the links that share their nodes, their line and their size."""
    rows = draft[links]
    between = defaultdict(list)
    for id_, one, other in zip(rows.index, rows["from_node"], rows["to_node"], strict=True):
        between[frozenset((one, other))].append(id_)
    texts = {}
    for ids in between.values():
        for position, id_ in enumerate(ids[1:], 1):
            if first := next(
                (one for one in ids[:position] if one not in texts and _same(rows, one, id_)), ""
            ):
                texts[id_] = Message(
                    "findings.duplicate_pipe" if links == "pipes" else "findings.duplicate_link", other=first
                )
                for column in rows.columns.intersection(["diameter_m", "width_m", "roughness"]):
                    if np.isnan(rows.at[first, column]):
                        rows.at[first, column] = rows.at[id_, column]
    draft.note(links, texts, "warning", "duplicate-link")
    draft.drop(links, texts)


def _same(rows: pd.DataFrame, one_id: str, other_id: str) -> bool:
    one, other = rows.loc[one_id], rows.loc[other_id]
    if shapely.hausdorff_distance(one["geometry"], other["geometry"]) > SAME_PLACE_M:
        return False
    if "diameter_m" not in rows:
        return True
    if one["kind"] in STRUCTURE_KINDS or other["kind"] in STRUCTURE_KINDS:
        return False
    # Two named pipes that both name their nodes are parallel pipes, not a line drawn twice.
    parallel = one["directed"] and other["directed"] and len({one["given_id"], other["given_id"], ""}) == 3
    levels = [np.sort(row[END_LEVELS].to_numpy(float)) for row in (one, other)]
    differs = (
        abs(one["diameter_m"] - other["diameter_m"]) > 0.005 or (abs(levels[0] - levels[1]) > 0.05).any()
    )
    return not (parallel or differs)


def filled(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Return `rows` with each gap filled from the same row, by position, of `others`."""
    gaps = rows.isna() | rows.eq("")
    return rows.mask(gaps, others.set_axis(rows.index))


def join_listed_objects(draft: Draft, rows: pd.DataFrame) -> pd.DataFrame:
    """Return `rows` without those that have no place, where one with a place has their name and values."""
    unplaced, named = rows["geometry"].isna(), rows["given_id"] != ""
    listed = rows[unplaced & named].drop_duplicates("given_id").set_index("given_id", drop=False)
    drawn = rows[~unplaced & rows["given_id"].isin(listed.index)]
    if drawn.empty:
        return rows
    rows.loc[drawn.index] = filled(drawn, listed.loc[drawn["given_id"]])
    joined = unplaced & rows["given_id"].isin(drawn["given_id"])
    draft.note_counts(
        rows[joined], "assumption", "joined-table", lambda count: Message("assembly.rows_fill", count=count)
    )
    return rows[~joined]


def join_listed_links(draft: Draft, links: str) -> None:
    """Give each link of a table the line that is drawn between the same nodes, if there is one."""
    rows = draft[links]
    if rows["listed"].all() or not rows["listed"].any():
        return
    pairs = pd.Series(map(frozenset, rows[ENDS].to_numpy()), rows.index)
    is_conduit = ~rows["kind"].isin(STRUCTURE_KINDS)
    drawn = pairs[~rows["listed"] & is_conduit].drop_duplicates()
    listed = pairs[rows["listed"] & is_conduit & pairs.isin(drawn)].drop_duplicates()
    drawn_ids = listed.map(dict(zip(drawn, drawn.index, strict=True)))
    opposed = drawn_ids[
        rows.loc[drawn_ids, "from_node"].to_numpy() != rows.loc[drawn_ids.index, "from_node"].to_numpy()
    ]
    reverse(draft, links, rows.index.isin(opposed))
    draft.note_counts(
        rows.loc[drawn_ids.index],
        "assumption",
        "joined-table",
        lambda count: Message("assembly.rows_take_lines", count=count),
    )
    rows.loc[drawn_ids.index] = filled(rows.loc[drawn_ids.index].assign(geometry=None), rows.loc[drawn_ids])
    draft.drop(links, drawn_ids)
