"""Open channels and the nodes between them, and what a pipe has at its ends."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.culverts import ENTRANCES
from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft, xy
from dualdrain.read.assembly.flow import end_positions
from dualdrain.read.assembly.joints import ENDS
from dualdrain.read.assembly.missing_levels import ground_levels
from dualdrain.read.columns import END_LEVELS, LIMITS
from dualdrain.read.vocabulary import entrance_in, find_word, roughness_of, shape_from_text

_DEPTHS_M = (0.3, 3.0)  # of a channel that has none stated
_USUAL_DEPTH_M, _USUAL_BOTTOM_M, _USUAL_SIDE_SLOPE = 1.0, 0.6, 2.0
_GRASSED = 0.035  # Manning's n (Chow, 1959, table 5-6)
_OPEN_SHAPES = {"rect_closed": "rect_open", "rect_open": "rect_open", "triangular": "triangular"}
_OVER_CROWN_M = 0.3


def open_nodes(draft: Draft) -> pd.Index:
    """Return the nodes on channels that have no rim. The ground there is the bed, which gives them none."""
    nodes, channels = draft["manholes"], draft["pipes"][draft["pipes"]["kind"] == "channel"]
    is_bare = nodes[["rim_m", "depth_m"]].isna().all(axis=1) & ~nodes["kind"].isin(
        ["outfall", "pond", "tank"]
    )
    bare = nodes.index[is_bare & nodes.index.isin(channels[ENDS].to_numpy().ravel())]
    nodes.loc[bare, "has_shaft"] = 0.0
    return bare


def complete_channels(draft: Draft, bare: pd.Index) -> None:
    """Give each channel an open section, and each of the `bare` nodes the top of its banks as a rim."""
    links, nodes = draft["pipes"], draft["manholes"]
    channels = links[links["kind"] == "channel"]
    if channels.empty:
        return
    ground = nodes["rim_m"].to_numpy()[end_positions(draft)][links["kind"] == "channel"]
    room = pd.DataFrame(ground - channels[END_LEVELS].to_numpy(), channels.index).min(axis=1)
    shapes = channels["shape"].map(lambda text: _OPEN_SHAPES.get(shape_from_text(text) or "", "trapezoidal"))
    shapes = shapes.mask(channels["bottom_width_m"] == 0, "triangular")
    shapes = shapes.mask((channels["side_slope"] == 0) & (shapes == "trapezoidal"), "rect_open")
    is_lined = channels["material"].map(
        lambda text: roughness_of(text) if not find_word("c|r?cp", text) else None
    )
    given = {
        "diameter_m": channels["depth_m"].where(channels["depth_m"] > 0).fillna(channels["diameter_m"]),
        "width_m": channels["bottom_width_m"].fillna(channels["width_m"]).where(lambda width: width > 0),
        "side_slope": channels["side_slope"].mask(shapes == "rect_open", 0.0),
        "roughness": channels["roughness"].fillna(is_lined.astype(float)),
    }
    usual = {
        "diameter_m": room.clip(*_DEPTHS_M).fillna(_USUAL_DEPTH_M).round(2),
        "side_slope": _USUAL_SIDE_SLOPE,
        "width_m": _USUAL_BOTTOM_M,
        "roughness": _GRASSED,
    }
    is_vee = shapes == "triangular"
    given["side_slope"] = given["side_slope"].fillna((given["width_m"] / 2 / given["diameter_m"])[is_vee])
    given["width_m"] = given["width_m"].mask(is_vee, 0.0)
    values = pd.DataFrame({column: own.fillna(usual[column]) for column, own in given.items()})
    for column, name in zip(given, ("depth_m", "bottom_width_m", "side_slope", "roughness"), strict=True):
        findings = {
            id_: (
                Message("structures.channel_lacks", id=id_, field=name),
                Message("structures.is_assumed", value=f"{value:g}"),
            )
            for id_, value in values[column][given[column].isna()].items()
        }
        is_size = column in ("diameter_m", "width_m")
        draft.infer(
            "pipes",
            findings,
            "missing-diameter" if column == "diameter_m" else "channel",
            column,
            severity="warning" if is_size else "assumption",
        )
    values["width_m"] = values.width_m.mask(is_vee, 2 * values.side_slope * values.diameter_m)
    links.loc[channels.index, [*values, "shape"]] = values.assign(shape=shapes)

    tops = np.full(len(nodes), np.nan)
    heights = links["diameter_m"] + _OVER_CROWN_M * (links["kind"] != "channel")
    np.fmax.at(tops, end_positions(draft), links[END_LEVELS].to_numpy() + heights.to_numpy()[:, None])
    is_bare = nodes.index.isin(bare) & (nodes["kind"] != "outfall")
    nodes.loc[is_bare, "rim_m"], nodes.loc[is_bare, "has_shaft"] = tops[is_bare].round(3), 1.0


def complete_pipe_ends(draft: Draft) -> None:
    """Check each pipe's losses and entrance, and find the road over a culvert in the open on the terrain."""
    links = draft["pipes"]
    for column in ("entry_loss", "exit_loss"):
        wrong = links[column][links[column].notna() & ~links[column].between(*LIMITS[column])]
        texts = {
            id_: Message("structures.bad_loss", id=id_, field=column, value=f"{value:g}")
            for id_, value in wrong.items()
        }
        draft.note("pipes", texts, "error", "bad-value", column)
    words = links["entrance"]
    known = words.map(
        {text: text.lower() if text.lower() in ENTRANCES else entrance_in(text) for text in words.unique()}
    )
    texts = {
        id_: Message("structures.unknown_entrance", id=id_, name=text, names=ENTRANCES)
        for id_, text in words[(words != "") & (known == "")].items()
    }
    draft.note("pipes", texts, "warning", "culvert-entrance", "entrance")
    links["entrance"] = known.astype(object)

    in_the_open = links["from_node"].isin(links["to_node"][links["kind"] == "channel"])
    crossing = links[(links["kind"] == "culvert") & in_the_open & links["road_level_m"].isna()]
    if draft.terrain and len(crossing):
        lines = crossing["geometry"].to_numpy()[:, None]
        places = shapely.line_interpolate_point(lines, np.linspace(0, 1, 21), normalized=True)
        tops = np.fmax.reduce(ground_levels(draft, xy(places.ravel())).reshape(places.shape), axis=1)
        is_over = tops > crossing["from_invert_m"] + crossing["diameter_m"]
        links.loc[crossing.index[is_over], "road_level_m"] = tops[is_over].round(3)
