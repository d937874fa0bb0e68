from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.options import Language


class Units(StrEnum):
    SI = "SI"
    US = "US"


class Paper(StrEnum):
    a4 = "a4"
    letter = "letter"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `dualdrain run` wrote.")],
    to: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="The .pdf or .docx report, or the .gpkg, .dxf, .xlsx or .xml (LandXML)."
        ),
    ],
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="All of them if not given.")] = None,
    lang: Annotated[Language | None, typer.Option(help="That of the run if not given.")] = None,
    units: Annotated[
        Units | None, typer.Option(case_sensitive=False, help="Those of the run if not given.")
    ] = None,
    paper: Annotated[
        Paper | None,
        typer.Option(case_sensitive=False, help="Of a report: letter for US units, and else a4."),
    ] = None,
    overlay: Annotated[
        bool,
        typer.Option("--overlay", help="Write a .dxf in the coordinate system and unit of the GIS source."),
    ] = False,
) -> None:
    """Write the calculation report, or results for GIS, CAD or a spreadsheet.

    Example: dualdrain export out --to report.pdf
    """
    from dualdrain.cli.exporting import Export, export

    export(
        Export(
            folder, to, scenario, lang and lang.value, units and units.value, paper and paper.value, overlay
        )
    )
