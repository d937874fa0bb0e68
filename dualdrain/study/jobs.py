"""The runs of a study's scenarios, each reused if it has been made before."""

import secrets
import shutil
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dualdrain.execution.fingerprints import model_fingerprint
from dualdrain.execution.tasks import Progress, Trial, Workers
from dualdrain.execution.workers import side_by_side
from dualdrain.log import note, stage
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError
from dualdrain.results.run import Run
from dualdrain.study.folder import OutputFolder, folder_names
from dualdrain.study.project import Project, kinds_of
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.engine.steering import Steering
from dualdrain.swmm.existing import fidelity
from dualdrain.swmm.settings import RerunAdjustments

RUN_SUFFIXES = (".inp", ".rpt", ".out", ".json")


@dataclass(frozen=True, eq=False)
class Job(Trial):
    """One model of one scenario. The base case's `variant` is empty."""

    scenario: str
    folder: str
    variant: str
    steering: Steering | None = None

    @property
    def label(self) -> str:
        return Message("study.job", scenario=self.scenario, model=Message(f"study.model.{self.kind}"))

    @property
    def stem(self) -> str:
        return f"{self.folder}/{self.kind}"


@dataclass(frozen=True, eq=False)
class Done:
    run: Run
    fingerprint: str
    files: dict[str, Path]  # to publish, by name; none if the published run was reused


def plan_jobs(project: Project) -> list[Job]:
    """Return both models of every storm: on the base case under its own name, then as `storm+variant`."""
    cases = {"": project.models} | project.variants
    pairs = [(storm, variant) for variant in cases for storm in project.steered.get(variant, project.storms)]
    names = [f"{storm}+{variant}" if variant else storm for storm, variant in pairs]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise InputError(Message("study.same_name", name=twice))
    folders = folder_names(names)
    return [
        Job(cases[variant], kind, project.storms[storm], name, folders[name], variant, steering)
        for name, (storm, variant) in zip(names, pairs, strict=True)
        for steering in [project.steered.get(variant, {}).get(storm)]
        for kind in kinds_of(cases[variant])[: 1 if steering else None]
    ]


def run_jobs(
    jobs: Sequence[Job],
    out: OutputFolder,
    workers: Workers,
    progress: Progress,
    cancel: threading.Event | None,
) -> dict[Job, Done | DualdrainError]:
    """Return each job's outcome, in the order of `jobs`."""

    def work(job: Job, stop: threading.Event) -> Done:
        control = RunControl(lambda share: progress(job.label, min(share, 0.99)), stop, steering=job.steering)
        with stage(job.label):
            done = _reuse_or_run(job, out, workers, control)
        for finding in done.run.findings:
            note(f"{job.label}: {finding.message}")
        progress(job.label, 1.0)
        return done

    for job in jobs:
        progress(job.label, 0.0)
    # The longest go first, so that no core is left with one at the end.
    ordered = sorted(jobs, key=lambda job: (job.kind != "dual", -job.storm.depth_mm if job.storm else 0))
    outcomes = dict(side_by_side(work, ordered, workers.count, cancel))
    originals = {job.scenario: end for job, end in outcomes.items() if job.kind == "traditional"}
    for job, end in outcomes.items():
        original = originals.get(job.scenario) if job.kind == "dual" and job.models.is_upgrade else None
        if isinstance(end, Done) and end.files and isinstance(original, Done):
            outcomes[job] = _checked_against(original.run, job, end)
    return {job: outcomes[job] for job in jobs}


def _checked_against(original: Run, job: Job, done: Done) -> Done:
    """Return a new run of an upgraded model, with what its original shows of it among its stored findings."""
    added = fidelity.against_original(done.run, original, job.models.network)
    for finding in added:
        note(f"{job.label}: {finding.message}")
    findings = (*(each for each in done.run.findings if each.kind not in fidelity.KINDS), *added)
    folder = done.files[f"{job.stem}.json"].parent
    replace(Record.load(folder, job.kind), findings=findings).save(folder)
    return replace(done, run=replace(done.run, findings=findings))


def _reuse_or_run(job: Job, out: OutputFolder, workers: Workers, control: RunControl) -> Done:
    model = job.models.write(job.kind, job.storm, RerunAdjustments())
    fingerprint = model_fingerprint(model, job.models.settings.simulation.mend)
    if job.steering:  # nothing shows whether the user's code is as it was
        fingerprint = secrets.token_hex(32)
    is_kept = out.fingerprints.get(job.stem) == fingerprint and all(
        out.is_unchanged(job.stem + suffix) for suffix in RUN_SUFFIXES
    )
    if is_kept and (run := _reopen(job, out.path / job.folder)):
        note(f"{job.label}: the run in the folder is reused")
        return Done(run, fingerprint, {})
    work = out.work / "runs" / job.folder / fingerprint[:16]
    if not (run := _reopen(job, work)):
        shutil.rmtree(work, ignore_errors=True)
        run = workers.run(job, model, work, control)
    files = {f"{job.folder}/{file.name}": file for file in work.iterdir() if file.is_file()}
    return Done(run, fingerprint, files)


def _reopen(job: Job, folder: Path) -> Run | None:
    """Return the run in `folder`, if it is whole."""
    if not all((folder / f"{job.kind}{suffix}").is_file() for suffix in RUN_SUFFIXES):
        return None
    try:
        return read_run(Record.load(folder, job.kind), job.models.network, folder)
    except (ValueError, KeyError):
        return None
