"""A model's objects as a Network, with the map back to their names."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from dualdrain.hydraulics.sections import Section
from dualdrain.network import Network
from dualdrain.swmm.existing.read.objects import Link, Node, Objects
from dualdrain.swmm.existing.read.places import Places
from dualdrain.swmm.existing.read.profiles import Profile, street_section
from dualdrain.swmm.existing.read.roles import Roles
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.descriptions import stated_inlet, stated_street
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.numbers import number
from dualdrain.swmm.inp.storage import BURIED, sealed_as
from dualdrain.swmm.model import NameMap


@dataclass(eq=False)
class Tables:
    """Gathers the Network's rows."""

    source: Source
    objects: Objects
    roles: Roles
    places: Places
    name_map: NameMap = field(default_factory=NameMap)
    _rows: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))
    _sections: dict[str, Section] = field(default_factory=dict)
    _as_streets: dict[Profile, tuple[str, int, int]] = field(default_factory=dict)

    def network(self, kinds: dict[Link, str], street_sewer: tuple[set[Node], set[Link]] | None) -> Network:
        """`street_sewer` has the manholes and pipes that get a street, in a model that has none."""
        for node in self.objects.nodes.values():
            self._add_node(node, kinds)
        exchange_links = []
        for link in self.objects.links.values():
            if link in kinds:
                self._add_pipe(link, kinds[link])
            elif link in self.roles.streets:
                self._add_gutter(link)
            elif {link.start, link.end} <= self.roles.surface:
                self._add_spill(link)
            else:
                exchange_links.append(link)
        if street_sewer:
            manholes, pipes = ({self._id(thing) for thing in things} for things in street_sewer)
            for id_, row in self._rows["manholes"].items():
                row["takes_inlets"] = id_ in manholes
            for id_, row in self._rows["pipes"].items():
                row["takes_street"] = id_ in pipes or row["kind"] != "gravity"
        self._add_exchange_links(exchange_links)
        self._add_street_inlets()
        self._set_rims_under_inlets()
        self._add_subcatchments()
        frame = self.places.frame
        network = Network(sections=self._sections, crs=frame.crs, source_unit_m=frame.unit_m)
        tables = {name: list(rows.values()) for name, rows in self._rows.items()}
        return network.replace(**tables).noting(self.source.problems)

    @cached_property
    def _losses(self) -> dict[str, Row]:
        return self.source.document.by_name("LOSSES")

    def _id(self, thing: Node | Link) -> str:
        return self.source.id_of(thing.name)

    def _add(self, table: str, id_: str, row: Row, geometry: shapely.Geometry, **values: Any) -> None:
        origin = self.source.origin(row)
        place = {
            "source_file": origin.file,
            "source_layer": origin.layer,
            "source_entity": str(origin.entity),
        }
        self._rows[table][id_] = {"id": id_, "geometry": geometry, **place, **values}

    def _point(self, node: Node) -> shapely.Point:
        return shapely.Point(self.places.nodes[node])

    def _add_link(self, table: str, link: Link, *, turned: bool, **values: Any) -> None:
        places, way = self.places, -1 if turned else 1
        line = np.vstack(
            [places.nodes[link.start], *places.bends.get(upper_name(link.name), []), places.nodes[link.end]]
        )
        start, end = (link.start, link.end)[::way]
        values |= {"from_node": self._id(start), "to_node": self._id(end), "tag": self.objects.tag(link)}
        self._add(table, self._id(link), link.row, shapely.LineString(line[::way]), **values)

    def _add_node(self, node: Node, kinds: dict[Link, str]) -> None:
        values: dict[str, Any]
        on_surface = node in self.roles.surface
        if node.is_outfall:
            table, values = (
                "outfalls",
                {"system": "surface" if on_surface else "sewer", "invert_m": node.invert_m},
            )
        elif on_surface:
            table, values = "gutter_nodes", {"level_m": node.invert_m}
        else:
            in_main = all(link.is_pump or kinds.get(link) == "force_main" for link in node.links)
            has_shaft = not (in_main and node.row.section == "JUNCTIONS" and node.links)
            has_shaft &= not self._is_buried(node)
            values = {"invert_m": node.invert_m, "rim_m": self._rim(node), "storage_m2": node.tank_m2}
            table, values = "manholes", values | {"has_shaft": has_shaft}
        self._add(table, self._id(node), node.row, self._point(node), tag=self.objects.tag(node), **values)
        self.name_map.nodes[self._id(node)] = node.name

    def _is_buried(self, node: Node) -> bool:
        """Whether a model of ours has the node under ground: on a pipe, or as the volume of a manhole."""
        is_chamber = self.objects.tag(node) == "chamber" and node.name.endswith("_chamber")
        return is_chamber or sealed_as(node.row) == BURIED

    def _rim(self, node: Node) -> float:
        """Return the level of the street that meets a node, or else its top. A depth of 0 gives none."""
        if levels := [link.level_at(node) for link in node.links if link in self.roles.streets]:
            return min(levels)
        if node.depth_m <= 0 or self._is_buried(node):
            return math.nan
        # The engine raises a junction's top to its highest pipe's.
        pipes = [link for link in node.links if link.is_pipe and node.row.section != "STORAGE"]
        return max([node.invert_m + node.depth_m, *(link.level_at(node) + link.height_m for link in pipes)])

    def _add_pipe(self, link: Link, kind: str) -> None:
        values: dict[str, Any] = {}
        if link.is_conduit:
            values = {
                "shape": link.shape.lower(),
                "diameter_m": link.height_m,
                "width_m": link.width_m,
                "side_slope": link.side_slope,
                "barrels": link.barrels,
                "length_m": link.length_m,
                "from_invert_m": link.start_m,
                "to_invert_m": link.end_m,
                "roughness": link.roughness,
                "conveyance_share": link.conveyance_share,
            }
            if losses := self._losses.get(upper_name(link.name)):
                values |= {f"{end}_loss": max(losses.value(end), 0) for end in ("entry", "exit")}
                values["flap_gate"] = bool(keyword(losses["gated"], ["YES"]))
        else:
            own = {"is_ideal": link.row["curve"] in ("", "*")} if link.is_pump else {}
            self._rows[link.row.section.lower()][self._id(link)] = {"id": self._id(link), **own}
        self._add_link("pipes", link, turned=False, kind=kind, **values)
        self.name_map.links[self._id(link)] = [link.name]

    def _add_gutter(self, link: Link) -> None:
        turned = link.start_m < link.end_m
        section, road_side, sides = self._section(link)
        offsets = link.start_m - link.start.invert_m, link.end_m - link.end.invert_m
        self._add_link(
            "gutters",
            link,
            turned=turned,
            kind="crossing" if self.objects.tag(link) == "crossing" else "gutter",
            section=section,
            road_side=-road_side if turned else road_side,
            sides=sides,
            street=stated_street(link.row),
            length_m=link.length_m,
            from_offset_m=offsets[turned],
            to_offset_m=offsets[not turned],
        )
        self.name_map.links[self._id(link)] = [link.name]
        if turned:
            self.name_map.turned.append(self._id(link))

    def _section(self, link: Link) -> tuple[str, int, int]:
        """Return the name of a street's section, with its `road_side` and `sides`."""
        profile = link.profile or _box_profile(link)
        if profile not in self._as_streets:
            section, road_side, sides = street_section(profile)
            name = self.source.id_of(profile.name)
            while self._sections.setdefault(name, section) != section:
                name += "_"
            self._as_streets[profile] = name, road_side, sides
        return self._as_streets[profile]

    def _add_spill(self, link: Link) -> None:
        kind = "crown" if self.objects.tag(link) == "crown" else "overland"
        self._add_link("spills", link, turned=False, kind=kind, crest_m=max(link.start_m, link.end.invert_m))
        self.name_map.spills[self._id(link)] = link.name

    def _add_exchange_links(self, links: list[Link]) -> None:
        """Add the links between street and sewer. One that leads up pairs with one that leads down."""
        without_return = defaultdict(list)
        uppers = [link for link in links if self.objects.tag(link) == "inlet_upper"]
        links = [link for link in links if self.objects.tag(link) != "inlet_upper"]
        for link in links:
            if link.start in self.roles.surface:
                self._add_inlet(self._id(link), link.row, link.start, link.end, **self._stated(link))
                self.name_map.captures[self._id(link)] = link.name
                without_return[link.end, link.start].append(self._id(link))
        unshared = {ends: ids.copy() for ends, ids in without_return.items()}
        for link in uppers:
            if ids := unshared.get((link.end, link.start)):
                self.name_map.upper_captures[ids.pop(0)] = link.name
            else:
                self._add_inlet(self._id(link), link.row, link.start, link.end)
                self.name_map.captures[self._id(link)] = link.name
        for link in links:
            id_, partners = self._id(link), without_return[link.start, link.end]
            if link.start in self.roles.surface:
                continue
            if self.objects.tag(link) == "lid":
                ends = {"manhole": self._id(link.start), "gutter_node": self._id(link.end)}
                self._add("lids", id_, link.row, self._point(link.start), **ends)
                self.name_map.lids[id_] = link.name
            elif partners:
                self.name_map.returns[partners.pop(0)] = link.name
            else:
                self._add_inlet(id_, link.row, link.end, link.start)
                self.name_map.returns[id_] = link.name

    def _stated(self, link: Link) -> dict[str, Any]:
        """Return what a model of ours says of the inlet that a link stands for."""
        return stated_inlet(link.row) if self.objects.tag(link) == "inlet" else {}

    def _add_inlet(self, id_: str, row: Row, street: Node, sewer: Node, **values: Any) -> None:
        ends = {"gutter_node": self._id(street), "sewer_node": self._id(sewer)}
        self._add("inlets", id_, row, self._point(street), **ends, **({"units": 1, "clogging": 0} | values))

    def _add_street_inlets(self) -> None:
        for row in self.source.rows("INLET_USAGE"):
            link, sewer = (
                self.objects.links[row.key],
                self.objects.nodes[upper_name(row["node"])],
            )
            if link in self.roles.streets:
                self._add_inlet(
                    self._id(link),
                    row,
                    link.start if link.start_m < link.end_m else link.end,
                    sewer,
                    tag=row["inlet"],
                    own_type=row["inlet"],
                    units=row.value("number", 1),
                    sides=self._section(link)[2] if link.shape == "STREET" else 1,
                    clogging=row.value("clogged") / 100,
                    max_flow_m3s=row.value("max_flow") * self.source.units.flow or math.nan,
                )
                self.name_map.street_inlets[self._id(link)] = link.name

    def _set_rims_under_inlets(self) -> None:
        """Take the street's level as the rim of a node whose own top is unknown, or is only a seal."""
        manholes, gutter_nodes = self._rows["manholes"], self._rows["gutter_nodes"]
        streets = defaultdict(list)
        for inlet in self._rows["inlets"].values():
            if inlet["sewer_node"] in manholes and inlet["gutter_node"] in gutter_nodes:
                streets[inlet["sewer_node"]].append(gutter_nodes[inlet["gutter_node"]]["level_m"])
        for id_, levels in streets.items():
            node = self.objects.nodes[upper_name(self.name_map.nodes[id_])]
            has_own_rim = self.objects.tag(node) == "manhole" and node.depth_m > 0  # in a model of ours
            if not has_own_rim and (
                node.depth_m <= 0 or node.surcharge_m > 0 or sealed_as(node.row) == BURIED
            ):
                manholes[id_]["rim_m"] = max(min(levels), node.invert_m)

    def _add_subcatchments(self) -> None:
        source, units = self.source, self.source.units
        rows = source.document.by_name("SUBCATCHMENTS")
        surfaces = _surfaces(source)
        for name, row in rows.items():
            outlet = upper_name(row["outlet"])
            node = self.objects.nodes.get(outlet)
            self._add(
                "subcatchments",
                source.id_of(row.name),
                row,
                self._outline(name, rows),
                outlet=source.id_of(node.name if node else rows[outlet].name),
                area_m2=row.value("area") * units.land,
                impervious=min(row.value("impervious") / 100, 1),
                width_m=row.value("width") * units.length,
                slope=row.value("slope") / 100,
                gauge=source.id_of(row["gauge"]),
                tag=self.objects.tags.get(("SUBCATCH", name), ""),
                **surfaces[name],
            )
            self.name_map.subcatchments[source.id_of(row.name)] = row.name

    def _outline(self, name: str, rows: dict[str, Row]) -> shapely.Geometry:
        """Return a subcatchment's polygon, or else a point: its own, or the node that its water reaches."""
        if (points := self.places.outlines.get(name)) is not None:
            if len(points) > 2:
                shape = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
                if shape.area > 0:
                    return shape
            return shapely.Point(points.mean(axis=0))
        seen = set()
        while name not in seen:
            seen.add(name)
            name = upper_name(rows[name]["outlet"])
            if name in self.objects.nodes:
                return self._point(self.objects.nodes[name])
        return self._point(next(iter(self.objects.nodes.values())))


def _surfaces(source: Source) -> dict[str, dict[str, float]]:
    """Return each subcatchment's roughness, depression storage and curve number, by upper-case name."""
    surfaces: dict[str, dict[str, float]] = defaultdict(dict)
    for row in source.rows("SUBAREAS"):
        surfaces[row.key] |= {
            "paved_roughness": row.value("n_impervious"),
            "unpaved_roughness": row.value("n_pervious"),
            "paved_storage_m": row.value("storage_impervious") * source.units.rain,
            "unpaved_storage_m": row.value("storage_pervious") * source.units.rain,
            "paved_without_storage": row.value("zero_storage") / 100,
        }
    usual = source.document.option("INFILTRATION")
    for row in source.rows("INFILTRATION"):
        method = row.cells[-1] if math.isnan(number(row.cells[-1], math.nan)) else usual
        if keyword(method, ["CURVE_NUMBER"]):
            surfaces[row.key]["curve_number"] = row.value("p1")
    return surfaces


def _box_profile(link: Link) -> Profile:
    """Return a stand-in for a closed conduit that the study calls a street."""
    height = link.height_m if link.height_m > 0 else 1.0
    width = link.width_m if link.width_m > 0 else height
    points = (0.0, height), (0.0, 0.0), (width, 0.0), (width, height)
    return Profile(f"{link.shape.lower()} {height:.3g} x {width:.3g} m", points, link.roughness)
