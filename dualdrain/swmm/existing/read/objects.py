"""The nodes and links of a model that the engine has taken, in SI."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from dualdrain.swmm.existing.read.profiles import Profile, channel_profile, read_profiles
from dualdrain.swmm.existing.read.source import Source, keyword, upper_name
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.values import number

OPEN_SHAPES = ("STREET", "IRREGULAR", "TRAPEZOIDAL", "RECT_OPEN", "TRIANGULAR", "PARABOLIC", "POWER")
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
_DIVIDER_DEPTH_AT = {"OVERFLOW": 4, "CUTOFF": 5, "TABULAR": 5, "WEIR": 7}
_CREST_AT = {"ORIFICES": 4, "WEIRS": 4, "OUTLETS": 3}
_LARGEST_MANHOLE_M2 = 20.0


def depth_cells(row: Row) -> tuple[int, int, int]:
    """Return where a node's line has its depth, surcharge depth and ponded area (0 if it has none)."""
    if row.block.name == "STORAGE":
        return 2, 6 if keyword(row.cells[4], ["TABULAR"]) else 8, 0
    first = _DIVIDER_DEPTH_AT[keyword(row.cells[3], _DIVIDER_DEPTH_AT)] if row.block.name == "DIVIDERS" else 2
    return first, first + 2, first + 3


@dataclass(eq=False)
class Node:
    name: str
    row: Row
    invert_m: float
    depth_m: float = 0.0
    surcharge_m: float = 0.0
    tank_m2: float = math.nan  # the mean plan area of a storage node that is more than a manhole
    links: list["Link"] = field(default_factory=list)

    @property
    def is_outfall(self) -> bool:
        return self.row.block.name == "OUTFALLS"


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
    has_culvert_code: bool = False
    profile: Profile | None = None  # of an open conduit

    @property
    def is_conduit(self) -> bool:
        return self.row.block.name == "CONDUITS"

    @property
    def is_pump(self) -> bool:
        return self.row.block.name == "PUMPS"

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
    """Nodes, links and tags by folded name."""

    nodes: dict[str, Node]
    links: dict[str, Link]
    tags: dict[tuple[str, str], str]  # by "NODE", "LINK" or "SUBCATCH", and name

    def tag(self, thing: Node | Link) -> str:
        return self.tags.get(("NODE" if isinstance(thing, Node) else "LINK", upper_name(thing.name)), "")


def read_objects(source: Source) -> Objects:
    curves = storage_curves(source.document)
    nodes = {upper_name(row.cells[0]): _node(source, row, curves) for row in source.rows(*NODE_SECTIONS)}
    are_levels = source.document.option("LINK_OFFSETS") == "ELEVATION"
    unit = source.units.length
    links = {
        upper_name(row.cells[0]): _link(row, nodes, unit, are_levels) for row in source.rows(*LINK_SECTIONS)
    }
    profiles = read_profiles(source)
    for row in source.rows("XSECTIONS"):
        if (link := links[upper_name(row.cells[0])]).is_conduit:
            _set_shape(link, row.cells, profiles, unit)
    tags = {
        (keyword(row.cells[0], ("NODE", "LINK", "SUBCATCH")), upper_name(row.cells[1])): row.cells[2]
        for row in source.rows("TAGS")
        if len(row.cells) > 2
    }
    return Objects(nodes, links, tags)


def _node(source: Source, row: Row, curves: dict[str, list[float]]) -> Node:
    unit = source.units.length
    node = Node(row.cells[0], row, number(row.cells, 1) * unit)
    if not node.is_outfall:
        depth_at, surcharge_at, _ = depth_cells(row)
        node.depth_m, node.surcharge_m = (number(row.cells, at) * unit for at in (depth_at, surcharge_at))
    if row.block.name == "STORAGE":
        with np.errstate(all="ignore"):
            areas = _plan_areas(row.cells, curves, np.linspace(0, node.depth_m / unit, 21)) * unit**2
        # A manhole's curve may swell half-way up, for the basements that it floods: only its ends count.
        if max(areas[0], areas[-1]) > _LARGEST_MANHOLE_M2:
            node.tank_m2 = float(np.nan_to_num(areas, posinf=0).mean())
    return node


def storage_curves(document: Document) -> dict[str, list[float]]:
    """Return the depths and areas, in turn, of the curves that storage nodes name."""
    wanted = {upper_name(row.cells[5]) for row in document.rows("STORAGE")}
    curves: dict[str, list[float]] = defaultdict(list)
    for row in document.rows("CURVES"):
        if (name := upper_name(row.cells[0])) in wanted:
            values = (number(row.cells, position, math.nan) for position in range(1, len(row.cells)))
            curves[name] += [value for value in values if not math.isnan(value)]
    return curves


def _plan_areas(cells: list[str], curves: dict[str, list[float]], depths: np.ndarray) -> np.ndarray:
    a, b, c = (number(cells, position) for position in (5, 6, 7))
    match keyword(cells[4], ("TABULAR", "FUNCTIONAL", "CYLINDRICAL", "CONICAL", "PYRAMIDAL")):
        case "TABULAR":
            curve = curves[upper_name(cells[5])]
            return np.interp(depths, curve[:-1:2] or [0], curve[1::2] or [0])
        case "FUNCTIONAL":
            return c + a * depths**b
        case "CYLINDRICAL":
            return np.full_like(depths, np.pi * a * b / 4)
        case "CONICAL":
            return np.pi * b / a * (a / 2 + c * depths) ** 2
        case "PYRAMIDAL":
            return (a + 2 * c * depths) * (b + 2 * c * depths)
    return np.pi * a * b / 4 * depths / c  # a paraboloid


def _link(row: Row, nodes: dict[str, Node], unit: float, are_levels: bool) -> Link:
    cells = row.cells
    link = Link(cells[0], row, nodes[upper_name(cells[1])], nodes[upper_name(cells[2])])
    link.start.links.append(link)
    link.end.links.append(link)

    def level(node: Node, position: int) -> float:
        given = number(cells, position, -math.inf) * unit  # a star stands for the node's invert
        return max(node.invert_m, given if are_levels else node.invert_m + given)

    if link.is_conduit:
        link.length_m, link.roughness = number(cells, 3) * unit, number(cells, 4)
        link.start_m, link.end_m = level(link.start, 5), level(link.end, 6)
    elif not link.is_pump:
        link.start_m = link.end_m = level(link.start, _CREST_AT[row.block.name])
    return link


def _set_shape(link: Link, cells: list[str], profiles: dict[tuple[str, str], Profile], unit: float) -> None:
    link.shape = keyword(cells[1], _SHAPES)
    if link.shape in ("IRREGULAR", "STREET"):
        link.profile = profiles[link.shape, upper_name(cells[2])]
        link.height_m, link.roughness = link.profile.height_m, link.profile.roughness
        return
    link.height_m = number(cells, 2) * unit or math.nan
    link.barrels, link.has_culvert_code = int(number(cells, 6, 1)), number(cells, 7) >= 1
    if link.shape in _SHAPES_WITH_WIDTH:
        link.width_m = number(cells, 3) * unit
    if link.shape == "TRAPEZOIDAL":
        link.side_slope = (number(cells, 4) + number(cells, 5)) / 2
    if link.is_open:
        link.profile = channel_profile(link.shape, cells, unit, link.roughness)
