"""A document as a .docx, with Word's own styles, tables and fields, so that it can be edited."""

import io
import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

from dualdrain.report.calculation import document as model
from dualdrain.report.calculation.document import ALARM, ALARM_WASH, HEADING_WASH, INK, MUTED, RULE
from dualdrain.report.drafting.picture import as_png
from dualdrain.report.exports.target import SEAL

_FACE = "Times New Roman"  # whose widths are those that the columns were measured with
_TWIPS = 20  # to the point
# Size, boldness, colour, and the space before and after.
_STYLES = {
    "Normal": (10.5, False, INK, 0, 6),
    "Title": (26, True, INK, 0, 24),
    "Subtitle": (15, False, MUTED, 40, 8),
    "Heading 1": (15, True, INK, 16, 7),
    "Heading 2": (11.5, True, INK, 10, 4),
    "TOC Heading": (15, True, INK, 0, 7),
    "toc 1": (10.5, True, INK, 4, 0),
    "toc 2": (9.5, False, INK, 0, 0),
    "Caption": (9.5, True, INK, 4, 3),
    "List Bullet": (10.5, False, INK, 0, 3),
    "Note": (8.5, False, MUTED, 0, 6),
    "Alarm": (10.5, True, ALARM, 4, 8),
    "Table Text": (8.5, False, INK, 1, 1),
    "Header": (8, False, MUTED, 0, 0),
    "Footer": (8, False, MUTED, 0, 0),
}
_TONES = {"body": "Normal", "bullet": "List Bullet", "note": "Note", "alarm": "Alarm"}


def _element(xml: str) -> Any:
    return parse_xml(re.sub(r"^<[\w:]+", rf"\g<0> {nsdecls('w')}", xml))


def _mark_field(paragraph: Any, *marks: str) -> None:
    """Add parts of a field: begin, separate, end, or its code."""
    for mark in marks:
        is_code = mark not in ("begin", "separate", "end")
        xml = f'<w:instrText xml:space="preserve"> {mark} </w:instrText>'
        paragraph.add_run()._r.append(_element(xml if is_code else f'<w:fldChar w:fldCharType="{mark}"/>'))


def _add_field(paragraph: Any, code: str) -> None:
    _mark_field(paragraph, "begin", code, "separate")
    paragraph.add_run("–")
    _mark_field(paragraph, "end")


def _cell(
    text: str,
    width: float,
    size: float,
    *,
    right: bool = False,
    wash: str = "",
    more: str = "",
    indent: float = 0,
) -> str:
    shading = f'<w:shd w:val="clear" w:color="auto" w:fill="{wash}"/>' if wash else ""
    look = ("<w:b/>" if wash else "") + (f'<w:color w:val="{ALARM}"/>' if wash == ALARM_WASH else "")
    side = '<w:jc w:val="right"/>' if right else f'<w:ind w:left="{int(indent * _TWIPS)}"/>' * bool(indent)
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{int(width * _TWIPS)}" w:type="dxa"/>{more}{shading}</w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="TableText"/>{side}</w:pPr><w:r><w:rPr>{look}'
        f'<w:sz w:val="{int(2 * size)}"/>'
        f'</w:rPr><w:t xml:space="preserve">{escape(text)}</w:t></w:r></w:p></w:tc>'
    )


def _row(cells: list[str], properties: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{properties}</w:trPr>{''.join(cells)}</w:tr>"


class _Writer:
    def __init__(self, document: model.Document) -> None:
        self._document, self.file, self._wide, self._headings = document, docx.Document(), False, 0
        self._tables: list[tuple[Any, list[str]]] = []
        self._set_styles()
        self._set_section(self.file.sections[0])

    @property
    def _room(self) -> float:
        return model.page_of(self._document.paper, wide=self._wide).room[0]

    def _set_styles(self) -> None:
        styles = self.file.styles
        for name, (size, bold, colour, before, after) in _STYLES.items():
            style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            for own in style.element.xpath(".//w:rFonts | .//w:pBdr | .//w:tabs | .//w:contextualSpacing"):
                own.getparent().remove(own)
            font, spacing = style.font, style.paragraph_format
            font.name, font.size, font.bold, font.italic = _FACE, Pt(size), bold, False
            font.color.rgb = RGBColor.from_string(colour)
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
        styles["toc 2"].paragraph_format.left_indent = Pt(14)
        for name in ("toc 1", "toc 2"):
            tabs = styles[name].paragraph_format.tab_stops
            tabs.add_tab_stop(Pt(self._room), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        for language in styles.element.xpath("w:docDefaults//w:lang"):
            language.set(qn("w:val"), self._document.language)

    def _set_section(self, section: Any) -> None:
        page = model.page_of(self._document.paper, wide=self._wide)
        section.orientation = WD_ORIENT.LANDSCAPE if self._wide else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = Pt(page.width), Pt(page.height)
        section.left_margin = section.right_margin = Pt(page.margin)
        section.top_margin, section.bottom_margin = Pt(model.TOP_MARGIN), Pt(model.BOTTOM_MARGIN)
        section.header_distance = section.footer_distance = Pt(24)
        section.header.is_linked_to_previous = section.footer.is_linked_to_previous = False
        section.header.paragraphs[0].text = self._document.header
        footer = section.footer.paragraphs[0]
        footer.text = f"{self._document.footer}\t"
        footer.paragraph_format.tab_stops.add_tab_stop(Pt(self._room), WD_TAB_ALIGNMENT.RIGHT)
        for piece in re.split(r"(\{\w+\})", self._document.page_label):
            if code := {"{page}": "PAGE", "{pages}": "NUMPAGES"}.get(piece):
                _add_field(footer, code)
            else:
                footer.add_run(piece)

    def _add_table(self, rows: list[str], widths: list[float], rules: tuple[str, ...]) -> None:
        borders = "".join(f'<w:{side} w:val="single" w:sz="2" w:color="{RULE}"/>' for side in rules)
        margins = "".join(
            f'<w:{side} w:w="{int(model.CELL_PADDING * _TWIPS) - 10}" w:type="dxa"/>'
            for side in ("left", "right")
        )
        grid = "".join(f'<w:gridCol w:w="{int(width * _TWIPS)}"/>' for width in widths)
        table = _element(
            f'<w:tbl><w:tblPr><w:tblW w:w="{int(sum(widths) * _TWIPS)}" w:type="dxa"/><w:tblBorders>{borders}'
            f'</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid></w:tbl>"
        )
        self.file.element.body.sectPr.addprevious(table)
        self._tables.append((table, rows))
        self.file.add_paragraph(style="Table Text")  # or Word would join it to the next

    def fill_tables(self) -> None:
        """Rows come last, since python-docx searches the whole document for each picture that it adds."""
        for table, rows in self._tables:
            for row in rows:  # one at a time, since lxml moves a large tree in quadratic time
                table.append(_element(row))

    def add_cover(self) -> None:
        cover, boxed = self._document.cover, ("top", "left", "bottom", "right", "insideH", "insideV")
        self.file.add_paragraph(cover.kind, "Subtitle")
        self.file.add_paragraph(cover.title, "Title")
        widths = [0.27 * self._room, 0.73 * self._room]
        rows = [
            _row([_cell(text, width, 10.5) for text, width in zip(fact, widths, strict=True)])
            for fact in cover.facts
        ]
        self._add_table(rows, widths, boxed)
        for verdict in cover.verdicts:
            self.add(verdict)
        widths = [share * self._room for share in (0.13, 0.22, 0.23, 0.12, 0.30)]
        headings = zip([*cover.signing_headings, cover.seal], widths, strict=True)
        rows = [_row([_cell(text, width, 9.5, wash=HEADING_WASH) for text, width in headings])]
        for number, signer in enumerate(cover.signers):
            cells = [_cell(text, width, 10) for text, width in zip([*signer, "", ""], widths, strict=False)]
            seal = _cell(
                "", widths[-1], 10, more=f'<w:vMerge w:val="{"continue" if number else "restart"}"/>'
            )
            rows.append(_row([*cells, seal], f'<w:trHeight w:val="{52 * _TWIPS}"/>'))
        self._add_table(rows, widths, boxed)

    def add_contents(self) -> None:
        """Only the program that lays out the pages knows their numbers, so it is asked to fill them in."""
        self.file.add_paragraph(
            self._document.contents, "TOC Heading"
        ).paragraph_format.page_break_before = True
        for number, heading in enumerate(self._document.headings):
            entry = self.file.add_paragraph(style=f"toc {heading.level}")
            if not number:
                _mark_field(entry, "begin", r'TOC \o "1-2" \h', "separate")
            entry.add_run(f"{heading.text}\t")
            _add_field(entry, rf"PAGEREF _Toc{number} \h")
        _mark_field(entry, "end")
        self.file.settings.element.find(qn("w:compat")).addprevious(
            _element('<w:updateFields w:val="true"/>')
        )

    def add(self, block: model.Block) -> None:
        match block:
            case model.Heading():
                self._add_heading(block)
            case model.Paragraph():
                self.file.add_paragraph(block.text, _TONES[block.tone])
            case model.Equation():
                self._add_equation(block)
            case model.Table():
                self._add_results(block)
            case model.Figure():
                holder = self.file.add_paragraph(style="Table Text")
                holder.paragraph_format.keep_with_next = True
                picture = holder.add_run().add_picture(
                    io.BytesIO(as_png(block.sketch)), Pt(block.sketch.width)
                )
                picture._inline.docPr.set("descr", block.caption)
                picture._inline.attrib.update(dict.fromkeys(["distT", "distB", "distL", "distR"], "0"))
                self.file.add_paragraph(block.caption, "Caption")

    def _add_heading(self, heading: model.Heading) -> None:
        if turns := heading.wide not in (None, self._wide):
            self._wide = bool(heading.wide)
            self._set_section(self.file.add_section())
            self.file.paragraphs[-1].style = "Table Text"
        paragraph, number = self.file.add_heading(level=heading.level), self._headings
        paragraph.paragraph_format.page_break_before = heading.wide is not None and not turns
        if heading.wide is not None:
            paragraph.paragraph_format.space_before = 0
        paragraph._p.append(_element(f'<w:bookmarkStart w:id="{number}" w:name="_Toc{number}"/>'))
        paragraph.add_run(heading.text)
        paragraph._p.append(_element(f'<w:bookmarkEnd w:id="{number}"/>'))
        self._headings += 1

    def _add_equation(self, equation: model.Equation) -> None:
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        paragraph = self.file.add_paragraph()
        paragraph.paragraph_format.left_indent = Pt(24)
        paragraph.paragraph_format.tab_stops.add_tab_stop(Pt(self._room), WD_TAB_ALIGNMENT.RIGHT)
        for text, mark, is_symbol in equation.pieces():
            font = paragraph.add_run(text).font
            font.italic = is_symbol
            if mark:
                setattr(font, "subscript" if mark == "_" else "superscript", True)
        paragraph.add_run(f"\t{equation.number}")

    def _add_results(self, table: model.Table) -> None:
        self.file.add_paragraph(table.caption, "Caption").paragraph_format.keep_with_next = True
        size, widths = table.layout(self._room, wide=self._wide)
        columns = list(zip(widths, table.numeric, table.indents, strict=True))

        def cells(texts: list[str], row: int | None) -> list[str]:
            washes = [
                HEADING_WASH if row is None else ALARM_WASH * ((row, at) in table.failed)
                for at in range(len(texts))
            ]
            return [
                _cell(text, width, size, right=right, wash=wash, indent=indent)
                for text, wash, (width, right, indent) in zip(texts, washes, columns, strict=True)
            ]

        rows = [_row(cells(table.headings, None), "<w:tblHeader/>")]
        rows += [_row(cells(texts, number)) for number, texts in enumerate(table.rows)]
        self._add_table(rows, widths, ("bottom", "insideH"))


def write_docx(document: model.Document, path: Path) -> None:
    writer = _Writer(document)
    writer.add_cover()
    writer.add_contents()
    for block in document.blocks:
        writer.add(block)
    writer.fill_tables()
    about = writer.file.core_properties
    about.title, about.subject, about.identifier = document.cover.title[:255], document.cover.kind, SEAL
    about.author, about.comments, about.language = "", "", document.language
    writer.file.save(str(path))
