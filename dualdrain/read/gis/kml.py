"""KML and KMZ files. Their links to other files are not followed."""

import html
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.xml_files import Element, parse_xml
from dualdrain.text import read_bytes

_MOST_BYTES = 3e8
_ROW = re.compile(
    r"<tr[^>]*>\s*<t[dh][^>]*>((?:(?!<t[dhr]).)*?)</t[dh]>\s*<td[^>]*>((?:(?!<t[dhr]).)*?)</td>\s*</tr>",
    re.S | re.I,
)
_BOTH_ENDS = re.compile(r"(.*?)(\w+) */ *(\w+)")  # as in "Invert up / down"
_MEASURE = re.compile(r"(?:DN|Ø)? *(-?[\d.]+)(?: */ *(-?[\d.]+))? *(mm|cm|m|in|ft)?")


def read_kml(path: Path) -> dict[str, pd.DataFrame]:
    """Return the placemarks' fields and `geometry`, by layer. Folders that differ in a number are one."""
    layers = defaultdict(list)
    for number, (folder, mark) in enumerate(_placemarks(parse_xml(_document(path), path.name), path.stem), 1):
        name = re.sub(r"\s*\w*\d.*|\s+[—–(].*", "", folder).strip() or folder
        layers[name].append({"entity": f"placemark {number}", **_fields(mark), "geometry": _shape(mark)})
    if not layers:
        raise InputError(Message("exchange.no_placemarks", file=path.name))
    return {name: pd.DataFrame(rows).set_index("entity") for name, rows in layers.items()}


def _document(path: Path) -> bytes:
    if path.suffix.lower() == ".kml":
        return read_bytes(path)
    try:
        with zipfile.ZipFile(path) as archive:
            member = next(each for each in archive.infolist() if each.filename.lower().endswith(".kml"))
            if member.file_size <= _MOST_BYTES:
                return archive.read(member)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, StopIteration):
        pass
    raise InputError(Message("exchange.bad_kmz", file=path.name))


def _placemarks(root: Element, name: str) -> Iterator[tuple[str, Element]]:
    waiting = [(root, name)]
    while waiting:
        element, name = waiting.pop()
        if element.tag == "Placemark":
            yield name, element
        elif element.tag in ("kml", "Document", "Folder"):
            name = element.findtext("name", name) if element.tag == "Folder" else name
            waiting += [(child, name) for child in reversed(element)]


def _fields(mark: Element) -> dict[str, str]:
    """Return a placemark's data, and the table in its description, as exports from GIS and CAD write it."""
    stated = {each.get("name", ""): each.findtext("value", "") for each in mark.iter("Data")}
    stated |= {each.get("name", ""): each.text or "" for each in mark.iter("SimpleData")}
    for cells in _ROW.findall(mark.findtext("description", "")):
        key, value = (html.unescape(re.sub(r"<[^>]*>", "", cell)).strip() for cell in cells)
        stated.setdefault(key, value)
    fields = {"name": mark.findtext("name", "").strip()}
    for key, value in stated.items():
        found, pair = _MEASURE.fullmatch(value.strip()), _BOTH_ENDS.fullmatch(key)
        unit = f" ({found[3]})" if found and found[3] else ""
        if found and found[2] and pair:
            fields |= {f"{pair[1]}{pair[2]}{unit}": found[1], f"{pair[1]}{pair[3]}{unit}": found[2]}
        elif found and not found[2]:
            fields[key + unit] = found[1]
        else:
            fields[key] = "" if value == "<Null>" else value
    return fields


def _shape(mark: Element) -> shapely.Geometry | None:
    def places(element: Element) -> np.ndarray:
        rows = [
            [*map(float, each.split(",")), 0][:3] for each in element.findtext(".//coordinates", "").split()
        ]
        # A height is a level only where it is not counted from the ground.
        return np.array(rows).reshape(-1, 3)[:, : 3 if element.findtext("altitudeMode") == "absolute" else 2]

    try:
        parts = [shapely.Point(places(each)[0]) for each in mark.iter("Point")]
        parts = [shapely.LineString(places(each)) for each in mark.iter("LineString")] or parts
        parts = [shapely.Polygon(places(each)) for each in mark.iter("Polygon")] or parts
    except (ValueError, IndexError, shapely.errors.GEOSException):
        return None
    return shapely.union_all(parts) if len(parts) > 1 else next(iter(parts), None)
