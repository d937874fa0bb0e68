"""A document as a PDF.

The contents' page numbers and each "page 2 of 40" are forms that are filled in last, so one pass is enough.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas

from dualdrain.report.calculation import document as model
from dualdrain.report.calculation.document import ALARM, ALARM_WASH, HEADING_WASH, INK, MUTED, RULE
from dualdrain.report.calculation.pdf_blocks import SketchFlow, TableFlow, write
from dualdrain.report.drafting.lettering import SERIF, SERIF_BOLD, SERIF_ITALIC, in_faces, letters_of, wrapped
from dualdrain.report.exports.target import SEAL
from dualdrain.version import __version__


def _style(size: float, face: str = SERIF, colour: str = INK, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        "", fontName=face, fontSize=size, leading=1.27 * size, textColor=f"#{colour}", **more
    )


_STYLES = {
    "title": _style(26, SERIF_BOLD, spaceAfter=26),
    "kind": _style(15, colour=MUTED, spaceAfter=8),
    "heading1": _style(15, SERIF_BOLD, spaceBefore=16, spaceAfter=7),
    "heading2": _style(11.5, SERIF_BOLD, spaceBefore=10, spaceAfter=4),
    "body": _style(10.5, spaceAfter=6),
    "cell": _style(10.5),
    "label": _style(9.5, colour=MUTED),
    "bullet": _style(10.5, spaceAfter=3, leftIndent=14, bulletIndent=3, bulletFontName=SERIF),
    "note": _style(8.5, colour=MUTED, spaceAfter=6),
    "alarm": _style(
        10.5, SERIF_BOLD, ALARM, backColor=f"#{ALARM_WASH}", borderPadding=3, spaceBefore=5, spaceAfter=9
    ),
    "caption": _style(9.5, SERIF_BOLD, spaceBefore=1, spaceAfter=12),
}
_SHIFTS = {"_": "sub", "^": "super"}
_LINES_UNDER_HEADING_PT = 45.0


def _marked_up(text: str, face: str) -> str:
    return "".join(f'<font name="{own}">{escape(piece)}</font>' for own, piece in in_faces(text, face))


def _paragraph(text: str, name: str) -> platypus.Paragraph:
    style = _STYLES[name]
    return platypus.Paragraph(_marked_up(text, style.fontName), style, "•" if name == "bullet" else None)


def _equation(equation: model.Equation, room: float) -> platypus.Flowable:
    pieces = []
    for text, mark, is_symbol in equation.pieces():
        piece = _marked_up(text, SERIF_ITALIC if is_symbol else SERIF)
        pieces.append(f'<{_SHIFTS[mark]} rise="3.5" size="8">{piece}</{_SHIFTS[mark]}>' if mark else piece)
    cells = [
        platypus.Paragraph("".join(pieces), _style(11, leftIndent=24)),
        _paragraph(equation.number, "cell"),
    ]
    return platypus.Table([cells], [room - 36, 36], spaceAfter=5, style=[("FONT", (0, 0), (-1, -1), SERIF)])


def _boxes(rows: list[list[Any]], widths: list[float], heights: Any, *more: Any) -> platypus.Table:
    everywhere = (0, 0), (-1, -1)
    rules = [
        ("GRID", *everywhere, 0.5, f"#{RULE}"),
        ("VALIGN", *everywhere, "TOP"),
        ("FONT", *everywhere, SERIF),
    ]
    return platypus.Table(rows, widths, heights, [*rules, *more], spaceBefore=14, spaceAfter=14)


def _cover(cover: model.Cover, room: float) -> Iterator[platypus.Flowable]:
    yield platypus.Spacer(0, 40)
    yield _paragraph(cover.kind, "kind")
    yield _paragraph(cover.title, "title")
    facts = [[_paragraph(name, "label"), _paragraph(value, "cell")] for name, value in cover.facts]
    yield _boxes(facts, [0.27 * room, 0.73 * room], None)
    yield from (_paragraph(each.text, each.tone) for each in cover.verdicts)
    rows: list[list[Any]] = [[_paragraph(text, "label") for text in (*cover.signing_headings, cover.seal)]]
    rows += [
        [_paragraph(part, "label"), _paragraph(name, "cell"), "", "", ""] for part, name in cover.signers
    ]
    widths = [share * room for share in (0.13, 0.22, 0.23, 0.12, 0.30)]
    wash = ("BACKGROUND", (0, 0), (-1, 0), f"#{HEADING_WASH}")
    yield _boxes(rows, widths, [None, *[52] * len(cover.signers)], wash, ("SPAN", (-1, 1), (-1, -1)))


class _Entry(platypus.Flowable):
    """A line of the contents, which links to its heading."""

    def __init__(self, heading: model.Heading, number: int, room: float) -> None:
        super().__init__()
        self._heading, self._number, self.width = heading, number, room
        self.height = 16 if heading.level == 1 else 11.5

    def wrap(self, *_: float) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        canvas, (indent, face, size) = (
            self.canv,
            [(0, SERIF_BOLD, 10.5), (14, SERIF, 9.5)][self._heading.level - 1],
        )
        canvas.setFillColor(f"#{INK}")
        write(canvas, indent, 3, wrapped(self._heading.text, (self.width - 50) / size, face)[0], face, size)
        canvas.setStrokeColor(f"#{HEADING_WASH}")
        canvas.line(indent, 0, self.width, 0)
        canvas.doForm(f"entry{self._number}")
        canvas.linkRect(
            "", f"heading{self._number}", (0, 0, self.width, self.height), relative=1, thickness=0
        )


class _Book(platypus.BaseDocTemplate):
    def __init__(self, path: Path, document: model.Document) -> None:
        self._document = document
        self._pages = {name: model.page_of(document.paper, wide=name == "wide") for name in ("tall", "wide")}
        self._lies: list[model.Page] = []  # how each page does
        self._heading_pages: list[int] = []
        about = {
            "title": document.cover.title,
            "subject": document.cover.kind,
            "author": "",
            "keywords": SEAL,
        }
        super().__init__(
            str(path),
            creator=f"dualdrain {__version__}",
            lang=document.language,
            initialFontName=SERIF,
            **about,
        )
        self._doSave = False
        for name, page in self._pages.items():
            frame = platypus.Frame(page.margin, model.BOTTOM_MARGIN, *page.room, 0, 0, 0, 0)
            self.addPageTemplates(platypus.PageTemplate(name, [frame], self._start_page, pagesize=page[:2]))

    def _start_page(self, canvas: Canvas, _: Any) -> None:
        self._lies.append(page := self._pages[self.pageTemplate.id])
        canvas.saveState()
        canvas.setFillColor(f"#{MUTED}")
        canvas.setStrokeColor(f"#{RULE}")
        canvas.setLineWidth(0.4)
        lines = [(self._document.footer, 26.0, 36.0)]
        lines += [(self._document.header, page.height - 34, page.height - 39)] * (self.page > 1)
        for text, baseline, rule in lines:
            write(canvas, page.margin, baseline, wrapped(text, (page.room[0] - 70) / 8, SERIF)[0], SERIF, 8)
            canvas.line(page.margin, rule, page.width - page.margin, rule)
        canvas.doForm(f"page{self.page}")
        canvas.restoreState()

    def afterFlowable(self, flowable: platypus.Flowable) -> None:
        if heading := getattr(flowable, "heading", None):
            key = f"heading{len(self._heading_pages)}"
            self.canv.bookmarkPage(key)
            self.canv.addOutlineEntry(heading.text, key, heading.level - 1, closed=True)
            self._heading_pages.append(self.page)

    def finish(self) -> None:
        def form(name: str, x: float, y: float, text: str, size: float) -> None:
            self.canv.beginForm(name, 0, 0, x + 1, y + size)
            write(self.canv, x, y, text, SERIF, size, align=1)
            self.canv.endForm()

        for number, page in enumerate(self._lies, 1):
            label = self._document.page_label.format(page=number, pages=len(self._lies))
            form(f"page{number}", page.width - page.margin, 26, label, 8)
        for number, on_page in enumerate(self._heading_pages):
            form(f"entry{number}", self._pages["tall"].room[0], 3, str(on_page), 9.5)
        self.canv.save()


def _flowables(document: model.Document) -> list[platypus.Flowable]:
    wide, room = False, model.page_of(document.paper, wide=False).room[0]
    story = [*_cover(document.cover, room), platypus.PageBreak(), _paragraph(document.contents, "heading1")]
    story += [_Entry(heading, number, room) for number, heading in enumerate(document.headings)]
    before_headings = None  # the break that keeps the latest headings with what follows them
    for block in document.blocks:
        if isinstance(block, model.Heading):
            if block.wide is not None:
                wide, room = block.wide, model.page_of(document.paper, wide=block.wide).room[0]
                story += [platypus.NextPageTemplate("wide" if wide else "tall"), platypus.PageBreak()]
                before_headings = platypus.CondPageBreak(0)  # a new page needs none
            elif not before_headings:
                story.append(before_headings := platypus.CondPageBreak(0))
            story.append(heading := _paragraph(block.text, f"heading{block.level}"))
            heading.heading = block
            before_headings.height += (
                heading.style.leading + heading.style.spaceBefore + heading.style.spaceAfter
            )
            continue
        needs = _LINES_UNDER_HEADING_PT
        if isinstance(block, model.Paragraph):
            story.append(_paragraph(block.text, block.tone))
            if before_headings and block.tone == "note":  # on the table that follows
                before_headings.height += story[-1].wrap(room, 0)[1] + story[-1].style.spaceAfter
                continue
        elif isinstance(block, model.Equation):
            story[-1].keepWithNext = True  # the text that explains it, and that text's heading
            story[-2].keepWithNext = story[-2].getKeepWithNext() or hasattr(story[-2], "heading")
            story.append(_equation(block, room))
        elif isinstance(block, model.Table):
            story.append(table := TableFlow(block, room, document.continued, wide=wide))
            needs = table.least_height() + table.spaceBefore
        else:
            story.append(
                platypus.KeepTogether([SketchFlow(block.sketch), _paragraph(block.caption, "caption")])
            )
            needs = block.sketch.height + 16
        if before_headings:
            most = model.page_of(document.paper, wide=wide).room[1] - 1
            before_headings.height, before_headings = min(before_headings.height + needs, most), None
    return story


def write_pdf(document: model.Document, path: Path) -> None:
    for face in (SERIF, SERIF_BOLD, SERIF_ITALIC):
        letters_of(face)
    book = _Book(path, document)
    book.build(_flowables(document))
    book.finish()
