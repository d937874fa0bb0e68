"""Knowing a file of ours by what it holds."""

import hashlib
import sqlite3
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path

from dualdrain.network.schema import TABLES

_BOOKKEEPING = ("gpkg_", "rtree_", "sqlite_")


def signature(file: Path) -> str:
    """Return a file's digest. A network's is of its rows: a GIS changes its bytes just by opening it."""
    if file.suffix == ".gpkg":
        with suppress(sqlite3.Error), closing(_in_memory(file)) as database:
            digest = hashlib.sha256()
            for name in sorted(_layers(database) & TABLES.keys()):
                digest.update(repr((name, database.execute(f'SELECT * FROM "{name}"').fetchall())).encode())
            return digest.hexdigest()
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def matches(file: Path, signatures: Collection[str]) -> bool:
    """Whether all that we wrote in a file is as it was. The first release signed only its models."""
    return "" in signatures or signature(file) in signatures


def has_added_layers(file: Path) -> bool:
    """Whether a network's GeoPackage holds layers or styles of the user's."""
    if file.suffix == ".gpkg":
        with suppress(sqlite3.Error), closing(_in_memory(file)) as database:
            return bool(_layers(database) - TABLES.keys())
    return False


def _in_memory(file: Path) -> sqlite3.Connection:
    """Open a copy, so that nothing is locked or left beside the file."""
    data = bytearray(file.read_bytes().ljust(20))
    data[18:20] = b"\1\1"  # QGIS leaves the flags of a write-ahead log, which memory cannot have
    database = sqlite3.connect(":memory:")
    database.deserialize(data)
    return database


def _layers(database: sqlite3.Connection) -> set[str]:
    names = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return {name for (name,) in names if not name.startswith(_BOOKKEEPING)}
