"""A workbook of the run's tables, in the study's language and units."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from dualdrain.analysis import Scenario
from dualdrain.analysis.comparison import predevelopment_table
from dualdrain.messages import render
from dualdrain.report.exports.target import SEAL
from dualdrain.report.figures.palette import PAGE_INK
from dualdrain.report.figures.style import Style, quantity_of
from dualdrain.text import one_line
from dualdrain.version import __version__

MOST_ROWS = 1_048_575  # under a sheet's heading
# The word for each table's sheet. Scenarios go down the rows, so no user's name has to be a sheet's.
_SHEETS = {
    "summary": "summary",
    "ponds": "overflow.ponds",
    "streets": "streets",
    "hazard": "hazard",
    "subcatchments": "layer.subcatchments",
    "inlets": "layer.inlets",
    "manholes": "layer.manholes",
    "pipes": "layer.pipes",
    "buildings": "nav.land",
    "land": "land_cells",
    "overflow_routes": "sags",
    "outfalls": "outfalls",
    "structures": "structures",
    "storages": "works.storages",
    "stage_storage": "stage_storage",
    "storage_hydrographs": "storage_hydrographs",
    "predevelopment": "predevelopment",
    "hydrographs": "hydrographs",
    "balance": "overflow.balance",
    "observed": "layer.observed",
    "problems": "problems",
}
# Columns whose values are our own terms, and the table of the page's words that has them.
_TERMS = {
    ("summary", "model"): "model",
    ("streets", "kind"): "kind",
    ("structures", "kind"): "kind",
    ("outfalls", "system"): "kind",
    ("balance", "id"): "balance",
    ("balance", "side"): "side",
}


def _tables(scenarios: Sequence[Scenario]) -> dict[str, pd.DataFrame]:
    """Return each of the run's tables, with the scenarios under one another."""
    each = {scenario.name: scenario.csv_tables() for scenario in scenarios}
    tables = {"summary": pd.concat([scenario.summary for scenario in scenarios])}
    for stem in _SHEETS:
        if parts := {name: own[stem] for name, own in each.items() if stem in own}:
            tables[stem] = pd.concat(parts, names=["scenario"]).reset_index("scenario")
    compared = predevelopment_table(scenarios)
    return tables | ({"predevelopment": compared} if len(compared) else {})


def _as_shown(stem: str, table: pd.DataFrame, style: Style, unit_m: float) -> pd.DataFrame:
    """Return a table in the study's units and words, with places in the drawing's coordinates."""
    table = table.copy()
    for column in table.columns:
        size = unit_m if column in ("x", "y") else style.unit(quantity_of(column)).size
        if size != 1:
            table[column] = table[column].astype(float) / size
        elif terms := _TERMS.get((stem, column)):
            table[column] = [style.words.get(f"{terms}.{term}", term) for term in table[column]]
    return table


def _write_cell(sheet: Worksheet, row: int, column: int, value: Any) -> None:
    """Write by type, so that no text is taken for a formula, a link or a number."""
    if isinstance(value, str):
        if value:
            sheet.write_string(row, column, value)
    elif isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, value)
    elif not pd.isna(value) and math.isfinite(value):
        sheet.write_number(row, column, value)


def _add_sheet(book: xlsxwriter.Workbook, name: str, stem: str, table: pd.DataFrame, style: Style) -> None:
    sheet = book.add_worksheet(name)
    heading = book.add_format(
        {"bold": True, "text_wrap": True, "valign": "top", "bg_color": PAGE_INK["wash"]}
    )
    sheet.set_row(0, 48)
    for number, (column, values) in enumerate(table.items()):
        quantity = quantity_of(column)
        if values.dtype.kind == "f":
            decimals = max(style.unit(quantity).decimals, 1)
            sheet.set_column(number, number, 14, book.add_format({"num_format": f"0.{'0' * decimals}"}))
        else:
            longest = max((len(str(value)) for value in values.unique()), default=0)
            sheet.set_column(number, number, min(max(longest + 2, 14), 100))
        sheet.write_string(0, number, style.titled(style.column_name(column, stem), quantity), heading)
    for row, record in enumerate(table.itertuples(index=False, name=None), 1):
        for number, value in enumerate(record):
            _write_cell(sheet, row, number, value)
    sheet.freeze_panes(1, 2)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)


@contextmanager
def _workbook(path: Path) -> Iterator[xlsxwriter.Workbook]:
    try:
        with xlsxwriter.Workbook(path) as book:
            yield book
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps


def write_workbook(
    scenarios: Sequence[Scenario],
    style: Style,
    path: Path,
    problems: pd.DataFrame,
    messages: Sequence[str] = (),
) -> None:
    """Write a sheet for each table. One that is too long for a sheet goes on in the next.

    `messages` are those of the `problems`, with their keys.
    """
    words, unit_m = style.words, scenarios[0].network.source_unit_m
    tables = _tables(scenarios) | {"problems": problems}
    # The tables are English in SI; the runs still have the keys of their messages.
    keyed = [*messages, *(text for each in scenarios for text in each.dual.run.beyond_range.values())]
    worded = {text: render(text, style.language, style.units) for text in set(keyed)}
    for stem, name in (("problems", "message"), ("inlets", "beyond_range")):
        if name in tables.get(stem, ()):
            tables[stem] = tables[stem].assign(**{name: [worded.get(t, t) for t in tables[stem][name]]})
    with _workbook(path) as book:
        book.set_properties({"title": one_line(style.title)})
        book.set_custom_property("Written by", SEAL)
        for stem, table in tables.items():
            shown = _as_shown(stem, table, style, unit_m)
            for part, start in enumerate(range(0, max(len(shown), 1), MOST_ROWS), 1):
                name = words[_SHEETS[stem]] + (f" {part}" if start else "")
                _add_sheet(book, name, stem, shown.iloc[start : start + MOST_ROWS], style)
        about = book.add_worksheet(words["about"])
        about.set_column(0, 1, 30)
        limit = style.measure(style.depth_limit_m, "m")
        for row, texts in enumerate(
            [(words["study"], style.title), (words["depth_limit"], limit), ("dualdrain", __version__)]
        ):
            for column, text in enumerate(texts):
                about.write_string(row, column, text)
