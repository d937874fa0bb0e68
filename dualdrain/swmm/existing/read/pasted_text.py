"""What a spreadsheet or a web page leaves in lines that are pasted into a model, and the engine misreads."""

from dualdrain.messages import Message
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.sections import ORDER
from dualdrain.tables.numbers import readings

_FREE_TEXT = ("TITLE", "TAGS", "LABELS", "BACKDROP", "PROFILES", "FILES")


def repair_pasted_lines(source: Source) -> None:
    """Put plain spaces for no-break ones between values, and points for decimal commas."""
    sections = [section for section in ORDER if section not in _FREE_TEXT]
    text = source.document.text()
    if "\xa0" in text:
        for row in source.rows(*sections):
            if len(row.cells) == 1:  # among plain spaces, a no-break one is part of a name
                row.block.lines[row.position] = row.block.lines[row.position].replace("\xa0", " ")
    if "," in text:
        _repair_decimal_commas(source, list(source.rows(*sections)))


def _repair_decimal_commas(source: Source, rows: list[Row]) -> None:
    """The engine refuses a comma in most numbers, and in the rest ignores all that follows it."""
    names = {row.name for row in rows}
    found = {cell: readings(cell) for row in rows for cell in row.cells if "," in cell and cell not in names}
    numbers = {cell: ways for cell, ways in found.items() if ways}
    marks = {mark for ways in numbers.values() if len(ways) == 1 for mark in ways}
    values = {
        cell: next(iter(ways.values())) if len(ways) == 1 else ways[","]
        for cell, ways in numbers.items()
        if len(ways) == 1 or marks == {","}
    }
    changed = [row for row in rows if not numbers.keys().isdisjoint(row.cells)]
    for row in changed:
        if unclear := [cell for cell in row.cells if cell in numbers and cell not in values]:
            message = Message("inp.ambiguous_comma", text=unclear[0])
            source.note("error", "bad-number", message, row)
        row.rewrite([f"{values[cell]:.15g}" if cell in values else cell for cell in row.cells])
    if values:
        cell, value = next(iter(values.items()))
        message = Message("inp.decimal_comma", written=f"{value:.15g}", given=cell, count=len(changed))
        source.note("assumption", "decimal-comma", message, changed[0])
