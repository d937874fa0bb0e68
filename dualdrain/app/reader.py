"""The language and the units of the page that made the request in hand."""

from contextvars import ContextVar
from typing import NamedTuple

from starlette.requests import Request

from dualdrain.messages import languages
from dualdrain.units import UnitSystem


class Reader(NamedTuple):
    language: str = "en"
    units: UnitSystem = "SI"


_reader: ContextVar[Reader | None] = ContextVar("reader", default=None)


def reader() -> Reader:
    return _reader.get() or Reader()


def heed(request: Request) -> None:
    language, _, units = request.headers.get("x-reader", "").partition(" ")
    _reader.set(Reader(language if language in languages() else "en", "US" if units == "US" else "SI"))
