"""A report as a Word document, with Word's own headings, captions and tables."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from depm.common import __version__
from depm.common.notices import Notice
from depm.common.page.blocks import Block, Chart, Facts, Heading, Report, Table
from depm.common.page.cells import Cells, fact_cells, table_cells
from depm.common.page.figures import render

_DOTS_PER_INCH = 200
_PAGE_MM, _MARGIN_MM = (210, 297), 20
_TEXT_MM = _PAGE_MM[0] - 2 * _MARGIN_MM
_TALLEST_FIGURE_MM = 215
_ROWS_KEPT_TOGETHER = 15
_WIDE_COLUMNS = 8
_BOLD = 1.1  # How much wider a word may be in a header or a marked row.
_ACCENT, _HEADER_FILL, _MARKED_FILL = "1F5F8B", "E9EDF2", "EEF4F9"
_NOTICES = {
    "info": ("", _MARKED_FILL),
    "good": ("✓ ", "EDF7F2"),
    "warning": ("Warning. ", "FDF5E6"),
    "failure": ("Failed. ", "FBEEF0"),
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_word(report: Report, path: Path, dpi: int | None = None) -> None:
    writer = _Writer(dpi or _DOTS_PER_INCH)
    document = writer.document
    about = document.core_properties
    about.title, about.author, about.comments = _clean(report.title)[:255], "", ""
    about.created = about.modified = datetime.now(UTC)
    document.add_heading(_clean(report.title), 0)
    if report.subtitle:
        document.add_paragraph(_clean(report.subtitle), "Subtitle")
    if report.simulated:
        writer.add(Notice("Simulated data. These results do not describe a real stock.", "warning"))
    for section in report.sections:
        if section.blocks and section.title != report.title:
            document.add_heading(_clean(section.title), 1)
        for block in section.blocks:
            writer.add(block)
    document.save(str(path))


class _Writer:
    def __init__(self, dpi: int) -> None:
        self.document = _blank_document()
        self._dpi = dpi
        self._counts: Counter[str] = Counter()
        self._after_table = False

    def add(self, block: Block) -> None:
        if self._after_table and not isinstance(block, Heading):
            self.document.add_paragraph(style="Table Text")  # Word would join two tables.
        self._after_table = isinstance(block, Table | Facts)
        if isinstance(block, Heading):
            self.document.add_heading(_clean(block.text), 2)
        elif isinstance(block, Notice):
            lead, fill = _NOTICES[block.level]
            paragraph = self.document.add_paragraph()
            paragraph.add_run(lead).bold = True
            paragraph.add_run(_clean(block.text))
            paragraph._p.get_or_add_pPr().append(_shading(fill))
        elif isinstance(block, Facts):
            rows: list[tuple[str, ...]] = [*fact_cells(block)]
            if not any(row[2] for row in rows):
                rows = [row[:2] for row in rows]
            self._table(Cells([], [False, True, False], rows, 0))
        elif isinstance(block, Table):
            self._caption("Table", block.caption).paragraph_format.keep_with_next = True
            self._table(table_cells(block), block.marked)
        elif isinstance(block, Chart):
            self._figure(block)
        else:
            self.document.add_paragraph(_clean(block.text))

    def _caption(self, kind: str, text: str) -> Any:
        """Numbered by a field, so that Word can renumber it and refer to it."""
        self._counts[kind] += 1
        paragraph = self.document.add_paragraph(f"{kind} ", "Caption")
        _add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        paragraph.add_run(f". {_clean(text)}")
        return paragraph

    def _figure(self, chart: Chart) -> None:
        across, down = chart.figure.get_size_inches()
        width = min(_TEXT_MM, _TALLEST_FIGURE_MM * across / down)
        paragraph = self.document.add_paragraph()
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.space_after = Pt(0)
        image = io.BytesIO(render(chart.figure, "png", self._dpi))
        picture = paragraph.add_run().add_picture(image, width=Mm(width))
        picture._inline.docPr.set("descr", _clean(chart.caption or chart.name))
        self._caption("Figure", chart.caption)

    def _table(self, cells: Cells, marked: Sequence[int] = ()) -> None:
        rows = [tuple(cells.headers)] * bool(cells.headers) + cells.rows
        if not rows or not rows[0]:
            return
        widths = _column_widths(cells.headers or [""] * len(rows[0]), cells.rows)
        table = self.document.add_table(0, len(widths), "Table Grid")
        table.autofit = False
        _rule_rows(table)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        name = "Small Table Text" if len(widths) > _WIDE_COLUMNS else "Table Text"
        style = self.document.styles[name].style_id
        for at, texts in enumerate(rows, start=-bool(cells.headers)):
            row = table.add_row()
            for flag in ("cantSplit", "tblHeader")[: 1 + (at < 0)]:
                row._tr.get_or_add_trPr().append(_element(flag))
            fill = _HEADER_FILL if at < 0 else _MARKED_FILL if at in marked else ""
            held = at < len(cells.rows) - 1 and (at < 1 or len(rows) <= _ROWS_KEPT_TOGETHER)
            for cell, text, numeric in zip(row.cells, texts, cells.numeric, strict=False):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style  # By name, each cell would search all the styles.
                paragraph.paragraph_format.keep_with_next = held or None
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
                paragraph.add_run(_clean(text)).bold = bool(fill) or None
                if fill:
                    cell._tc.get_or_add_tcPr().append(_shading(fill))
        if cells.omitted:
            self.document.add_paragraph(f"{cells.omitted:,} more rows are not shown.", "Caption")


def _column_widths(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[float]:
    """In mm. Each column has room for its longest word, and prose shares what is left."""
    letter, padding = (1.5 if len(headers) > _WIDE_COLUMNS else 1.95), 5.0
    least, wanted = [], []
    for header, *texts in zip(headers, *rows, strict=True):
        words = " ".join([header, *texts]).split(" ")
        least.append(padding + letter * _BOLD * max(map(len, words)))
        longest = max(min(len(header), 22), *map(len, texts), 0)
        wanted.append(max(least[-1], padding + letter * min(longest, 120)))
    if sum(wanted) <= _TEXT_MM:
        return wanted
    if sum(least) >= _TEXT_MM:
        return [each * _TEXT_MM / sum(least) for each in least]
    share = (_TEXT_MM - sum(least)) / (sum(wanted) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]


def _blank_document() -> Any:
    document = docx.Document()
    page, styles = document.sections[0], document.styles
    page.page_width, page.page_height = map(Mm, _PAGE_MM)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN_MM)
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(7)
    for name in ("Title", "Heading 1", "Heading 2"):
        styles[name].font.color.rgb = RGBColor.from_string(_ACCENT)
    styles["Caption"].font.bold = False
    styles["Caption"].font.color.rgb = RGBColor.from_string("404A56")
    for name, size in (("Table Text", 8.5), ("Small Table Text", 7)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(size)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(1), Pt(1), 1
    footer = page.footer.paragraphs[0]
    footer.style, footer.alignment = styles["Table Text"], WD_ALIGN_PARAGRAPH.RIGHT
    footer.add_run(f"Made with stockmodel {__version__} · page ")
    _add_field(footer, "PAGE", "1")
    return document


def _rule_rows(table: Any) -> None:
    """Light lines between rows, and none between columns."""
    borders = _element("tblBorders")
    for side in ("top", "left", "bottom", "right", "insideH", "insideV"):
        line = "single" if side in ("top", "bottom", "insideH") else "nil"
        borders.append(_element(side, val=line, sz="4", color="C4CBD4"))
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(borders)  # Word insists on this order.


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    field = _element("fldSimple", instr=instruction)
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


def _shading(fill: str) -> Any:
    return _element("shd", val="clear", color="auto", fill=fill)


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _clean(text: object) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", str(text))
