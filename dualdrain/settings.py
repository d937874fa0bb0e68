"""The base of every table in a TOML file that users edit, and the messages for their mistakes."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.text import read_text
from dualdrain.us_keys import scaled, us_keys

_BOUNDS = ("gt", "ge", "lt", "le")
# What most often makes a typed line invalid TOML, the first that fits.
_TYPING_ERRORS = {
    "space": r"[\xa0\u200b\u202f]",
    "quotes": r"[“”‘’]",
    "backslash": r'"[^"]*\\',
    "comma": r"=\s*-?\d+,\d",
    "capitals": r"=\s*(True|TRUE|False|FALSE)\b",
    "bare_text": r"=\s*[^\W\d]",
}


def suggest(name: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a mistyped `name`, or else all of them.

    >>> suggest("rougness", ["roughness", "slope"])
    'Did you mean "roughness"?'
    """
    by_lower = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(name.lower(), by_lower, n=1):
        return Message("settings.did_you_mean", name=by_lower[near[0]])
    names = list(by_lower.values())[:30]
    return Message("settings.choose_from", names=names) if names else Message("settings.no_choices")


def named(noun: str) -> Message:
    """Return the word for a kind of thing, such as "gutter node"."""
    return Message(f"nouns.{noun.replace(' ', '_')}")


def no_such(noun: str, name: str, known: Iterable[str]) -> Message:
    """Say that nothing of a kind has this name, and offer the nearest.

    >>> print(no_such("pipe", "P-2x", ["P-2", "M-1"]))
    there is no pipe "P-2x". Did you mean "P-2"?
    """
    return Message("settings.no_such", what=named(noun), name=name, hint=suggest(name, known))


def as_setting(key: str, value: object) -> Message:
    """Return a key with its value, to be shown as a study in the reader's units would have it."""
    return Message("settings.line", line=f"{key} = {value}")


def at_key(key: str, fault: str) -> Message:
    """Return a fault as that of a key of the study."""
    return Message("settings.at_key", key=key, fault=fault)


def _relative_to_its_file(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    if re.search(r"[\x00-\x1f]", str(path)):  # "data\new.dxf" is valid TOML, with a line break in it
        raise ValueError(Message("settings.backslash"))
    if re.search(r"[\ud800-\udfff]", str((folder / path).absolute())):  # unzipped from Windows, as a rule
        raise ValueError(Message("settings.code_page", path=f"{str(folder / path)!a}"))
    if os.sep == "/" and "\\" in str(path) and not os.path.lexists(folder / path):  # typed on Windows
        path = Path(str(path).replace("\\", "/"))
    return (folder / os.path.expanduser(path)).absolute()  # noqa: PTH111 - Path's raises for ~name.dxf


UserPath = Annotated[Path, AfterValidator(_relative_to_its_file)]
"""A path that is relative to the file that names it."""

OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
"""Lets a list of one value be written as that value."""


def _plain(word: str) -> str:
    return re.sub(r"[ _-]", "_", word.strip().lower())


def _words_of(annotation: Any) -> dict[str, str]:
    """Return the keywords that a type allows, by their plain spelling."""
    if get_origin(annotation) is Literal:
        return {_plain(word): word for word in get_args(annotation) if isinstance(word, str)}
    return {plain: word for inner in get_args(annotation) for plain, word in _words_of(inner).items()}


@cache
def _keywords(kind: type[BaseModel]) -> dict[str, dict[str, str]]:
    return {key: words for key, field in kind.model_fields.items() if (words := _words_of(field.annotation))}


def _respelt(value: Any, words: Mapping[str, str]) -> Any:
    if isinstance(value, list):
        return [_respelt(item, words) for item in value]
    return words.get(_plain(value), value) if isinstance(value, str) else value


@cache
def _us_keys(kind: type[BaseModel]) -> dict[str, tuple[str, float]]:
    return us_keys(kind.model_fields)


def with_si_keys(table: Mapping[str, Any], spelt: Mapping[str, tuple[str, float]]) -> dict[str, Any]:
    """Return a table with SI keys and values in place of those that are `spelt` in US units."""
    converted, given = dict(table), dict[str, str]()
    for name in (name for name in table if name in spelt):
        key, size = spelt[name]
        if key in converted:
            raise ValueError(Message("settings.in_two_units", one=name, other=given.get(key, key)))
        converted[key], given[key] = scaled(converted.pop(name), size), name
    return converted


def _as_typed(error: Mapping[str, Any], typed: Mapping[Any, tuple[str, float]]) -> Mapping[str, Any]:
    """Return the error of an SI key as that of the US one that was `typed` for it."""
    if not error["loc"] or error["loc"][0] not in typed:
        return error
    name, size = typed[error["loc"][0]]
    limits = {
        bound: scaled(limit, 1 / size, 4) for bound, limit in error.get("ctx", {}).items() if bound in _BOUNDS
    }
    restored = {"loc": (name, *error["loc"][1:]), "input": scaled(error["input"], 1 / size, 10)}
    return {**error, **restored, "ctx": error.get("ctx", {}) | limits}


def only_format(known: int) -> AfterValidator:
    """Return the check of a stored file's `format` key."""

    def check(version: int) -> int:
        if version != known:
            raise ValueError(Message("settings.later_format", known=known, version=version))
        return version

    return AfterValidator(check)


class Settings(BaseModel):
    """A frozen table of keys. The docstring under a field is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, data: Any, handler: ModelWrapValidatorHandler[Any]) -> Any:
        typed = {}
        if isinstance(data, dict):
            typed = {key: (name, size) for name, (key, size) in _us_keys(cls).items() if name in data}
            data = with_si_keys(data, _us_keys(cls))
            data = data | {
                key: _respelt(data[key], words) for key, words in _keywords(cls).items() if key in data
            }
        try:
            return handler(data)
        except ValidationError as failure:
            details = [
                InitErrorDetails(
                    type=PydanticCustomError("setting", "{text}", {"text": cls._explain(error)}),
                    loc=error["loc"],
                    input=error["input"],
                )
                for error in (_as_typed(each, typed) for each in failure.errors())
            ]
            raise ValidationError.from_exception_data(cls.__name__, details) from None

    @classmethod
    def _explain(cls, error: Mapping[str, Any]) -> str:
        given, context = repr(error["input"]), error.get("ctx", {})
        match error["type"]:
            case "greater_than" | "greater_than_equal" | "less_than" | "less_than_equal":
                (limit,) = context.values()
                return Message(f"settings.bound.{error['type']}", limit=f"{limit:.10g}", given=given)
            case "int_from_float" | "int_parsing" | "int_type":
                return Message("settings.not_whole", given=given)
            case "float_parsing" | "float_type" | "finite_number":
                return Message("settings.not_number", given=given)
            case "tuple_type" | "list_type":
                return Message("settings.not_list", given=given)
            case "too_short":
                return Message("settings.too_few", count=context["min_length"])
            case "too_long":
                return Message("settings.too_many", count=context["max_length"])
            case "extra_forbidden":
                return Message("settings.unknown_key", hint=suggest(str(error["loc"][-1]), cls.model_fields))
            case "missing":
                return Message("settings.required")
            case "setting":
                return error["ctx"]["text"]
            case "value_error":
                raised = error["ctx"]["error"]
                return next((each for each in raised.args if isinstance(each, Message)), str(raised))
            case "model_type" | "dict_type":
                return Message("settings.not_a_table", given=given)
            case "literal_error":
                choices = re.findall(r"'[^']*'|\d+", context["expected"])
                return Message("settings.not_a_choice", choices=choices, given=given)
            case "string_type" | "path_type":
                return Message("settings.not_text", given=given)
            case "bool_type" | "bool_parsing":
                return Message("settings.not_a_flag", given=given)
        return Message("settings.refused", reason=error["msg"].removeprefix("Input "), given=given)


S = TypeVar("S", bound=Settings)


def validate(kind: type[S], data: Mapping[str, Any], file: Path | None = None) -> S:
    """Return `data` as settings, or raise one InputError that names every bad key in `file`."""
    try:
        return kind.model_validate(data, context={"folder": file.parent if file else Path()})
    except ValidationError as failure:
        origin = Origin(file.name if file else "")
        raise InputError(
            Problem("error", "bad-setting", _at_key(location, message), origin)
            for location, message in faults_of(failure)
        ) from None


def faults_of(failure: ValidationError) -> list[tuple[tuple[int | str, ...], str]]:
    """Return the parts of each bad key, and what is wrong with it."""
    return [(error["loc"], Settings._explain(error)) for error in failure.errors()]


def _at_key(location: tuple[int | str, ...], message: str) -> str:
    return at_key(".".join(map(str, location)), message) if location else message


def read_toml(path: Path) -> dict[str, Any]:
    """Return a TOML file's tables, in whatever encoding it was saved."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(Message("settings.too_deep", file=path.name)) from None
    except ValueError as error:
        raise InputError(_not_toml(path.name, text, str(error))) from None


def _not_toml(file: str, text: str, error: str) -> Message:
    """Quote the line that the parser's `error` points at, with the likeliest remedy."""
    if not (place := re.search(r"at line (\d+)", error)):
        return Message("settings.toml_cut_off", file=file, error=error)
    line = text.split("\n")[int(place[1]) - 1][:120]
    slips = (slip for slip, pattern in _TYPING_ERRORS.items() if re.search(pattern, line))
    slip = "twice" if re.search("overwrite|twice", error) else next(slips, "other")
    remedy = Message(f"settings.typing.{slip}")
    return Message("settings.not_toml", file=file, error=error, line=line.strip(), remedy=remedy)
