"""Arguments that several commands share."""

import re
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dualdrain.cli.console import help_for, reader
from dualdrain.messages import Message, languages
from dualdrain.problems import InputError
from dualdrain.units import LENGTHS

if TYPE_CHECKING:
    from dualdrain import Results, Study


if TYPE_CHECKING:

    class Language(StrEnum): ...
else:
    Language = StrEnum("Language", {language: language for language in languages()})


Input = Annotated[
    Path,
    typer.Argument(metavar="INPUT", help=help_for("input")),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help=help_for("out"))]
Rain = Annotated[Path | None, typer.Option(metavar="FILE", help=help_for("rain"))]
RainUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help=help_for("rain_unit")),
]
DateOrder = Annotated[str | None, typer.Option(metavar="ORDER", help=help_for("date_order"))]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help=help_for("jobs"))]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help=help_for("scheduler"))]
Strict = Annotated[
    bool,
    typer.Option("--strict", help=help_for("strict")),
]
Lang = Annotated[Language | None, typer.Option(help=help_for("lang"))]
Debug = Annotated[bool, typer.Option("--debug", help=help_for("debug"))]


def metres(text: str) -> float:
    """Return a length that was typed in metres, or with its unit.

    >>> metres("0.15"), metres("10 ft")
    (0.15, 3.048)
    """
    number, unit = re.findall(r"(?s)^(.*?)\s*([a-z_]*)$", text.strip().lower())[0]
    try:
        return round(float(number) * LENGTHS[unit or "m"], 9)
    except (ValueError, KeyError):
        raise typer.BadParameter(reader.text(Message("cli.not_a_length", given=text))) from None


def follow_study(path: Path) -> None:
    """Speak as a study file asks from the start, so that its own faults are in its language too."""
    from dualdrain.settings import read_toml

    with suppress(InputError):
        keys = read_toml(path) if path.suffix.lower() == ".toml" else {}
        language, is_us = keys.get("language"), str(keys.get("units")).upper() == "US"
        reader.follow(language if language in languages() else "en", "US" if is_us else "SI")


def exit_unless_passed(results: "Results", met: bool = True) -> None:
    """End as --strict asks, once everything has been written and shown."""
    has_failed_member = any(ensemble.untrusted_count for ensemble in results._ensembles.values())
    if not met or has_failed_member or not results.summary.trusted.all():
        raise typer.Exit(3)


def open_study(
    path: Path,
    rain: Path | None = None,
    rain_unit: str | None = None,
    date_order: str | None = None,
    scheduler: str | None = None,
    tables: dict[str, Any] | None = None,
) -> "Study":
    import dualdrain

    follow_study(path)
    settings = (tables or {}) | ({"language": reader.language} if reader.has_chosen else {})
    if scheduler:
        settings["scheduler"] = scheduler
    if date_order:
        settings["rain"] = {"date_order": date_order}
    return dualdrain.open(path, rain=rain, rain_unit=rain_unit, settings=settings)
