"""Handing a local file to GDAL.

pyogrio takes a "!" or a ";" in a path for part of a URL, and then reads or writes somewhere else.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from dualdrain.messages import Message
from dualdrain.problems import DualdrainError


def _is_plain(path: Path) -> bool:
    return str(path).isprintable() and pyogrio.util.vsi_path(str(path)) == str(path)


@contextmanager
def to_read(path: Path) -> Iterator[str]:
    """Yield the name under which GDAL finds a file, with those of the same stem beside it."""
    path = path.resolve()
    # Else GDAL copies a GeoPackage's metadata to a file beside it, and trusts that copy ever after.
    earlier = pyogrio.get_gdal_config_option("GDAL_PAM_ENABLED")
    pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": False})
    try:
        if _is_plain(path):
            yield str(path)
            return
        with tempfile.TemporaryDirectory(prefix="dualdrain-") as scratch:
            for part in (other for other in path.parent.iterdir() if other.stem == path.stem):
                copy = shutil.copytree if part.is_dir() else shutil.copyfile
                copy(part, Path(scratch, f"layer{part.suffix}"))
            yield str(Path(scratch, f"layer{path.suffix}"))
    finally:
        pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": earlier})


@contextmanager
def to_write(path: Path) -> Iterator[Path]:
    """Yield where GDAL is to write the new GeoPackage `path`. A failure raises a DualdrainError."""
    with tempfile.TemporaryDirectory(prefix="dualdrain-") as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a drawing has none
        place = path.absolute() if _is_plain(path.absolute()) else Path(scratch, path.name)
        try:
            yield place
        except (DataSourceError, DataLayerError) as error:
            raise DualdrainError(Message("machine.geopackage", error=error)) from None
        if place != path.absolute():
            shutil.move(place, path)
