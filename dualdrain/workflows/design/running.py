"""A design from end to end, and the folder that it leaves."""

import dataclasses
import shutil
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from dualdrain.analysis.comparison import predevelopment_table
from dualdrain.edits.anchoring import anchored
from dualdrain.edits.settings import AnyEdit, Variant
from dualdrain.execution.tasks import Progress
from dualdrain.log import stage
from dualdrain.report.figures.style import Style
from dualdrain.study.about import about
from dualdrain.study.folder import OutputFolder
from dualdrain.study.project import Project
from dualdrain.study.rewrite import study_text
from dualdrain.study.running import DESIGN_TABLES, DESIGN_VARIANT, stage_study, write_page
from dualdrain.study.settings import StudySettings
from dualdrain.tables import write_csv
from dualdrain.workflows.design.costs import PLACEHOLDERS
from dualdrain.workflows.design.detention import size_outlets
from dualdrain.workflows.design.diagnosis import diagnose, misses
from dualdrain.workflows.design.drawing import write_improvements
from dualdrain.workflows.design.improvements import edits_of
from dualdrain.workflows.design.inputs import DesignInputs
from dualdrain.workflows.design.loop import search_both
from dualdrain.workflows.design.page import page_data
from dualdrain.workflows.design.result import Design
from dualdrain.workflows.design.run_summary import PlanSummary, summarise
from dualdrain.workflows.design.tables import improvement_table, outlet_rows, trial_table
from dualdrain.workflows.design.warnings import design_warnings

_OTHER_FILES = ("design.dxf", "study.toml", "report.html", "summary.csv", "problems.csv", "network.gpkg")
_NOTE = "Written by `dualdrain design`. Its last edits are the improvements that design.csv lists."


def design(
    project: Project,
    source: Path | None,
    out: Path,
    jobs: int | None,
    progress: Progress,
    cancel: threading.Event | None,
) -> Design:
    inputs = DesignInputs(project)
    with project.folder(out, source, project.settings.design.costs) as folder:
        return _design(inputs, source, folder, jobs, progress, cancel)


def _design(
    inputs: DesignInputs,
    source: Path | None,
    folder: OutputFolder,
    jobs: int | None,
    progress: Progress,
    cancel: threading.Event | None,
) -> Design:
    project = inputs.project
    folder.check_free([*DESIGN_TABLES, *_OTHER_FILES])
    with stage("search"), project.trials(folder, jobs, progress, cancel) as trials:
        found = search_both(inputs, trials)
        search = found.searches["dual"]
        plan = search.attempts.best.plan
        outlets = size_outlets(inputs, trials, edits_of(plan)) if inputs.sizes_outlets else []
    edits = [*(anchored(project.network, edit) for edit in edits_of(plan)), *outlets]
    compared = _before_and_after(inputs, edits)
    staged = stage_study(compared, folder, jobs, progress, cancel)
    results = staged.results
    after = [results[f"{storm}+{DESIGN_VARIANT}" if edits else storm] for storm in inputs.storms]
    summaries = [summarise(each.dual.run, each.network, inputs.limits, ()) for each in after]
    final = search.attempts.judged(plan, PlanSummary(summaries))
    traditional = found.searches.get("traditional")
    sized = [id_ for edit in outlets for id_ in getattr(edit, "ids", None) or [getattr(edit, "name", "")]]
    works = improvement_table(inputs.sewer, final, outlet_rows(after[0].network, sized))
    peaks = predevelopment_table(list(results.values()))
    raised = [row for row in peaks.itertuples() if not row.peak_held and results[row.scenario] in after]
    made = Design(
        met=final.met and not raised,
        trusted=final.summary.trusted,
        currency=inputs.costs.currency,
        works=works,
        traditional_works=improvement_table(inputs.sewer, traditional.attempts.best) if traditional else None,
        diagnosis=diagnose(search, final.summary),
        misses=misses(inputs, search, final, "dual" in found.cut_short),
        trials=trial_table(found.searches),
        warnings=list(design_warnings(inputs, found, final, works, raised)),
        runs=trials.runs_needed
        + sum(outcome.run.attempts for s in results.values() for outcome in s.outcomes.values()),
        results=results,
        study=folder.path / "study.toml",
    )
    added = {"edits": (*project.settings.edits, *edits)} if edits else {}
    designed = project.settings.model_copy(update=added)
    study = study_text(_with_report_limit(designed), source, folder.path, _NOTE)
    staged.publish(_files(made, compared, folder, study, page_data(made, inputs, found)))
    if not project.settings.design.costs and not (folder.path / PLACEHOLDERS.name).exists():
        # It is the user's to edit, so it is never replaced.
        shutil.copyfile(inputs.costs_file, folder.path / PLACEHOLDERS.name)
    return made


def _with_report_limit(settings: StudySettings) -> StudySettings:
    """Make the page count as flooded what the design does."""
    if not (limit_m := settings.design.max_depth_m) or limit_m == settings.report.depth_limit_m:
        return settings
    return settings.model_copy(
        update={"report": settings.report.model_copy(update={"depth_limit_m": limit_m})}
    )


def _before_and_after(inputs: DesignInputs, edits: Sequence[AnyEdit]) -> Project:
    variants = {DESIGN_VARIANT: Variant(edits=tuple(edits))} if edits else {}
    settings = inputs.project.settings.model_copy(update={"variants": variants, "ensemble": None})
    return inputs.project.narrowed(_with_report_limit(settings), inputs.storms)


def _files(
    made: Design, project: Project, folder: OutputFolder, study: str, data: Mapping[str, Any]
) -> dict[str, Path]:
    tables = made.works, made.traditional_works, made.diagnosis, made.misses, made.trials
    written = {name: table for name, table in zip(DESIGN_TABLES, tables, strict=True) if table is not None}
    files = {name: folder.staged(name) for name in (*written, "design.dxf", "study.toml")}
    for name, table in written.items():
        write_csv(pd.DataFrame(table).drop(columns="geometry", errors="ignore").reset_index(), files[name])
    settings = project.settings
    write_improvements(
        made.works,
        project.network,
        Style(language=settings.language, units=project.units),
        files["design.dxf"],
    )
    files["study.toml"].write_text(study, "utf-8")
    return files | write_page(
        project, folder, made.results, dataclasses.replace(about(project, {}), design=data)
    )
