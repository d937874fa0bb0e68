"""What the terminal shows while a study runs, and when it is done."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn
from rich.table import Table

from dualdrain.cli.console import messages, output
from dualdrain.messages import Message, render

if TYPE_CHECKING:
    from dualdrain import Results, Study
    from dualdrain.execution.tasks import Progress as Listener

_TOLD_AT_ONCE = ("long-run", "channels-only", "no-street-sewer", "engine-warning", "missing-storage")
_LONGEST_NAME = 15  # that fits beside its model in 80 columns
_COLUMNS = {
    "rain_mm": ("Rain\nmm", ".1f"),
    "total_outflow_peak_m3s": ("Outflow\npeak m³/s", ".2f"),
    "sewer_overflow_m3": ("Overflow\nm³", ",.0f"),
    "ponded_peak_m3": ("Ponded\nm³", ",.0f"),
    "street_depth_max_m": ("Deepest\nm", ".2f"),
    "continuity_error_pct": ("Error\n%", ".2f"),
}


@contextmanager
def progress_bars() -> Iterator["Listener"]:
    """Show a bar for the whole study and one for each model that is running; in a log, a line for each."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    shares: dict[str, float] = {}
    tasks: dict[str, TaskID] = {}
    lock = threading.Lock()
    with Progress(*columns, console=messages, transient=True, disable=not messages.is_terminal) as bars:
        whole = bars.add_task("All models", total=None)

        def listen(label: str, share: float) -> None:
            with lock:
                shares[label] = share
                if label not in tasks:
                    tasks[label] = bars.add_task(label, total=1, visible=False)
                bars.update(tasks[label], completed=share, visible=0 < share < 1)
                bars.update(whole, total=len(shares), completed=sum(shares.values()))
                if share == 1 and not messages.is_terminal:
                    messages.print(f"Done: {label}")

        try:
            yield listen
        except KeyboardInterrupt:
            messages.print("Stopped. Run the same command again to go on from the models that had finished.")
            raise


def tell_network(study: "Study") -> None:
    from dualdrain.network.provenance import given_shares, verdict

    network, severities = study.network, study.problems.severity.value_counts()
    counts = {
        "manholes": int(network.manholes.has_shaft.sum()),
        **{
            name: len(getattr(network, name))
            for name in ("pipes", "outfalls", "gutters", "inlets", "subcatchments")
        },
    }
    messages.print(
        ", ".join(f"{count:,} {name[:-1] if count == 1 else name}" for name, count in counts.items())
    )
    for problem in network.problems:
        if problem.kind in _TOLD_AT_ONCE:
            messages.print(str(problem))
    shares = given_shares(network)
    parts = [Message(f"provenance.part.{part}", share=share) for part, share in shares.items() if share >= 0]
    if parts:
        messages.print(Message(f"provenance.verdict.{verdict(shares)}", parts=parts))
    warnings, assumptions = (severities.get(severity, 0) for severity in ("warning", "assumption"))
    messages.print(f"Warnings: {warnings:,}. Assumptions: {assumptions:,}. They are listed in problems.csv.")


def run_and_tell(study: "Study", out: Path, jobs: int | None, command: str = "run") -> "Results":
    with study._logged(command, out, jobs):
        tell_network(study)
        with progress_bars() as listen:
            results = study.run(out, jobs=jobs, progress=listen)
        _tell_results(results)
    return results


def _tell_results(results: "Results") -> None:
    is_stacked = max(map(len, results)) > _LONGEST_NAME
    names = ["Scenario"] if is_stacked else ["Scenario", "Model"]
    table = Table(*names, box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, _ in _COLUMNS.values():
        table.add_column(heading, justify="right")
    table.add_column("Checks\npassed")
    table.columns[0].overflow = "fold"
    for row in results.summary.to_dict("records"):
        figures = (format(row[column], style) for column, (_, style) in _COLUMNS.items())
        if is_stacked and row["model"] == "dual":
            table.add_row(row["scenario"])
        names = [f"  {row['model']}"] if is_stacked else [row["scenario"], row["model"]]
        table.add_row(*names, *figures, "yes" if row["trusted"] else "NO")
    output.print(table)
    tell_predevelopment(results)
    for name, scenario in results.items():
        for kind, outcome in scenario.outcomes.items():
            for finding in outcome.run.findings:
                lead = {"fault": "CHECK FAILED", "note": "Note", "mended": "Adjusted"}[finding.level]
                messages.print(f"{lead} ({name}, {kind}): {finding.message}")
    for name, ensemble in results._ensembles.items():
        if ensemble.untrusted_count:
            count = f"{ensemble.untrusted_count} of its {len(ensemble.runs)} runs"
            messages.print(f"CHECK FAILED ({name}, ensemble): {count}. They are marked in ensemble_runs.csv.")
        low, high = ensemble.finished.flooded_length_m.quantile([0.1, 0.9])
        output.print(f"Ensemble of {name}: {low:,.0f} to {high:,.0f} m of gutter floods, in 8 runs of 10.")
    output.print(f"Report: {results.report().path}", soft_wrap=True)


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
        output.print(render(message, units=results.units))
