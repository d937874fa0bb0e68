"""Writing a study that differs a little from an earlier one, for another folder."""

import os
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from dualdrain.problems import InputError
from dualdrain.settings import validate
from dualdrain.study.settings import StudySettings
from dualdrain.text import read_text
from dualdrain.us_keys import in_us, us_keys

_NAMES_ON_A_LINE = 6


def study_text(settings: StudySettings, source: Path | None, folder: Path, note: str = "") -> str:
    """Return a study.toml that gives `settings` when it lies in `folder`, under the comment `note`.

    Where `source` is a study, its comments and its spelling of every key that has not changed are kept.
    """
    document, earlier = _earlier(source)
    _update(document, earlier, settings, folder, is_us=settings.units == "US")
    heading = "".join(f"# {line}\n" for line in note.splitlines())
    return f"{heading}\n{tomlkit.dumps(document)}".replace("\r\n", "\n").lstrip("\n")


def _earlier(source: Path | None) -> tuple[tomlkit.TOMLDocument, StudySettings | None]:
    if source and source.suffix.lower() == ".toml":
        try:
            document = tomlkit.parse(read_text(source).rstrip() + "\n")
            return document, validate(StudySettings, document.unwrap(), source)
        except (InputError, TOMLKitError):  # it was whole only with its overrides, or has changed since
            pass
    return tomlkit.document(), None


def _keys(value: Any) -> dict[str, Any] | None:
    """Return the keys of a table that were given, or None if `value` is no table."""
    if isinstance(value, BaseModel):
        fields, given = type(value).model_fields, value.model_fields_set | {"action"}
        names = sorted((name for name in fields if name in given), key=lambda name: name != "action")
        value = {name: getattr(value, name) for name in names}
    is_table = isinstance(value, Mapping)
    return {key: item for key, item in value.items() if item is not None} if is_table else None


def _update(table: MutableMapping[str, Any], earlier: Any, wanted: Any, folder: Path, *, is_us: bool) -> None:
    old, new = _keys(earlier) or {}, _keys(wanted) or {}
    for name, (key, _) in us_keys(old).items():
        if name in table and key in new and old[key] == new[key]:
            new[name], old[name] = new.pop(key), old[key]

    def spelt(key: str, value: Any) -> tuple[str, Any]:
        return (
            in_us(key, _plain(value, folder)) if is_us and key not in table else (key, _plain(value, folder))
        )

    for key in [key for key in table if key not in new]:
        del table[key]
    for key, value in new.items():
        there = table.get(key)
        if isinstance(there, MutableMapping) and _keys(value) is not None:
            _update(there, old.get(key), value, folder, is_us=is_us)
        elif isinstance(there, AoT) and len(value) >= len(there) == len(old.get(key, ())):
            for entry, was, item in zip(there, old[key], value, strict=False):
                _update(entry, was, item, folder, is_us=is_us)
            there.extend(spelt("", item)[1] for item in value[len(there) :])
        elif there is None or old.get(key) != value or _holds_path(value):
            if isinstance(value, tuple) and len(value) == 1 and isinstance(value[0], Path):
                value = value[0] if key == "path" else value
            if isinstance(value, tuple) and value and _keys(value[0]) is not None:
                table.pop(key, None)  # an array of tables cannot stand where an inline one did
            name, written = spelt(key, value)
            table[name] = written


def _holds_path(value: Any) -> bool:
    if (keys := _keys(value)) is not None:
        value = tuple(keys.values())
    return any(map(_holds_path, value)) if isinstance(value, tuple | list) else isinstance(value, Path)


def _plain(value: Any, folder: Path) -> Any:
    if (keys := _keys(value)) is not None:
        return {key: _plain(item, folder) for key, item in keys.items()}
    if isinstance(value, Path):
        return _seen_from(folder, value)
    if not isinstance(value, tuple | list):
        return value
    items = [_plain(item, folder) for item in value]
    if len(items) <= _NAMES_ON_A_LINE or not all(isinstance(item, str) for item in items):
        return items
    array = tomlkit.array()
    for start in range(0, len(items), _NAMES_ON_A_LINE):
        array.add_line(*items[start : start + _NAMES_ON_A_LINE])
    array.add_line(indent="")
    return array


def _seen_from(folder: Path, path: Path) -> str:
    """Return a relative path where the two share more than a drive, so that they can be moved together."""
    folder, path = folder.resolve(), path.parent.resolve() / path.name
    if folder.parts[:2] != path.parts[:2]:
        return path.as_posix()
    relative = Path(os.path.relpath(path, folder)).as_posix()
    return relative if "." in relative and not relative.startswith("~") else f"./{relative}"
