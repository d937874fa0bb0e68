"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from dualdrain import Results, Study


class Language(StrEnum):
    en = "en"
    es = "es"


Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", help="A study.toml, a drawing, a GIS file, a folder of them, or an .inp."
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
Rain = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of time, and a storm in each column.")
]
RainUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="mm/h, in/h, mm or in (per step), mm-cumulative or in-cumulative."),
]
DateOrder = Annotated[str | None, typer.Option(metavar="ORDER", help="Of the rain's dates: dmy, mdy or ymd.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Models at once; one per processor if not given.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers run the models.")
]
Strict = Annotated[
    bool,
    typer.Option(
        "--strict", help="Exit with status 3 if a run fails its checks or a design misses its limits."
    ),
]
Lang = Annotated[Language | None, typer.Option(help="The language of the report.")]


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
    lang: Language | None = None,
    scheduler: str | None = None,
    tables: dict[str, Any] | None = None,
) -> "Study":
    import dualdrain

    settings = (tables or {}) | ({"language": lang.value} if lang else {})
    if scheduler:
        settings["scheduler"] = scheduler
    if date_order:
        settings["rain"] = {"date_order": date_order}
    return dualdrain.open(path, rain=rain, rain_unit=rain_unit, settings=settings)
