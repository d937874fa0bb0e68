from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import help_for
from dualdrain.cli.options import Language


class Units(StrEnum):
    SI = "SI"
    US = "US"


class Paper(StrEnum):
    a4 = "a4"
    letter = "letter"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help=help_for("animate.folder"))],
    to: Annotated[
        Path,
        typer.Option(metavar="FILE", help=help_for("export.to")),
    ],
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help=help_for("export.scenario"))] = None,
    lang: Annotated[Language | None, typer.Option(help=help_for("animate.lang"))] = None,
    units: Annotated[Units | None, typer.Option(case_sensitive=False, help=help_for("export.units"))] = None,
    paper: Annotated[
        Paper | None,
        typer.Option(case_sensitive=False, help=help_for("export.paper")),
    ] = None,
    overlay: Annotated[
        bool,
        typer.Option("--overlay", help=help_for("export.overlay")),
    ] = False,
) -> None:
    from dualdrain.cli.exporting import Export, export

    export(
        Export(
            folder, to, scenario, lang and lang.value, units and units.value, paper and paper.value, overlay
        )
    )
