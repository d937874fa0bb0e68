"""A document as it is put together: it numbers what is added, in the reader's words and units."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.messages import Message, render
from dualdrain.report.calculation.document import (
    Block,
    Equation,
    Figure,
    Heading,
    Paper,
    Paragraph,
    Table,
    page_of,
)
from dualdrain.report.calculation.limits import limits_of
from dualdrain.report.calculation.subject import Subject
from dualdrain.report.drafting.callouts import MISSING, written
from dualdrain.report.drafting.sketch import Sketch
from dualdrain.report.figures.style import Style, quantity_of
from dualdrain.text import one_line

ASSUMED = "*"
# The quantity and the format of the columns that need other than their name's ending gives them.
_FORMATS = [
    (
        r"(.*_)?(rim|invert|hgl|egl|level|level_max|elevation|crest|stage|bottom)_m|threshold_m",
        "elevation",
        ".2f",
    ),
    (r"crest_length_m", "m", ""),
    (r"length_m|width_m", "short_length", ""),
    (r"(.*_)?diameter_m|height_m|curb_m", "opening", ""),
    (r"(drainage_)?area_ha", "land_area", ",.3f"),
    (r"(.*_)?(share|chance|efficiency)(_low|_high)?|impervious|clogging|depth_ratio", "share", ""),
    (r"(.*_)?roughness", "roughness", ""),
    (r"(.*_)?count|units|curve_number|cost", "count", ""),
    (r"return_period", "count", "g"),
    (r"full_min|step_min|step_start_min", "minutes", ",.1f"),
    (r"[xy]", "count", ".1f"),
]
_COEFFICIENT = re.compile(r"(= \d+|\d(?=\.\d\d))\.(\d)")  # and not the number of a cited section
_NOT_TEXT = re.compile(r"[\ud800-\udfff\ufffe\uffff]")  # which XML cannot hold


def _format_of(column: str) -> tuple[str, str]:
    if column.startswith("named_"):
        return "count", ""
    found = ((quantity, spec) for pattern, quantity, spec in _FORMATS if re.fullmatch(pattern, column))
    return next(found, (quantity_of(column), ""))


class Draft:
    def __init__(self, subject: Subject, style: Style, paper: Paper) -> None:
        self.subject, self.style, self.paper = subject, style, paper
        self.limits = limits_of(subject)
        self.blocks: list[Block] = []
        self._counts, self._chapter, self._wide = Counter[str](), "", False

    @property
    def room(self) -> tuple[float, float]:
        """The width and height that the current page has for its contents, in points."""
        return page_of(self.paper, wide=self._wide).room

    def say(self, text: str) -> str:
        """Return a Message, or the user's own text, as the document shows it."""
        return _NOT_TEXT.sub("\ufffd", one_line(render(text, self.style.language, self.style.units)))

    def words(self, key: str, count: float = 0, /, **values: str) -> str:
        """Return one of the page's texts."""
        forms = self.style.words[key].split("|")
        return self.say(
            forms[0 if count == 1 else -1].format(count=self.style.number(count, "count"), **values)
        )

    def term(self, table: str, term: str) -> str:
        return self.style.words.get(f"{table}.{term}", term)

    def measure(self, value: float, quantity: str) -> str:
        symbol = self.style.unit(quantity).symbol if np.isfinite(value) else ""
        return f"{written(value, quantity, self.style)} {symbol}".strip()

    def _next(self, kind: str) -> int:
        self._counts[kind] += 1
        return self._counts[kind]

    def chapter(self, title: str) -> None:
        self._chapter = str(number := self._next("chapter"))
        self.blocks.append(Heading(f"{number}. {self.say(title)}", wide=False if number == 1 else None))

    def appendix(self, title: str, *, wide: bool) -> None:
        self._chapter, self._wide = chr(ord("A") + self._next("appendix") - 1), wide
        text = Message("calculation.appendix", letter=self._chapter, title=title)
        self.blocks.append(Heading(self.say(text), wide=wide))

    def section(self, title: str) -> None:
        self.blocks.append(Heading(f"{self._chapter}.{self._next(self._chapter)} {self.say(title)}", 2))

    def paragraph(self, *sentences: str, tone: Any = "body") -> None:
        if text := " ".join(self.say(each) for each in sentences if each):
            self.blocks.append(Paragraph(text, tone))

    def note(self, *sentences: str) -> None:
        self.paragraph(*sentences, tone="note")

    def bullets(self, items: Iterable[str]) -> None:
        for item in items:
            self.paragraph(item, tone="bullet")

    def equations(self, explanation: str, *texts: str) -> None:
        mark = self.style.words["number.decimal"]
        self.paragraph(_COEFFICIENT.sub(rf"\1{mark}\2", self.say(explanation)))
        self.blocks += [Equation(text.replace(".", mark), f"({self._next('equation')})") for text in texts]

    def figure(self, title: str, sketch: Sketch) -> None:
        caption = Message("calculation.figure", number=self._next("figure"), title=title)
        self.blocks.append(Figure(self.say(caption), sketch))

    def sheet(self, title: str, sketch: Sketch) -> None:
        caption = Message("calculation.sheet", number=self._next("sheet"), title=title)
        self.blocks.append(Figure(self.say(caption), sketch))

    @property
    def next_sheet(self) -> int:
        return self._counts["sheet"] + 1

    def heading_of(self, column: str, quantity: str = "") -> str:
        """Return a column's heading. One called `named_X` is headed X, which is the user's own text."""
        name = self.style.words.get(f"heading.{column}") or self.style.column_name(column)
        name = column.removeprefix("named_") if column.startswith("named_") else name
        return self.say(self.style.titled(name, quantity or "count"))

    def cell(self, column: str, value: float) -> str:
        quantity, spec = _format_of(column)
        return written(value, quantity, self.style, spec)

    def titled(self, column: str) -> str:
        return self.heading_of(column, _format_of(column)[0])

    def _cells(self, values: pd.Series, quantity: str, spec: str) -> list[str]:
        if values.dtype.kind == "b":
            return [self.style.words["common.yes" if value else "common.no"] for value in values]
        if values.dtype.kind in "fiu":
            return [written(value, quantity, self.style, spec) for value in values.tolist()]
        return [(self.say(value) if isinstance(value, str) else "") or MISSING for value in values.tolist()]

    def table(
        self,
        title: str,
        rows: pd.DataFrame,
        *,
        judged: tuple[str, pd.DataFrame] | None = None,
        failed: pd.DataFrame | None = None,
        assumed: pd.DataFrame | None = None,
        quantities: Mapping[str, str] = {},
        figures: Iterable[str] = (),
    ) -> None:
        """Add a table of SI values, unless it has no rows. Its columns' names give headings and units.

        `judged` is the name of the published table that the rows come from, and that table: the values that
        fail its limits are marked, and a last column cites those. `figures` are columns of numbers as text.
        """
        if rows.empty:
            return
        rows = rows.dropna(axis=1, how="all")
        if judged:
            rows, failed = self._judged(rows, *judged)
        headings, columns = [], []
        for name, values in rows.items():
            quantity, spec = _format_of(name)
            quantity = quantities.get(name, quantity)
            headings.append(
                self.heading_of(name, quantity if values.dtype.kind in "fiu" or name in quantities else "")
            )
            cells = self._cells(values, quantity, spec)
            if assumed is not None and name in assumed:
                cells = [ASSUMED * bool(mark) + cell for mark, cell in zip(assumed[name], cells, strict=True)]
            columns.append(cells)
        marks = (
            np.zeros(rows.shape, bool)
            if failed is None
            else failed.reindex(columns=rows.columns, fill_value=False)
        )
        self.blocks.append(
            Table(
                self.say(Message("calculation.table", number=self._next("table"), title=title)),
                headings,
                [list(row) for row in zip(*columns, strict=True)],
                [values.dtype.kind in "fiu" or name in figures for name, values in rows.items()],
                frozenset((row, column) for row, column in np.argwhere(np.asarray(marks, bool)).tolist()),
            )
        )

    def _judged(
        self, rows: pd.DataFrame, name: str, published: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        failed, cited = pd.DataFrame(False, rows.index, rows.columns), np.full(len(rows), "", object)
        for limit in (each for each in self.limits if each.table == name):
            cells = limit.cells(published)
            for column in cells.columns.intersection(rows.columns):
                failed[column] = failed[column].to_numpy() | cells[column].to_numpy()
            cited += np.where(cells.any(axis=1), f"L{limit.number} ", "").astype(object)
        return rows.assign(fails=[text.strip() for text in cited]), failed.assign(fails=cited != "")

    def cite_limits(self, name: str, *more: str) -> None:
        """Say under a table what its last column cites."""
        cited = [f"L{each.number}: {self.say(each.text)}" for each in self.limits if each.table == name]
        self.note(*more, *([Message("calculation.marked"), *cited] if cited else []))
