"""The terminal: results go to standard output, and messages and progress to standard error."""

import codecs
import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO

from rich.console import Console

from dualdrain.text import without_accents

# Users' names are text, so nothing in a message is markup.
output = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

_SIGNS = {
    "−": "-",
    "–": "-",
    "—": "-",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "×": "x",
    "·": "*",
    "⌀": "D",
    "Ø": "D",
}


def spell_for_any_console() -> None:
    """Have the standard streams show the nearest plain letters for those that their code page lacks."""
    codecs.register_error("dualdrain-nearest", _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dualdrain-nearest")


class _Unread:
    """A standard stream whose reader may leave, as `head` does. From then on its text goes nowhere."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiving():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    @contextlib.contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)


@contextlib.contextmanager
def outliving_readers() -> Iterator[None]:
    """Let a command finish, with its own exit status, after the pipe that it prints to is closed."""
    streams = sys.stdout, sys.stderr
    forgiving: list[Any] = [stream and _Unread(stream) for stream in streams]
    sys.stdout, sys.stderr = forgiving
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for stream in filter(None, forgiving):
            stream.flush()


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = without_accents(error.object[error.start : error.end])
    plain = "".join(_SIGNS.get(letter, letter) for letter in letters)
    return plain.encode("ascii", "replace").decode(), error.end
