"""The texts: a folder for each language, with a file for each package, read when it is first needed."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

ENGLISH = "en"
FOLDER = Path(__file__).parent


@cache
def languages() -> tuple[str, ...]:
    return tuple(sorted(file.parent.name for file in FOLDER.glob("*/language.toml")))


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, entry in table.items():
        key = f"{prefix}.{name}"
        yield from _flattened(entry, key) if isinstance(entry, dict) else [(key, entry)]


@cache
def texts(package: str, language: str) -> dict[str, str]:
    """Return the texts of one file by their full keys; none if there is no such file."""
    import tomllib

    files = {(file.stem, file.parent.name): file for file in FOLDER.glob("*/*.toml")}
    file = files.get((package, language))
    return dict(_flattened(tomllib.loads(file.read_text("utf-8")), package)) if file else {}


@cache
def template(key: str, language: str) -> list[tuple[str, str, str]]:
    """Return a text in parts: literal text, then the name and the type of the value that follows, if any."""
    text = texts(key.partition(".")[0], language)[key]
    return [(literal, name or "", spec or "") for literal, name, spec, _ in Formatter().parse(text)]
