"""The file that an export goes to: written whole or not at all, and never over anyone's work.

Each writer puts SEAL somewhere in its file, and the zeros are then replaced by the file's own digest. So a
file shows by itself, wherever it is moved, whether it is an export that nobody has changed.
"""

import contextlib
import hashlib
import re
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError

SEAL = "dualdrain-export-" + "0" * 32
_SEALED = re.compile(rb"dualdrain-export-[0-9a-f]{32}")
_SQLITE_HEADER = 100  # bytes, with counters that change when QGIS only opens the file


def _parts(path: Path) -> dict[str, bytes]:
    if path.suffix.lower() not in (".xlsx", ".docx"):
        return {"": path.read_bytes()}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _seal_of(parts: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(_SEALED.sub(b"", part[_SQLITE_HEADER:] if part.startswith(b"SQLite") else part))
    return (SEAL.rstrip("0") + digest.hexdigest()[:32]).encode()


def _seal(path: Path) -> None:
    parts = _parts(path)
    seal = _seal_of(parts.values())
    sealed = {name: part.replace(SEAL.encode(), seal) for name, part in parts.items()}
    if "" in sealed:
        path.write_bytes(sealed[""])
        return
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in sealed.items():
            archive.writestr(name, part)


def _reason_to_keep(path: Path) -> str:
    """Return why the file at `path` may not be replaced, or nothing if it may."""
    if not path.is_file():
        return Message("export.reason_no_file")
    try:
        parts = _parts(path).values()
    except (zipfile.BadZipFile, zlib.error, RuntimeError):
        parts = {}.values()
    seals = {seal for part in parts for seal in _SEALED.findall(part)}
    if not seals:
        return Message("export.reason_foreign")
    if _seal_of(parts) not in seals:
        return Message("export.reason_changed")
    # SQLite would apply the old file's log to the new one.
    return Message("export.reason_open") if path.with_name(f"{path.name}-wal").exists() else ""


@contextlib.contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            Message("export.cannot_write", file=path, reason=str(error.strerror or error))
        ) from None


class Target:
    """A place for a file with one of `suffixes`, checked at once. `run_files` may never be written over."""

    def __init__(self, path: Path, suffixes: Collection[str], run_files: Iterable[Path] = ()) -> None:
        self.path, self.suffix = path, path.suffix.lower()
        if self.suffix not in suffixes:
            raise InputError(
                Message(
                    "export.unknown_format", file=path, others=list(suffixes)[:-1], last=list(suffixes)[-1]
                )
            )
        if path.resolve() in {file.resolve() for file in run_files}:
            raise InputError(Message("export.of_the_run", file=path))
        self._check_free()

    def _check_free(self) -> None:
        with _as_input_error(self.path):
            reason = self.path.exists() and _reason_to_keep(self.path)
        if reason:
            raise InputError(Message("export.kept", file=self.path, reason=reason))

    @contextlib.contextmanager
    def draft(self) -> Iterator[Path]:
        """Yield a path to write, which takes the target's place only if all goes well."""
        place = self.path.resolve()
        with _as_input_error(self.path):
            place.parent.mkdir(parents=True, exist_ok=True)
            folder = tempfile.TemporaryDirectory(prefix=".dualdrain-", dir=place.parent)
        with folder:
            draft = Path(folder.name, f"draft{self.suffix}")
            yield draft
            _seal(draft)
            self._check_free()
            with _as_input_error(self.path):
                draft.replace(place)
