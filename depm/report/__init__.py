"""The report shell: blocks of content in, one self-contained page out."""

from depm.report.blocks import (
    Block,
    Chart,
    Facts,
    Heading,
    Notice,
    Paragraph,
    Report,
    Section,
    Table,
)
from depm.report.figures import PALETTE, new_figure
from depm.report.numbers import format_number, three_figures
from depm.report.page import write_report

__all__ = [
    "PALETTE",
    "Block",
    "Chart",
    "Facts",
    "Heading",
    "Notice",
    "Paragraph",
    "Report",
    "Section",
    "Table",
    "format_number",
    "new_figure",
    "three_figures",
    "write_report",
]
