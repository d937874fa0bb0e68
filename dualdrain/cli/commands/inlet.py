"""`dualdrain inlet`: what one inlet captures."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from dualdrain.cli.console import help_for, messages, reader, tell
from dualdrain.messages import Message


def command(
    inlet_type: Annotated[str, typer.Argument(metavar="TYPE", help=help_for("inlet.inlet_type"))],
    flow: Annotated[float | None, Option(metavar="Q", help=help_for("inlet.flow"))] = None,
    grade: Annotated[float | None, Option(metavar="S", help=help_for("inlet.grade"))] = None,
    cross_slope: Annotated[float | None, Option(metavar="SX", help=help_for("inlet.cross_slope"))] = None,
    length: Annotated[float | None, Option(metavar="L", help=help_for("inlet.length"))] = None,
    roughness: Annotated[float | None, Option(metavar="N", help=help_for("inlet.roughness"))] = None,
    clogging: Annotated[str, Option(metavar="C", help=help_for("inlet.clogging"))] = "0",
    units: Annotated[int, Option(metavar="COUNT", min=1, max=100, help=help_for("inlet.units"))] = 1,
    depth: Annotated[float | None, Option(metavar="Y", help=help_for("inlet.depth"))] = None,
    sag: Annotated[bool, Option("--sag", help=help_for("inlet.sag"))] = False,
    section: Annotated[
        str | None,
        Option(metavar="NAME", help=help_for("inlet.section")),
    ] = None,
    catalogue: Annotated[list[Path] | None, Option(metavar="FILE", help=help_for("inlet.catalogue"))] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help=help_for("inlet.plot"))] = None,
    as_json: Annotated[bool, Option("--json", help=help_for("inlet.as_json"))] = False,
) -> None:
    from dualdrain.cli.inlet_trial import Request, prepare

    request = Request(
        inlet_type, flow, grade, cross_slope, length, roughness, clogging, units, depth, sag, section
    )
    trial = prepare(request, catalogue or ())
    value = depth if flow is None else flow
    table = trial.results(trial.curve_points() if value is None else [value])
    warnings = trial.warnings(value)
    if plot:
        from dualdrain.cli.inlet_plot import plot_curve

        plot_curve(trial, value, plot)
        messages.print(Message("cli.wrote", path=plot))
    for warning in warnings:
        tell("warning", warning)
    if as_json:
        results = table if value is None else {key: column[0] for key, column in table.items()}
        typer.echo(json.dumps(trial.inputs() | results | {"warnings": warnings}, indent=2))
    elif value is not None:
        typer.echo(f"{reader.text(trial.caption())}\n{reader.text(trial.sentence(value))}")
    elif not plot:
        messages.print(trial.caption())
        rows = (",".join(f"{number:.5g}" for number in row) for row in zip(*table.values(), strict=True))
        typer.echo("\n".join([",".join(table), *rows]))
