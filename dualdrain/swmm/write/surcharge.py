"""Which conduits need a neck, and the step and plan areas with which the engine can then follow a full sewer.

Water swings between manholes through full pipes, with ω² = g Σ(A/L) / plan area. The engine's iteration
converges while (ω Δt)² is under 9, and its variable step takes no account of that.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from dualdrain.hydraulics.outlets import SHARP_CREST
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.necks import SHORT, TALL, add_neck, closed_section
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS, OPEN_SHAPES
from dualdrain.swmm.inp.values import seconds
from dualdrain.swmm.write.draft import Draft
from dualdrain.units import GRAVITY

_MOST_GAIN = 4.0  # of the 9 at which the iteration diverges
_MOST_STILL_GAIN = 1.8  # of the 2 at which the two trials of an easy step leave a ripple
_BELOW_CREST_M = 0.02
_STEPS_S = (60, 30, 20, 15, 10, 7.5, 6, 5, 4.5, 4, 3.5, 3, 2.5, 2, 1.5, 1.2, 1, 0.75, 0.5)
_MOST_ADDED_SHARE = 0.015  # of the sewer's room, that areas added to calm it may hold
_MOST_ADDED_M2 = 10.0
_LEAST_BAND = 0.25  # of a pipe's height: less false storage than this above it is let be
_WIDTH_LENT = 0.2  # to each node by a full round pipe with no neck, as a share of its height, over its length
_USUAL_COVER_M = 1.5
_LEAST_OPEN_HEIGHT_M = 0.3


@dataclass
class NodeSwing:
    """What meets at a node. Heights are over its invert, in m."""

    top_m: float = 0.0  # up to which the engine stores water in it
    lowest_crown_m: float = math.inf
    way_out_m: float = math.inf  # its lowest inlet or lid
    pull_m2s2: float = 0.0  # g Σ(A/L)
    openings: list[tuple[float, float]] = field(default_factory=list)  # each crest, and its steepest dQ/dH
    lent_m2: float = 0.0
    has_neck: bool = False
    start_m: float = 0.0  # its initial depth

    def calm_area_m2(self, step_s: float, below_m: float = math.inf) -> float:
        """Return the least plan area with which the engine can take this step, with the openings so low."""
        conductance = sum(slope for crest, slope in self.openings if crest < below_m)
        return (self.pull_m2s2 * step_s**2 + conductance * step_s / 2) / _MOST_GAIN - self.lent_m2

    def still_areas_m2(self, step_s: float) -> list[tuple[float, float]]:
        """Return each opening's crest, and the plan area above it with which its flow does not ripple."""
        crests, slopes = np.transpose(sorted(self.openings)) if self.openings else ([], [])
        areas = np.minimum(np.cumsum(slopes) * step_s / 2 / _MOST_STILL_GAIN, _MOST_ADDED_M2)
        return [
            (
                crest - _BELOW_CREST_M,
                max(area + self.calm_area_m2(step_s, 0), self.calm_area_m2(step_s, crest + 1e-6)),
            )
            for crest, area in zip(crests, areas, strict=True)
        ]

    @property
    def cover_m(self) -> float:
        """How far water can rise over the pipes."""
        return max(self.way_out_m - self.lowest_crown_m, 0) if self.way_out_m < math.inf else _USUAL_COVER_M


@dataclass
class Swings:
    nodes: dict[str, NodeSwing] = field(default_factory=lambda: defaultdict(NodeSwing))  # by upper-case name
    pipes_m3: float = 0.0


def add_necks(draft: Draft, storage: Collection[str] = ()) -> Swings:
    """Give a neck to each conduit over which the engine would store water. Return what swings at each node.

    `storage` has the upper-case names of junctions that are to become storage nodes.
    """
    nodes, sections, swings = draft.rows(*NODE_SECTIONS), draft.rows("XSECTIONS"), Swings()
    links, unit = list(draft.rows(*LINK_SECTIONS).values()), draft.units.length
    ends = {link.key: list(_ends(draft, link, nodes)) for link in links}
    for key, row in nodes.items():
        swings.nodes[key].start_m = row.value("init_depth") * unit if row.has("init_depth") else 0.0
        if row.section == "OUTFALLS" and keyword(row["type"], ["NORMAL"]):
            continue  # its level is the top of a pipe that is over capacity, and a tall neck would raise that
        if key in storage or row.section == "OUTFALLS":
            swings.nodes[key].top_m = math.inf
        elif row.section == "STORAGE":
            is_closed = row.value("surcharge_depth") > 0
            swings.nodes[key].top_m = row.value("max_depth") * unit if is_closed else math.inf
    for link in links:
        opening = sections.get(link.key)
        if link.name in draft.conductances_m2s:
            start, crest_m = ends[link.key][0]
            swings.nodes[start].openings.append((crest_m, draft.conductances_m2s[link.name]))
        for key, offset_m in ends[link.key]:
            node = swings.nodes[key]
            node.top_m = max(
                node.top_m, offset_m + _height(opening) * unit, offset_m + _open_height_m(opening)
            )
            if link.section == "ORIFICES" and opening:
                node.openings.append((offset_m, _orifice_conductance(link, opening, unit)))
            if link.section != "CONDUITS" and offset_m > 0:
                node.way_out_m = min(node.way_out_m, offset_m)
    curves, lengthening_s = (
        set(draft.rows("CURVES")),
        seconds(draft.document.option("LENGTHENING_STEP", "0"), 1),
    )
    for link in links:
        if link.section == "CONDUITS" and _is_closed(sections[link.key]):
            section = sections[link.key]
            inside = [(swings.nodes[key], offset_m) for key, offset_m in ends[link.key]]
            is_outfall = [nodes[key].section == "OUTFALLS" for key, _ in ends[link.key]]
            steps = _neck_for(section, inside, is_outfall, unit)
            _add_swing(swings, link, section, inside, unit, has_neck=bool(steps), lengthening_s=lengthening_s)
            if steps:
                add_neck(draft.document, link, section, steps, curves)
    return swings


def _ends(draft: Draft, link: Row, nodes: Mapping[str, Row]) -> Iterator[tuple[str, float]]:
    """Yield each end's node and its offset (m), as the engine has them."""
    start, end = upper_name(link["from_node"]), upper_name(link["to_node"])
    for key, name in ((start, "from_offset"), (end, "to_offset")):
        offset, invert = 0.0, nodes[key].value("elevation")
        if link.has(name):
            offset = link.value(name, -math.inf) - invert * draft.offsets_are_levels
            if link.section != "CONDUITS":  # a regulator's crest is raised to the node that it feeds
                offset = max(offset, nodes[end].value("elevation") - invert)
        yield key, max(offset, 0) * draft.units.length


def _height(section: Row | None) -> float:
    return section.value("geom1") if section and section.has("geom1") else 0.0


def _open_height_m(section: Row | None) -> float:
    return _LEAST_OPEN_HEIGHT_M if section and section.has("profile") else 0.0


def _is_closed(section: Row) -> bool:
    return not section.has("profile") and not keyword(section["shape"], (*OPEN_SHAPES, "DUMMY"))


def _orifice_conductance(orifice: Row, section: Row, unit: float) -> float:
    """Return dQ/dH (m²/s) where a bottom orifice turns from weir to orifice flow (link.c)."""
    height, width = section.value("geom1") * unit, section.value("geom2") * unit
    area, perimeter = (
        (height * width, 2 * (height + width)) if width else (math.pi * height**2 / 4, math.pi * height)
    )
    coefficient = max(orifice.value("coefficient"), 1e-6)
    return 1.5 * coefficient * area * math.sqrt(2 * GRAVITY * SHARP_CREST * perimeter / (coefficient * area))


def _neck_for(section: Row, ends: list[tuple[NodeSwing, float]], is_outfall: list[bool], unit: float) -> int:
    """Return TALL, SHORT, or 0 for no neck. A tall one would raise the top of a junction that is lower."""
    if not closed_section(section) or section.value("culvert") >= 1:  # inlet control goes by the height
        return 0
    bands = [(node.top_m - offset_m) / (_height(section) * unit) - 1 for node, offset_m in ends]
    if all(band < _LEAST_BAND or outfall for band, outfall in zip(bands, is_outfall, strict=True)):
        return 0
    # The engine takes the first volume from the mean of the ends' depths, which a tall neck would inflate.
    starts_drowned = {node.start_m - offset_m > _height(section) * unit for node, offset_m in ends}
    return TALL if min(bands) >= 1 and len(starts_drowned) == 1 else SHORT


def _add_swing(
    swings: Swings,
    conduit: Row,
    row: Row,
    ends: list[tuple[NodeSwing, float]],
    unit: float,
    *,
    has_neck: bool,
    lengthening_s: float,
) -> None:
    section, height_m = closed_section(row), _height(row) * unit
    barrels, length_m = row.value("barrels", 1), conduit.value("length") * unit
    area_m2 = barrels * (section.area * unit**2 if section else math.pi / 4 * height_m**2)
    swings.pipes_m3 += area_m2 * length_m
    length_m = max(length_m, lengthening_s * math.sqrt(GRAVITY * height_m))
    for node, offset_m in ends:
        node.pull_m2s2 += GRAVITY * area_m2 / length_m
        node.lent_m2 += 0 if has_neck else _WIDTH_LENT * height_m * barrels * length_m
        node.lowest_crown_m = min(node.lowest_crown_m, offset_m + height_m)
        node.has_neck |= has_neck


def calm_step_s(
    swings: Swings, fixed_m2: Mapping[str, float], free_m2: Mapping[str, float], longest_s: float
) -> float:
    """Return the longest step, up to `longest_s`, that the engine can take when the sewer is full.

    The nodes have these plan areas, by upper-case name. Those in `free_m2` may be given more, while all that
    is added holds next to nothing.
    """
    nodes = swings.nodes
    banded = {
        key: area
        for key, area in fixed_m2.items()
        if nodes[key].has_neck and nodes[key].top_m > (1 + _LEAST_BAND) * nodes[key].lowest_crown_m
    }
    room_m3 = swings.pipes_m3 + sum(area * nodes[key].cover_m for key, area in free_m2.items())
    for step_s in (longest_s, *(step for step in _STEPS_S if step < longest_s)):
        added = {key: max(nodes[key].calm_area_m2(step_s, 0) - area, 0) for key, area in free_m2.items()}
        if (
            all(nodes[key].calm_area_m2(step_s) <= area for key, area in banded.items())
            and all(nodes[key].calm_area_m2(step_s) <= area + _MOST_ADDED_M2 for key, area in free_m2.items())
            and sum(area * nodes[key].cover_m for key, area in added.items()) <= _MOST_ADDED_SHARE * room_m3
        ):
            break
    return step_s
