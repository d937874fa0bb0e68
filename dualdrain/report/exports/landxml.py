"""The sewer and its inlets as a LandXML 1.2 pipe network.

What the schema has no place for goes in a Feature of each object, under the names of a source's columns and
in SI. The LandXML reader takes those.
"""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import pandas as pd
import shapely

from dualdrain.catalogue import load_catalogue
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.schema import CONDUIT_KINDS
from dualdrain.read.gis.projection import parse_crs
from dualdrain.read.landxml import OWN_FEATURE
from dualdrain.report.coordinates import Coordinates
from dualdrain.report.exports.target import SEAL
from dualdrain.report.figures.style import Style
from dualdrain.units import FOOT, INCH, LENGTHS
from dualdrain.version import __version__

_METRIC = {
    "areaUnit": "squareMeter",
    "volumeUnit": "cubicMeter",
    "temperatureUnit": "celsius",
    "pressureUnit": "milliBars",
}
_IMPERIAL = {
    "areaUnit": "squareFoot",
    "volumeUnit": "cubicFeet",
    "temperatureUnit": "fahrenheit",
    "pressureUnit": "inHG",
}
_LINEAR_UNITS = {
    "meter": "m",
    "millimeter": "mm",
    "centimeter": "cm",
    "foot": "ft",
    "USSurveyFoot": "us_ft",
    "inch": "in",
}
# The shapes that LandXML has: the element, and the attribute of its width.
_SECTIONS = {"rect_closed": ("RectPipe", "width"), "egg": ("EggPipe", "span")}
_SECTIONS |= dict.fromkeys(["horiz_ellipse", "vert_ellipse"], ("ElliPipe", "span"))
_CHANNELS = ("trapezoidal", "rect_open", "triangular")
_USUAL_MANHOLE_M = 1.22
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _is_set(value: Any) -> bool:
    return bool(value) if isinstance(value, str) else value is not None and math.isfinite(value)


def _add(parent: Element, tag: str, text: str = "", /, **values: Any) -> Element:
    """Add an element, with those of its attributes that have a value."""
    attributes = {
        name: _NOT_XML.sub(" ", value) if isinstance(value, str) else f"{value:.12g}"
        for name, value in values.items()
        if _is_set(value)
    }
    element = SubElement(parent, tag, attributes)
    element.text = text or None
    return element


def _add_own(parent: Element, values: Mapping[str, Any]) -> None:
    feature = _add(parent, "Feature", code=OWN_FEATURE)
    for label, value in values.items():
        if _is_set(value):
            _add(
                feature,
                "Property",
                label=label,
                value=value if isinstance(value, str) else repr(float(value)),
            )


def _structure_values(network: Network, id_: str, kind: str) -> dict[str, Any]:
    """Return a pump, weir, orifice or rated outlet as a source would give it."""
    own = getattr(network, f"{kind}s").loc[id_]
    if kind == "weir":
        return {
            "own_type": own["shape"].replace("_", " "),
            **own[["crest_m", "height_m", "length_m", "coefficient"]],
        }
    if kind == "orifice":
        shape = "rect_closed" if own.width_m > 0 else "circular"
        return {
            "own_type": own.position,
            "shape": shape,
            **own[["invert_m", "diameter_m", "width_m", "coefficient"]],
        }
    if kind == "outlet":
        return {"kind": "orifice", **own}
    has_switch = own.stop_depth_m >= 0 or own.head_flows
    return dict(own[["flow_m3s", "head_flows", *(["start_depth_m", "stop_depth_m"] if has_switch else [])]])


class _Writer:
    def __init__(self, network: Network, style: Style, coordinates: Coordinates) -> None:
        self._network, self._coordinates = network, coordinates
        self.own_types: set[str] = set()  # of inlets, which only the study defines
        named = (
            name
            for name, unit in _LINEAR_UNITS.items()
            if math.isclose(LENGTHS[unit], coordinates.unit_m, rel_tol=1e-7)
        )
        self._linear = next(named, "meter")
        self._unit_m = LENGTHS[_LINEAR_UNITS[self._linear]]
        self._is_imperial = self._linear in ("foot", "USSurveyFoot", "inch")
        # Elevations in feet were read as international feet, whichever foot the plan has.
        self._level, self._level_m = ("feet", FOOT) if self._is_imperial else ("meter", 1.0)
        self._size, self._size_m = ("inch", INCH) if self._is_imperial else ("millimeter", 0.001)
        self._style, self._pipes = style, pipe_rows(network).assign(kind=network.pipes.kind)

    def _place(self, parent: Element, point: shapely.Point) -> None:
        x, y = self._coordinates.of(shapely.bounds(point)[:2]) * self._coordinates.unit_m / self._unit_m
        _add(parent, "Center", f"{y:.6f} {x:.6f}")

    def root(self) -> Element:
        now, namespace = datetime.now(), "http://www.landxml.org/schema/LandXML-1.2"
        root = Element(
            "LandXML", xmlns=namespace, version="1.2", date=f"{now:%Y-%m-%d}", time=f"{now:%H:%M:%S}"
        )
        system, usual = ("Imperial", _IMPERIAL) if self._is_imperial else ("Metric", _METRIC)
        _add(
            _add(root, "Units"),
            system,
            linearUnit=self._linear,
            diameterUnit=self._size,
            elevationUnit=self._level,
            **usual,
        )
        if crs := self._coordinates.crs and parse_crs(self._coordinates.crs):
            code = crs.to_epsg(90)
            _add(
                root,
                "CoordinateSystem",
                name=crs.name,
                epsgCode=code,
                ogcWktCode="" if code else crs.to_wkt(),
            )
        _add(root, "Project", name=self._style.title or "dualdrain", desc=SEAL)
        _add(root, "Application", name="dualdrain", version=__version__)
        network = _add(
            _add(root, "PipeNetworks"), "PipeNetwork", name=self._style.title or "storm", pipeNetType="storm"
        )
        self._add_structs(_add(network, "Structs"))
        pipes = _add(network, "Pipes")
        for pipe in self._pipes.itertuples():
            self._add_pipe(pipes, pipe)
        return root

    def _add_structs(self, parent: Element) -> None:
        network, inverts = self._network, dict[str, list[dict[str, Any]]]()
        floors, points = network.node_levels(), network.node_points()
        for pipe in self._pipes.itertuples():
            for node, level, way in (
                (pipe.from_node, pipe.from_invert_m, "out"),
                (pipe.to_node, pipe.to_invert_m, "in"),
            ):
                level = level if math.isfinite(level) else floors[node]
                inverts.setdefault(node, []).append(
                    {"elev": level / self._level_m, "flowDir": way, "refPipe": pipe.Index}
                )
        nodes = {node.Index: node for node in network.manholes.itertuples()}
        outfalls, shipped = (
            {node.Index: node for node in network.outfalls.itertuples()},
            load_catalogue().inlet_types,
        )
        inlets = {inlet.Index: self._inlet_values(inlet, shipped) for inlet in network.inlets.itertuples()}
        places = network.inlets.geometry.to_dict()
        for id_ in dict.fromkeys([*nodes, *network.sewer_outfalls, *inverts]):
            node = nodes.get(id_) or outfalls.get(id_)
            rim_m = node.rim_m if node else math.nan
            own: dict[str, Any] = (
                self._node_values(nodes[id_]) if id_ in nodes else {"kind": "outfall" if node else "junction"}
            )
            struct = _add(
                parent,
                "Struct",
                name=id_,
                desc=own["kind"],
                elevRim=rim_m / self._level_m,
                elevSump=floors[id_] / self._level_m,
            )
            self._place(struct, points[id_])
            if (
                is_inlet := id_ in inlets
                and inlets[id_]["sewer_node"] == id_
                and places[id_].distance(points[id_]) < 0.01
            ):
                own |= {f"inlet.{name}": value for name, value in inlets.pop(id_).items()}
            if is_inlet or own["kind"] in ("outfall", "junction"):
                _add(
                    struct,
                    "InletStruct"
                    if is_inlet
                    else "OutletStruct"
                    if own["kind"] == "outfall"
                    else "Connection",
                )
            else:
                _add(
                    struct,
                    "CircStruct",
                    diameter=(nodes[id_].diameter_m if nodes[id_].diameter_m > 0 else _USUAL_MANHOLE_M)
                    / self._size_m,
                )
                own["has_diameter"] = float(nodes[id_].diameter_m > 0)
            for invert in inverts.get(id_, ()):
                _add(struct, "Invert", **invert)
            _add_own(struct, own)
        for id_, values in inlets.items():
            level_m = floors.get(network.inlets.gutter_node[id_], math.nan)
            name = f"{id_} (inlet)" if id_ in nodes or id_ in outfalls else id_
            struct = _add(parent, "Struct", name=name, desc="inlet", elevRim=level_m / self._level_m)
            self._place(struct, places[id_])
            _add(struct, "InletStruct")
            _add_own(struct, {"kind": "inlet"} | {f"inlet.{name}": value for name, value in values.items()})

    def _node_values(self, node: Any) -> dict[str, Any]:
        kind = (
            "pond"
            if node.is_open
            else "tank"
            if node.storage_m2 > 0
            else "manhole"
            if node.has_shaft
            else "junction"
        )
        values = {"kind": kind, "stage_areas": node.stage_areas, "initial_level_m": node.initial_level_m}
        return values | {
            "area_m2": math.nan if node.stage_areas else node.storage_m2,
            "sewage_m3s": node.sewage_m3s or None,
        }

    def _inlet_values(self, inlet: Any, shipped: Mapping[str, Any]) -> dict[str, Any]:
        """A type that is not in the shipped catalogue is given by its description and size."""
        kind = self._network.inlet_types.get(inlet.type)
        names = "sewer_node pipe station_m units clogging max_flow_m3s level_m own_type length_m width_m"
        values = {"id": inlet.Index} | {name: getattr(inlet, name) for name in names.split()}
        if not kind or kind == shipped.get(inlet.type):
            return values | {"type": inlet.type}
        if inlet.own_type or inlet.length_m > 0:
            return values
        self.own_types.add(inlet.type)
        described = "curb opening" if kind.kind == "curb" else "grate"
        return values | {"own_type": described, "length_m": kind.length_m, "width_m": kind.width_m or None}

    def _add_pipe(self, parent: Element, pipe: Any) -> None:
        is_conduit = pipe.kind in CONDUIT_KINDS
        slope = (pipe.from_invert_m - pipe.to_invert_m) / pipe.length_m if pipe.length_m > 0 else None
        ends = {
            "name": pipe.Index,
            "refStart": pipe.from_node,
            "refEnd": pipe.to_node,
            "desc": pipe.kind.replace("_", " "),
        }
        element = _add(parent, "Pipe", **ends, length=pipe.length_m / self._unit_m, slope=slope)
        height, width = (size / self._size_m if size > 0 else 0.0 for size in (pipe.diameter_m, pipe.width_m))
        if pipe.shape in _CHANNELS:
            bed = 0.0 if pipe.shape == "triangular" else width
            top = width + 2 * height * pipe.side_slope if pipe.shape == "trapezoidal" else width
            _add(element, "Channel", height=height, widthTop=top, widthBottom=bed, mannings=pipe.roughness)
        elif pipe.shape in _SECTIONS or width:
            tag, across = _SECTIONS.get(pipe.shape, ("RectPipe", "width"))
            _add(element, tag, height=height, mannings=pipe.roughness, **{across: width or height * 2 / 3})
        else:
            _add(element, "CircPipe", diameter=height, mannings=pipe.roughness)
        own: dict[str, Any] = {"kind": pipe.kind, "flap_gate": float(pipe.flap_gate) or None}
        if is_conduit:
            own |= {
                name: getattr(pipe, name) or None
                for name in ("shape", "barrels", "length_m", "entry_loss", "exit_loss", "entrance")
            }
            own |= {"width_m": pipe.width_m, "side_slope": pipe.side_slope}
        else:
            own |= _structure_values(self._network, pipe.Index, pipe.kind)
        if len(vertices := shapely.get_coordinates(pipe.geometry)) > 2:
            bends = self._coordinates.of(vertices[1:-1]) * self._coordinates.unit_m
            own["bends"] = "; ".join(f"{x:.4f} {y:.4f}" for x, y in bends)
        _add_own(element, own)


def write_landxml(network: Network, style: Style, path: Path, coordinates: Coordinates) -> list[str]:
    """Write the network in the source's coordinates and unit, and return what the user should know."""
    tree = ElementTree.ElementTree((writer := _Writer(network, style, coordinates)).root())
    ElementTree.indent(tree)
    tree.write(path, "utf-8", xml_declaration=True)
    shapes: pd.Series = network.conduits["shape"]
    odd = shapes.index[~shapes.isin(["circular", "force_main", *_SECTIONS, *_CHANNELS])]
    notes: list[str] = [Message("export.landxml_shapes", count=len(odd), id=odd[0])] if len(odd) else []
    return notes + [Message("export.landxml_inlets", names=sorted(writer.own_types))] * bool(writer.own_types)
