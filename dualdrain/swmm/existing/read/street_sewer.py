"""Which of a pipes-only model's nodes and pipes are a sewer under streets, as its author meant them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.swmm.existing.read.objects import Link, Node, Objects
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.curves import read_curves
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.time_series import read_series
from dualdrain.swmm.inp.values import is_on

_LID_HEAD_M = 0.3  # a surcharge depth up to this is a lid's weight, and not a seal
_LARGEST_CHAMBER_M2 = 200.0  # a wet well or a vault lies under its street, and a pond does not
_DEEPEST_COVER_M = 12.0
_TALLEST_M = 4.0
_LONGEST_M = 500.0
_STEEPEST, _STEP_M = 0.35, 2.0  # a fall beyond this grade and step is no street's
_FASTEST_MS, _LEAST_SWAMPING_M3S = 3.0, 0.5  # a steady inflow past both is more than its pipes could take
_FREEBOARD_M = 0.25  # by which a gutter's end can lie below the middle of its street
_NAMED = 5


def find_street_sewer(
    source: Source, objects: Objects, kinds: Mapping[Link, str], files: Mapping[str, Path]
) -> tuple[set[Node], set[Link]]:
    """Return the manholes that can take inlets and a lid, and the pipes that get a street."""
    if any(source.rows("DWF", "RDII")) and not any(source.rows("SUBCATCHMENTS", "INFLOWS", "FILES")):
        source.note("assumption", "no-street", Message("model.sanitary"))
        return set(), set()
    can_pond = is_on(source.document, "ALLOW_PONDING")
    left_out: dict[str, list[Node | Link]] = defaultdict(list)
    gravity = [link for link, kind in kinds.items() if kind == "gravity"]
    manholes, pipes, steady = set(), set(), defaultdict[str, float](float)
    for row in source.rows("DWF", "INFLOWS"):
        if keyword(row["constituent"], ["FLOW"]):
            steady[row.key] += row.value("baseline") * source.units.flow
    for node in objects.nodes.values():
        if node.is_outfall or not any(kinds.get(link) == "gravity" for link in node.links):
            continue
        if reason := _why_no_inlets(node, steady[node.row.key], can_pond=can_pond):
            left_out[reason].append(node)
        else:
            manholes.add(node)
    stages_m = _highest_stages(source, files)
    for link in gravity:
        if reason := _why_no_street(link, manholes, stages_m):
            left_out[reason].append(link)
        else:
            pipes.add(link)
    for reason, things in left_out.items():
        names = [source.id_of(thing.name) for thing in things[:_NAMED]] + ["…"] * (len(things) > _NAMED)
        message = _reason_in_words(reason, len(things), names)
        source.note("warning" if reason == "swamped" else "assumption", "no-street", message, things[0].row)
    return manholes & {node for link in pipes for node in (link.start, link.end)}, pipes


def _reason_in_words(reason: str, count: int, names: list[str]) -> Message:
    if reason == "tunnel":
        return Message("model.tunnel", count=count, names=names, height=_TALLEST_M, cover=_DEEPEST_COVER_M)
    if reason == "schematic":
        return Message("model.schematic", count=count, names=names, length=_LONGEST_M)
    return Message(f"model.no_street.{reason}", count=count, names=names)


def _why_no_inlets(node: Node, steady_m3s: float, *, can_pond: bool) -> str:
    # With ponding on, a ponded area overrides the surcharge depth (dynwave.c).
    ponds = can_pond and node.row.has("ponded_area") and node.row.value("ponded_area") > 0
    if node.surcharge_m > _LID_HEAD_M and not ponds:
        return "sealed"
    if node.tank_m2 > _LARGEST_CHAMBER_M2 or any(link.is_open for link in node.links):
        return "open_water"
    leaving = [link for link in node.links if link.start is node]
    if any(link.shape == "DUMMY" or (link.is_pump and link.row["curve"] in ("", "*")) for link in leaving):
        return "one_way_out"
    if not leaving and all(link.start.invert_m > node.invert_m for link in node.links):
        return "no_way_out"
    if steady_m3s > max(
        _FASTEST_MS * sum(link.height_m**2 * link.barrels for link in node.links if link.is_pipe),
        _LEAST_SWAMPING_M3S,
    ):
        return "swamped"
    return ""


def _highest_stages(source: Source, files: Mapping[str, Path]) -> dict[str, float]:
    """Return the highest elevation (m) of each outfall's receiving water, by upper-case name."""
    rows = [row for row in source.rows("OUTFALLS") if row.has("stage")]
    names = [row["stage"] for row in rows]
    curves, series = read_curves(source.document, names), read_series(source.document, names, files)
    highest = {}
    for row in rows:
        name = upper_name(row["stage"])
        if keyword(row["type"], ["FIXED"]):
            stages = [row.value("stage")]
        elif keyword(row["type"], ["TIDAL"]):
            stages = [stage for _, stage in curves[name]]
        else:
            stages = series[name].values if name in series else []
        highest[row.key] = max(stages, default=-math.inf) * source.units.length
    return highest


def _is_submerged(link: Link, stages_m: Mapping[str, float]) -> bool:
    """Whether a street over a pipe, as far above it as at its manhole, would run into the receiving water."""
    outfall, manhole = (link.end, link.start) if link.end.is_outfall else (link.start, link.end)
    above_m = max(manhole.invert_m + manhole.depth_m - link.level_at(manhole), link.height_m)
    street_m = link.level_at(outfall) + above_m
    return stages_m.get(outfall.row.key, -math.inf) > street_m - _FREEBOARD_M


def _why_no_street(link: Link, manholes: set[Node], stages_m: Mapping[str, float]) -> str:
    ends = link.start, link.end
    covers = [
        node.invert_m + node.depth_m - link.level_at(node) - link.height_m
        for node in ends
        if not node.is_outfall
    ]
    if link.height_m > _TALLEST_M or min(covers, default=0) > _DEEPEST_COVER_M:
        return "tunnel"
    if link.length_m > _LONGEST_M or abs(link.start_m - link.end_m) > _STEEPEST * link.length_m + _STEP_M:
        return "schematic"
    if _is_submerged(link, stages_m):
        return "submerged"
    return "no_manhole" if manholes.isdisjoint(ends) else ""
