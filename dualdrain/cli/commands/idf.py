"""`dualdrain idf`: IDF curves from annual maxima or a record."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from dualdrain.cli.console import messages
from dualdrain.problems import InputError

RETURN_PERIODS = [2.0, 5.0, 10.0, 25.0, 50.0, 100.0]


def command(
    file: Annotated[
        Path, Argument(help="A row for each year with a column for each duration; or a record with dates.")
    ],
    distribution: Annotated[
        str, Option(help="gumbel (finite-sample form), gumbel-large, log-pearson3, gev or sqrt-etmax.")
    ] = "gumbel",
    return_period: Annotated[
        list[float], Option(metavar="T", help="In years. Repeat it for more.")
    ] = RETURN_PERIODS,
    duration: Annotated[
        list[float] | None,
        Option(metavar="MIN", help="Repeat it for more; all that the file shows by default."),
    ] = None,
    temez_ratio: Annotated[
        float | None,
        Option(metavar="I1/ID", help="Make Temez's curves from the daily maxima, with this ratio."),
    ] = None,
    rain_unit: Annotated[
        str | None, Option(help="mm/h, mm, in/h, in or mm-cumulative, where the header gives none.")
    ] = None,
    date_order: Annotated[
        str | None, Option(help="dmy, mdy or ymd, where dates can be read in two ways.")
    ] = None,
    gauge: Annotated[str | None, Option(metavar="NAME", help="The record's column or station.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the tables and the plot here.")
    ] = None,
) -> None:
    """Fit intensity-duration-frequency curves to annual maxima, or to a record.

    \b
    Example:
      dualdrain idf maxima.csv --rain-unit mm/h --out idf
    """
    from dualdrain.rain.fitting import analyse_maxima
    from dualdrain.rain.flags import from_flags
    from dualdrain.rain.maxima import read_maxima
    from dualdrain.rain.summary import analysis_text, save_analysis

    if not all(1 < years <= 1e5 for years in return_period):
        raise InputError(
            "--return-period: annual maxima need a return period above 1 year, and up to 100000."
        )
    if not all(0 < minutes <= 1e6 for minutes in duration or ()):
        raise InputError("--duration: give it in minutes, above 0.")
    if temez_ratio is not None and not 1 < temez_ratio <= 24:
        raise InputError("--temez-ratio: I1/Id lies between 1 and 24, and in Spain between 8 and 12.")
    settings = from_flags(file=file, unit=rain_unit, date_order=date_order, columns=gauge, sheet=sheet)
    maxima, problems = read_maxima(file, settings, duration or [])
    try:
        analysis = analyse_maxima(maxima, distribution.lower(), return_period, temez_ratio)
        typer.echo(analysis_text(analysis))
        problems += analysis.problems
    finally:  # the years that were left out may be why there are too few
        for problem in problems:
            messages.print(f"{problem.severity.capitalize()}: {problem}")
    if out:
        messages.print(f"Wrote {', '.join(save_analysis(analysis, out, source=file))} in {out}.")
