"""A model while it is being written: its text, its units, and the names given so far."""

import math
import pickle
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.swmm.inp.document import Document, Row, join
from dualdrain.swmm.inp.fields import Cell, field_names, in_order, upper_name
from dualdrain.swmm.inp.names import Names, as_remark
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.units import FLOW_UNITS
from dualdrain.swmm.model import NameMap

_CLEARANCE_M = 0.0001


@dataclass(frozen=True)
class Node:
    """A node of the model, in SI."""

    name: str
    invert_m: float
    x: float
    y: float
    outfall: Mapping[str, Cell] = field(default_factory=dict)  # an outfall's fields after its elevation


class Draft:
    """Adds objects, given in SI, to a Document in its own units and conventions.

    `nodes` holds the nodes by Network id. `register_nodes` puts there those that a model already has.
    """

    def __init__(self, document: Document, map_unit_m: float = 1.0) -> None:
        self.document = document
        self.units = FLOW_UNITS[document.option("FLOW_UNITS", "CFS")]
        self.name_map = NameMap()
        self.storm_start: datetime | None = None  # of a storm that has dates
        self.calm_step_s = math.inf  # the longest that the sewer bears when it is full
        self.has_sewer_junctions = True  # until all are sealed as storage nodes
        self.plan_areas_m2: dict[str, float] = {}  # the true ones of the nodes that we made storage, by name
        self.conductances_m2s: dict[str, float] = {}  # the steepest dQ/dH of each outlet up from the sewer
        self.nodes: dict[str, Node] = {}
        self.node_names = self._names_in(*NODE_SECTIONS, "SUBCATCHMENTS")  # an outlet may name either
        self.link_names = self._names_in(*LINK_SECTIONS)
        self.data_names = self._names_in("CURVES", "TIMESERIES", "RAINGAGES", "STREETS", "INLETS")
        for row in document.rows("TRANSECTS"):
            if row.has("name"):
                self.data_names.claim(row["name"])
        self._map_unit_m = map_unit_m
        self.offsets_are_levels = document.option("LINK_OFFSETS") == "ELEVATION"
        links = document.rows(*LINK_SECTIONS)
        self._linked = {row[end].upper() for row in links for end in ("from_node", "to_node")}
        self._waiting: dict[str, list[str]] = {}

    def _names_in(self, *sections: str) -> Names:
        return Names(row.name for row in self.document.rows(*sections))

    def copy(self) -> "Draft":
        return pickle.loads(pickle.dumps(self))  # many times quicker than a deep copy

    def add(self, section: str, /, *cells: Cell, **fields: Cell) -> None:
        """Add a line: of `fields`, or of `cells` in the sections that are lists of numbers."""
        self._waiting.setdefault(section, []).append(join(in_order(section, fields) if fields else cells))

    def describe(self, section: str, remark: str) -> None:
        """Give the next object in a section a description."""
        if remark:
            self._waiting.setdefault(section, []).append(f";{remark}")

    def move(self, row: Row, section: str, cells: Sequence[Cell]) -> None:
        """Put a line in another section, with the comments above it, which SWMM shows as its description."""
        row.rewrite(cells)
        self._waiting.setdefault(section, []).extend(row.take())

    def rows(self, *sections: str) -> dict[str, Row]:
        """Return the rows of these sections by upper-case name, with all that has been added."""
        self._flush()
        return self.document.by_name(*sections)

    def node_rows(self) -> dict[str, Row]:
        """Return the line of each node, by its Network id."""
        rows, names = self.rows(*NODE_SECTIONS), self.name_map.nodes
        return {id_: rows[key] for id_, name in names.items() if (key := upper_name(name)) in rows}

    def finish(self) -> str:
        """Put all that was added into the document, and return its text."""
        self._flush()
        return self.document.text()

    def _flush(self) -> None:
        for section, lines in self._waiting.items():
            self.document.add_lines(section, lines)
        self._waiting = {}

    def length(self, metres: float) -> float:
        return round(metres / self.units.length, 5)

    def offset(self, node: Node, level_m: float) -> float:
        """Return what the model writes for the end of a link that meets `node` at `level_m`."""
        level_m = max(level_m, node.invert_m)
        return self.length(level_m if self.offsets_are_levels else level_m - node.invert_m)

    def crest(self, ends: tuple[Node, Node], level_m: float) -> float:
        """Return a regulator's offset. The engine warns of a crest that rounds to below its far node."""
        start, end = ends
        return self.offset(start, max(level_m, end.invert_m + _CLEARANCE_M * (end.invert_m > start.invert_m)))

    def map_places(self, places: ArrayLike) -> Floats:
        """Return rows of x and y in the coordinates of the model's own map."""
        return np.round(np.asarray(places) / self._map_unit_m, 3)

    def add_object(self, section: str, id_: str, role: str, /, **fields: Cell) -> str:
        """Add a node, link or subcatchment with its role as its tag, and return its name."""
        is_link = section in LINK_SECTIONS
        name = (self.link_names if is_link else self.node_names).claim(id_)
        if name != id_:
            self.describe(section, as_remark(id_))
        self.add(section, name=name, **fields)
        self.add(
            "TAGS", "Link" if is_link else "Node" if section in NODE_SECTIONS else "Subcatch", name, role
        )
        return name

    def add_node(
        self, section: str, id_: str, role: str, invert_m: float, place: shapely.Point, /, **fields: Cell
    ) -> Node:
        x, y = shapely.get_coordinates(place)[0].tolist()
        name = self.add_object(section, id_, role, elevation=self.length(invert_m), **fields)
        self.add("COORDINATES", name, *self.map_places((x, y)))
        node = Node(name, invert_m, x, y, fields if section == "OUTFALLS" else {})
        self.nodes.setdefault(id_, node)
        self.name_map.nodes.setdefault(id_, name)
        return node

    def add_link(self, section: str, id_: str, role: str, start: Node, end: Node, /, **fields: Cell) -> str:
        return self.add_object(section, id_, role, from_node=start.name, to_node=end.name, **fields)

    def add_conduit(
        self,
        id_: str,
        role: str,
        ends: tuple[Node, Node],
        inverts_m: tuple[float, float],
        length_m: float,
        roughness: float,
    ) -> str:
        """Add a conduit, which still needs its line in [XSECTIONS]."""
        start, end = map(self.offset, ends, inverts_m)
        fields = {"length": self.length(length_m), "roughness": roughness, "max_flow": 0}
        return self.add_link("CONDUITS", id_, role, *ends, from_offset=start, to_offset=end, **fields)

    def add_opening(self, link: str, shape: str, height_m: float, width_m: float = 0.0) -> None:
        """Give an orifice or a weir its section."""
        size = {"geom1": self.length(height_m), "geom2": self.length(width_m)}
        self.add("XSECTIONS", name=link, shape=shape, **size, geom4=0)

    def register_nodes(self, network: Network) -> None:
        """Take in those of the network's nodes that the document has, so that new links can end at them."""
        rows, inverts = self.node_rows(), network.node_levels()
        places = shapely.get_coordinates(network.node_points()).tolist()
        for id_, invert_m, (x, y) in zip(inverts.index, inverts, places, strict=True):
            if row := rows.get(id_):
                fields = zip(field_names(row.section, row.cells), row.cells, strict=False)
                boundary = {name: cell for name, cell in fields if name not in ("name", "elevation")}
                self.nodes[id_] = Node(
                    row.name, invert_m, x, y, boundary if row.section == "OUTFALLS" else {}
                )

    def link_end(self, id_: str) -> Node:
        """Return the node at which to end a new link. An outfall takes one link, so others get a copy."""
        node = self.nodes[id_]
        if node.outfall and node.name.upper() in self._linked:
            place = shapely.Point(node.x, node.y)
            node = self.add_node("OUTFALLS", id_, "outfall_copy", node.invert_m, place, **node.outfall)
            self.name_map.outfall_copies.setdefault(id_, []).append(node.name)
        self._linked.add(node.name.upper())
        return node

    def add_vertices(self, link: str, places: ArrayLike) -> None:
        for x, y in self.map_places(places):
            self.add("VERTICES", link, x, y)

    def add_curve(self, wanted_name: str, kind: str, points: Iterable[tuple[float, float]]) -> str:
        """Add a curve whose points are in the model's units, and return its name."""
        name = self.data_names.claim(wanted_name)
        for index, point in enumerate(points):
            self.add("CURVES", name, *([] if index else [kind]), *point)
        return name
