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
from dualdrain.units import US_ENDINGS

# What most often makes a typed line invalid TOML, the first that fits.
_TYPING_ERRORS = {
    r"[\xa0\u200b\u202f]": "It has a no-break space, as copied text often does. Type its spaces again.",
    r"[“”‘’]": "Use straight quotes, not curly ones.",
    r'"[^"]*\\': "Write a Windows path with / or in 'single quotes'.",
    r"=\s*-?\d+,\d": "Write decimals with a point.",
    r"=\s*(True|TRUE|False|FALSE)\b": "Write true and false in small letters.",
    r"=\s*[^\W\d]": "Put text in quotes.",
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


def _relative_to_its_file(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    if re.search(r"[\x00-\x1f]", str(path)):  # "data\new.dxf" is valid TOML, with a line break in it
        raise ValueError(
            "in double quotes, a backslash starts a code. Write the path with / or in 'single quotes'."
        )
    if re.search(r"[\ud800-\udfff]", str((folder / path).absolute())):  # unzipped from Windows, as a rule
        raise ValueError(f"a name in {str(folder / path)!a} is in an old code page. Rename it.")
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
    """Return each US spelling of a table's keys, with its SI key and the size of its unit."""
    return {
        key.removesuffix(si) + ending: (key, size)
        for key in kind.model_fields
        for si, endings in US_ENDINGS.items()
        if key.endswith(si)
        for ending, size in endings.items()
    }


def _scaled(value: Any, size: float) -> Any:
    if isinstance(value, list | tuple):
        return [_scaled(item, size) for item in value]
    return float(f"{value * size:.12g}") if type(value) in (int, float) else value


def _in_si(data: dict[str, Any], us_keys: Mapping[str, tuple[str, float]]) -> dict[str, Any]:
    for given in [key for key in data if key in us_keys]:
        key, size = us_keys[given]
        if key in data:
            raise ValueError(Message("settings.in_two_units", one=given, other=key))
        data = {name: value for name, value in data.items() if name != given} | {
            key: _scaled(data[given], size)
        }
    return data


def only_format(known: int) -> AfterValidator:
    """Return the check of a stored file's `format` key."""

    def check(version: int) -> int:
        if version != known:
            raise ValueError(f"this dualdrain reads format {known}, not {version}. Upgrade dualdrain.")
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
        if isinstance(data, dict):
            data = _in_si(data, _us_keys(cls))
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
                for error in failure.errors()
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
                return f"unknown key. {suggest(str(error['loc'][-1]), cls.model_fields)}"
            case "missing":
                return "this key is required. Add it."
            case "setting":
                return error["ctx"]["text"]
            case "value_error":
                raised = error["ctx"]["error"]
                return next((each for each in raised.args if isinstance(each, Message)), str(raised))
            case "model_type" | "dict_type":
                return f"should be a table of keys, not {given}."
        return f"{error['msg'].removeprefix('Input ')}, not {given}."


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
    return (
        Message("settings.at_key", key=".".join(map(str, location)), fault=message) if location else message
    )


def read_toml(path: Path) -> dict[str, Any]:
    """Return a TOML file's tables, in whatever encoding it was saved."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path.name}: its brackets are nested too deeply. Check that it is TOML.") from None
    except ValueError as error:
        raise InputError(f"{path.name}: this is not valid TOML: {error}{_advice(text, str(error))}") from None


def _advice(text: str, error: str) -> str:
    """Quote the line that `error` points at, with the likeliest remedy."""
    if not (place := re.search(r"at line (\d+)", error)):
        return ". Close its last quote or bracket, or save it again if it is cut off."
    line = text.split("\n")[int(place[1]) - 1][:120]
    remedies = (remedy for pattern, remedy in _TYPING_ERRORS.items() if re.search(pattern, line))
    usual = "Each line is a [table], a key = value, or a comment that starts with #."
    if re.search("overwrite|twice", error):
        return f": `{line.strip()}`. Give each table and each key once."
    return f": `{line.strip()}`. {next(remedies, usual)}"
