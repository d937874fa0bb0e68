"""`dualdrain init`: a first study for an input."""

from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import help_for, messages, reader
from dualdrain.messages import Message
from dualdrain.problems import InputError


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help=help_for("init.paths")),
    ],
    to: Annotated[Path, typer.Option(metavar="FILE", help=help_for("init.to"))] = Path("study.toml"),
) -> None:
    from dualdrain.read.first_study import write_study
    from dualdrain.settings import validate
    from dualdrain.study.inputs import read_input
    from dualdrain.study.settings import STUDY_FORMAT, StudySettings

    if studies := [path.name for path in paths if path.suffix.lower() == ".toml"]:
        raise InputError(Message("cli.is_a_study", file=studies[0]))
    if to.suffix.lower() != ".toml":
        raise InputError(Message("cli.study_suffix", file=to))
    if to.exists():
        raise InputError(Message("cli.study_exists", file=to))
    settings = validate(StudySettings, {"input": {"path": paths}})
    reading = read_input(settings)
    write_study(
        to,
        STUDY_FORMAT,
        settings.input,
        reading.source,
        reading.network,
        language=reader.language,
        units=reading.units,
    )
    if errors := sum(problem.severity == "error" for problem in reading.network.problems):
        messages.print(Message("cli.errors_to_correct", count=errors))
    typer.echo(reader.text(Message("cli.study", path=to)))
