"""Names and sizes of uploaded files, and zips."""

import re
import shutil
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError

OUTPUT = "workbench-out"
MB = 1_000_000

_UNSAFE_PART = re.compile(
    r'\.{0,2}|.*[<>:"|?*\x00-\x1f].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?', re.I | re.S
)
# Hidden files, our own output, and side files with which GDAL or SQLite would look elsewhere.
_NEEDLESS = re.compile(
    rf"(^|/)(\.|__MACOSX/|{OUTPUT}(/|$))|\.(ovr|msk|aux|aux\.xml|rrd|gpkg-(wal|shm|journal))$", re.I
)


class TooLarge(InputError):
    """An upload that passes a limit."""


@dataclass(frozen=True)
class Limits:
    packed_bytes: int = 500 * MB
    unpacked_bytes: int = 2000 * MB
    members: int = 5000


def safe_name(name: str) -> str | None:
    """Return an uploaded name as a path that stays in its folder, or None for a file that is not kept.

    >>> safe_name("gis\\\\pipes.shp"), safe_name("gis/.DS_Store")
    ('gis/pipes.shp', None)
    """
    name = name.replace("\\", "/").removeprefix("./")
    if len(name) > 200 or any(_UNSAFE_PART.fullmatch(part) for part in name.split("/")):
        raise InputError(Message("app.unsafe_name", name=name[:200]))
    return None if _NEEDLESS.search(name) else name


def check_unpacked_size(path: Path, limits: Limits, before: int = 0) -> int:
    """Return `before` and what a zip or workbook unpacks to. No member is read past its stated size."""
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = [member.file_size for member in archive.infolist()]
    except zipfile.BadZipFile:
        return before
    if before + sum(sizes) > limits.unpacked_bytes or len(sizes) > limits.members:
        raise TooLarge(
            Message(
                "app.zip_too_large",
                file=path.name,
                size=f"{limits.unpacked_bytes / MB:,g}",
                count=limits.members,
            )
        )
    return before + sum(sizes)


def unpack(path: Path, folder: Path, limits: Limits) -> None:
    """Write a zip's members under `folder` as plain files, once all their names are seen to be safe."""
    check_unpacked_size(path, limits)
    try:
        with zipfile.ZipFile(path) as archive:
            names = {
                member: safe_name(member.filename) for member in archive.infolist() if not member.is_dir()
            }
            for member, name in names.items():
                if name:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as packed, (folder / name).open("wb") as file:
                        shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise InputError(Message("app.bad_zip", file=path.name, reason=error)) from None
