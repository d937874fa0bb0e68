"""A document as its blocks, with all its texts written out. The writers add nothing but the layout."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from dualdrain.report.drafting.lettering import SERIF, SERIF_BOLD, text_width
from dualdrain.report.drafting.sketch import Sketch

Paper = Literal["a4", "letter"]
# In points.
PAPERS: dict[Paper, tuple[float, float]] = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}
TOP_MARGIN, BOTTOM_MARGIN = 52.0, 46.0
CELL_PADDING = 2.5
INK, MUTED, ALARM, ALARM_WASH, HEADING_WASH, RULE = "1d2733", "5a6068", "a31515", "fde3df", "e9ecef", "c4c8cd"
_TABLE_PT, _WIDE_TABLE_PT, _SMALLEST_PT = 8.5, 7.5, 5.0
_INDENT = 6.0
_LONGEST_WORD_EM = 11.0
_WRAPPED_EM = 7.0  # the narrowest that a column of text is made before the type is made smaller


class Page(NamedTuple):
    width: float
    height: float
    margin: float  # at each side

    @property
    def room(self) -> tuple[float, float]:
        return self.width - 2 * self.margin, self.height - TOP_MARGIN - BOTTOM_MARGIN


def page_of(paper: Paper, *, wide: bool) -> Page:
    short, long = PAPERS[paper]
    return Page(long, short, 36.0) if wide else Page(short, long, 58.0)


@dataclass(frozen=True)
class Heading:
    """One that gives `wide` starts a page, and those that follow lie the same way."""

    text: str
    level: int = 1
    wide: bool | None = None


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["body", "bullet", "note", "alarm"] = "body"


@dataclass(frozen=True)
class Equation:
    """`_{...}` is lowered, and `^{...}` raised."""

    text: str
    number: str

    def pieces(self) -> Iterator[tuple[str, str, bool]]:
        """Yield each piece of text with its mark, `_`, `^` or none, and whether it is a symbol in italics."""
        for mark, shifted, symbol, plain in re.findall(r"([_^])\{(.*?)\}|([A-Za-zθ]+)|(.)", self.text):
            yield shifted or symbol or plain, mark, bool(symbol) and symbol not in ("min", "max", "tan")


@dataclass(frozen=True)
class Table:
    caption: str
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # for each column
    failed: frozenset[tuple[int, int]] = frozenset()  # rows and columns of the values that fail a limit

    @property
    def indents(self) -> list[float]:
        """The further room before each column, which parts a text from the number to its left."""
        return [_INDENT * (before and not own) for before, own in pairwise([False, *self.numeric])]

    def layout(self, room: float, *, wide: bool) -> tuple[float, list[float]]:
        """Return the size of type and the widths of columns that fill `room`. No number is ever wrapped."""
        least, most = np.zeros((2, len(self.headings)))
        bold = {column for _, column in self.failed}
        for column, (heading, *cells) in enumerate(zip(self.headings, *self.rows, strict=True)):
            face = SERIF_BOLD if column in bold else SERIF
            widest = max((text_width(cell, face) for cell in set(cells)), default=0)
            texts = [heading] if self.numeric[column] else {heading, *cells}
            word = max(text_width(word, SERIF_BOLD) for text in texts for word in text.split(" "))
            least[column] = max(
                min(word, _LONGEST_WORD_EM), widest if self.numeric[column] else min(widest, _WRAPPED_EM)
            )
            most[column] = max(least[column], min(widest, 60), min(text_width(heading, SERIF_BOLD), 5))
        padding = 2 * CELL_PADDING + 0.5 + np.array(self.indents)
        free = room - padding.sum()
        size = float(np.clip(free / least.sum(), _SMALLEST_PT, _WIDE_TABLE_PT if wide else _TABLE_PT))
        wanted = (most - least).sum()
        widths = least + (most - least) * np.clip((free / size - least.sum()) / (wanted or 1), 0, 1)
        return size, (widths * free / widths.sum() + padding).tolist()


@dataclass(frozen=True)
class Figure:
    caption: str
    sketch: Sketch


@dataclass(frozen=True)
class Cover:
    kind: str
    title: str
    facts: list[tuple[str, str]]
    verdicts: list[Paragraph]
    signing_headings: list[str]
    signers: list[tuple[str, str]]  # each one's part, and name
    seal: str


Block = Heading | Paragraph | Equation | Table | Figure


@dataclass(frozen=True)
class Document:
    cover: Cover
    paper: Paper
    language: str
    contents: str  # its heading
    header: str
    footer: str
    page_label: str  # with {page} and {pages}
    continued: str  # after the caption of a table that goes on
    blocks: list[Block] = field(default_factory=list)

    @property
    def headings(self) -> list[Heading]:
        return [block for block in self.blocks if isinstance(block, Heading)]
