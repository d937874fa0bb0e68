"""The register of the files that dualdrain reads. It imports no reader, so that any module may consult it."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal

# A "drawing" or an "exchange" file is a Source by itself. GIS layers and tables are read together, into one.
Kind = Literal["drawing", "exchange", "gis", "table", "archive", "raster", "model"]
LAYER_KINDS: tuple[Kind, ...] = ("gis", "archive", "table")


@dataclass(frozen=True)
class Format:
    kind: Kind
    reader: str = ""  # "module:function", which takes the path and the InputSettings and returns a Source
    signature: bytes = b""  # how a GIS file starts: GDAL goes by content, and other content may name a URL
    driver: str = ""  # GDAL's, for a raster
    is_general: bool = False  # also used for rain, notes and the like, so a folder's may hold no layer


_DRAWING = Format("drawing", "dualdrain.read.cad:read_drawing")
_JSON_START = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*\{"

FORMATS = {
    ".dxf": _DRAWING,
    ".dwg": _DRAWING,
    ".xml": Format("exchange", "dualdrain.read.landxml:read_landxml"),
    ".landxml": Format("exchange", "dualdrain.read.landxml:read_landxml"),
    ".inp": Format("model"),
    ".gpkg": Format("gis", signature=rb"SQLite format 3\x00"),
    ".shp": Format("gis", signature=rb"\x00\x00\x27\x0a"),
    ".dbf": Format("gis", signature=rb"[\x02-\x05\x30-\x32\x83\x8b\xf5]"),
    ".fgb": Format("gis", signature=rb"fgb"),
    ".geojson": Format("gis", signature=_JSON_START),
    ".json": Format("gis", signature=_JSON_START, is_general=True),
    ".kml": Format("gis"),
    ".kmz": Format("gis"),
    ".zip": Format("archive", is_general=True),
    ".gdb": Format("gis"),  # a folder
    ".csv": Format("table", is_general=True),
    ".tsv": Format("table", is_general=True),
    ".xlsx": Format("table", is_general=True),
    # Only rasters that hold their own cells: a VRT or a service description could send GDAL to the network.
    ".tif": Format("raster", driver="GTiff"),
    ".tiff": Format("raster", driver="GTiff"),
    ".asc": Format("raster", driver="AAIGrid"),
    ".img": Format("raster", driver="HFA"),
    ".bil": Format("raster", driver="EHdr"),
}


def format_of(file: PurePath | str) -> Format | None:
    return FORMATS.get(PurePath(file).suffix.lower())


def is_kind(file: PurePath | str, *kinds: Kind) -> bool:
    """Whether a file's name marks it as one of `kinds`.

    >>> is_kind("PLAN.DWG", "drawing"), is_kind("notes.txt", *LAYER_KINDS)
    (True, False)
    """
    return (found := format_of(file)) is not None and found.kind in kinds


def suffixes(*kinds: Kind) -> list[str]:
    return [suffix for suffix, found in FORMATS.items() if found.kind in kinds]
