"""Writing a study's models without running them."""

from collections.abc import Sequence
from pathlib import Path

from dualdrain.log import stage
from dualdrain.network.store import problem_table, save_network
from dualdrain.problems import InputError, Problem
from dualdrain.study.folder import OutputFolder
from dualdrain.study.project import Project
from dualdrain.swmm.engine.process import write_model
from dualdrain.swmm.settings import RerunAdjustments
from dualdrain.tables import write_csv


def build(project: Project, folder: OutputFolder) -> None:
    try:
        problems = project.problems
    except InputError as failure:
        if any(problem.x is not None for problem in failure.problems):
            found = dict.fromkeys([*failure.problems, *project.reading.network.problems])
            folder.publish(_stage_problems(project, folder, list(found)))
        raise
    files = _stage_problems(project, folder, problems) | {"network.gpkg": folder.staged("network.gpkg")}
    save_network(project.network, files["network.gpkg"])
    for kind in project.kinds:
        with stage(f"writing the {kind} model"):
            model = project.models.write(kind, project.first_storm, RerunAdjustments())
            written = write_model(model, folder.work / "new")
        files |= {name: written.parent / name for name in (written.name, *model.files)}
    folder.publish(files)


def _stage_problems(project: Project, folder: OutputFolder, problems: Sequence[Problem]) -> dict[str, Path]:
    from dualdrain.report.exports.markers import write_markers

    files = {name: folder.staged(name) for name in ("problems.csv", "problems.dxf")}
    write_csv(problem_table(problems), files["problems.csv"])
    write_markers(problems, files["problems.dxf"], project.reading.network.source_unit_m)
    return files
