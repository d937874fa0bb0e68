"""`dualdrain inspect`: what an input holds, and what is wrong with it."""

from typing import Annotated

import typer

from dualdrain.cli.console import help_for, reader
from dualdrain.cli.options import Input, follow_study


def command(
    path: Input,
    everything: Annotated[bool, typer.Option("--all", help=help_for("inspect.everything"))] = False,
) -> None:
    from dualdrain.read.listing import describe
    from dualdrain.study.inputs import read_input
    from dualdrain.study.settings import load_settings

    follow_study(path)
    reading = read_input(load_settings(path))
    listing = describe(
        reading.source, reading.network, everything=everything, language=reader.language, units=reader.units
    )
    typer.echo(listing)
