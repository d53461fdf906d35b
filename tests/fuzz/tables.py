"""Fuzz the table and TOML readers: every input must end in a result or an InputError, and soon.

Run: python tests/fuzz/tables.py [SECONDS] [SEED]. Inputs that fail are kept, and named.
"""

import bz2
import datetime
import faulthandler
import gzip
import io
import lzma
import random
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import rdata

from depm.common.errors import InputError, InputWarning
from depm.common.files.overrides import parse_overrides
from depm.common.files.settings import Settings, load_settings
from depm.common.files.tables import Column, TableSource, read_table, read_wide_or_long

SLOW_SECONDS = 2
KINDS = ("integer", "text", "number", "boolean", "date", "datetime", "time", "latitude")
ROWS = [
    [*KINDS[:2], "number (kg)", *KINDS[3:], "share", "age_1", "age_2"],
    *[[2019, "Cádiz", 1.5, "yes", "23/04/2020", "2020-04-23 21:30", "21:30", "35 30S", 0.5, 1, 2]],
    *[[2020, "#2", 1234, 0, "3 May 2020", 43944.5, 2130, -35.5, "55%", 3, 4]] * 2,
]
TOML = b"""# Example
[[fleets]]
name = "a"
weight = 1.5
catch = { file = "data\\tows.csv", decimal = ",", missing = ["x"], columns = { a = "b" } }
[[fleets]]
name = 'b'
catch = "C:\\Users\\b.csv"
"""
PIECES = [
    *",;\t|\"'#\n\r .%-+:/\\()[]{}=°eENSW019\0\x1a\ufeff\u00a0²٣½−İ",
    *("NA", "-999", "1e999", "nan", "inf", "1,234", "1.234", "Total", "sep=;\n", "(t)", "age_"),
    *("~nobody/", "latitude min", "\\u0000", "\\ud800", "true", "99999", "24:00", " pm", "T"),
]


class Fleet(Settings):
    name: str
    weight: float = 1
    catch: TableSource


class Example(Settings):
    fleets: list[Fleet]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 3, 8])):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 0, 1, 1, 3, 20, 10**6])
        piece = chance.choice(PIECES).encode() * chance.choice([1] * 12 + [2, 400, 20_000])
        other = chance.randrange(len(content) + 1)
        options = [piece, piece, piece, b"", chance.randbytes(2), content[other : other + 30]]
        content[start:end] = chance.choice(options)
    return bytes(content)


def text_table(chance):
    rows = [[odd_cell(cell, chance) for cell in row] for row in ROWS]
    delimiter = chance.choice(",,;\t ")
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    content = text.encode(chance.choice(["utf-8"] * 4 + ["utf-16", "cp1252"]), errors="replace")
    return damaged(content, chance) if chance.random() < 0.5 else content


def odd_cell(cell, chance):
    if chance.random() > 0.03:
        return cell
    others = [1e300, -1.0, 10**30, True, datetime.time(1), datetime.timedelta(1.5), ""]
    changed = damaged(str(cell).encode(), chance).decode(errors="replace")
    return chance.choice([changed, changed, chance.choice(others), chance.choice(ROWS[1])])


def workbook(chance):
    book, saved, result = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in ROWS:
        cells = [odd_cell(cell, chance) for cell in row]
        book.active.append([cell if str(cell).isprintable() else "" for cell in cells])
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, damaged(part, chance) if chance.random() < 0.1 else part)
    return damaged(result.getvalue(), chance) if chance.random() < 0.1 else result.getvalue()


@cache
def r_content(kind):
    """Uncompressed, so that damage reaches the parser."""
    frame, stream = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype(str), io.BytesIO()
    frame = frame.assign(integer=[2019, 2020, 2021], age_1=[1.5, None, 3], boolean=True)
    frame = frame.assign(text=pd.Categorical(["Cádiz", "b", "c"]))
    value = frame if kind == "rds" else {"tows": frame, "more": {"a": np.arange(3.0)}}
    converted = rdata.conversion.convert_python_to_r_data(value, file_type=kind)
    rdata.unparser.unparse_fileobj(stream, converted, file_type=kind)
    return stream.getvalue()


def r_file(chance, kind):
    content = bytearray(r_content(kind))
    for _ in range(chance.choice([1, 1, 2, 4])):  # Types, lengths and values are whole words.
        number = chance.choice([*range(-2, 28), *range(238, 256), 2**31 - 1, -(2**31), 10**8, 787])
        found = content.find(b"\0\0", chance.randrange(len(content)))
        content[found : found + 4] = number.to_bytes(4, signed=True)
    content = damaged(r_content(kind), chance) if chance.random() < 0.2 else bytes(content)
    content = chance.choice([bytes, bytes, gzip.compress, bz2.compress, lzma.compress])(content)
    return damaged(content, chance) if chance.random() < 0.05 else content


def read_as_table(path, chance):
    settings = {
        "decimal": [".", ","],
        "date_order": ["dmy", "mdy", "ymd"],
        "time_format": ["hours", "hh.mm", "hhmm", "days"],
        "encoding": ["cp1250", "utf-16", "hex", "idna", "", "\0"],
        "blank_as_zero": [KINDS],
        "columns": [{"number": "share"}, {"age": ""}, {"age_3": "age_1"}],
    }
    chosen = {key: chance.choice(each) for key, each in settings.items() if chance.random() < 0.1}
    source, lenient = TableSource(file=path, **chosen), chance.random() < 0.5
    columns = [
        Column(kind, kind, required=not lenient, allow_blank=lenient, unit="t" if at == 2 else None)
        for at, kind in enumerate(KINDS)
        if chance.random() < 0.6
    ]
    if chance.random() < 0.3:
        table = read_wide_or_long(source, columns, across="age", value=Column("count"))
    else:
        table = read_table(source, [*columns, Column("share", fraction=True)], unique=["text"])
    assert not np.isinf(table.select_dtypes("number").to_numpy(float)).any()
    assert lenient or table.notna().all(axis=None)


def read_as_settings(path, chance):
    override = damaged(b"fleets.0.weight=2", chance).decode(errors="replace")
    load_settings(Example, path, parse_overrides([override] if chance.random() < 0.3 else []))


def try_one(path, make, read, chance):
    """The outcome of one random input: "read", "refused", or a description of the fault."""
    path.write_bytes(make(chance))
    start, outcome = time.process_time(), "read"
    faulthandler.dump_traceback_later(30 * SLOW_SECONDS, exit=True)
    try:
        read(path, chance)
    except InputError:
        outcome = "refused"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if "site-packages" not in frame.filename][-1]
        outcome = f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    faulthandler.cancel_dump_traceback_later()
    return "slow" if time.process_time() - start > SLOW_SECONDS else outcome


# A weight, the file's name, what makes its content, and what reads it.
CASES = [
    (12, "input", text_table, read_as_table),
    (1, "input", workbook, read_as_table),
    (3, "input.rds", lambda chance: r_file(chance, "rds"), read_as_table),
    (2, "input.RData", lambda chance: r_file(chance, "rda"), read_as_table),
    (7, "input", lambda chance: damaged(TOML, chance), read_as_settings),
]


def main(seconds=60, seed=1, cases=CASES):
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", InputWarning)
    folder, counts = Path(tempfile.mkdtemp(prefix="fuzz-")), {}
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        case = f"{seed}-{sum(counts.values())}"
        chance = random.Random(case)
        _, name, make, read = chance.choices(cases, [each[0] for each in cases])[0]
        outcome = try_one(folder / name, make, read, chance)
        if outcome not in ("read", "refused", *counts):
            print(f"{outcome}: {(folder / name).rename(folder / f'{case}-{name}')}", flush=True)
        counts[outcome] = counts.get(outcome, 0) + 1
    print(counts)
    return int(not set(counts) <= {"read", "refused"})


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
