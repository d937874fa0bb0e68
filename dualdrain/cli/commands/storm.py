"""`dualdrain storm`: design storms, as CSV."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from dualdrain.cli.console import help_for, messages, tell
from dualdrain.messages import Message


def command(
    idf: Annotated[
        list[str],
        Option(
            metavar="CURVE",
            help=help_for("storm.idf"),
        ),
    ],
    duration: Annotated[list[float], Option(metavar="MIN", help=help_for("storm.duration"))],
    return_period: Annotated[
        list[float] | None, Option(metavar="T", help=help_for("storm.return_period"))
    ] = None,
    step: Annotated[float, Option(metavar="MIN", help=help_for("storm.step"))] = 5,
    shape: Annotated[str, Option(help=help_for("storm.shape"))] = "blocks",
    peak: Annotated[float | None, Option(help=help_for("storm.peak"))] = None,
    mass_curve: Annotated[
        Path | None,
        Option(metavar="FILE", help=help_for("storm.mass_curve")),
    ] = None,
    climate_factor: Annotated[float, Option(help=help_for("storm.climate_factor"))] = 1,
    out: Annotated[Path | None, Option(metavar="FILE", help=help_for("storm.out"))] = None,
) -> None:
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
        tell(problem.severity, problem)
    for storm in storms:
        messages.print(
            Message("cli.storm", name=storm.name, depth=storm.depth_mm, peak=storm.intensity_mm_h.max())
        )
