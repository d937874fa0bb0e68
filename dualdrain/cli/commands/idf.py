"""`dualdrain idf`: IDF curves from annual maxima or a record."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from dualdrain.cli.console import help_for, messages, reader, tell
from dualdrain.messages import Message
from dualdrain.problems import InputError

RETURN_PERIODS = [2.0, 5.0, 10.0, 25.0, 50.0, 100.0]


def command(
    file: Annotated[Path, Argument(help=help_for("idf.file"))],
    distribution: Annotated[str, Option(help=help_for("idf.distribution"))] = "gumbel",
    return_period: Annotated[
        list[float], Option(metavar="T", help=help_for("idf.return_period"))
    ] = RETURN_PERIODS,
    duration: Annotated[
        list[float] | None,
        Option(metavar="MIN", help=help_for("idf.duration")),
    ] = None,
    temez_ratio: Annotated[
        float | None,
        Option(metavar="I1/ID", help=help_for("idf.temez_ratio")),
    ] = None,
    rain_unit: Annotated[str | None, Option(help=help_for("idf.rain_unit"))] = None,
    date_order: Annotated[str | None, Option(help=help_for("idf.date_order"))] = None,
    gauge: Annotated[str | None, Option(metavar="NAME", help=help_for("idf.gauge"))] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help=help_for("idf.sheet"))] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help=help_for("idf.out"))] = None,
) -> None:
    from dualdrain.rain.fitting import analyse_maxima
    from dualdrain.rain.flags import from_flags
    from dualdrain.rain.maxima import read_maxima
    from dualdrain.rain.summary import analysis_text, save_analysis

    if not all(1 < years <= 1e5 for years in return_period):
        raise InputError(Message("cli.return_period"))
    if not all(0 < minutes <= 1e6 for minutes in duration or ()):
        raise InputError(Message("cli.duration"))
    if temez_ratio is not None and not 1 < temez_ratio <= 24:
        raise InputError(Message("cli.temez_ratio"))
    settings = from_flags(file=file, unit=rain_unit, date_order=date_order, columns=gauge, sheet=sheet)
    maxima, problems = read_maxima(file, settings, duration or [])
    try:
        analysis = analyse_maxima(maxima, distribution.lower(), return_period, temez_ratio)
        typer.echo(analysis_text(analysis, reader.language))
        problems += analysis.problems
    finally:  # the years that were left out may be why there are too few
        for problem in problems:
            tell(problem.severity, problem)
    if out:
        messages.print(
            Message(
                "cli.wrote_in",
                names=save_analysis(analysis, out, source=file, language=reader.language),
                folder=out,
            )
        )
