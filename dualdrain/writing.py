"""Single files that are written whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a path to write, with the same suffix, which takes the place of `path` only if all goes well."""
    if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
        yield path
        return
    place = path.resolve()
    draft = place.with_name(f".dualdrain-{os.getpid()}-{place.name}")
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileNotFoundError):
            place.open("r+b").close()  # renaming would pass over a file that is read-only
        yield draft
        draft.replace(place)
    except (PermissionError, IsADirectoryError, NotADirectoryError, FileExistsError) as error:
        raise InputError(Message("machine.unwritable", path=path, reason=error.strerror)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
