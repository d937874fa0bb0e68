"""Changing keys of a study.toml, with its comments and its spelling kept."""

import json
import tomllib
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.units import UnitSystem
from dualdrain.us_keys import in_us, spellings

Change = tuple[Sequence[str], Any]
"""The parts of a key, and its new value. None removes it."""


def parse(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text.rstrip() + "\n")
    except TOMLKitError as error:
        raise InputError(Message("app.not_toml", reason=error)) from None


def changed(text: str, changes: Sequence[Change]) -> str:
    """Return the study's text with `changes` made, in order.

    >>> print(changed('[inlets]\\ntype = "curb"  # as built\\n', [(["inlets", "type"], "upc-1")]), end="")
    [inlets]
    type = "upc-1"  # as built
    """
    for key, value in changes:
        text = _with(text, key, value)
    return text


def in_units(changes: Sequence[Change], units: UnitSystem | None) -> list[Change]:
    """Return changes of SI keys as a study in `units` spells them. Any other spelling of each is removed.

    >>> in_units([(["outfalls", "stage_m"], 3.048)], "US")[-1]
    (['outfalls', 'stage_ft'], 10.0)
    """
    spelt: list[Change] = []
    for (*table, key), value in changes:
        name, value = in_us(key, value) if units == "US" else (key, value)
        spelt += [([*table, other], None) for other in (key, *spellings(key)) if other != name]
        spelt.append(([*table, name], value))
    return spelt


def _with(text: str, key: Sequence[str], value: Any) -> str:
    """Under a dotted key a new header would swallow the lines below it, so what is written is read back."""
    wanted = _pruned(_replaced(parse(text).unwrap(), key, value))
    for write in (_headed, inline):
        document = parse(text)
        with suppress(ValueError, TOMLKitError):
            _put(document, key, value, write)
            written = tomlkit.dumps(document).rstrip() + "\n"
            if _pruned(tomllib.loads(written)) == wanted:
                return written
    raise InputError(Message("app.fixed_key", key=".".join(key)))


def _replaced(table: Any, key: Sequence[str], value: Any) -> Any:
    table = table if isinstance(table, dict) else {}
    return table | {key[0]: _replaced(table.get(key[0]), key[1:], value)} if key else value


def _pruned(table: dict[str, Any]) -> dict[str, Any]:
    inner = {key: _pruned(item) if isinstance(item, dict) else item for key, item in table.items()}
    return {key: item for key, item in inner.items() if item not in (None, {})}


def _put(
    table: MutableMapping[str, Any], key: Sequence[str], value: Any, write: Callable[[Any], Any]
) -> None:
    name, *rest = key
    inner = table.get(name)
    if rest and isinstance(inner, MutableMapping):
        _put(inner, rest, value, write)
        if not inner and "#" not in tomlkit.dumps(inner):
            table.pop(name, None)
    elif value is None:
        if not rest:
            table.pop(name, None)
    elif not rest and _are_tables(inner) and _are_tables(value):
        _update_tables(inner, value)
    else:
        if isinstance(inner, AoT | Table):
            del table[name]
        value = _replaced({}, rest, value)
        table[name] = inline(value) if isinstance(table, InlineTable) else write(value)


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, Mapping) for item in value)


def _update_tables(tables: Any, wanted: list[dict[str, Any]]) -> None:
    """Change only those of a list of tables that differ, so that the others keep their comments."""
    old, new = ([json.dumps(item, sort_keys=True) for item in items] for items in (tables.unwrap(), wanted))
    for _, start, end, first, last in reversed(SequenceMatcher(None, old, new, autojunk=False).get_opcodes()):
        shared = min(end - start, last - first)
        for table, item in zip(tables[start : start + shared], wanted[first:last], strict=False):
            for key in dict.fromkeys([*table, *item]):
                if table.get(key) != item.get(key):
                    _put(table, [key], item.get(key), inline)
        for index in reversed(range(start + shared, end)):
            del tables[index]
        for index, item in enumerate(wanted[first + shared : last], start + shared):
            tables.insert(index, _headed(item) if isinstance(tables, AoT) else inline(item))


def _headed(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return inline(value)
    table = tomlkit.table(all(isinstance(item, Mapping) for item in value.values()))
    table.update({key: _headed(item) for key, item in value.items()})
    if not table.is_super_table():
        table.add(tomlkit.nl())
    return table


def inline(value: Any) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(inline, value))
        return array.multiline(any(isinstance(item, Mapping) for item in value))
    return value
