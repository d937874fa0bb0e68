"""The terminal: results go to standard output, and messages and progress to standard error."""

import codecs
import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TextIO

from rich.console import Console

from dualdrain.messages import Message, render
from dualdrain.messages.formatting import format_number
from dualdrain.problems import Problem
from dualdrain.text import without_accents
from dualdrain.units import UnitSystem, unit


@dataclass
class Reader:
    """The language and the units of the person at the terminal."""

    language: str = "en"
    units: UnitSystem = "SI"
    has_chosen: bool = False  # a language, by --lang, which outranks a study's

    def start(self, language: str | None = None) -> None:
        self.language, self.units, self.has_chosen = language or "en", "SI", bool(language)

    def follow(self, language: str, units: UnitSystem) -> None:
        """Take up the language and the units of a study or a run."""
        self.language, self.units = self.language if self.has_chosen else language, units

    def text(self, said: str | Problem) -> str:
        if isinstance(said, Problem):
            return said.text(self.language, self.units)
        return render(said, self.language, self.units)

    def number(self, value: float, quantity: str, spec: str = "") -> str:
        return format_number(value, quantity, self.language, self.units, spec)

    def symbol(self, quantity: str) -> str:
        return unit(quantity, self.units).symbol


reader = Reader()


def help_for(name: str) -> str:
    return reader.text(Message(f"help.{name}"))


def heading(name: str) -> str:
    return reader.text(Message(f"cli.heading.{name}"))


class _Console(Console):
    """Prints messages and problems as its reader wants them."""

    def print(self, *objects: Any, **options: Any) -> None:
        worded = (reader.text(each) if isinstance(each, Message | Problem) else each for each in objects)
        super().print(*worded, **options)


# Users' names are text, so nothing in a message is markup.
output = _Console(markup=False, highlight=False, emoji=False)
messages = _Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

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


def tell(severity: str, said: str | Problem) -> None:
    """Show an error, a warning or an assumption."""
    messages.print(Message(f"cli.severity.{severity}", text=reader.text(said)))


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
