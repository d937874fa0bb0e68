"""The nodes and links of a model that the engine has taken, in SI."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dualdrain.hydraulics.pipes import full_section, manning_flow
from dualdrain.messages import Message
from dualdrain.swmm.existing.read.profiles import Profile, channel_profile, read_profiles
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.curves import Points, storage_curves
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.necks import is_standard_size
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS, OPEN_SHAPES
from dualdrain.swmm.inp.storage import own_depth, plan_areas, sealed_as
from dualdrain.swmm.inp.units import Units
from dualdrain.swmm.inp.values import is_dynamic

_SHAPES_WITH_WIDTH = (
    *("RECT_CLOSED", "RECT_OPEN", "RECT_TRIANGULAR", "RECT_ROUND", "TRAPEZOIDAL", "TRIANGULAR", "PARABOLIC"),
    *("POWER", "MODBASKETHANDLE", "HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH"),
)
_SHAPES = (
    *OPEN_SHAPES,
    *_SHAPES_WITH_WIDTH,
    *("DUMMY", "CIRCULAR", "FILLED_CIRCULAR", "EGG", "HORSESHOE", "GOTHIC", "CATENARY", "SEMIELLIPTICAL"),
    *("BASKETHANDLE", "SEMICIRCULAR", "CUSTOM", "FORCE_MAIN"),
)
_LARGEST_MANHOLE_M2 = 20.0
_HALF_INCH_M = 0.0127  # in which standard sizes come


@dataclass(eq=False)
class Node:
    name: str
    row: Row
    invert_m: float
    depth_m: float = 0.0
    surcharge_m: float = 0.0
    tank_m2: float = math.nan  # the mean plan area of a storage node that is more than a manhole
    links: list["Link"] = field(default_factory=list)
    is_dead_end: bool = False  # a junction that no link leaves, which only dynamic wave lets fill (node.c)

    @property
    def is_outfall(self) -> bool:
        return self.row.section == "OUTFALLS" or self.is_dead_end


@dataclass(eq=False)
class Link:
    name: str
    row: Row
    start: Node
    end: Node
    start_m: float = math.nan  # the levels of its bottom, or its crest
    end_m: float = math.nan
    length_m: float = math.nan
    roughness: float = math.nan
    shape: str = ""
    height_m: float = math.nan
    width_m: float = math.nan
    side_slope: float = math.nan
    barrels: int = 1
    conveyance_share: float = 1.0
    has_culvert_code: bool = False
    profile: Profile | None = None  # of an open conduit

    @property
    def is_conduit(self) -> bool:
        return self.row.section == "CONDUITS"

    @property
    def is_pump(self) -> bool:
        return self.row.section == "PUMPS"

    @property
    def is_open(self) -> bool:
        return self.shape in OPEN_SHAPES

    @property
    def is_pipe(self) -> bool:
        return self.is_conduit and not self.is_open and self.shape != "DUMMY"

    def level_at(self, node: Node) -> float:
        return self.start_m if node is self.start else self.end_m

    def other_end(self, node: Node) -> Node:
        return self.end if node is self.start else self.start


@dataclass(frozen=True, eq=False)
class Objects:
    """Nodes, links and tags by upper-case name."""

    nodes: dict[str, Node]
    links: dict[str, Link]
    tags: dict[tuple[str, str], str]  # by "NODE", "LINK" or "SUBCATCH", and name

    def tag(self, thing: Node | Link) -> str:
        return self.tags.get(("NODE" if isinstance(thing, Node) else "LINK", upper_name(thing.name)), "")


def read_objects(source: Source, sizes: Mapping[str, tuple[float, ...]]) -> Objects:
    """`sizes` has the engine's height, width and full flow for the shapes that may be given by a code."""
    curves = storage_curves(source.document)
    nodes = {row.key: _node(source, row, curves) for row in source.rows(*NODE_SECTIONS)}
    are_levels = source.document.option("LINK_OFFSETS") == "ELEVATION"
    unit = source.units.length
    links = {row.key: _link(row, nodes, unit, are_levels) for row in source.rows(*LINK_SECTIONS)}
    for node in () if is_dynamic(source.document) else nodes.values():
        if node.row.section == "JUNCTIONS" and all(link.end is node for link in node.links):
            node.is_dead_end = True
            source.note(
                "assumption", "dead-end", Message("model.dead_end", id=source.id_of(node.name)), node.row
            )
    profiles = read_profiles(source)
    for row in source.rows("XSECTIONS"):
        if (link := links[row.key]).is_conduit:
            _set_shape(link, row, profiles, unit)
            if is_standard_size(row):
                _set_standard_size(link, source.units, *sizes[row.key])
    tags = {
        (keyword(row.name, ("NODE", "LINK", "SUBCATCH")), upper_name(row["name"])): row["tag"]
        for row in source.rows("TAGS")
        if row["tag"]
    }
    return Objects(nodes, links, tags)


def _node(source: Source, row: Row, curves: dict[str, Points]) -> Node:
    unit = source.units.length
    node = Node(row.name, row, row.value("elevation") * unit)
    if not node.is_outfall:
        node.depth_m, node.surcharge_m = own_depth(row, curves) * unit, row.value("surcharge_depth") * unit
    if row.section == "STORAGE":
        depths = np.linspace(0, node.depth_m / unit, 21)
        areas = plan_areas(row, curves, depths) * unit**2
        # A manhole's curve may swell half-way up, for the basements that it floods: only its ends count.
        if max(areas[0], 0 if sealed_as(row) else areas[-1]) > _LARGEST_MANHOLE_M2:
            node.tank_m2 = float(np.nan_to_num(areas[: -1 if sealed_as(row) else None], posinf=0).mean())
    return node


def _link(row: Row, nodes: dict[str, Node], unit: float, are_levels: bool) -> Link:
    link = Link(row.name, row, nodes[upper_name(row["from_node"])], nodes[upper_name(row["to_node"])])
    link.start.links.append(link)
    link.end.links.append(link)

    def level(node: Node, offset: str) -> float:
        given = row.value(offset, -math.inf) * unit  # a star stands for the node's invert
        return max(node.invert_m, given if are_levels else node.invert_m + given)

    if link.is_conduit:
        link.length_m, link.roughness = row.value("length") * unit, row.value("roughness")
        link.start_m, link.end_m = level(link.start, "from_offset"), level(link.end, "to_offset")
    elif not link.is_pump:
        link.start_m = link.end_m = level(link.start, "from_offset")
    return link


def _set_shape(link: Link, row: Row, profiles: dict[tuple[str, str], Profile], unit: float) -> None:
    link.shape = keyword(row["shape"], _SHAPES)
    if link.shape in ("IRREGULAR", "STREET"):
        link.profile = profiles[link.shape, upper_name(row["profile"])]
        link.height_m, link.roughness = link.profile.height_m, link.profile.roughness
        return
    link.height_m = row.value("geom1") * unit or math.nan
    link.barrels, link.has_culvert_code = int(row.value("barrels", 1)), row.value("culvert") >= 1
    if link.shape == "FILLED_CIRCULAR":  # the engine raises its bed by the sediment
        filled_m = row.value("geom2") * unit
        link.height_m -= filled_m
        link.start_m, link.end_m = link.start_m + filled_m, link.end_m + filled_m
    if link.shape in _SHAPES_WITH_WIDTH:
        link.width_m = row.value("geom2") * unit
    if link.shape == "TRAPEZOIDAL":
        link.side_slope = (row.value("geom3") + row.value("geom4")) / 2
    if link.is_open:
        link.profile = channel_profile(link.shape, row, unit, link.roughness)


def _set_standard_size(link: Link, units: Units, height: float, width: float, full_flow: float) -> None:
    """Take the engine's figures, which it gives to two decimals."""
    link.height_m, link.width_m = (
        _HALF_INCH_M * round(size * units.length / _HALF_INCH_M) for size in (height, width)
    )
    section = full_section(link.shape.lower(), *np.array([[link.height_m], [link.width_m], [0.0]]))
    by_shape = float(manning_flow(*section, (link.start_m - link.end_m) / link.length_m, link.roughness)[0])
    if full_flow >= 0.5 and abs(full_flow * units.flow - by_shape) < 0.15 * by_shape:
        link.conveyance_share = full_flow * units.flow / by_shape
