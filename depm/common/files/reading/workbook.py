"""Cells from a spreadsheet's own file, or from a data frame."""

import datetime
import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.grid import ROWS_SEARCHED, Grid, cell_text, find_header
from depm.common.files.reading.headers import Wanted, header_key
from depm.common.files.reading.request import setting
from depm.common.limits import LIMITS, check_limit

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_grid(content: bytes, file: str, wanted: Wanted, sheet: str | None) -> Grid:
    """The cells under the header, on the named sheet or the one that has the wanted columns."""
    sheets = _read_sheets(content, file, sheet)
    found = {name: find_header(rows[:ROWS_SEARCHED], wanted) for name, rows in sheets.items()}
    found = {name: header for name, header in found.items() if header[0].filled}
    if not found:
        raise InputError("is empty", file=file)
    headers = {name: [cell_text(c) for c in sheets[name][at]] for name, (_, at) in found.items()}
    complete = [
        name for name in found if found[name][0].matched and has_columns(headers[name], wanted)
    ]
    if len(complete) > 1:
        cause = f"several sheets could be the table; {setting('sheet', *complete)}"
        raise InputError(cause, file=file)
    name = complete[0] if complete else max(found, key=lambda each: found[each][0])
    header_row = found[name][1] + 1
    body = [[_cell(value) for value in row] for row in sheets[name][header_row:]]
    cells = np.array(body, dtype=object).reshape(len(body), len(headers[name]))
    rows = np.arange(len(body)) + header_row + 1
    label = f"{file}, sheet {name!r}" if len(found) > 1 or sheet else file
    return Grid(label, headers[name], header_row, cells, rows, "workbook")


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A frame's cells, with its rows numbered from 1."""
    cells = np.empty(frame.shape, dtype=object)
    for at, (_, values) in enumerate(frame.items()):
        numeric = values.dtype.kind in "iuf"
        cells[:, at] = values.tolist() if numeric else [_cell(value) for value in values.tolist()]
        cells[values.isna().to_numpy(), at] = ""
    headers = [cell_text(name) for name in frame.columns]
    return Grid("table", headers, None, cells, np.arange(len(frame)) + 1, "frame")


def has_columns(headers: list[str], wanted: Wanted) -> bool:
    present = {match.column.name for match in wanted.match(headers)}
    return all(column.name in present for column in wanted.columns if column.required)


def _cell(value: Any) -> Any:
    if type(value) in (str, float, int):
        return value
    if isinstance(value, np.number):
        return value.item()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() // 3600:.0f}:{str(value).split(':', 1)[-1]}"
    return str(value)


def _read_sheets(content: bytes, file: str, sheet: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if content.startswith(_ZIP):
            _check_size(content, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        else:
            names = [_named_sheet(sheet, [each.name for each in sheets], file)]
        return {name: _rows(book.get_sheet_by_name(name), file) for name in names}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        cause = f"is not a workbook that can be read, or is damaged or has a password ({error})"
        raise InputError(cause, file=file) from None


def _rows(sheet: Any, file: str) -> list[list[Any]]:
    last_row, last_column = sheet.end or (0, 0)
    check_limit("columns", last_column + 1, file=file)
    check_limit("cells", (last_row + 1) * (last_column + 1), file=file)
    return sheet.to_python(skip_empty_area=False)


def _named_sheet(sheet: str, names: list[str], file: str) -> str:
    for name in [name for name in names if name == sheet] + names:
        if header_key(name) == header_key(sheet):
            return name
    raise InputError(f"has no sheet {sheet!r}; its sheets are {', '.join(names)}", file=file)


def _check_size(content: bytes, file: str) -> None:
    """The library holds a sheet as a full rectangle, which one far cell can make enormous."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_limit("bytes in a table", sum(i.file_size for i in archive.infolist()), file=file)
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            rows, letters = 0, {b"A"}
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            columns = max(map(_column_number, letters))
            if rows * columns > LIMITS["cells"] // 4:
                cause = f"a sheet spans {rows:,} rows and {columns:,} columns, which is too large"
                raise InputError(f"{cause}; delete stray cells, or save it as CSV", file=file)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters)))
