"""The report shell: blocks of content in, one self-contained page out."""

from depm.common.page.blocks import (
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
from depm.common.page.figures import PALETTE, new_figure
from depm.common.page.publishing import write_report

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
    "new_figure",
    "write_report",
]
