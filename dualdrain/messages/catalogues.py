"""The texts: a folder for each language, with a file for each package, read when it is first needed.

A regional language `extends` another in its language.toml. It has that one's texts, with its own `terms` put
in, and needs a text of its own only where that is not enough.
"""

import re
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


@cache
def _files() -> dict[str, Path]:
    """Names come from stored runs too, so they are looked up and never made into paths."""
    return {file.relative_to(FOLDER).with_suffix("").as_posix(): file for file in FOLDER.rglob("*.toml")}


def _read(language: str, name: str) -> dict[str, Any]:
    import tomllib

    file = _files().get(f"{language}/{name}")
    return tomllib.loads(file.read_text("utf-8")) if file else {}


@cache
def about(language: str) -> dict[str, Any]:
    """Return a language's `name`, its `locale`, and what else its language.toml says."""
    return _read(language, "language")


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, entry in table.items():
        yield from (
            _flattened(entry, f"{prefix}{name}.") if isinstance(entry, dict) else [(prefix + name, entry)]
        )


def _reworded(parents: Mapping[str, str], terms: Mapping[str, str]) -> dict[str, str]:
    if not terms:
        return dict(parents)
    terms = {old[0].upper() + old[1:]: new[0].upper() + new[1:] for old, new in terms.items()} | dict(terms)
    longest_first = "|".join(map(re.escape, sorted(terms, key=len, reverse=True)))
    pattern = re.compile(rf"\b({longest_first})\b")
    return {key: pattern.sub(lambda found: terms[found[0]], text) for key, text in parents.items()}


@cache
def _texts(name: str, language: str, prefix: str) -> dict[str, str]:
    parent, own = about(language).get("extends"), dict(_flattened(_read(language, name), prefix))
    return _reworded(_texts(name, parent, prefix), about(language).get("terms", {})) | own if parent else own


def texts(package: str, language: str) -> dict[str, str]:
    """Return the texts of one package's messages by their full keys; none if there is no such file."""
    return _texts(package, language, f"{package}.")


def page_texts(page: str, language: str) -> dict[str, str]:
    """Return the words of the "report", the "workbench" or the "figures", whose scripts fill them in."""
    return dict(_texts(f"pages/{page}", language, ""))


@cache
def template(key: str, language: str) -> list[tuple[str, str, str]]:
    """Return a text in parts: literal text, then the name and the type of the value that follows, if any."""
    text = texts(key.partition(".")[0], language)[key]
    return [(literal, name or "", spec or "") for literal, name, spec, _ in Formatter().parse(text)]
