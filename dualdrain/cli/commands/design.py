from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.options import (
    DateOrder,
    Input,
    Jobs,
    Lang,
    Out,
    Rain,
    RainUnit,
    Scheduler,
    Strict,
    exit_unless_passed,
    open_study,
)


def command(
    path: Input,
    out: Out,
    rain: Rain = None,
    rain_unit: RainUnit = None,
    date_order: DateOrder = None,
    max_depth: Annotated[
        float | None, typer.Option(metavar="M", help="The deepest water allowed at a curb, in metres.")
    ] = None,
    max_spread: Annotated[
        float | None, typer.Option(metavar="M", help="How far water may reach into the roadway, in metres.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Unit costs; placeholders if not given.")
    ] = None,
    max_runs: Annotated[
        int | None, typer.Option(metavar="N", help="Engine runs to spend; 60 a storm if not given.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    lang: Lang = None,
    strict: Strict = False,
) -> None:
    """Find cheap inlets, pipes and tanks that bring the streets within limits.

    A study's design table adds hazard and outfall limits, and sites for tanks.

    \b
    Example: dualdrain design district.dxf --rain storm.csv --max-depth 0.15 --out design
    """
    from dualdrain.cli.designing import tell_design
    from dualdrain.cli.running import progress_bars, tell_network

    keys = {"max_depth_m": max_depth, "max_spread_m": max_spread, "max_runs": max_runs}
    flags = {**keys, "costs": costs and costs.absolute()}
    given = {key: value for key, value in flags.items() if value is not None}
    study = open_study(path, rain, rain_unit, date_order, lang, scheduler, {"design": given} if given else {})
    with study._logged("design", out, jobs):
        tell_network(study)
        with progress_bars() as listen:
            design = study.design(out, jobs=jobs, progress=listen)
        tell_design(design)
    if strict:
        exit_unless_passed(design.results, design.met)
