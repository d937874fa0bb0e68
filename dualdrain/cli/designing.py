"""What the terminal shows when a design is done."""

import pandas as pd
from rich.table import Table

from dualdrain.cli.console import heading, output, reader, tell
from dualdrain.cli.running import tell_predevelopment
from dualdrain.messages import Message
from dualdrain.report.words import load_words
from dualdrain.workflows.design.result import Design

_MOST_PONDS = 10


def _table(*headings: str) -> Table:
    table = Table(box=None, pad_edge=False)
    for text in headings:
        table.add_column(text, overflow="fold")
    return table


def _cost_of(works: pd.DataFrame, kind: str) -> float:
    return works.cost[works.work == kind].sum()


def _ponds(design: Design, words: dict[str, str]) -> Table:
    depths = (f"{heading(name)} {reader.symbol('depth')}" for name in ("before", "after"))
    table = _table(heading("pond"), heading("near"), *depths, heading("cause"))
    for pond in design.diagnosis.head(_MOST_PONDS).itertuples():
        depths = (reader.number(depth, "depth", ".3f") for depth in (pond.depth_max_m, pond.depth_after_m))
        table.add_row(pond.Index, pond.street or pond.manhole, *depths, words[f"design.{pond.cause}"])
    if (more := len(design.diagnosis) - _MOST_PONDS) > 0:
        table.caption = reader.text(Message("cli.more_ponds", count=more))
    return table


def _improvements(design: Design) -> Table:
    works, table = design.works, _table(*map(heading, ("improvements", "amount", "cost")))
    table.columns[-1].justify = "right"
    amounts = {
        "pipe": (works.length_m.sum(), "length"),
        "inlet": (works.units.count(), "count"),
        "tank": (works.volume_m3.sum(), "volume"),
        "outlet": ((works.work == "outlet").sum(), "count"),
    }
    for kind in works.work.unique():
        value, quantity = amounts[kind]
        amount = f"{reader.number(value, quantity, ',.0f')} {reader.symbol(quantity)}".rstrip()
        table.add_row(heading(f"{kind}s"), amount, reader.number(_cost_of(works, kind), "count"))
    table.add_row(heading("all"), "", reader.number(design.cost, "count"))
    return table


def tell_design(design: Design) -> None:
    words = load_words(reader.language)
    if len(design.diagnosis):
        output.print(_ponds(design, words), "")
    if len(design.works):
        output.print(_improvements(design), "")
    tell_predevelopment(design.results)
    both_meet = design.trials.met[design.trials.chosen].all()
    if (traditional := design.traditional_works) is not None and design.cost and both_meet:
        ours, theirs = (_cost_of(works, "pipe") for works in (design.works, traditional))
        output.print(Message("cli.pipe_costs", dual=ours, traditional=theirs))
    verdict = "missed" if not design.met else "met" if len(design.works) else "met_already"
    output.print(Message(f"cli.limits.{verdict}", runs=design.runs))
    for miss in design.misses.head(_MOST_PONDS).itertuples():
        place = Message("cli.miss", depth=miss.depth_max_m, node=miss.node, allowed=miss.allowed_m)
        output.print(place, words[f"reason.{miss.reason}"].format(obstacle=miss.obstacle))
    for warning in design.warnings:
        tell("warning", warning)
    output.print(Message("cli.report", path=design.report().path), soft_wrap=True)
    output.print(Message("cli.designed_study", path=design.study), soft_wrap=True)
