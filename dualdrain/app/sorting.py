"""What each of the user's files is for."""

import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from dualdrain.app.confinement import named_paths
from dualdrain.app.history import Stamp, stamp_of
from dualdrain.read.formats import is_kind
from dualdrain.read.gis.files import files_in
from dualdrain.study.settings import StudySettings
from dualdrain.swmm.existing.read.files import mentions
from dualdrain.swmm.inp.document import Document
from dualdrain.text import read_text

_RAIN_NAME = re.compile(r"rain|storm|hyeto|hieto|lluvia|tormenta|precip", re.I)


def names_in(root: Path, files: Iterable[Path]) -> list[str]:
    return [file.relative_to(root).as_posix() for file in files]


def is_named_as_rain(file: Path) -> bool:
    return is_kind(file, "table") and bool(_RAIN_NAME.search(file.stem))


@lru_cache(32)
def _mentioned(model: Stamp) -> frozenset[str]:
    found = mentions(Document(read_text(Path(model[0]))))
    return frozenset(PureWindowsPath(mention.name).name.lower() for mention in found)


def _read_by_models(files: Iterable[Path]) -> set[str]:
    return {name for file in files if is_kind(file, "model") for name in _mentioned(stamp_of(file))}


def sorted_files(root: Path) -> tuple[list[str], list[str]]:
    """Return the files that hold the town, the main one first, and those that are named as rain."""
    folders = [root, *sorted(path for path in root.rglob("*") if path.is_dir() and path.suffix != ".gdb")]
    files = [file for folder in folders for file in sorted(folder.iterdir()) if file.is_file()]
    of_models = _read_by_models(files)
    layers = [file for folder in folders for file in files_in(folder) if file.name.lower() not in of_models]
    rain = list(filter(is_named_as_rain, layers))
    inputs = [
        *(file for file in files if is_kind(file, "model", "drawing", "exchange")),
        *(file for file in layers if file not in rain),
        *(file for file in files if is_kind(file, "raster")),
    ]
    return names_in(root, inputs), names_in(root, rain)


def family_of(file: Path) -> Path:
    """Return what a GIS file shares with its side files, such as pipes.prj and pipes.shp.xml."""
    return file.with_name(file.name.lower().removesuffix(".xml")).with_suffix("")


def unused_files(files: list[Path], settings: StudySettings) -> list[Path]:
    """Return those of a study's files that nothing reads."""
    named = {path for _, path in named_paths(settings)}
    families = {family_of(path) for path in named if is_kind(path, "gis", "raster", "table")}
    of_models = _read_by_models(named.intersection(files))
    return [
        file
        for file in files
        if named.isdisjoint([file, *file.parents])
        and file.name.lower() not in of_models
        and not (family_of(file) in families and not is_kind(file, "drawing", "model", "table"))
    ]
