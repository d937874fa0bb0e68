from pathlib import Path
from typing import Annotated

import typer

from dualdrain.cli.console import help_for
from dualdrain.cli.options import Jobs, Out, Scheduler, open_study


def command(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help=help_for("calibrate.path"))],
    out: Out,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    from dualdrain.cli.calibrating import tell_calibration
    from dualdrain.cli.running import progress_bars

    study = open_study(path, scheduler=scheduler)
    with progress_bars() as listen:
        calibration = study.calibrate(out, jobs=jobs, progress=listen)
    tell_calibration(calibration)
