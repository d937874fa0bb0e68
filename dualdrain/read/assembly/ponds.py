"""Ponds and tanks: from their points, outlines, contours or tables to nodes of the sewer."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.curves import curve_points, curve_text, rises
from dualdrain.network.parts import connected_parts
from dualdrain.network.schema import TANK
from dualdrain.read.assembly import stage_areas
from dualdrain.read.assembly.draft import Draft, ends_of, ids_at, nearest
from dualdrain.read.assembly.joints import ENDS, GAP_SNAPS
from dualdrain.read.vocabulary import works_in

_KINDS = ("pond", "tank")
_LEVELS = ["rim_m", "invert_m", "depth_m", "stage_areas"]
_FARTHEST_FLOOR_M = 10.0


def join_storages(draft: Draft) -> None:
    """Make each pond and tank a node: the one of its name or in its place, or else a new one."""
    draft["outlines"] = pd.DataFrame({"geometry": pd.Series(dtype=object)})
    rows, nodes = draft["storages"], draft["manholes"]
    if rows.empty:
        return
    reach_m, points = GAP_SNAPS * draft.settings.snap_m, shapely.STRtree(draft.shapes("manholes"))
    ends = ends_of(draft.shapes("pipes"))
    tips, found, idle = shapely.STRtree(ends.ravel()), dict[str, Any](), []
    for _, group in rows.groupby(_groups(rows), sort=False):
        own = _as_one(group)
        shape, is_outline = own["geometry"], shapely.area(own["geometry"]) > 0
        near = nodes.index[points.query(shape, "dwithin", 0 if is_outline else draft.settings.snap_m)]
        listed = near[nodes["kind"][near].str.lower().isin(_KINDS)] if is_outline else near
        id_ = own["given_id"] if own["given_id"] in nodes.index else next(iter(listed), "")
        link, end = np.divmod(tips.query(shape, "dwithin", reach_m), 2)
        crossing = pd.Series(end, link)[lambda each: ~each.index.duplicated(keep=False)]
        has_levels = any(own[column] == own[column] != "" for column in _LEVELS)
        is_met = own["given_id"] and (draft["pipes"][ENDS] == own["given_id"]).any(axis=None)
        if not id_ and not (
            shape and (is_met or (len(link) and (has_levels or not is_outline or crossing.nunique() == 2)))
        ):
            idle.append(group.index[0])
            continue
        if not id_:
            (id_,) = draft.free_ids("manholes", [own["given_id"] or group.index[0]])
            draft.add("manholes", pd.DataFrame([own | {"geometry": shape.point_on_surface()}], [id_]))
        _describe(draft, id_, own)
        found |= {id_: shape} if is_outline else {}
    draft["outlines"] = pd.DataFrame({"geometry": pd.Series(found, dtype=object)})
    draft.note_counts(
        rows.loc[idle], "warning", "unused-pond", lambda count: Message("structures.idle_ponds", count=count)
    )
    drawn = rows[shapely.area(draft.shapes("storages")) > 0]
    draft.add("context", drawn.assign(role="pond").set_axis(draft.free_ids("context", drawn.index)))


def _groups(rows: pd.DataFrame) -> np.ndarray:
    """Return a number for each pond. Its contours are nested, and its table's rows share a name."""
    shapes = rows["geometry"].to_numpy(dtype=object)
    nested = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "within").T
    names = pd.Series(range(len(rows)), rows["given_id"])[lambda each: each.index != ""]
    tabled = names[names.index.isin(rows["given_id"][pd.isna(shapes)])]
    return connected_parts(len(rows), np.r_[nested, np.c_[tabled, tabled.groupby(level=0).transform("min")]])


def _as_one(group: pd.DataFrame) -> dict[str, Any]:
    shapes = group["geometry"].to_numpy(dtype=object)
    drawn = np.nan_to_num(shapely.area(shapes), nan=-1)
    group = group.assign(area_m2=group["area_m2"].mask(drawn > 0, drawn)).iloc[
        np.argsort(-drawn, kind="stable")
    ]
    own = group.mask(group.eq("")).bfill().iloc[0].where(lambda row: row.notna(), group.iloc[0]).to_dict()
    stages = group.dropna(subset=["invert_m", "area_m2"]).groupby("invert_m")["area_m2"].sum()
    if len(stages) > 1:
        own |= {"stage_areas": curve_text(stages.index, stages), "invert_m": np.nan, "area_m2": np.nan}
    elif drawn.max() > 0:
        own["area_m2"] = np.nan  # its outline says more
    named = works_in(own["kind"]) or works_in(own["source_layer"])
    areas = curve_points(own["stage_areas"])[1]
    widens = len(areas) > 1 and areas[-1] > 1.1 * areas[0]
    return own | {"kind": named if named in _KINDS else "pond" if widens or drawn.max() > 0 else "tank"}


def _describe(draft: Draft, id_: str, own: dict[str, Any]) -> None:
    nodes = draft["manholes"]
    for column in ("kind", "area_m2", "initial_level_m", *_LEVELS):
        if own[column] == own[column] != "":
            nodes.at[id_, column] = own[column]
    if (
        own["depth_m"] > 0
        and np.isnan(own["rim_m"])
        and not nodes.at[id_, "rim_m"] > own["invert_m"] + own["depth_m"]
    ):
        nodes.at[id_, "rim_m"] = np.nan if np.isfinite(own["invert_m"]) else nodes.at[id_, "rim_m"]


def end_at_ponds(draft: Draft) -> None:
    """Let a pond take the place of the nodes in its outline, and give it the levels of its table."""
    outlines, links = draft["outlines"]["geometry"], draft["pipes"]
    outlines = outlines[outlines.index.isin(draft["manholes"].index)]
    if len(outlines):
        nodes, snap_m = draft["manholes"], draft.settings.snap_m
        inside = pd.Series(
            ids_at(outlines, nearest(draft.shapes("manholes"), outlines.to_numpy(), snap_m)[0]), nodes.index
        )
        gone = inside[(inside != "") & ~inside.index.isin(outlines.index)]
        at_ends = ids_at(outlines, nearest(ends_of(draft.shapes("pipes")), outlines.to_numpy(), snap_m)[0])
        for end, (column, level) in enumerate(zip(ENDS, ("from_invert_m", "to_invert_m"), strict=True)):
            was = ids_at(
                nodes, nearest(ends_of(draft.shapes("pipes"))[:, end], draft.shapes("manholes"), snap_m)[0]
            )
            was = links[column].mask(links[column] == "", was)
            floors = was.map(nodes["invert_m"][gone.index]).astype(float).mask(draft.is_structure)
            links[level] = links[level].fillna(floors)
            is_named = links[column].isin(nodes.index.difference(gone.index))
            links[column] = links[column].mask(~is_named & (at_ends[:, end] != ""), at_ends[:, end])
        # A pipe is drawn on to the pond's middle, but is no longer for that.
        touching = (at_ends != "").any(axis=1)
        links["length_m"] = links["length_m"].fillna(
            pd.Series(shapely.length(draft.shapes("pipes")), links.index)[touching]
        )
        _stand_at_pond(
            draft,
            links.index[
                draft.is_structure & (at_ends[:, 0] != "") & (links["from_node"] == links["to_node"])
            ],
        )
        texts = {id_: Message("structures.in_pond", id=id_, pond=pond) for id_, pond in gone.items()}
        draft.note("manholes", texts, "assumption", "in-pond")
        draft.merged |= gone.to_dict()
        draft.drop("manholes", gone.index)
    _levels_from_tables(draft)


def _stand_at_pond(draft: Draft, ids: pd.Index) -> None:
    """A structure that is drawn within a pond, as a crest may be, is at that node alone."""
    structures = draft["structures"]
    structures.loc[ids, "from_node"] = draft["pipes"].loc[ids, "from_node"]
    structures.loc[ids, "geometry"] = shapely.centroid(structures.loc[ids, "geometry"].to_numpy())
    structures.loc[ids, ["is_at_node", "to_node"]] = True, ""
    draft.drop("pipes", ids)


def _levels_from_tables(draft: Draft) -> None:
    nodes, outlines = draft["manholes"], draft["outlines"]["geometry"]
    nodes["kind"] = nodes["kind"].mask(
        (nodes["stage_areas"] != "") & ~nodes["kind"].str.lower().isin(_KINDS), "tank"
    )
    for own in nodes[nodes["kind"].str.lower().isin(_KINDS)].itertuples():
        id_, text = own.Index, own.stage_areas
        if (
            not text
            and np.isnan([own.area_m2, own.storage_m2]).all()
            and draft.terrain
            and own.kind.lower() == "pond"
        ):
            top_m = np.fmin(own.rim_m, own.invert_m + own.depth_m)
            if table := stage_areas.from_terrain(draft.terrain, outlines.get(id_, own.geometry), top_m):
                text = nodes.at[id_, "stage_areas"] = curve_text(*np.round(table, 3))
                message = Message(
                    "structures.from_terrain",
                    id=id_,
                    origin=draft.terrain.origin,
                    floor=table[0][0],
                    top=table[0][-1],
                    area=table[1][-1],
                )
                draft.note("manholes", {id_: message}, "assumption", "storage", "stage_areas")
                nodes.at[id_, "rim_m"] = table[0][-1].round(3)
        if not text:
            continue
        levels, areas = curve_points(text)
        if not rises(levels, areas):
            fault = Message("structures.bad_stages", id=id_)
        elif levels[0] == 0 and abs(own.invert_m) > levels[-1]:  # depths, as SWMM's own curves have
            nodes.at[id_, "stage_areas"], fault = curve_text(levels := levels + own.invert_m, areas), None
        elif abs(levels[0] - own.invert_m) > _FARTHEST_FLOOR_M:
            fault = Message(
                "structures.table_elsewhere", id=id_, floor=levels[0], top=levels[-1], invert=own.invert_m
            )
        else:
            fault = None
        if fault:
            draft.note("manholes", {id_: fault}, "error", "bad-structure", "stage_areas")
            nodes.at[id_, "stage_areas"] = ""
        else:
            nodes.at[id_, "invert_m"] = np.fmin(own.invert_m, levels[0])
            nodes.at[id_, "rim_m"] = np.fmax(nodes.at[id_, "rim_m"], levels[-1])


def complete_storages(draft: Draft) -> None:
    """Give each pond and tank its plan area, now that it has a floor and a rim."""
    nodes, outlines = draft["manholes"], draft["outlines"]["geometry"]
    for own in nodes[nodes["kind"].isin(_KINDS)].itertuples():
        id_, text, area_m2 = own.Index, own.stage_areas, np.fmax(own.storage_m2, own.area_m2)
        if not text and np.isnan(area_m2) and id_ in outlines:
            area_m2 = outlines[id_].area
            if own.kind == "pond" and own.rim_m > own.invert_m:
                text = curve_text(*stage_areas.from_outline(outlines[id_], own.invert_m, own.rim_m))
                message = Message(
                    "structures.from_outline", id=id_, area=area_m2, slope=stage_areas.SIDE_SLOPE
                )
                draft.note("manholes", {id_: message}, "warning", "missing-storage", "stage_areas")
        area_m2 = curve_points(text)[1].max() if text else area_m2
        if not area_m2 > 0:
            area_m2 = np.nan
            draft.note(
                "manholes",
                {id_: Message("structures.no_area", id=id_)},
                "warning",
                "missing-storage",
                "storage_m2",
            )
        tag = own.tag or (TANK if own.kind == "tank" else "")
        nodes.loc[id_, ["storage_m2", "stage_areas", "has_shaft", "tag"]] = area_m2, text, 1.0, tag
