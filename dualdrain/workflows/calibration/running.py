"""A calibration from end to end, and the folder that it leaves."""

import threading
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from dualdrain.execution.tasks import Progress
from dualdrain.execution.trials import Trials
from dualdrain.hydraulics.sections import Floats
from dualdrain.log import stage
from dualdrain.messages import Message
from dualdrain.network.store import problem_table
from dualdrain.problems import InputError, Problem, raise_errors
from dualdrain.study.calibration_settings import CalibrationSettings
from dualdrain.study.folder import OutputFolder
from dualdrain.study.project import Project
from dualdrain.study.rewrite import study_text
from dualdrain.tables import write_csv
from dualdrain.workflows.calibration.figure import draw_fit
from dualdrain.workflows.calibration.identifiability import half_widths, parameter_table
from dualdrain.workflows.calibration.misfit import Misfit
from dualdrain.workflows.calibration.observations import Observations
from dualdrain.workflows.calibration.parameters import Axis, make_axes, study_at
from dualdrain.workflows.calibration.search import Search, jacobian
from dualdrain.workflows.calibration.tables import fit_table, flood_table, reading_table
from dualdrain.workflows.calibration.warnings import fit_warnings

_TABLES = ("parameters.csv", "fit.csv", "floods.csv", "readings.csv", "search.csv", "problems.csv")
_NOTE = "Calibrated by `dualdrain calibrate`. parameters.csv lists the fitted values."


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a calibration found. The tables are those of the files of the same names."""

    study: Path
    figure: Path
    parameters: pd.DataFrame
    fit: pd.DataFrame
    floods: pd.DataFrame
    warnings: list[str]
    runs: int  # of the engine, with those that an earlier attempt left in the folder


def calibrate(
    project: Project,
    source: Path | None,
    out: Path,
    jobs: int | None,
    progress: Progress | None,
    cancel: threading.Event | None,
) -> Calibration:
    settings = project.settings.calibration
    if settings is None:
        raise InputError(Message("calibration.no_table", file=source.name if source else project.title))
    observed = [gauge.file for gauge in settings.gauges] + [flood.file for flood in settings.floods]
    with project.folder(out, source, *observed) as folder:
        return _calibrate(project, settings, source, folder, jobs, progress, cancel)


def _calibrate(
    project: Project,
    settings: CalibrationSettings,
    source: Path | None,
    folder: OutputFolder,
    jobs: int | None,
    progress: Progress | None,
    cancel: threading.Event | None,
) -> Calibration:
    study = project.settings
    folder.check_free([*_TABLES, "study.toml", "fit.png"])
    seen, axes = _prepare(project, settings)
    misfit = Misfit(project, seen, axes, settings.max_runs)
    with stage("search"), project.trials(folder, jobs, progress, cancel) as trials:
        before = misfit.every_storm(trials, study, Message("calibration.before"))
        search = Search(partial(misfit.evaluate, trials), np.array([axis.start for axis in axes]))
        search.run(settings.starts)
        fitted = study_at(study, axes, search.best)
        stages = {"before": before, "after": misfit.every_storm(trials, fitted, Message("calibration.after"))}
        parameters = _judge(misfit, trials, axes, search.best)
    fit, floods = fit_table(seen.traces, stages), flood_table(seen.floods, stages)
    problems = [
        *seen.problems,
        *misfit.failures(),
        *fit_warnings(search.finished, stages, parameters, fit, floods),
    ]
    tables = parameters, fit, floods, reading_table(seen.traces, stages), misfit.history()
    written = dict(zip(_TABLES, (*tables, problem_table([*problems, *project.problems])), strict=True))
    files = {name: folder.staged(name) for name, table in written.items() if len(table.columns)}
    for name, file in files.items():
        write_csv(written[name], file)

    files |= {name: folder.staged(name) for name in ("study.toml", "fit.png")}
    fitted = fitted.model_copy(update={"calibration": None})
    files["study.toml"].write_text(study_text(fitted, source, folder.path, _NOTE), "utf-8")
    with stage("figure"):
        draw_fit(seen, stages, project.network, project.style).savefig(files["fit.png"])
    folder.publish(files, outdated=_TABLES)
    warnings = [problem.message for problem in problems if problem.severity == "warning"]
    return Calibration(
        folder.path / "study.toml",
        folder.path / "fit.png",
        parameters,
        fit,
        floods,
        warnings,
        trials.runs_needed,
    )


def _prepare(project: Project, settings: CalibrationSettings) -> tuple[Observations, list[Axis]]:
    """Return the observations and the axes, or raise the errors of both together."""
    _ = project.problems, project.storms  # the input's own errors come first, and once
    errors: list[Problem] = []
    try:
        axes = make_axes(project, settings)
    except InputError as failure:
        errors = failure.problems
    try:
        seen = Observations(project, settings)
    except InputError as failure:
        errors += failure.problems
    raise_errors(errors)
    return seen, axes


def _judge(misfit: Misfit, trials: Trials, axes: list[Axis], point: Floats) -> pd.DataFrame:
    """Return the table of parameters, from runs that the search has made. Only gauges give intervals."""
    evaluate = partial(misfit.evaluate, trials, one_sided=False)
    slopes, (residuals,), count = jacobian(evaluate, point), evaluate([point]), misfit.readings
    assert residuals is not None
    spreads = half_widths(slopes[:count], residuals[:count]) if count else np.full(len(axes), np.nan)
    return parameter_table(axes, point, slopes, spreads)
