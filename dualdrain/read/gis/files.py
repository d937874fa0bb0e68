"""GIS files, zips and tables, opened into raw layers. GDAL is given only local files of known formats."""

import json
import re
import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely

from dualdrain.gdal_files import to_read
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.features import NO_SHAPE
from dualdrain.read.formats import LAYER_KINDS, format_of, is_kind, suffixes
from dualdrain.read.gis.kml import read_kml
from dualdrain.read.gis.projection import DEGREES
from dualdrain.read.vocabulary import Form
from dualdrain.tables import EmptyTable, read_table
from dualdrain.text import read_bytes, read_text

_SIDE_FILES = (".shx", ".prj", ".cpg")
MOST_UNZIPPED_BYTES = 4e9
_FORM_OF_DIMENSION: dict[int, Form] = {0: "point", 1: "line", 2: "area"}


@dataclass(frozen=True, eq=False)
class RawLayer:
    """A layer as its file has it. `fields` is indexed by each object's place in the file: "feature 12"."""

    file: str
    name: str
    fields: pd.DataFrame
    shapes: np.ndarray  # None where an object has no geometry
    form: Form | None = None  # None for a table
    crs: str | None = None
    counts: dict[str, int] = field(default_factory=dict)

    def taking(self, rows: np.ndarray) -> "RawLayer":
        return replace(self, fields=self.fields[rows], shapes=self.shapes[rows])


def files_in(folder: Path) -> list[Path]:
    """Return a folder's GIS files and tables, without the parts of shapefiles or the output of a run."""
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    shapefiles = {path.stem.lower() for path in paths if path.suffix.lower() == ".shp"}
    ours = {"network.gpkg", "problems.csv", "summary.csv"} if (folder / "problems.csv").exists() else set()
    return [
        path
        for path in paths
        if is_kind(path, *LAYER_KINDS)
        and path.name not in ours
        and not (path.suffix.lower() == ".dbf" and path.stem.lower() in shapefiles)
    ]


def open_layers(path: Path) -> list[RawLayer]:
    """Return every layer of a file. One that mixes points, lines and areas becomes a layer for each."""
    suffix = path.suffix.lower()
    if is_kind(path, "table"):
        return _open_table(path)
    if is_kind(path, "archive"):
        return _open_zip(path)
    if suffix in (".kml", ".kmz"):
        return [
            part
            for name, rows in read_kml(path).items()
            for part in _by_form(
                RawLayer(
                    path.name,
                    name,
                    rows.drop(columns="geometry"),
                    _usable(rows.geometry.to_numpy()),
                    crs=DEGREES,
                )
            )
        ]
    try:
        with _for_gdal(path) as source, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on geometry types and dates
            names = [name for name, _ in pyogrio.list_layers(source)]
            single = suffix not in (".gpkg", ".gdb")
            found = [_open_layer(source, path.name, name, path.stem if single else name) for name in names]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pyogrio.errors.CRSError) as error:
        reason = str(error).replace(str(source), path.name).split(";")[0].rstrip(".")
        raise InputError(Message("input.unreadable_layers", file=path.name, cause=reason)) from None
    return [part for layer in found for part in _by_form(layer)]


@contextmanager
def _for_gdal(path: Path) -> Iterator[str]:
    """Yield what to ask GDAL for, once the file is seen to be what its name says."""
    suffix = path.suffix.lower()
    if suffix != ".gdb" or not path.is_dir():
        _check_kind(path)
    if suffix in (".geojson", ".json"):
        with tempfile.TemporaryDirectory() as scratch:
            yield _plain_geojson(path, Path(scratch))
    else:
        with to_read(path) as source:
            yield source


def _check_kind(path: Path) -> None:
    suffix = path.suffix.lower()
    if not (found := format_of(path)) or not found.signature:
        drawings, layers = ", ".join(suffixes("drawing", "exchange")), ", ".join(suffixes(*LAYER_KINDS))
        raise InputError(Message("input.unknown_format", file=path.name, drawings=drawings, layers=layers))
    start = read_bytes(path, 4096)
    if not re.match(found.signature, start) or b"<OGRVRT" in start:
        raise InputError(Message("input.not_its_format", file=path.name, suffix=suffix))
    if suffix == ".shp":
        _check_shapefile(path)


def _check_shapefile(path: Path) -> None:
    """GDAL reads a shapefile with a part cut off, and silently leaves out shapes or every field."""
    parts = (path.with_suffix(s) for suffix in (".shx", ".dbf") for s in (suffix.upper(), suffix))
    beside = {part.suffix.lower(): part for part in (path, *parts) if part.is_file()}
    if lacking := [part for part in (".shx", ".dbf") if part not in beside]:
        raise InputError(Message("input.shapefile_parts", file=path.name, parts=lacking))
    for suffix in (".shp", ".shx", ".dbf"):
        head = read_bytes(beside[suffix], 32).ljust(32, b"\xff")
        if suffix == ".dbf":
            rows, header_bytes, row_bytes = struct.unpack_from("<IHH", head, 4)
            stated_bytes = header_bytes + rows * row_bytes
        else:
            stated_bytes = 2 * struct.unpack_from(">I", head, 24)[0]
        if beside[suffix].stat().st_size < stated_bytes:
            raise InputError(Message("input.cut_off", file=beside[suffix].name))


def _plain_geojson(path: Path, scratch: Path) -> str:
    """Return a UTF-8 copy, held to the GeoJSON driver, without the links to a CRS that GDAL would fetch."""

    def unlinked(members: dict[str, Any]) -> dict[str, Any]:
        return {
            key: value
            for key, value in members.items()
            if key.lower() != "crs"
            or not re.search(r"(?i)'(link|url)|https?://(?!www.opengis.net/)", str(value))
        }

    try:
        content = json.loads(read_text(path), object_hook=unlinked)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(Message("input.not_json", file=path.name, cause=error)) from None
    copy = scratch / "layer.geojson"
    copy.write_text(json.dumps(content), encoding="utf-8")
    return f"GeoJSON:{copy}"


def _open_layer(source: str, file: str, layer: str, name: str) -> RawLayer:
    options = {"layer": layer, "fid_as_index": True, "datetime_as_string": True, "on_invalid": "ignore"}
    try:
        frame = pyogrio.read_dataframe(source, **options)
    except UnicodeDecodeError:
        frame = pyogrio.read_dataframe(source, encoding="cp1252", **options)
    if source.lower().endswith(".shp"):
        frame = _as_utf8(frame)
    frame.index = pd.Index([f"feature {number}" for number in frame.index], dtype=object)
    if not hasattr(frame, "crs"):
        return RawLayer(file, name, frame, np.full(len(frame), None))
    crs = frame.crs.to_wkt() if frame.crs and (frame.crs.is_projected or frame.crs.is_geographic) else None
    shapes = _usable(frame.geometry.to_numpy())
    return RawLayer(file, name, pd.DataFrame(frame.drop(columns=frame.geometry.name)), shapes, crs=crs)


def _as_utf8(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a shapefile's rows as UTF-8 if all their text is that: with no .cpg, GDAL reads Latin-1."""
    texts = frame.select_dtypes(["object", "string"]).columns

    def again(text: Any) -> Any:
        return text.encode("latin-1").decode("utf-8") if isinstance(text, str) else text

    if (
        all("".join(frame[name].dropna().astype(str)).isascii() for name in texts)
        and "".join(frame.columns).isascii()
    ):
        return frame
    with suppress(UnicodeError):
        return frame.assign(**{name: frame[name].map(again) for name in texts}).rename(columns=again)
    return frame


def _usable(shapes: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, NO_SHAPE)


def _by_form(layer: RawLayer) -> list[RawLayer]:
    """Return the layer's commonest form under its own name, and each other as "name (points)" or the like."""
    dimensions = shapely.get_dimensions(layer.shapes)
    present = pd.Series(dimensions[dimensions >= 0]).value_counts().index.tolist()
    if not present:
        return [replace(layer, counts={"row": len(layer.fields)})]
    parts = []
    for dimension in present:
        main, form = dimension == present[0], _FORM_OF_DIMENSION[dimension]
        part = layer.taking((dimensions == dimension) | (main & (dimensions < 0)))
        kinds = pd.Series(["no geometry" if shape is None else shape.geom_type for shape in part.shapes])
        name = layer.name if main else f"{layer.name} ({form}s)"
        parts.append(replace(part, name=name, form=form, counts=kinds.value_counts().to_dict()))
    return parts


def _open_zip(path: Path) -> list[RawLayer]:
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
            wanted = {*suffixes("gis", "table"), *_SIDE_FILES}
            members = [
                member
                for member in archive.infolist()
                if (Path(member.filename).suffix.lower() in wanted or ".gdb/" in member.filename.lower())
                and "__MACOSX" not in member.filename
            ]
            if sum(member.file_size for member in members) > MOST_UNZIPPED_BYTES:
                raise InputError(Message("input.zip_too_large", file=path.name))
            folders = {Path(archive.extract(member, scratch)).parent for member in members}
            inside = [file for folder in sorted({Path(scratch), *folders}) for file in files_in(folder)]
            inside += [
                folder for folder in sorted(folders) if folder.suffix == ".gdb" and folder not in inside
            ]
            layers = [replace(layer, file=path.name) for file in inside for layer in open_layers(file)]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(Message("input.zip_damaged", file=path.name, cause=error)) from None
    if not layers:
        raise InputError(Message("input.zip_empty", file=path.name))
    return layers


def _open_table(path: Path) -> list[RawLayer]:
    """Return a CSV file as one layer, and a workbook as one for each sheet that holds a table."""
    tables = [read_table(path)]
    if path.suffix.lower() == ".xlsx":
        import openpyxl

        with path.open("rb") as file:
            sheets = [sheet.title for sheet in openpyxl.load_workbook(file, read_only=True).worksheets]
        for sheet in (sheet for sheet in sheets if sheet != tables[0].sheet):
            with suppress(EmptyTable):
                tables.append(read_table(path, sheet=sheet))
    layers = []
    for table in tables:
        fields = table.to_frame()
        fields.index = pd.Index([table.origin(line).entity for line in fields.index], dtype=object)
        name = table.sheet if len(tables) > 1 else path.stem
        shapes = np.full(len(fields), None)
        if column := table.find("wkt", "geometry", "geom", "the_geom"):
            shapes = _usable(shapely.from_wkt(table.cells[column].to_numpy(), on_invalid="ignore"))
        layers += _by_form(RawLayer(path.name, name, fields, shapes))
    return layers
