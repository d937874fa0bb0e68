"""Keeps a study to its own folder, whatever its keys, its model or its GIS files name."""

import mmap
import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import BaseModel

from dualdrain.app.archives import Limits, check_unpacked_size, unpack
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.formats import LAYER_KINDS, is_kind, suffixes
from dualdrain.study.settings import StudySettings
from dualdrain.swmm.existing.read.engine_check import ENGINE_LINE_BYTES
from dualdrain.swmm.existing.read.files import mentions
from dualdrain.swmm.inp.document import Document
from dualdrain.text import detect_encoding, read_text

_GIS = (*suffixes(*LAYER_KINDS, "raster"), ".prj")
_LINKING_FORMATS = (".vrt", ".img", ".tab", ".gml", ".gti")
# GDAL picks a format by how a file starts, whatever its name.
_LINKING_HEADS = re.compile(
    rb"<(OGRVRT|VRTDataset|OGRWFS|GDAL_WM|GDALTileIndex|WCS_GDAL)|gdal_streamed_alg", re.I
)
_GRID_PATHS = re.compile(
    rb"\+(nadgrids|geoidgrids|init)=[^\s\"]{0,400}?[/\\]|PARAMETERFILE\[[^\]]{0,400}?[/\\]|PROJ4_GRIDS\"[^\]]{0,400}?[/\\]"
)
_LINKING_SQL = re.compile(
    r"\bvirtual\b.*\busing\b(?!\s+rtree\s*\()|\b(ogr_|gdal_get|load_extension|blobfromfile|xb_load)\w*\W*\(",
    re.I | re.S,
)
_NAMING_SECTIONS = ("FILES", "RAINGAGES", "TEMPERATURE", "TIMESERIES", "LID_USAGE", "OPTIONS")


def named_paths(value: Any, key: str = "") -> Iterator[tuple[str, Path]]:
    """Yield every path in some settings, with its key."""
    if isinstance(value, Path):
        yield key, value
    elif isinstance(value, BaseModel | Mapping):
        for name, item in dict(value).items():
            yield from named_paths(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple | list):
        for item in value:
            yield from named_paths(item, key)


def is_inside(path: Path, folder: Path) -> bool:
    # By its spelling first: on Windows, resolving a share's name already calls that computer.
    return Path(os.path.normpath(path)).is_relative_to(folder) and path.resolve().is_relative_to(folder)


def check_keys(settings: StudySettings, folder: Path) -> None:
    if settings.scheduler is not None:
        raise InputError(Message("app.no_scheduler"))
    if settings.input.crs and not re.fullmatch(r"(?i)(epsg|esri):\d+(\+\d+)?", settings.input.crs):
        raise InputError(Message("app.crs_code"))
    for key, path in named_paths(settings):
        if not is_inside(path, folder):
            raise InputError(Message("app.path_outside", key=key, path=path))


def named_files(settings: StudySettings, folder: Path) -> list[Path]:
    """Return the files that a reader may open: those the study names, their side files, and its folders'."""
    for path in folder.rglob("*"):
        if not is_inside(path, folder):
            raise InputError(Message("app.is_link", file=path.name))
    files = set()
    for _, path in named_paths(settings):
        if path.is_dir():
            files |= {file for file in path.iterdir() if file.suffix.lower() in _GIS}
        if path.is_file() or (path.is_dir() and path.suffix.lower() == ".gdb"):
            beside = (file for file in path.parent.iterdir() if file.stem == path.stem)
            files |= {path, *(file for file in beside if file.suffix.lower() in (".prj", ".dbf"))}
    return sorted(files)


def check_file(path: Path, folder: Path, limits: Limits) -> None:
    """Raise an InputError if reading `path` could lead to a file outside `folder`, or to an address."""
    suffix = path.suffix.lower()
    if path.is_dir():
        if suffix == ".gdb":
            _check_geodatabase(path, folder, limits)
        return
    check_unpacked_size(path, limits)
    if is_kind(path, "model"):
        _check_model(path, folder)
    elif suffix == ".zip":
        with tempfile.TemporaryDirectory() as scratch:
            unpack(path, Path(scratch), limits)
            for member in Path(scratch).rglob("*"):
                if member.suffix.lower() in _GIS and member.suffix.lower() != ".zip":
                    check_file(member, Path(scratch), limits)
    elif suffix in _LINKING_FORMATS or (suffix in _GIS and _has_links(path)):
        raise _linking(path)


def _linking(path: Path) -> InputError:
    return InputError(Message("app.linking", file=path.name))


def _check_geodatabase(path: Path, folder: Path, limits: Limits) -> None:
    """GDAL would try any other folder as a set of layers in some other format."""
    if not (path / "a00000001.gdbtable").is_file():
        raise InputError(Message("app.part_of_gdb", file=path.name))
    for file in path.iterdir():
        check_file(file, folder, limits)


def _has_links(path: Path) -> bool:
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        head = data[:65536]
        starts = (
            data.find(word)
            for word in (b"+nadgrids", b"+geoidgrids", b"+init", b"PARAMETERFILE", b"PROJ4_GRIDS")
        )
        first = min((start for start in starts if start >= 0), default=len(data))
        if _LINKING_HEADS.search(head) or _GRID_PATHS.search(data, first):
            return True
    if not head.startswith(b"SQLite"):
        return False
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            statements = database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
    except sqlite3.Error as error:
        raise InputError(Message("app.unreadable", file=path.name, reason=error)) from None
    return any(_LINKING_SQL.search(str(sql)) for (sql,) in statements)


def _leaves(name: str, model: Path, folder: Path) -> bool:
    return bool(PureWindowsPath(name).anchor) or not is_inside(model.parent / name.replace("\\", "/"), folder)


def _check_model(path: Path, folder: Path) -> None:
    """The files that a model writes need no check: every run renames them to lie beside it."""
    document = Document(read_text(path))
    for mention in mentions(document):
        if not mention.is_written and _leaves(mention.name, path, folder):
            raise InputError(
                Message("app.model_outside", file=path.name, line=mention.row.number, name=mention.name)
            )
    # The engine reads the tail of a long line, even of a comment, as a line of its own.
    for block in document.blocks:
        for line in block.lines:
            if len(line.encode()) > ENGINE_LINE_BYTES and (block.name in _NAMING_SECTIONS or "[" in line):
                raise InputError(Message("app.long_line", file=path.name, section=block.name))


def localise_model(path: Path, folder: Path) -> list[str]:
    """Make an uploaded model read from its own folder what it read elsewhere, and return those names."""
    document = Document(read_text(path))
    moved = [
        found for found in mentions(document) if not found.is_written and _leaves(found.name, path, folder)
    ]
    for mention in moved:
        mention.row.change(file=PureWindowsPath(mention.name).name)
    if moved:
        path.write_text(document.text(), detect_encoding(path.read_bytes()))
    return list(dict.fromkeys(mention.name for mention in moved))
