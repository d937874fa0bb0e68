"""Writes study.md from the study's schema: `python -m docs.study_page`. A test keeps the two alike."""

import inspect
import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from dualdrain.study.settings import StudySettings

PAGE = Path(__file__).with_name("study.md")
_HEAD = """# The study file

A `study.toml` holds everything that a run needs. Only `path` under `[input]` is required, and a mistyped
key is an error that suggests the right one. Start from `dualdrain init INPUT`, or from a copy of
[`templates/study.toml`](../templates/study.toml).

- A key ends in its unit, whatever `units` says. Slopes and shares are fractions.
- Each may be spelt in US units instead: `_ft` or `_in` for `_m`, `_in` for `_mm`, `_in_h` for `_mm_h`, `_ft2`
  or `_ac` for `_m2`, `_cfs` for `_m3s` and `_fps` for `_ms`. To give both is an error.
- Paths are relative to the study. Write Windows paths with `/`, or in 'single quotes'.
- Keys, actions and the catalogue's names are in lower case.
- A flag, such as `--rain` or `--lang`, replaces the study's key.
- `NAME` stands for a name of your own, and `[[double brackets]]` for a table that may be repeated.

<!-- Written by `python -m docs.study_page`. Edit the docstrings of the settings classes, not this page. -->
"""
_WORDS = {
    bool: "true, false",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "path",
    datetime: "date",
}
_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_FIRST = "format title units language jobs scheduler catalogues input model rain streets inlets subcatchments"

Table = tuple[str, type[BaseModel]]


def _arguments(kind: Any) -> tuple[Any, ...]:
    arguments = get_args(kind)[:1] if get_origin(kind) is Annotated else get_args(kind)
    return tuple(each for each in arguments if each not in (Ellipsis, type(None)))


def _tables(kind: Any, path: str, repeats: bool = False) -> Iterator[Table]:
    """Yield the tables that a key of this type stands for, each with its heading."""
    if inspect.isclass(kind) and not get_origin(kind) and issubclass(kind, BaseModel):
        heading = f"[[{path}]]" if repeats else f"[{path}]"
        action = kind.model_fields.get("action")
        yield (f'{heading} action = "{action.default}"' if action else heading), kind
    elif get_origin(kind) is dict:
        yield from _tables(get_args(kind)[1], f"{path}.NAME")
    else:
        for each in _arguments(kind):
            yield from _tables(each, path, repeats or get_origin(kind) is tuple)


def _takes(kind: Any) -> str:
    origin, inner = get_origin(kind), _arguments(kind)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in inner)
    if origin is tuple and Ellipsis not in get_args(kind):
        return "pair"
    if origin is tuple:
        return f"list ({_takes(inner[0])})"
    if inner and origin is not dict:
        return " or ".join(dict.fromkeys(map(_takes, inner)))
    return _WORDS.get(kind, "table")


def _row(key: str, field: FieldInfo) -> str:
    bounds = [
        f"{sign} {round(getattr(rule, name), 3):,.10g}"
        for rule in field.metadata
        for name, sign in _SIGNS.items()
        if hasattr(rule, name)
    ]
    default = "required" if field.is_required() else field.get_default(call_default_factory=True)
    if not field.is_required():
        is_blank = isinstance(default, BaseModel) or default in (None, "", (), {})
        default = "" if is_blank else f"`{json.dumps(default)}`"
    meaning = " ".join((field.description or "").split()).replace("|", r"\|")
    return f"| `{key}` | {', '.join([_takes(field.annotation), *bounds])} | {default} | {meaning} |"


def _sections(heading: str, path: str, model: type[BaseModel], seen: set[Any]) -> Iterator[str]:
    if model in seen:
        return
    seen.add(model)
    fields = {key: None for key in _FIRST.split() if not path} | model.model_fields
    is_part = "." in path.removesuffix(".NAME") or "action" in heading
    title = f"{'###' if is_part else '##'} `{heading}`" if path else "## Top level"
    about = " ".join((model.__doc__ or "").split("\n\n")[0].split())
    rows = "".join(f"{_row(key, field)}\n" for key, field in fields.items() if key != "action")
    yield f"{title}\n\n{about}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n{rows}"
    for key, field in fields.items():
        tables = list(_tables(field.annotation, f"{path}.{key}".strip(".")))
        if len(tables) > 1 and tables[0][1] not in seen:
            yield f"## `{tables[0][0].split()[0]}`\n\nEach has an `action`, and the keys of that action.\n"
        for name, kind in tables:
            yield from _sections(name, name.split()[0].strip("[]"), kind, seen)


def page() -> str:
    return "\n".join([_HEAD, *_sections("Top level", "", StudySettings, set())])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
