from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import help_for
from dualdrain.cli.options import (
    DateOrder,
    Input,
    Jobs,
    Out,
    Rain,
    RainUnit,
    Scheduler,
    Strict,
    exit_unless_passed,
    metres,
    open_study,
)


def command(
    path: Input,
    out: Out,
    rain: Rain = None,
    rain_unit: RainUnit = None,
    date_order: DateOrder = None,
    max_depth: Annotated[
        float | None, typer.Option(metavar="LENGTH", parser=metres, help=help_for("design.max_depth"))
    ] = None,
    max_spread: Annotated[
        float | None, typer.Option(metavar="LENGTH", parser=metres, help=help_for("design.max_spread"))
    ] = None,
    costs: Annotated[Path | None, typer.Option(metavar="FILE", help=help_for("design.costs"))] = None,
    max_runs: Annotated[int | None, typer.Option(metavar="N", help=help_for("design.max_runs"))] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
) -> None:
    from dualdrain.cli.designing import tell_design
    from dualdrain.cli.running import progress_bars, tell_network

    keys = {
        "max_depth_m": max_depth,
        "max_spread_m": max_spread,
        "max_runs": max_runs,
    }
    flags = {**keys, "costs": costs and costs.absolute()}
    given = {key: value for key, value in flags.items() if value is not None}
    study = open_study(path, rain, rain_unit, date_order, scheduler, {"design": given} if given else {})
    with study._logged("design", out, jobs):
        tell_network(study)
        with progress_bars() as listen:
            design = study.design(out, jobs=jobs, progress=listen)
        tell_design(design)
    if strict:
        exit_unless_passed(design.results, design.met)
