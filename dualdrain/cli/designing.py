"""What the terminal shows when a design is done."""

import pandas as pd
from rich.table import Table

from dualdrain.cli.console import messages, output
from dualdrain.cli.running import tell_predevelopment
from dualdrain.report.words import load_words
from dualdrain.workflows.design.result import Design

_MOST_PONDS = 10


def _table(*headings: str) -> Table:
    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    return table


def _cost_of(works: pd.DataFrame, kind: str) -> float:
    return works.cost[works.work == kind].sum()


def _ponds(design: Design, words: dict[str, str]) -> Table:
    table = _table("Pond", "Near", "Before m", "After m", "Cause")
    for pond in design.diagnosis.head(_MOST_PONDS).itertuples():
        depths = f"{pond.depth_max_m:.3f}", f"{pond.depth_after_m:.3f}"
        table.add_row(pond.Index, pond.street or pond.manhole, *depths, words[f"design.{pond.cause}"])
    if (more := len(design.diagnosis) - _MOST_PONDS) > 0:
        table.caption = f"{more} more are in diagnosis.csv."
    return table


def _improvements(design: Design) -> Table:
    works, table = design.works, _table("Improvements", "Amount", "Cost")
    table.columns[-1].justify = "right"
    amounts = {
        "pipe": f"{works.length_m.sum():,.0f} m",
        "inlet": f"{works.units.count()}",
        "tank": f"{works.volume_m3.sum():,.0f} m³",
        "outlet": f"{(works.work == 'outlet').sum()}",
    }
    for kind in works.work.unique():
        table.add_row(f"{kind.capitalize()}s", amounts[kind], f"{_cost_of(works, kind):,.0f}")
    table.add_row("All", "", f"{design.cost:,.0f}")
    return table


def tell_design(design: Design) -> None:
    words = load_words("en")
    if len(design.diagnosis):
        output.print(_ponds(design, words), "")
    if len(design.works):
        output.print(_improvements(design), "")
    tell_predevelopment(design.results)
    both_meet = design.trials.met[design.trials.chosen].all()
    if (traditional := design.traditional_works) is not None and design.cost and both_meet:
        ours, theirs = (f"{_cost_of(works, 'pipe'):,.0f}" for works in (design.works, traditional))
        output.print(f"Pipes cost {ours} sized on the dual model, and {theirs} on the traditional one.")
    if design.met:
        verdict = "The limits are met" if len(design.works) else "The limits are met with no improvements"
    else:
        verdict = "THE LIMITS ARE NOT MET. This is the best design found"
    output.print(f"{verdict} ({design.runs} engine runs).")
    for miss in design.misses.head(_MOST_PONDS).itertuples():
        place = f"{miss.depth_max_m:.3f} m at {miss.node}, where {miss.allowed_m:.3f} m is allowed."
        output.print(place, words[f"reason.{miss.reason}"].format(obstacle=miss.obstacle))
    for warning in design.warnings:
        messages.print(f"Warning: {warning}")
    output.print(f"Report: {design.report().path}\nDesigned study: {design.study}", soft_wrap=True)
