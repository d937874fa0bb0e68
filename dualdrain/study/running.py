"""Running a study's scenarios, and publishing their tables and their page."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dualdrain.analysis import Scenario, analyse, check_settings
from dualdrain.analysis.comparison import predevelopment_table
from dualdrain.analysis.ensemble import Ensemble
from dualdrain.execution.tasks import Progress
from dualdrain.execution.trials import Trials
from dualdrain.execution.workers import open_workers
from dualdrain.log import note, stage
from dualdrain.messages import Message
from dualdrain.network.store import problem_table, save_network
from dualdrain.problems import DualdrainError, InputError, raise_errors
from dualdrain.report.page import About, render_page
from dualdrain.study.about import about, describe_run
from dualdrain.study.ensemble.running import ENSEMBLE_FILES, chosen_jobs, failure_of, run_ensemble
from dualdrain.study.folder import OutputFolder
from dualdrain.study.jobs import RUN_SUFFIXES, Done, Job, plan_jobs, run_jobs
from dualdrain.study.project import Project
from dualdrain.study.published import TABLES_FILE, save_tables
from dualdrain.study.results import Results, describe_storm
from dualdrain.swmm.engine.process import Cancelled
from dualdrain.tables import write_csv

_RUN_FILES = ("report.html", "summary.csv", "problems.csv", "network.gpkg")
_SCENARIO_TABLES = [
    f"{stem}.csv"
    for stem in (
        "streets",
        "inlets",
        "manholes",
        "pipes",
        "hydrographs",
        "ponds",
        "hazard",
        "balance",
        "outfalls",
    )
]
# Those that only some networks have.
_OCCASIONAL_FILES = ["structures.csv", "storages.csv", "storage_hydrographs.csv", "stage_storage.csv"]
_OCCASIONAL_FILES += ["buildings.csv", "land.csv", "overflow_routes.csv", "depth_max.tif", "level_max.tif"]
_OCCASIONAL_FILES += ["subcatchments.csv"]
DESIGN_VARIANT = "design"
DESIGN_TABLES = ("design.csv", "traditional_design.csv", "diagnosis.csv", "misses.csv", "trials.csv")


@dataclass(frozen=True, eq=False)
class Staged:
    """A finished run whose files, all but the page, wait to be published."""

    folder: OutputFolder
    results: Results
    failures: dict[str, DualdrainError]
    files: dict[str, Path]
    run: dict[str, Any]
    fingerprints: dict[str, str]
    outdated: list[str]

    def publish(self, more: Mapping[str, Path]) -> None:
        self.folder.publish(self.files | dict(more), self.run, self.fingerprints, self.outdated)


def run_study(
    project: Project,
    folder: OutputFolder,
    jobs: int | None,
    progress: Progress,
    cancel: threading.Event | None,
) -> Results:
    """Run and publish the scenarios, then the ensembles. What fails is raised once the rest is published."""
    planned, ensembles = _plan(project, folder)
    with closing(open_workers(jobs or project.settings.jobs, project.settings.scheduler)) as workers:
        staged = _stage(project, folder, run_jobs(planned, folder, workers, progress, cancel))
        results, failures = staged.results, staged.failures
        staged.publish(write_page(project, folder, results, about(project, failures)))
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


def stage_study(
    project: Project,
    folder: OutputFolder,
    jobs: int | None,
    progress: Progress,
    cancel: threading.Event | None,
) -> Staged:
    """Run every scenario and publish nothing, for a caller that has files of its own to go with them."""
    planned, _ = _plan(project, folder)
    with closing(open_workers(jobs or project.settings.jobs, project.settings.scheduler)) as workers:
        staged = _stage(project, folder, run_jobs(planned, folder, workers, progress, cancel))
    if staged.failures:
        raise _together(staged.failures)
    return staged


def _plan(project: Project, folder: OutputFolder) -> tuple[list[Job], list[Job]]:
    """Return the jobs and those with an ensemble, once nothing would stop their results being written."""
    jobs = plan_jobs(project)
    raise_errors(check_settings(project.network, project.settings.report, catalogue=project.catalogue))
    ensembles = chosen_jobs(project, [job for job in jobs if not job.steering])
    folder.hold()
    runs = [job.stem + suffix for job in jobs for suffix in RUN_SUFFIXES]
    tables = _in_folders(jobs, [*_SCENARIO_TABLES, *_OCCASIONAL_FILES, TABLES_FILE]) + _in_folders(
        ensembles, ENSEMBLE_FILES
    )
    folder.check_free([*_RUN_FILES, *_network_files(jobs).values(), *tables, *runs], _outdated(folder, jobs))
    return jobs, ensembles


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


def _outdated(folder: OutputFolder, jobs: Sequence[Job]) -> list[str]:
    """Return the files of an earlier run or design that would pass for this one's if they stayed."""
    ours, earlier = folder.manifest.get("files", {}), (folder.manifest.get("run") or {}).get("scenarios", ())
    designed = {
        kept["folder"] for kept in earlier if kept["variant"] == DESIGN_VARIANT and "design.csv" in ours
    }
    again = {job.folder for job in jobs}
    return [
        *DESIGN_TABLES,
        "design.dxf",
        "predevelopment.csv",
        *(name for name in ours if name.partition("/")[0] in designed - again),
        *_in_folders(
            jobs, [*ENSEMBLE_FILES, *_SCENARIO_TABLES, *_OCCASIONAL_FILES, TABLES_FILE, "observed.csv"]
        ),
    ]


def _network_files(jobs: Sequence[Job]) -> dict[str, str]:
    """Return the file of each case's network, which lies with its first scenario."""
    return {job.variant: f"{job.folder}/network.gpkg" for job in reversed(jobs)}


def _stage(project: Project, folder: OutputFolder, outcomes: Mapping[Job, Done | DualdrainError]) -> Staged:
    failures = {job.scenario: end for job, end in outcomes.items() if isinstance(end, DualdrainError)}
    if all(job.scenario in failures for job in outcomes):
        raise _together(failures)
    done = {job: end for job, end in outcomes.items() if isinstance(end, Done)}
    scenarios = _analysed(project, {job: end for job, end in done.items() if job.scenario not in failures})
    networks = _network_files(list(scenarios))
    run = describe_run(project, failures) | {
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
        problems = problem_table(project.problems)
        for number, (job, scenario) in enumerate(scenarios.items()):
            for stem, table in scenario.csv_tables().items():
                write_csv(table, staged(f"{job.folder}/{stem}.csv"))
            if flood := scenario.dual.flood:
                for stem, values in ("depth_max", flood.depth_m), ("level_max", flood.level_m):
                    flood.write(
                        values,
                        staged(f"{job.folder}/{stem}.tif"),
                        scenario.network.crs,
                        scenario.network.source_unit_m,
                    )
            save_tables(scenario, None if number else problems, staged(f"{job.folder}/{TABLES_FILE}"))
        write_csv(problems, staged("problems.csv"))
        write_csv(results.summary, staged("summary.csv"))
        if len(compared := predevelopment_table(list(scenarios.values()))):
            write_csv(compared, staged("predevelopment.csv"))
    fingerprints = {job.stem: end.fingerprint for job, end in done.items()}
    return Staged(folder, results, failures, files, run, fingerprints, _outdated(folder, list(outcomes)))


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
        "tables": f"{job.folder}/{TABLES_FILE}",
        "storm": describe_storm(job.storm),
    }


def _together(failures: Mapping[str, DualdrainError]) -> DualdrainError:
    if all(isinstance(error, InputError) for error in failures.values()):
        found = (problem for error in failures.values() for problem in getattr(error, "problems", ()))
        return InputError(dict.fromkeys(found))
    return _ScenariosError(
        *(
            Message("folder.scenario_failed", name=name, reason=_reason(error))
            for name, error in failures.items()
        )
    )


class _ScenariosError(DualdrainError):
    """Its arguments are a Message for each scenario that failed."""

    def __str__(self) -> str:
        return "\n".join(self.args)


def _reason(error: DualdrainError) -> str:
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Message) else str(error)
