"""The text of an .inp file, edited line by line so that whatever is not edited stays as it was."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from dualdrain.swmm.inp.fields import Cell, field_names, in_order, upper_name
from dualdrain.swmm.inp.numbers import number
from dualdrain.swmm.inp.sections import COLUMNS, LINK_SECTIONS, ORDER, section_name

# The engine splits at these four alone: a no-break space is part of a name.
_TOKEN = re.compile(r'"([^"\r\n]*)"?|([^ \t\r\n]+)')


def split(line: str) -> list[str]:
    """Return a line's values as the engine reads them.

    >>> split('J1  "two words" "" 3.5 ; a comment')
    ['J1', 'two words', '', '3.5']
    """
    return [quoted or bare for quoted, bare in _TOKEN.findall(line.partition(";")[0])]


def join(cells: Iterable[Cell]) -> str:
    """Return the line that the engine reads as `cells`."""
    first, *rest = map(_cell_text, cells)
    return " ".join([f"{first:<16}", *(f"{cell:<10}" for cell in rest)]).rstrip(" ")


def _cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return f'"{cell}"' if not cell or " " in cell or "\t" in cell else cell
    # A number that has been rounded, such as a longitude, keeps all its digits.
    return f"{cell:.10g}" if abs(cell) >= 1000 or round(cell, 7) == cell else f"{cell:.7g}"


@dataclass
class Block:
    """A section's heading and the lines under it, each with its line end."""

    name: str
    lines: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Row:
    """A line that holds values, which `fields.py` names. `number` counts from the top of the file.

    >>> row = next(Document("[JUNCTIONS]\\nJ1 4.5 ; the first").rows("JUNCTIONS"))
    >>> row.change(surcharge_depth=2)
    >>> row["elevation"], row.value("surcharge_depth"), row["ponded_area"]
    ('4.5', 2.0, '')
    """

    cells: list[str]
    number: int
    block: Block
    position: int

    @property
    def section(self) -> str:
        return self.block.name

    @property
    def name(self) -> str:
        """The first value, which in most sections names the object."""
        return self.cells[0]

    @property
    def key(self) -> str:
        """The first value, as the engine compares it."""
        return upper_name(self.cells[0])

    def has(self, name: str) -> bool:
        """Whether a line of this form has such a field, be it written or left out."""
        return name in field_names(self.section, self.cells)

    def __getitem__(self, name: str) -> str:
        """Return a field's text, which is empty if the line leaves it out."""
        position = field_names(self.section, self.cells).index(name)
        return self.cells[position] if position < len(self.cells) else ""

    def value(self, name: str, default: float = 0.0) -> float:
        return number(self[name], default)

    def after(self, name: str) -> list[str]:
        """Return the cells that follow a field."""
        return self.cells[field_names(self.section, self.cells).index(name) + 1 :]

    def rewrite(self, cells: Sequence[Cell]) -> None:
        """Put `cells` in place of the line's values, and keep its comment."""
        line, text = self.block.lines[self.position], join(cells)
        body = line.rstrip("\r\n")
        _, mark, comment = body.partition(";")
        self.block.lines[self.position] = f"{text} {mark}{comment}".rstrip(" ") + line[len(body) :]
        self.cells[:] = split(text)

    def change(self, **fields: Cell) -> None:
        """Give fields new values. Those that the line leaves out before them become 0."""
        self.rewrite(in_order(self.section, fields, split(self.block.lines[self.position])))

    def _described_from(self) -> int:
        first = self.position
        while re.match(r"\s*;(?!;)", self.block.lines[first - 1]):
            first -= 1
        return first

    def description(self) -> list[str]:
        """Return the comments just above the line, which SWMM shows as its object's description."""
        return [line.strip()[1:] for line in self.block.lines[self._described_from() : self.position]]

    def take(self) -> list[str]:
        """Remove the line and its description, and return them."""
        lines, first = self.block.lines, self._described_from()
        taken = [line.rstrip("\r\n") for line in lines[first : self.position + 1]]
        lines[first : self.position + 1] = [""] * len(taken)
        return taken

    def remove(self) -> None:
        self.block.lines[self.position] = ""


class Document:
    """An .inp file. `Document(text).text()` is `text`."""

    def __init__(self, text: str = "") -> None:
        self._newline = "\r\n" if "\r\n" in text else "\n"
        self.blocks = [Block("")]
        for line in re.findall(r"[^\n]*\n|[^\n]+", text):
            if line.lstrip(" \t").startswith("["):
                self.blocks.append(Block(section_name(line)))
            self.blocks[-1].lines.append(line)

    def text(self) -> str:
        return "".join(line for block in self.blocks for line in block.lines)

    def append_section(self, section: str, rows: Iterable[Sequence[Cell]] = ()) -> None:
        """Open a section at the very end, so that no line above it changes its number."""
        last = self.blocks[-1].lines
        if last and not last[-1].endswith("\n"):
            last[-1] += self._newline
        lines = [f"[{section}]", *map(join, rows)]
        self.blocks.append(Block(section, [line + self._newline for line in lines]))

    def rows(self, *sections: str) -> Iterator[Row]:
        """Yield the rows of each section in turn, named as in `sections.ORDER`, however often it appears."""
        for section in sections:
            yield from self._rows(section)

    def by_name(self, *sections: str) -> dict[str, Row]:
        """Return the rows of these sections by upper-case name."""
        return {row.key: row for row in self.rows(*sections)}

    def remove(self, sections: Iterable[str], names: Container[str]) -> None:
        """Take out these sections' lines for objects with these upper-case names."""
        for row in self.rows(*sections):
            if row.key in names:
                row.remove()

    def remove_tags(self, kind: str, names: Container[str]) -> None:
        for row in self.rows("TAGS"):
            if row.key == kind and upper_name(row["name"]) in names:
                row.remove()

    def _rows(self, section: str) -> Iterator[Row]:
        above = 0
        for block in self.blocks:
            if block.name == section:
                for position, line in enumerate(block.lines):
                    if position and (cells := split(line)):
                        yield Row(cells, above + position + 1, block, position)
            above += len(block.lines)

    def add(self, section: str, rows: Iterable[Sequence[Cell]]) -> None:
        self.add_lines(section, map(join, rows))

    def add_lines(self, section: str, lines: Iterable[str]) -> None:
        """Add `lines` at the end of a section, which is made in its usual place if it is absent."""
        if added := [line + self._newline for line in lines]:
            block = self._block(section)
            end = len(block.lines)
            while not block.lines[end - 1].strip():
                end -= 1
            if not block.lines[end - 1].endswith("\n"):
                block.lines[end - 1] += self._newline
            block.lines[end:end] = added

    def option(self, name: str, default: str = "") -> str:
        """Return the value of a line in [OPTIONS], in capitals."""
        values = [row["value"] for row in self._settings("OPTIONS", name) if row["value"]]
        return values[-1].upper() if values else default

    def set_option(self, name: str, value: Cell, section: str = "OPTIONS") -> None:
        rows = self._settings(section, name)
        for row in rows:
            row.rewrite([name, value])
        if not rows:
            self.add(section, [(name, value)])

    def _settings(self, section: str, name: str) -> list[Row]:
        return [row for row in self.rows(section) if row.key == name]

    def _block(self, section: str) -> Block:
        if present := [block for block in self.blocks if block.name == section]:
            return present[-1]
        # The engine reads in one pass, so a section must follow all those that it refers to.
        earlier = {"", *ORDER[: ORDER.index(section)]}
        place = 1 + max(index for index, block in enumerate(self.blocks) if block.name in earlier)
        if section in LINK_SECTIONS:  # however the file is ordered, a link comes before its cross-section
            shapes = [index for index, block in enumerate(self.blocks) if block.name == "XSECTIONS"]
            place = min([place, *shapes[-1:]])
        before = self.blocks[place - 1].lines
        if before and not before[-1].endswith("\n"):
            before[-1] += self._newline
        heading = [
            f"[{section}]",
            *([join(f";;{COLUMNS[section]}".split())] if section in COLUMNS else []),
            "",
        ]
        self.blocks.insert(place, Block(section, [line + self._newline for line in heading]))
        return self.blocks[place]
