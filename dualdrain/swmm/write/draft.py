"""A model while it is being written: its text, its units, and the names given so far."""

import pickle
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.swmm.inp.document import Cell, Document, join
from dualdrain.swmm.inp.names import Names, as_remark
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.units import FLOW_UNITS
from dualdrain.swmm.model import NameMap


@dataclass(frozen=True)
class Node:
    """A node of the model, in SI."""

    name: str
    invert_m: float
    x: float
    y: float
    outfall: Sequence[Cell] = ()  # an outfall's boundary, as written after its level


class Draft:
    """Adds objects, given in SI, to a Document in its own units and conventions.

    `nodes` holds the nodes by Network id. Those that a model already has go there and in `name_map`.
    """

    def __init__(self, document: Document, map_unit_m: float = 1.0) -> None:
        self.document = document
        self.units = FLOW_UNITS[document.option("FLOW_UNITS", "CFS")]
        self.name_map = NameMap()
        self.storm_start: datetime | None = None  # of a storm that has dates
        self.nodes: dict[str, Node] = {}
        self.node_names = self._names_in(*NODE_SECTIONS, "SUBCATCHMENTS")  # an outlet may name either
        self.link_names = self._names_in(*LINK_SECTIONS)
        self.data_names = self._names_in("CURVES", "TIMESERIES", "RAINGAGES", "STREETS", "INLETS")
        for row in document.rows("TRANSECTS"):
            if row.cells[0].upper() == "X1":
                self.data_names.claim(row.cells[1])
        self._map_unit_m = map_unit_m
        self._offsets_are_levels = document.option("LINK_OFFSETS") == "ELEVATION"
        ends = (row.cells[1:3] for section in LINK_SECTIONS for row in document.rows(section))
        self._linked = {name.upper() for pair in ends for name in pair}
        self._waiting: dict[str, list[str]] = {}

    def _names_in(self, *sections: str) -> Names:
        return Names(row.cells[0] for section in sections for row in self.document.rows(section))

    def copy_for(self, document: Document) -> "Draft":
        """Return a draft that adds the same to `document`, which has the same units and no objects."""
        draft: Draft = pickle.loads(pickle.dumps(self))  # many times quicker than a deep copy
        draft.document = document
        return draft

    def add(self, section: str, *cells: Cell) -> None:
        self._waiting.setdefault(section, []).append(join(cells))

    def finish(self) -> str:
        """Put all that was added into the document, and return its text."""
        for section, lines in self._waiting.items():
            self.document.add_lines(section, lines)
        self._waiting = {}
        return self.document.text()

    def length(self, metres: float) -> float:
        return round(metres / self.units.length, 5)

    def offset(self, node: Node, level_m: float) -> float:
        """Return what the model writes for the end of a link that meets `node` at `level_m`."""
        level_m = max(level_m, node.invert_m)
        return self.length(level_m if self._offsets_are_levels else level_m - node.invert_m)

    def map_places(self, places: ArrayLike) -> Floats:
        """Return rows of x and y in the coordinates of the model's own map."""
        return np.round(np.asarray(places) / self._map_unit_m, 3)

    def add_object(self, section: str, id_: str, role: str, *cells: Cell) -> str:
        """Add a node, link or subcatchment with its role as its tag, and return its name."""
        is_link = section in LINK_SECTIONS
        name = (self.link_names if is_link else self.node_names).claim(id_)
        if name != id_:  # SWMM shows the comment above an object as its description
            self._waiting.setdefault(section, []).append(f";{as_remark(id_)}")
        self.add(section, name, *cells)
        self.add(
            "TAGS", "Link" if is_link else "Node" if section in NODE_SECTIONS else "Subcatch", name, role
        )
        return name

    def add_node(
        self, section: str, id_: str, role: str, invert_m: float, place: shapely.Point, *cells: Cell
    ) -> Node:
        x, y = shapely.get_coordinates(place)[0].tolist()
        name = self.add_object(section, id_, role, self.length(invert_m), *cells)
        self.add("COORDINATES", name, *self.map_places((x, y)))
        node = Node(name, invert_m, x, y, cells if section == "OUTFALLS" else ())
        self.nodes.setdefault(id_, node)
        self.name_map.nodes.setdefault(id_, name)
        return node

    def link_end(self, id_: str) -> Node:
        """Return the node at which to end a new link. An outfall takes one link, so others get a copy."""
        node = self.nodes[id_]
        if node.outfall and node.name.upper() in self._linked:
            place = shapely.Point(node.x, node.y)
            node = self.add_node("OUTFALLS", id_, "outfall_copy", node.invert_m, place, *node.outfall)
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
