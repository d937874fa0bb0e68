"""LandXML 1.0 to 2.0: pipe networks, and the surface that they lie under."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.curves import curve_points
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.read.columns import CURVE_UNITS, MEASURE_OF, OF_STRUCTURES, Role
from dualdrain.read.features import Layer, Source
from dualdrain.read.gis.codes import link_kind
from dualdrain.read.gis.field_names import fields_by_name, split_name
from dualdrain.read.gis.projection import in_metres
from dualdrain.read.mappings import stated_for
from dualdrain.read.settings import InputSettings, LayerSettings
from dualdrain.read.terrain import PointTerrain, terrain_from_points
from dualdrain.read.values import fill_values, read_columns
from dualdrain.read.vocabulary import find_word, works_in
from dualdrain.read.xml_files import Element, parse_xml
from dualdrain.text import read_bytes
from dualdrain.units import FOOT, INCH

_UNITS_M = {"meter": 1, "millimeter": 1e-3, "centimeter": 0.01, "kilometer": 1e3}
_UNITS_M |= {"foot": FOOT, "feet": FOOT, "USSurveyFoot": 1200 / 3937, "inch": INCH}
_SECTIONS = {  # each one's shape, and the attributes of its height and width
    "CircPipe": ("circular", "diameter", ""),
    "RectPipe": ("rect_closed", "height", "width"),
    "EggPipe": ("egg", "height", "span"),
    "ElliPipe": ("horiz_ellipse", "height", "span"),
    "Channel": ("trapezoidal", "height", "widthBottom"),
}
_OF_PIPES = ["entry_loss", "exit_loss", "entrance", "flap_gate", "road_level_m", "road_length_m", "length_m"]
_OF_PIPES += OF_STRUCTURES[1:]
OWN_FEATURE = "dualdrain"  # the code of the Features that our own export writes
_LARGEST_PIPE_M = 12.0
_NEAR_RIMS_M = 3.0

Rows = list[dict[str, Any]]


def read_landxml(path: Path, settings: InputSettings) -> Source:
    root = parse_xml(read_bytes(path), path.name)
    networks = list(root.iter("PipeNetwork"))
    if root.tag != "LandXML" or not networks:
        raise InputError(Message("exchange.no_pipe_network", file=path.name))
    reader = _Reader(root, path.name, settings)
    has_storm = any(each.get("pipeNetType") == "storm" for each in networks)
    for network in networks:
        kind = network.get("pipeNetType", "other")
        reader.add_network(network, is_used=kind != "water" and not (has_storm and kind == "sanitary"))
    terrain = reader.terrain()
    return Source(tuple(reader.layers), "", reader.crs(), reader.unit_m, terrain, tuple(reader.problems))


def _number(element: Element | None, name: str) -> float:
    try:
        return float(element.get(name, "nan")) if element is not None else math.nan
    except ValueError:
        return math.nan


def _own_values(element: Element) -> dict[str, Any]:
    """Return what our own export says of an object beyond the schema: a source's columns, in SI."""
    values: dict[str, Any] = {}
    for each in element.iterfind(f"Feature[@code='{OWN_FEATURE}']/Property"):
        label = each.get("label", "")
        if measure := (MEASURE_OF | {"bends": "text", "has_diameter": "flag"}).get(
            label.removeprefix("inlet.")
        ):
            values[label] = each.get("value", "") if measure == "text" else _number(each, "value")
    return values


def _as_exported(node: dict[str, Any], struct: Element, level_m: float) -> tuple[Rows, Rows]:
    """Return the node and the inlet that a structure of our own export stands for. It may be only one."""
    own = _own_values(struct)
    inlet = {name.removeprefix("inlet."): own.pop(name) for name in list(own) if name.startswith("inlet.")}
    node |= {
        "has_shaft": float(own["kind"] != "junction"),
        "rim_m": _number(struct, "elevRim") * level_m,
        "invert_m": _number(struct, "elevSump") * level_m,
        "diameter_m": node["diameter_m"] if own.pop("has_diameter", 1) else math.nan,
        "area_m2": math.nan,
        "own_type": "",
        "is_inlet": False,
    }
    return [node | own] * (own["kind"] != "inlet"), [inlet | {"geometry": node["geometry"]}] * bool(inlet)


class _Reader:
    def __init__(self, root: Element, file: str, settings: InputSettings) -> None:
        self._root, self._file, self._settings = root, file, settings
        self.layers, self.problems = list[Layer](), list[Problem]()
        units = root.find("Units/*")
        if units is None or units.get("linearUnit") not in _UNITS_M:
            raise InputError(Message("exchange.no_units", file=file))
        self.unit_m = _UNITS_M[units.get("linearUnit", "")]
        self._level_m = _UNITS_M.get(units.get("elevationUnit", ""), self.unit_m)
        self._size_m = _UNITS_M.get(units.get("diameterUnit", "")) or self._judge_size_unit()
        self._points = {each.get("name"): each for each in root.iter("CgPoint")}

    def _judge_size_unit(self) -> float:
        sizes = [_number(each, "diameter") for each in self._root.iter("CircPipe")]
        is_us = 0.3 < self.unit_m < 1
        size = np.nanmedian(sizes) if np.isfinite(sizes).any() else math.inf
        name, unit_m = (
            (("in", INCH), ("ft", FOOT))[bool(size < 4)]
            if is_us
            else (("mm", 1e-3), ("m", 1.0))[bool(size < 10)]
        )
        self.problems.append(
            Problem("assumption", "size-unit", Message("exchange.size_unit", unit=name), Origin(self._file))
        )
        return unit_m

    def _places(self, element: Element | None) -> np.ndarray:
        """Return x and y (m), and any level. LandXML writes the northing first."""
        element = self._points.get(element.get("pntRef"), element) if element is not None else None
        text = element.text if element is not None else ""
        try:
            north, east, *level = map(float, (text or "").split())
        except ValueError:
            return np.full(3, np.nan)
        return np.array(
            [east * self.unit_m, north * self.unit_m, level[0] * self._level_m if level else np.nan]
        )

    def add_network(self, network: Element, *, is_used: bool) -> None:
        name, nodes, inverts = network.get("name", "network"), Rows(), dict[Any, float]()
        structures, own_inlets = defaultdict[str, Rows](list), Rows()
        for struct in network.iter("Struct"):
            id_, (x, y, _) = struct.get("name", ""), self._places(struct.find("Center"))
            inverts |= {
                (id_, each.get("refPipe")): _number(each, "elev") * self._level_m
                for each in struct.iter("Invert")
            }
            words = f"{struct.get('desc', '')} {id_}"
            is_null = bool(find_word("null|nullstruct\\w*", words)) or struct.find("Connection") is not None
            is_end = struct.find("OutletStruct") is not None or find_word("outfall|outlet", words)
            works = works_in(struct.get("desc", "")) or works_in(id_)
            works = works if works in ("pond", "tank", *STRUCTURE_KINDS) else ""
            rim_m = _number(struct, "elevRim") * self._level_m
            nodes.append(
                {
                    "id": id_,
                    "kind": works if works else "outfall" if is_end else "junction" if is_null else "manhole",
                    "has_shaft": float(not is_null),
                    "rim_m": math.nan if is_null else rim_m,
                    "invert_m": math.nan if is_null else _number(struct, "elevSump") * self._level_m,
                    "diameter_m": _number(struct.find("CircStruct"), "diameter") * self._size_m,
                    "own_type": struct.get("desc", ""),
                    "area_m2": self._plan_area(struct) if works == "tank" else math.nan,
                    "geometry": shapely.Point(x, y) if np.isfinite([x, y]).all() else None,
                    "is_inlet": struct.find("InletStruct") is not None
                    or bool(find_word("inlet|catch ?basin|cb|grate", words)),
                }
                | self._properties(struct, "storages" if works in ("pond", "tank") else "")
            )
            if "kind" in _own_values(struct):
                nodes[-1:], inlet = _as_exported(nodes[-1], struct, self._level_m)
                own_inlets += inlet
            elif works in STRUCTURE_KINDS and (values := self._properties(struct, f"{works}s")):
                own = {"id": f"{id_}_{works}", "from_node": id_, "own_type": struct.get("desc", "")}
                structures[f"{works}s"].append(own | values | {"geometry": nodes[-1]["geometry"]})
        inlets = [
            {
                "id": node["id"],
                "level_m": node["rim_m"],
                "sewer_node": node["id"],
                "own_type": node["own_type"],
                "geometry": node["geometry"],
            }
            for node in nodes
            if node.pop("is_inlet") and node["kind"] == "manhole"
        ]
        places = {node["id"]: node["geometry"] for node in nodes}
        pipes = [self._pipe(pipe, places, inverts) for pipe in network.iter("Pipe")]
        is_used |= stated_for(f"{name} pipes", self._settings).role == "pipes"
        reason = Message("exchange.network_type", type=network.get("pipeNetType", "other"))
        for role, suffix, rows in (
            ("pipes", "pipes", pipes),
            ("manholes", "structures", nodes),
            ("inlets", "inlets", inlets + own_inlets),
            *((role, role, rows) for role, rows in structures.items()),
        ):
            self._add(f"{name} {suffix}", role if is_used else "ignore", rows, reason)
        if not is_used:
            message = Message("gis.ignored_layer", reason=reason)
            self.problems.append(
                Problem("assumption", "ignored-layer", message, Origin(self._file, f"{name} pipes"))
            )

    def _plan_area(self, struct: Element) -> float:
        box, round_ = struct.find("RectStruct"), struct.find("CircStruct")
        sides = _number(box, "length") * _number(box, "width") * self.unit_m**2
        return sides if box is not None else math.pi / 4 * (_number(round_, "diameter") * self._size_m) ** 2

    def _properties(self, element: Element, role: str, columns: Sequence[str] = ()) -> dict[str, Any]:
        """Return the values of a role that an object's Feature holds. The schema has no place for them."""
        if _own_values(element):
            return {}
        raw = pd.DataFrame([{each.get("label", ""): each.get("value") for each in element.iter("Property")}])
        found = fields_by_name(raw, role, columns) if role else {}
        fields = {column: (name,) for column, name in found.items() if column not in ("id", "x", "y")}
        length, area, flow = ("ft", "ft2", "cfs") if 0.3 < self.unit_m < 1 else ("m", "m2", "m3/s")
        usual = {"level": length, "length": length, "area": area, "flow": flow}
        units = {
            column: length
            if column in CURVE_UNITS
            else split_name(name, column)[1] or usual.get(MEASURE_OF[column], "")
            for column, (name,) in fields.items()
        }
        rule = LayerSettings(fields=fields, units={column: unit for column, unit in units.items() if unit})
        return dict(read_columns(raw, rule).iloc[0].dropna()) if fields else {}

    def _pipe(self, pipe: Element, places: dict[str, Any], inverts: dict[Any, float]) -> dict[str, Any]:
        id_, ends = pipe.get("name", ""), [pipe.get(end, "") for end in ("refStart", "refEnd")]
        section = next((each for each in pipe if each.tag in _SECTIONS), None)
        shape, height, width = _SECTIONS[section.tag] if section is not None else ("", "", "")
        height_m, width_m = (_number(section, name) * self._size_m for name in (height, width))
        own = _own_values(pipe)
        bends = shapely.points(np.column_stack(curve_points(own.pop("bends", ""))))
        points = [places.get(ends[0]), *bends, places.get(ends[1])]
        slope = (
            (_number(section, "widthTop") * self._size_m - width_m) / 2 / height_m if height_m else math.nan
        )
        return {
            "id": id_,
            "from_node": ends[0],
            "to_node": ends[1],
            "kind": "channel" if shape == "trapezoidal" else link_kind(pipe.get("desc", "")),
            "own_type": pipe.get("desc", ""),
            "shape": "vert_ellipse" if shape == "horiz_ellipse" and height_m > width_m else shape,
            "diameter_m": height_m if 0 < height_m <= _LARGEST_PIPE_M else math.nan,
            "width_m": width_m,
            "side_slope": slope,
            "from_invert_m": inverts.get((ends[0], id_), math.nan),
            "to_invert_m": inverts.get((ends[1], id_), math.nan),
            "roughness": _number(section, "mannings") or math.nan,
            "material": section.get("material", "") if section is not None else "",
            "geometry": shapely.LineString(points) if all(points) else None,
        } | (
            {"width_m": math.nan, "side_slope": math.nan, "own_type": ""} | own
            if own
            else self._properties(pipe, "pipes", _OF_PIPES)
        )

    def _add(self, name: str, role: Any, rows: Rows, reason: str) -> None:
        if not rows:
            return
        stated = stated_for(name, self._settings)
        chosen: Role = stated.role or role
        table = gpd.GeoDataFrame(rows, geometry=gpd.GeoSeries([row["geometry"] for row in rows]))
        table["source_entity"] = table["id"]
        features = table.iloc[:0] if chosen == "ignore" else fill_values(table, stated)
        self.layers.append(
            Layer(self._file, name, chosen, features, dict(Counter(table.geom_type.fillna("row"))), (reason,))
        )

    def terrain(self) -> PointTerrain | None:
        """Return the surface that lies nearest to the rims, since a design has the old ground and the new."""
        nodes = [
            layer.features.dropna(subset=["rim_m", "geometry"])
            for layer in self.layers
            if layer.role == "manholes"
        ]
        rims = np.vstack(
            [
                np.empty((0, 3)),
                *(np.column_stack([each.geometry.x, each.geometry.y, each.rim_m]) for each in nodes),
            ]
        )
        found = []
        for surface in self._root.iter("Surface"):
            points = np.reshape(
                [self._places(each) for each in surface.iterfind("Definition/Pnts/P")], (-1, 3)
            )
            x, y, levels = points.T
            if terrain := terrain_from_points(x, y, levels, Origin(self._file, surface.get("name", ""))):
                misses = np.abs(terrain.levels(rims[:, 0], rims[:, 1]) - rims[:, 2])
                found.append(
                    (float(np.median(np.nan_to_num(misses, nan=np.inf))) if len(rims) else 0.0, terrain)
                )
        if not found:
            return None
        miss_m, terrain = min(found, key=lambda each: each[0])
        if miss_m > _NEAR_RIMS_M:
            self.problems.append(
                Problem("warning", "dem-misfit", Message("exchange.surface_unused"), terrain.origin)
            )
            return None
        self.problems.append(
            Problem("assumption", "surface", Message("exchange.surface", miss=miss_m), terrain.origin)
        )
        return terrain

    def crs(self) -> str | None:
        system = self._root.find("CoordinateSystem")
        for text in (
            () if system is None else (f"EPSG:{system.get('epsgCode')}", system.get("ogcWktCode", ""))
        ):
            with suppress(InputError):
                return in_metres(text)
        return None
