"""Running a study's scenarios, and publishing their tables and their page."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from dualdrain.analysis import Scenario, analyse, check_settings
from dualdrain.analysis.ensemble import Ensemble
from dualdrain.execution.tasks import Progress
from dualdrain.execution.trials import Trials
from dualdrain.execution.workers import open_workers
from dualdrain.log import note, stage
from dualdrain.network.store import problem_table, save_network
from dualdrain.problems import DualdrainError, InputError, raise_errors
from dualdrain.report.page import About, render_page
from dualdrain.study.about import about, describe_run
from dualdrain.study.ensemble.running import ENSEMBLE_FILES, chosen_jobs, failure_of, run_ensemble
from dualdrain.study.folder import OutputFolder
from dualdrain.study.jobs import RUN_SUFFIXES, Done, Job, plan_jobs, run_jobs
from dualdrain.study.project import Project
from dualdrain.study.results import Results, describe_storm
from dualdrain.swmm.engine.process import Cancelled
from dualdrain.tables import write_csv

_RUN_FILES = ("report.html", "summary.csv", "problems.csv", "network.gpkg")
_SCENARIO_TABLES = [
    f"{stem}.csv"
    for stem in ("streets", "inlets", "manholes", "pipes", "hydrographs", "ponds", "hazard", "balance")
]


def run_study(
    project: Project,
    folder: OutputFolder,
    jobs: int | None,
    progress: Progress,
    cancel: threading.Event | None,
    *,
    with_page: bool = True,
) -> Results:
    """Run and publish the scenarios, then the ensembles. What fails is raised once the rest is published.

    A caller that publishes a page of its own passes `with_page=False`. It gets none unless a scenario fails.
    """
    planned = plan_jobs(project)
    raise_errors(check_settings(project.network, project.settings.report, catalogue=project.catalogue))
    ensembles = chosen_jobs(project, planned)
    _check_free(folder, planned, ensembles)
    with closing(open_workers(jobs or project.settings.jobs, project.settings.scheduler)) as workers:
        outcomes = run_jobs(planned, folder, workers, progress, cancel)
        failures = {job.scenario: end for job, end in outcomes.items() if isinstance(end, DualdrainError)}
        if all(job.scenario in failures for job in planned):
            raise _together(failures)
        done = {job: end for job, end in outcomes.items() if isinstance(end, Done)}
        results = _publish(project, folder, done, failures, _outdated(planned, failures), with_page)
        trials = Trials(folder.cache, workers, progress, cancel)
        found, faults = _run_ensembles(
            project, [job for job in ensembles if job.scenario not in failures], folder, trials
        )
    if found:  # the page was published without them, so that a long ensemble holds nothing up
        folder.publish(write_page(project, folder, results, about(project, failures), found))
    results._ensembles = found
    if failures or faults:
        raise _together(failures | faults)
    return results


@stage("page")
def write_page(
    project: Project,
    folder: OutputFolder,
    results: Results,
    described: About,
    ensembles: Mapping[str, Ensemble] | None = None,
) -> dict[str, Path]:
    """Render report.html, and return it ready to publish."""
    page = render_page(list(results.values()), described, project.settings.report, ensembles or {})
    file = folder.staged("report.html")
    file.write_text(page, "utf-8")
    return {"report.html": file}


def _run_ensembles(
    project: Project, jobs: Sequence[Job], folder: OutputFolder, trials: Trials
) -> tuple[dict[str, Ensemble], dict[str, DualdrainError]]:
    """Return the ensembles and the failures by scenario. One that lost only some runs is in both."""
    found, failures = {}, {}
    for job in jobs:
        try:
            found[job.scenario] = ensemble = run_ensemble(project, job, folder, trials)
        except Cancelled:
            raise
        except DualdrainError as failure:
            note(f"{job.scenario}, ensemble: failed", failure)
            failures[job.scenario] = failure
        else:
            if ensemble.failed_count:
                failures[job.scenario] = failure_of(ensemble.runs)
    return found, failures


def _in_folders(jobs: Iterable[Job], names: Sequence[str]) -> list[str]:
    return [f"{job.folder}/{name}" for job in jobs if job.kind == "dual" for name in names]


def _check_free(folder: OutputFolder, jobs: Sequence[Job], ensembles: Sequence[Job]) -> None:
    """Find, before any run, the files that would stop its results from being written."""
    runs = [job.stem + suffix for job in jobs for suffix in RUN_SUFFIXES]
    tables = _in_folders(jobs, _SCENARIO_TABLES) + _in_folders(ensembles, ENSEMBLE_FILES)
    folder.check_free([*_RUN_FILES, *_network_files(jobs).values(), *tables, *runs])


def _outdated(jobs: Sequence[Job], failures: Mapping[str, DualdrainError]) -> list[str]:
    """Return the results of an earlier run that would pass for this one's, since it may not replace them."""
    failed = [job for job in jobs if job.scenario in failures]
    return _in_folders(jobs, [*ENSEMBLE_FILES, "observed.csv"]) + _in_folders(failed, _SCENARIO_TABLES)


def _network_files(jobs: Sequence[Job]) -> dict[str, str]:
    """Return the file of each case's network, which lies with its first scenario."""
    return {job.variant: f"{job.folder}/network.gpkg" for job in reversed(jobs)}


def _publish(
    project: Project,
    folder: OutputFolder,
    done: Mapping[Job, Done],
    failures: Mapping[str, DualdrainError],
    outdated: Sequence[str],
    with_page: bool,
) -> Results:
    scenarios = _analysed(project, {job: end for job, end in done.items() if job.scenario not in failures})
    networks = _network_files(list(scenarios))
    run = describe_run(project) | {
        "scenarios": [_describe(job, scenario, networks[job.variant]) for job, scenario in scenarios.items()]
    }
    results = Results(folder.path, scenarios.values(), run)
    files = {name: file for end in done.values() for name, file in end.files.items()}

    def staged(name: str) -> Path:
        files[name] = folder.staged(name)
        return files[name]

    with stage("tables"):
        save_network(project.network, staged("network.gpkg"))  # the user's copy, which we never read
        for variant, name in networks.items():
            save_network(project.variants.get(variant, project.models).network, staged(name))
        for job, scenario in scenarios.items():
            for stem, table in scenario.csv_tables().items():
                write_csv(table, staged(f"{job.folder}/{stem}.csv"))
        write_csv(problem_table(project.problems), staged("problems.csv"))
        write_csv(results.summary, staged("summary.csv"))
    if with_page or failures:
        files |= write_page(project, folder, results, about(project, failures))
    else:
        outdated = [*outdated, "report.html"]
    folder.publish(files, run, {job.stem: end.fingerprint for job, end in done.items()}, outdated)
    return results


@stage("analysis")
def _analysed(project: Project, done: Mapping[Job, Done]) -> dict[Job, Scenario]:
    """Return each scenario under the job of its dual model."""
    traditional = {job.scenario: end.run for job, end in done.items() if job.kind == "traditional"}
    return {
        job: analyse(
            *(
                job.scenario,
                job.models.network,
                end.run,
                traditional.get(job.scenario),
                project.settings.report,
            ),
            catalogue=project.catalogue,
            storm=job.storm,
            variant=job.variant,
        )
        for job, end in done.items()
        if job.kind == "dual"
    }


def _describe(job: Job, scenario: Scenario, network_file: str) -> dict[str, Any]:
    return {
        "name": job.scenario,
        "folder": job.folder,
        "variant": job.variant,
        "network": network_file,
        "models": list(scenario.outcomes),
        "storm": describe_storm(job.storm),
    }


def _together(failures: Mapping[str, DualdrainError]) -> DualdrainError:
    if all(isinstance(error, InputError) for error in failures.values()):
        found = (problem for error in failures.values() for problem in getattr(error, "problems", ()))
        return InputError(dict.fromkeys(found))
    return DualdrainError("\n".join(f'Scenario "{name}" failed: {error}' for name, error in failures.items()))
