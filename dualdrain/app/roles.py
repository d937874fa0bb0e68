"""Keeping what a study says of a layer while the layer has a role that would refuse it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import tomlkit

from dualdrain.app.editing import Change, changed, inline, parse
from dualdrain.read.columns import columns_of
from dualdrain.us_keys import us_keys

_MARK = "# Set aside while its layer has another role: "
_TABLES = ("fields", "units", "codes", "values")


def with_roles(text: str, changes: Sequence[Change]) -> str:
    """Return the study after `changes`. Keys that a new role lacks become comments, and come back with it."""
    text = changed(text, changes)
    for key, role in changes:
        if len(key) == 4 and (*key[:2], key[3]) == ("input", "layers", "role"):
            text = _set_aside(_brought_back(text, key[2]), key[2], role)
    return text


def _entries(study: dict[str, Any], layer: str) -> Iterator[Change]:
    stated = study.get("input", {}).get("layers", {}).get(layer, {})
    for table in _TABLES:
        for column, value in stated.get(table, {}).items():
            yield ["input", "layers", layer, table, column], value


def _brought_back(text: str, layer: str) -> str:
    stated = [key for key, _ in _entries(parse(text).unwrap(), layer)]
    for line in re.findall(rf"(?m)^{_MARK}.*\n", text):
        with suppress(tomllib.TOMLDecodeError, AttributeError):  # a comment is the user's to change
            if entries := list(_entries(tomllib.loads(line.removeprefix(_MARK)), layer)):
                text = changed(text.replace(line, ""), [each for each in entries if each[0] not in stated])
    return text


def _set_aside(text: str, layer: str, role: str | None) -> str:
    entries = _entries(parse(text).unwrap(), layer)
    known = {*columns_of(role or ""), *us_keys(columns_of(role or ""))}
    foreign = [(key, value) for key, value in entries if role and key[-1] not in known]
    lines = [
        f"{_MARK}{tomlkit.key(key).as_string()} = {inline(value).as_string()}\n" for key, value in foreign
    ]
    return "".join(lines) + changed(text, [(key, None) for key, _ in foreign])
