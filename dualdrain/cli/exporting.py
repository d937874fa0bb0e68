"""What `animate` and `export` do with a finished run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

import dualdrain
from dualdrain.analysis import Scenario
from dualdrain.cli.console import messages, reader, tell
from dualdrain.messages import Message
from dualdrain.report.exports.target import Target
from dualdrain.report.figures.choice import choose_scenario
from dualdrain.study.exporting import Export, write_export
from dualdrain.study.folder import read_manifest


def _tell(to: Path, scenarios: Sequence[Scenario]) -> None:
    for scenario in scenarios:
        if not scenario.dual.run.trusted:
            tell("warning", Message("export.fails_checks", name=scenario.name))
    messages.print(Message("export.wrote", file=to, names=[scenario.name for scenario in scenarios]))


def animate(folder: Path, to: Path, name: str | None, language: str | None) -> None:
    from dualdrain.report.video import FORMATS, write_video

    # The file is checked before the run is read, which may take a while.
    target = Target(to, FORMATS, [folder / name for name in read_manifest(folder).get("files", ())])
    results = dualdrain.load(folder)
    reader.follow(language or results.language, results.units)
    style = replace(results._style, language=language or results.language)
    scenario = choose_scenario(results, name)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bars = Progress(*columns, console=messages, transient=True, disable=not messages.is_terminal)
    with bars, target.draft() as draft:
        task = bars.add_task(scenario.name, total=1)
        write_video(scenario, style, draft, lambda share: bars.update(task, completed=share))
    _tell(to, [scenario])


def export(asked: Export) -> None:
    target = asked.target()
    results = dualdrain.load(asked.folder)
    reader.follow(asked.language or results.language, asked.units or results.units)
    scenarios, notes = write_export(results._finished(), asked, target, results._style)
    for note in notes:
        messages.print(note)
    _tell(asked.to, scenarios)
