"""`dualdrain storm`: design storms, as CSV."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from dualdrain.cli.console import messages


def command(
    idf: Annotated[
        list[str],
        Option(
            metavar="CURVE",
            help="k=..,m=..,n=.. (and b, e) for i = k*T^m/(d^e + b)^n, in mm/h and minutes; "
            "daily_mm=..,ratio=.. for Temez's curve; "
            "or a file with a table of depths by duration and return period.",
        ),
    ],
    duration: Annotated[list[float], Option(metavar="MIN", help="The storm's length. Repeat it for more.")],
    return_period: Annotated[
        list[float] | None, Option(metavar="T", help="In years. Repeat it for more.")
    ] = None,
    step: Annotated[float, Option(metavar="MIN", help="The length of each block.")] = 5,
    shape: Annotated[
        str, Option(help="blocks (alternating), chicago, uniform, triangular, double-triangle or sifalda.")
    ] = "blocks",
    peak: Annotated[float | None, Option(help="When the peak comes, from 0 (first) to 1 (last).")] = None,
    mass_curve: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own shape: a table of time and the depth fallen by then."),
    ] = None,
    climate_factor: Annotated[float, Option(help="Multiplies every intensity.")] = 1,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write here, not to standard output.")] = None,
) -> None:
    """Write a design storm as CSV: the start of each step in minutes, and mm/h.

    \b
    Example:
      dualdrain storm --idf k=156.28,m=0.3132,n=0.5263 --return-period 10 --duration 60 --step 5
    """
    from dualdrain.rain import load_storms
    from dualdrain.rain.design import storm_table
    from dualdrain.rain.flags import from_flags
    from dualdrain.tables import write_csv
    from dualdrain.writing import whole_file

    is_table = len(idf) == 1 and Path(idf[0]).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
    settings = from_flags(
        file=Path(idf[0]) if is_table else None,
        idf=None if is_table else idf,
        return_periods=return_period,
        durations_min=duration,
        step_min=step,
        shape=shape,
        peak=peak,
        mass_curve=mass_curve,
        climate_factor=climate_factor,
    )
    storms, problems = load_storms(settings)
    if out:
        with whole_file(out) as draft:
            write_csv(storm_table(storms), draft)
    else:
        typer.echo(storm_table(storms).to_csv(index=False, lineterminator="\n"), nl=False)
    for problem in problems:
        messages.print(f"{problem.severity.capitalize()}: {problem}")
    for storm in storms:
        messages.print(
            f"{storm.name}: {storm.depth_mm:.2f} mm, peaking at {storm.intensity_mm_h.max():.2f} mm/h."
        )
