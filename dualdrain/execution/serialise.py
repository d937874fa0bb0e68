"""Objects packed with the files that they name, for a machine that does not share our disk."""

import dataclasses
import io
import pickle
import traceback
import zlib
from pathlib import Path
from typing import Any

from dualdrain.network import Network


class _Packer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.files: dict[Path, int] = {}

    def persistent_id(self, obj: Any) -> int | None:
        return (
            self.files.setdefault(obj, len(self.files)) if isinstance(obj, Path) and obj.is_file() else None
        )

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, Network):  # no run needs these, which may be large, but for the cells' buildings
            is_needed = (obj.context.role == "building") & (obj.land is not None)
            return Network, tuple(
                vars(dataclasses.replace(obj, terrain=None, context=obj.context[is_needed])).values()
            )
        return NotImplemented


class _Unpacker(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, files: list[Path]) -> None:
        super().__init__(stream)
        self._files = files

    def persistent_load(self, pid: int) -> Path:
        return self._files[pid]


def pack(contents: Any) -> bytes:
    packer = _Packer(stream := io.BytesIO())
    packer.dump(contents)
    files = [(path.name, path.read_bytes()) for path in packer.files]
    return zlib.compress(pickle.dumps((stream.getvalue(), files)), 1)


def unpack(payload: bytes, folder: Path) -> Any:
    """Return what was packed, with its paths leading to copies of their files under `folder`."""
    pickled, files = pickle.loads(zlib.decompress(payload))
    paths = [folder / str(number) / name for number, (name, _) in enumerate(files)]
    for path, (_, data) in zip(paths, files, strict=True):
        path.parent.mkdir(parents=True)
        path.write_bytes(data)
    return _Unpacker(io.BytesIO(pickled), paths).load()


def with_its_traceback(error: Exception) -> Exception:
    """Return `error` fit to be pickled, which would drop its traceback: that goes along as a note."""
    text = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In the worker's process:\n{text}")
    return error
