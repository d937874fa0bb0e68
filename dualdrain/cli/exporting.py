"""What `animate` and `export` do with a finished run."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

import dualdrain
from dualdrain.analysis import Scenario
from dualdrain.cli.console import messages
from dualdrain.network.store import problem_table
from dualdrain.report.exports.target import Target
from dualdrain.report.figures.choice import choose_scenario
from dualdrain.report.figures.style import Style
from dualdrain.study.folder import read_manifest
from dualdrain.study.published import read_csv


def _open(
    folder: Path, to: Path, suffixes: Collection[str], language: str | None
) -> tuple["dualdrain.Results", Style, Target]:
    """Check the file before the run is read, which may take a while."""
    target = Target(to, suffixes, [folder / name for name in read_manifest(folder).get("files", ())])
    results = dualdrain.load(folder)
    return results, replace(results._style, language=language or results.language), target


def _tell(to: Path, scenarios: Iterable[Scenario]) -> None:
    names = []
    for scenario in scenarios:
        names.append(scenario.name)
        if not scenario.dual.run.trusted:
            messages.print(f'Warning: "{scenario.name}" fails its numerical checks. The report says why.')
    messages.print(f"Wrote {to}: {', '.join(names)}")


def animate(folder: Path, to: Path, name: str | None, language: str | None) -> None:
    from dualdrain.report.video import FORMATS, write_video

    results, style, target = _open(folder, to, FORMATS, language)
    scenario = choose_scenario(results, name)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bars = Progress(*columns, console=messages, transient=True, disable=not messages.is_terminal)
    with bars, target.draft() as draft:
        task = bars.add_task(scenario.name, total=1)
        write_video(scenario, style, draft, lambda share: bars.update(task, completed=share))
    _tell(to, [scenario])


def _problems(results: "dualdrain.Results") -> pd.DataFrame:
    """Return the run's problems.csv, which also holds those of the rain."""
    if results._problems is not None:
        return results._problems
    return read_csv(results.folder / "problems.csv", list(problem_table([]).columns.drop(["x", "y"])))


def export(folder: Path, to: Path, name: str | None, language: str | None) -> None:
    results, style, target = _open(folder, to, (".gpkg", ".dxf", ".xlsx"), language)
    shown = choose_scenario(results, name)
    scenarios = list(results.values()) if name is None else [shown]
    with target.draft() as draft:
        if target.suffix == ".gpkg":
            from dualdrain.report.exports.geopackage import write_geopackage

            write_geopackage(scenarios, style, draft)
        elif target.suffix == ".dxf":
            from dualdrain.report.exports.drawing import write_drawing

            write_drawing(scenarios, style, draft, shown)
        else:
            from dualdrain.report.exports.workbook import write_workbook

            write_workbook(scenarios, style, draft, _problems(results))
    _tell(to, scenarios)
