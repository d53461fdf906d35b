"""Cells from delimited text."""

import csv
import io
import itertools
import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.grid import ROWS_SEARCHED, Grid, HeaderScore, find_header
from depm.common.files.reading.headers import Wanted
from depm.common.limits import check_limit

_DELIMITERS = (",", ";", "\t", "|", " ")
_CHARACTERS_SEARCHED = 300_000
_DELIMITERS_IN_A_CELL = 10
_QUOTED = re.compile(r'"[^"]*"')
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n')
_COMMENT_WITH_QUOTE = re.compile(r'^# [^\n"]*"[^\n]*', re.MULTILINE)


def delimited_grid(text: str, file: str, wanted: Wanted, guessed_encoding: str) -> Grid:
    """The cells under the header. The delimiter is the one that reveals the most wanted columns."""
    check_limit("rows", text.count("\n") - ROWS_SEARCHED, file=file)
    if '"' in text and "# " in text:
        text = _COMMENT_WITH_QUOTE.sub(lambda comment: comment[0].replace('"', ""), text)
    start = text[:_CHARACTERS_SEARCHED]
    declared = _DECLARED.match(start)
    delimiters = [declared[1]] if declared and declared[1] in _DELIMITERS else _present(start)
    candidates = []
    for delimiter in delimiters:
        candidates.append(_Header(start, delimiter, wanted))
        if candidates[-1].score.is_convincing(wanted):
            break
    header = max(candidates, key=_Header.merit)
    if not header.score.filled:
        raise InputError("is empty", file=file)
    body = "".join(text.split("\n", header.last_line)[header.last_line :])
    if header.delimiter == " ":
        body = body.replace("\t", " ")
    widest, uneven = _count_values(body, header, file)
    cells = _parse(body, widest, header, file)
    rows = np.arange(len(cells)) + header.last_line + 1
    if len(cells) < body.count("\n") + (not body.endswith("\n")):
        _refuse_swallowed_rows(cells, rows, header, file)
        uneven = {}
    names = header.names
    if _has_row_names(cells, len(names)):
        names = ["", *names]
    layout = header.delimiter
    return Grid(file, names, header.last_line, cells, rows, layout, guessed_encoding, uneven)


def _present(text: str) -> list[str]:
    return [mark for mark in _DELIMITERS if mark in text or mark == ";"]


class _Header:
    """The best header among the first lines, were they split at `delimiter`."""

    def __init__(self, text: str, delimiter: str, wanted: Wanted) -> None:
        lines = text.split("\n", ROWS_SEARCHED)[:ROWS_SEARCHED]
        if delimiter == " ":
            lines = [re.sub("^# ", "#", " ".join(line.split())) for line in lines]
        reader = csv.reader(
            (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True
        )
        rows, ends = [], []
        with suppress(csv.Error):
            for row in reader:
                rows.append(row)
                ends.append(reader.line_num)
        self.delimiter = delimiter
        self.score, position = find_header(rows, wanted) if rows else (HeaderScore(0, False, 0), 0)
        self.names = [name.strip() for name in rows[position]] if rows else []
        self.last_line = ends[position] if rows else 0
        below = [len(row) for row in rows[position + 1 :] if row]
        self._regular = 2 * sum(0 <= n - len(self.names) <= 1 for n in below) >= len(below)

    def merit(self) -> tuple[bool, int, bool, bool, int]:
        """Spaces are the last resort: they would find column names in any sentence."""
        spaces = self.delimiter == " "
        credible = self._regular or not spaces
        found = self.score.matched if credible else 0
        return bool(found), found, not spaces, self._regular, self.score.filled


def _count_values(body: str, header: _Header, file: str) -> tuple[int, dict[int, int]]:
    """The most values that a line can hold, and the counts in a minority of uneven lines."""
    lines, named = body.split("\n"), len(header.names)
    if header.delimiter == " ":
        counts = np.fromiter((len(line.split()) + 1 for line in lines), int)
    else:
        counts = np.fromiter(map(str.count, lines, itertools.repeat(header.delimiter)), int) + 1
    widest = max(int(counts.max()), named)
    check_limit("columns", max(named, widest // _DELIMITERS_IN_A_CELL), file=file)
    check_limit("cells", len(lines) * widest, file=file)
    odd = [at for at in np.flatnonzero(counts != named).tolist() if lines[at]]
    if header.delimiter == " " or len(odd) > (counts == named).sum():
        return widest, {}
    for at in odd:
        counts[at] = _QUOTED.sub("", lines[at]).count(header.delimiter) + 1
    return widest, {at + header.last_line + 1: int(counts[at]) for at in odd if counts[at] != named}


def _parse(body: str, width: int, header: _Header, file: str) -> np.ndarray:
    # A first row of full width keeps pandas from taking a longer row's start for an index.
    padded = header.delimiter.join("x" * width) + "\n" + body
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(padded.encode(errors="replace")),
                sep=header.delimiter,
                header=None,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        place = re.search(r"(row|line) (\d+)", str(error))
        row = place and header.last_line + int(place[2]) - (place[1] == "line")
        cause = 'a quotation mark (") is opened and not closed'
        raise InputError(cause, file=file, row=row) from None
    return frame.to_numpy()[1:]


def _refuse_swallowed_rows(cells: np.ndarray, rows: np.ndarray, header: _Header, file: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    delimiters = max(header.score.filled - 1, 1)
    for column in cells.T:
        for at, cell in enumerate(column):
            if "\n" in cell and cell.count(header.delimiter) >= delimiters:
                cause = 'a quotation mark (") opens a cell that runs on into the next rows'
                raise InputError(cause, file=file, row=int(rows[at]))


def _has_row_names(cells: np.ndarray, named: int) -> bool:
    """R's write.table numbers the rows in a first column that has no place in the header."""
    if cells.shape[1] <= named or not len(cells) or cells[0, named] == "":
        return False
    return all(cell == str(number) for number, cell in enumerate(cells[:, 0], 1) if cell) and bool(
        ((cells[:, named] != "") == (cells[:, 0] != "")).all()
    )
