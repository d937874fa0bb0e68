"""What the terminal shows while a study runs, and when it is done."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn
from rich.table import Table

from dualdrain.cli.console import heading, messages, output, reader
from dualdrain.messages import Message

if TYPE_CHECKING:
    from dualdrain import Results, Study
    from dualdrain.execution.tasks import Progress as Listener

_TOLD_AT_ONCE = ("long-run", "channels-only", "no-street-sewer", "engine-warning", "missing-storage")
_LONGEST_NAME = 15  # that fits beside its model in 80 columns
# Each column's quantity and format.
_COLUMNS = {
    "rain_mm": ("rain", ""),
    "total_outflow_peak_m3s": ("flow", ".2f"),
    "sewer_overflow_m3": ("volume", ",.0f"),
    "ponded_peak_m3": ("volume", ",.0f"),
    "street_depth_max_m": ("depth", ".2f"),
    "continuity_error_pct": ("percent", ".2f"),
}


@contextmanager
def progress_bars() -> Iterator["Listener"]:
    """Show a bar for the whole study and one for each model that is running; in a log, a line for each."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    shares: dict[str, float] = {}
    tasks: dict[str, TaskID] = {}
    lock = threading.Lock()
    with Progress(*columns, console=messages, transient=True, disable=not messages.is_terminal) as bars:
        whole = bars.add_task(reader.text(Message("cli.all_models")), total=None)

        def listen(label: str, share: float) -> None:
            with lock:
                shares[label] = share
                if label not in tasks:
                    tasks[label] = bars.add_task(reader.text(label), total=1, visible=False)
                bars.update(tasks[label], completed=share, visible=0 < share < 1)
                bars.update(whole, total=len(shares), completed=sum(shares.values()))
                if share == 1 and not messages.is_terminal:
                    messages.print(Message("cli.done", label=label))

        try:
            yield listen
        except KeyboardInterrupt:
            messages.print(Message("cli.stopped"))
            raise


def tell_network(study: "Study") -> None:
    from dualdrain.network.provenance import DOUBTS, given_shares, verdict

    network, severities = study.network, study.problems.severity.value_counts()
    counts = {
        "manholes": int(network.manholes.has_shaft.sum()),
        **{
            name: len(getattr(network, name))
            for name in ("pipes", "outfalls", "gutters", "inlets", "subcatchments")
        },
    }
    reader.follow(study._project.settings.language, study._project.units)
    counted = [Message(f"cli.count.{name}", count=count) for name, count in counts.items()]
    messages.print(Message("cli.counts", counts=counted))
    for problem in network.problems:
        if problem.kind in (*_TOLD_AT_ONCE, *DOUBTS):
            messages.print(problem)
    shares = given_shares(network)
    parts = [Message(f"provenance.part.{part}", share=share) for part, share in shares.items() if share >= 0]
    if parts:
        messages.print(Message(f"provenance.verdict.{verdict(shares, network.problems)}", parts=parts))
    warnings, assumptions = (severities.get(severity, 0) for severity in ("warning", "assumption"))
    messages.print(Message("cli.problems", warnings=warnings, assumptions=assumptions))


def run_and_tell(study: "Study", out: Path, jobs: int | None, command: str = "run") -> "Results":
    with study._logged(command, out, jobs):
        tell_network(study)
        with progress_bars() as listen:
            results = study.run(out, jobs=jobs, progress=listen)
        _tell_results(results)
    return results


def _tell_results(results: "Results") -> None:
    output.print(_summary_table(results))
    tell_predevelopment(results)
    for name, scenario in results.items():
        for kind, outcome in scenario.outcomes.items():
            model = Message(f"study.model.{kind}")
            for finding in outcome.run.findings:
                messages.print(
                    Message(f"cli.finding.{finding.level}", scenario=name, model=model, text=finding.message)
                )
    for name, ensemble in results._ensembles.items():
        if count := ensemble.untrusted_count:
            messages.print(
                Message("cli.ensemble_fails", scenario=name, count=count, total=len(ensemble.runs))
            )
        low, high = ensemble.finished.flooded_length_m.quantile([0.1, 0.9])
        output.print(Message("cli.ensemble", scenario=name, low=low, high=high))
    output.print(Message("cli.report", path=results.report().path), soft_wrap=True)


def _summary_table(results: "Results") -> Table:
    is_stacked = max(map(len, results)) > _LONGEST_NAME
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for name in ("scenario",) if is_stacked else ("scenario", "model"):
        table.add_column(heading(name), overflow="fold")
    for column, (quantity, _) in _COLUMNS.items():
        title = Message(f"cli.figure.{column}", unit=reader.symbol(quantity))
        table.add_column(reader.text(title), justify="right")
    table.add_column(heading("passed"))
    for row in results.summary.to_dict("records"):
        figures = (reader.number(row[column], *shown) for column, shown in _COLUMNS.items())
        model = reader.text(Message(f"study.model.{row['model']}"))
        if is_stacked and row["model"] == "dual":
            table.add_row(row["scenario"])
        names = [f"  {model}"] if is_stacked else [row["scenario"], model]
        table.add_row(
            *names, *figures, reader.text(Message("cli.passed" if row["trusted"] else "cli.failed"))
        )
    return table


def tell_predevelopment(results: "Results") -> None:
    from dualdrain.analysis.comparison import predevelopment_table

    for row in predevelopment_table(list(results.values())).itertuples():
        message = Message(
            f"structures.peak.{'held' if row.peak_held else 'raised'}",
            scenario=row.scenario,
            point=row.discharge_point or Message("structures.whole_site"),
            before=row.peak_before_m3s,
            after=row.peak_after_m3s,
        )
        output.print(message)
