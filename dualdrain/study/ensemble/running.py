"""Running a study's ensembles, and publishing their tables and maps."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from dualdrain.analysis.ensemble import Ensemble
from dualdrain.execution.trials import Trials
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError, Problem, raise_errors
from dualdrain.settings import at_key, no_such
from dualdrain.study.ensemble.members import draw, member, summarise
from dualdrain.study.ensemble.ranking import rank_inlets
from dualdrain.study.ensemble.sample import Sample, building_chances, gather, street_chances
from dualdrain.study.ensemble_settings import EnsembleSettings
from dualdrain.study.folder import OutputFolder
from dualdrain.study.jobs import Job
from dualdrain.study.project import Project
from dualdrain.tables import write_csv

ENSEMBLE_FILES = (
    "ensemble.png",
    "ensemble_streets.csv",
    "ensemble_inlets.csv",
    "ensemble_runs.csv",
    "ensemble_buildings.csv",
)


def chosen_jobs(project: Project, jobs: Sequence[Job]) -> list[Job]:
    """Return the dual models that get an ensemble, once it is known that their runs can be made."""
    if not (settings := project.settings.ensemble):
        return []
    duals = {job.scenario: job for job in jobs if job.kind == "dual"}
    names = dict.fromkeys(settings.scenarios or (name for name, job in duals.items() if not job.variant))
    raise_errors(
        Problem("error", "bad-setting", at_key("ensemble.scenarios", no_such("scenario", name, duals)))
        for name in names
        if name not in duals
    )
    for job in (chosen := [duals[name] for name in names]):
        drawn = draw(settings, 0, len(job.models.network.inlets))
        if drawn.clogging is None and not drawn.factors:
            raise InputError(Message("study.nothing_to_clog", scenario=job.scenario))
        member(project, job, drawn)
    return chosen


def sample_ensemble(project: Project, job: Job, settings: EnsembleSettings, trials: Trials) -> Sample:
    network = job.models.network
    members = (member(project, job, draw(settings, n, len(network.inlets))) for n in range(settings.runs))
    report = project.settings.report
    reduce = partial(summarise, depth_limit_m=report.depth_limit_m, threshold_m=report.threshold_height_m)
    return gather(trials.each(members, reduce, f"{job.scenario}, ensemble", settings.runs), settings, network)


def run_ensemble(project: Project, job: Job, folder: OutputFolder, trials: Trials) -> Ensemble:
    """Run and publish one scenario's ensemble. The runs that fail are left out, unless all do."""
    settings, network = project.settings.ensemble, job.models.network
    assert settings
    sample = sample_ensemble(project, job, settings, trials)
    if not len(sample.depth_m):
        raise failure_of(sample.runs)
    is_ranked = settings.vary_clogging and len(network.inlets) > 0
    ensemble = Ensemble(
        runs=sample.runs,
        streets=street_chances(network, sample, project.settings.report.depth_limit_m),
        inlets=rank_inlets(network, sample) if is_ranked else None,
        seed=settings.seed,
        clogging=settings.clogging if is_ranked else None,
        factors=settings.factors.ranges,
        buildings=building_chances(network, sample),
    )
    _publish(project, job, folder, ensemble)
    return ensemble


def failure_of(runs: pd.DataFrame) -> DualdrainError:
    """Return the error of an ensemble of which some runs failed."""
    errors = runs.error[runs.error != ""]
    return DualdrainError(
        Message("study.ensemble_failed", count=len(errors), total=len(runs), reason=errors.iloc[0])
    )


def _publish(project: Project, job: Job, folder: OutputFolder, ensemble: Ensemble) -> None:
    from dualdrain.report.figures.chance_map import draw_chance_map

    files = {}
    for stem in ("runs", "streets", "inlets", "buildings"):
        if (table := getattr(ensemble, stem)) is not None:
            name = f"{job.folder}/ensemble_{stem}.csv"
            files[name] = folder.staged(name)
            write_csv(table.round(5), files[name])
    name = f"{job.folder}/ensemble.png"
    files[name] = folder.staged(name)
    draw_chance_map(job.scenario, job.models.network, ensemble, project.style).savefig(files[name])
    folder.publish(files)
