"""`dualdrain init`: a first study for an input."""

from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import messages
from dualdrain.problems import InputError


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="Drawings, GIS files, tables, folders of them, or an .inp."),
    ],
    to: Annotated[Path, typer.Option(metavar="FILE", help="The study to write.")] = Path("study.toml"),
) -> None:
    """Write what was guessed about an input as a commented study, to check and edit.

    It never overwrites a file.

    Example: dualdrain init district.dwg --to district.toml
    """
    from dualdrain.read.first_study import write_study
    from dualdrain.settings import validate
    from dualdrain.study.inputs import read_input
    from dualdrain.study.settings import STUDY_FORMAT, StudySettings

    if studies := [path.name for path in paths if path.suffix.lower() == ".toml"]:
        raise InputError(f"{studies[0]}: this is a study already. Name a drawing, GIS files or a model.")
    if to.suffix.lower() != ".toml":
        raise InputError(f"{to}: a study's name must end in .toml. Give another with --to.")
    if to.exists():
        raise InputError(f"{to}: this file exists, and is left as it is. Give another name with --to.")
    settings = validate(StudySettings, {"input": {"path": paths}})
    reading = read_input(settings)
    write_study(to, STUDY_FORMAT, settings.input, reading.source, reading.network)
    if errors := sum(problem.severity == "error" for problem in reading.network.problems):
        messages.print(f"Errors to correct: {errors}. The study lists them at its end.")
    typer.echo(f"Study: {to}")
