from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import help_for
from dualdrain.cli.options import Language


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help=help_for("animate.folder"))],
    to: Annotated[Path, typer.Option(metavar="FILE", help=help_for("animate.to"))],
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help=help_for("animate.scenario"))] = None,
    lang: Annotated[Language | None, typer.Option(help=help_for("animate.lang"))] = None,
) -> None:
    from dualdrain.cli.exporting import animate

    animate(folder, to, scenario, lang and lang.value)
