"""Writing a report: the page, a file for each figure, and a Word document if it is asked for."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

from depm.common.files.output import OutputFolder, safe_name
from depm.common.page.blocks import Block, Chart, Report, Section
from depm.common.page.figures import render, render_png
from depm.common.page.html import page_text
from depm.common.report_options import ReportOptions


def write_report(out: OutputFolder, report: Report, options: ReportOptions | None = None) -> None:
    """Write report.html, each chart as figures/<name>.<format>, and perhaps report.docx."""
    options = ReportOptions() if options is None else options
    sections = [Section(each.title, list(map(_rendered, each.blocks))) for each in report.sections]
    report = replace(report, sections=sections)
    out.write_text("report.html", page_text(report))
    for stem, chart in named_charts(report.sections).items():
        for kind in options.formats:
            as_on_page = chart.png if kind == "png" and options.dpi is None else None
            content = as_on_page or render(chart.figure, kind, options.dpi)
            out.path(f"figures/{stem}.{kind}").write_bytes(content)
    if options.word:
        from depm.common.page.word import write_word

        write_word(report, out.path("report.docx"), options.dpi)


def named_charts(sections: Iterable[Section]) -> dict[str, Chart]:
    """Every chart, under the name of its file."""
    charts: dict[str, Chart] = {}
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Chart):
            charts[_free_name(block.name, charts)] = block
    return charts


def _rendered(block: Block) -> Block:
    if isinstance(block, Chart) and block.png is None:
        return replace(block, png=render_png(block.figure))
    return block


def _free_name(name: str, taken: Iterable[str]) -> str:
    """A file's stem that differs from those taken, even where case is ignored."""
    stem, used = safe_name(name), {each.lower() for each in taken}
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(each for each in names if each.lower() not in used)
