"""Tables and sketches as things that ReportLab can put on a page."""

import copy
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas
from reportlab.platypus import Flowable

from dualdrain.report.calculation.document import (
    ALARM,
    ALARM_WASH,
    CELL_PADDING,
    HEADING_WASH,
    INK,
    RULE,
    Table,
)
from dualdrain.report.drafting.lettering import SERIF, SERIF_BOLD, in_faces, text_width, wrapped
from dualdrain.report.drafting.sketch import WHITE, Shape, Sketch, Text

_CAPTION_PT, _LEADING, _ROW_PADDING = 9.5, 1.15, 3.0
_FEWEST_ROWS = 3  # at the foot of a page, or carried on to the next
_KEPT_WHOLE = 130.0  # a table no taller than this is not split
_MOST_LINES = 40  # of a cell, which must fit on a page


def write(canvas: Canvas, x: float, y: float, text: str, face: str, size: float, align: float = 0) -> None:
    """Write text as it is, with the share `align` of it to the left of `x`."""
    line = canvas.beginText(x - align * size * text_width(text, face), y)
    for own, piece in in_faces(text, face):
        line.setFont(own, size)
        line.textOut(piece)
    canvas.drawText(line)


class TableFlow(Flowable):
    """A table whose caption and headings stand on each page. ReportLab's own is too slow for long ones."""

    def __init__(self, table: Table, room: float, continued: str, *, wide: bool) -> None:
        super().__init__()
        self._table, self._continued, self.width = table, continued, room
        self.spaceBefore, self.spaceAfter = 6, 7
        self._size, widths = table.layout(room, wide=wide)
        self._edges = [0, *accumulate(widths)]
        self._indents = table.indents
        self._rooms = ((np.array(widths) - self._indents - 2 * CELL_PADDING) / self._size).tolist()
        self._headings = self._lines(table.headings, SERIF_BOLD)
        self._rows = [self._lines(row, SERIF) for row in table.rows]
        self._tops = np.r_[0, np.cumsum([self._height(row) for row in self._rows])]
        self._first, self._end = 0, len(self._rows)

    def _lines(self, cells: list[str], face: str) -> list[list[str]]:
        return [
            wrapped(cell, room, face)[:_MOST_LINES] for cell, room in zip(cells, self._rooms, strict=True)
        ]

    def _height(self, row: list[list[str]]) -> float:
        return max(map(len, row)) * self._size * _LEADING + _ROW_PADDING

    def _caption(self) -> list[str]:
        text = f"{self._table.caption} {self._continued}" if self._first else self._table.caption
        return wrapped(text, self.width / _CAPTION_PT, SERIF_BOLD)

    def _head_height(self) -> float:
        return len(self._caption()) * _CAPTION_PT * _LEADING + 4 + self._height(self._headings)

    def wrap(self, *_: float) -> tuple[float, float]:
        self.height = self._head_height() + self._tops[self._end] - self._tops[self._first]
        return self.width, self.height

    def least_height(self) -> float:
        """Return the room that it needs to start on a page."""
        whole = self.wrap()[1]
        rows = self._tops[min(self._first + _FEWEST_ROWS, self._end)] - self._tops[self._first]
        return whole if whole <= _KEPT_WHOLE else self._head_height() + min(rows, _KEPT_WHOLE)

    def split(self, _: float, room: float) -> list[Flowable]:
        reach = self._tops[self._first] + room - self._head_height()
        cut = min(
            int(np.searchsorted(self._tops, reach, "right")) - 1,
            max(self._end - _FEWEST_ROWS, self._first + 1),
        )
        if cut <= self._first or room < self.least_height():
            return []
        above, below = copy.copy(self), copy.copy(self)
        above._end = below._first = cut
        for part in (above, below):
            part.__dict__.pop("_postponed", None)  # ReportLab's mark on what has already waited for a page
        return [above, below]

    def draw(self) -> None:
        canvas, top = self.canv, self.height
        canvas.setFillColor(f"#{INK}")
        for line in self._caption():
            top -= _CAPTION_PT * _LEADING
            write(canvas, 0, top + 2, line, SERIF_BOLD, _CAPTION_PT)
        top = self._draw_row(self._headings, top - 4, None)
        for number in range(self._first, self._end):
            top = self._draw_row(self._rows[number], top, number)

    def _draw_row(self, row: list[list[str]], top: float, number: int | None) -> float:
        canvas, size, height = self.canv, self._size, self._height(row)
        for column, (lines, (left, right)) in enumerate(zip(row, pairwise(self._edges), strict=True)):
            fails = (number, column) in self._table.failed
            if is_marked := fails or number is None:
                canvas.setFillColor(f"#{ALARM_WASH if fails else HEADING_WASH}")
                canvas.rect(left, top - height, right - left + 0.2, height, stroke=0, fill=1)
                canvas.setFillColor(f"#{ALARM if fails else INK}")
            align = self._table.numeric[column]
            x = right - CELL_PADDING if align else left + CELL_PADDING + self._indents[column]
            for place, line in enumerate(filter(None, lines)):
                y = top - _ROW_PADDING / 2 - size * (_LEADING * place + 0.88)
                write(canvas, x, y, line, SERIF_BOLD if is_marked else SERIF, size, align)
            if fails:
                canvas.setFillColor(f"#{INK}")
        canvas.setStrokeColor(f"#{INK if number is None else RULE}")
        canvas.setLineWidth(0.5 if number is None else 0.25)
        canvas.line(0, top - height, self.width, top - height)
        return top - height


class SketchFlow(Flowable):
    """A sketch at its own size, so that its scale holds."""

    def __init__(self, sketch: Sketch) -> None:
        super().__init__()
        self._sketch, self.width, self.height = sketch, sketch.width, sketch.height

    def wrap(self, *_: Any) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        self.canv.setLineJoin(1)
        for item in self._sketch.items:
            if isinstance(item, Text):
                self._draw_text(item)
            else:
                self._draw_shape(item)

    def _draw_shape(self, shape: Shape) -> None:
        canvas, path = self.canv, self.canv.beginPath()
        for part in shape.parts:
            first, *others = part.round(2).tolist()
            path.moveTo(*first)
            for place in others:
                path.lineTo(*place)
        canvas.setStrokeColor(shape.colour or WHITE)
        canvas.setFillColor(shape.fill or WHITE)
        canvas.setLineWidth(shape.width)
        canvas.setDash(list(shape.dashes))
        canvas.drawPath(path, int(bool(shape.colour)), int(bool(shape.fill)), FILL_NON_ZERO)

    def _draw_text(self, text: Text) -> None:
        canvas = self.canv
        if text.halo:
            self._draw_shape(Shape([text.box], "", fill=WHITE))
        canvas.setFillColor(text.colour)
        if not text.angle:
            write(canvas, text.x, text.y, text.text, text.face, text.size, text.align)
            return
        canvas.saveState()
        canvas.translate(text.x, text.y)
        canvas.rotate(text.angle)
        write(canvas, 0, 0, text.text, text.face, text.size, text.align)
        canvas.restoreState()
