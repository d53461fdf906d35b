"""A report as one HTML page that needs no network and runs no script."""

import base64
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from depm.common import __version__
from depm.common.page.blocks import Block, Chart, Facts, Report, Table
from depm.common.page.cells import fact_cells, table_cells
from depm.common.page.figures import render_png

if TYPE_CHECKING:
    import jinja2


@cache
def template(name: str) -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def page_text(report: Report) -> str:
    sections = [
        (section.title, [block_view(block) for block in section.blocks])
        for section in report.sections
        if section.blocks
    ]
    return template("page.html").render(report=report, sections=sections, version=__version__)


def block_view(block: Block) -> dict[str, Any]:
    """What a template needs to show a block."""
    view = {"kind": type(block).__name__, **vars(block)}
    if isinstance(block, Chart):
        view["image"] = base64.b64encode(block.png or render_png(block.figure)).decode("ascii")
    elif isinstance(block, Facts):
        view["facts"] = fact_cells(block)
    elif isinstance(block, Table):
        view |= table_cells(block)._asdict()
    return view
