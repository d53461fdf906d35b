"""A report as one HTML page that needs no network and runs no script."""

import base64
import itertools
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from depm.common.files.output import OutputFolder, package_versions, safe_name
from depm.common.numbers import format_column, format_number
from depm.common.page.blocks import Block, Chart, Facts, Report, Table
from depm.common.page.figures import render_png

_TABLE_ROWS = 500


def write_report(out: OutputFolder, report: Report, name: str = "report.html") -> None:
    """Write the page, and each chart as figures/<name>.png."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    taken: set[str] = set()
    sections = [
        (section.title, [_view(block, out, taken) for block in section.blocks])
        for section in report.sections
        if section.blocks
    ]
    page = environment.get_template("page.html").render(
        report=report, sections=sections, version=package_versions()["stockmodel"]
    )
    out.write_text(name, page)


def _view(block: Block, out: OutputFolder, taken: set[str]) -> dict[str, Any]:
    view = {"kind": type(block).__name__, **vars(block)}
    if isinstance(block, Chart):
        png = block.figure if isinstance(block.figure, bytes) else render_png(block.figure)
        taken.add(stem := free_name(block.name, taken))
        out.path(f"figures/{stem}.png").write_bytes(png)
        view["image"] = base64.b64encode(png).decode("ascii")
    elif isinstance(block, Facts):
        view["facts"] = [
            (label, format_number(value, label), note[0] if note else "")
            for label, value, *note in block.items
        ]
    elif isinstance(block, Table):
        view |= _table_view(block)
    return view


def free_name(name: str, taken: Iterable[str]) -> str:
    """A file's stem that differs from those taken, even where case is ignored."""
    stem, used = safe_name(name), {each.lower() for each in taken}
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(each for each in names if each.lower() not in used)


def _table_view(table: Table) -> dict[str, Any]:
    columns = [values for _, values in table.frame.head(_TABLE_ROWS).items()]
    cells = [format_column(values, table.formats.get(values.name)) for values in columns]
    return {
        "headers": [_header(str(values.name)) for values in columns],
        "numeric": [_is_numeric(values.dropna().tolist()) for values in columns],
        "rows": list(zip(*cells, strict=True)),
        "omitted": max(0, len(table.frame) - _TABLE_ROWS),
    }


def _header(name: str) -> str:
    return name.replace("_", " ") if name.isidentifier() else name


def _is_numeric(values: list[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
