"""Damages SS3 files at random. Each must be refused as bad input, or give SS3's own answer.

    python -m tests.fuzz.ss3_files FIRST_SEED LAST_SEED [PATH_OF_SS3]

Without SS3, it only looks for other exceptions.
"""

import random
import sys
import tempfile
import traceback
from math import isfinite
from pathlib import Path

from depm.common.errors import InputError
from tests.stockmodel.ss3.comparing import differences, evaluate
from tests.stockmodel.ss3.running import run_ss3
from tests.stockmodel.ss3.variations import VARIATIONS
from tests.stockmodel.ss3.writing import write_stock
from tests.stockmodel.ss3.writing_old import write_old_stock

CODES = ["0", "1", "2", "3", "4", "5", "6", "-1", "-2", "-3", "0.5", "2005", "-2005"]
ODD = [
    "-999",
    "-1000",
    "-1003",
    "-9999",
    "999",
    "99",
    "1e9",
    "-1e9",
    "1e300",
    "1e-300",
    "NA",
    "1,5",
]


def damage(folder, dice):
    """Changes one line, and says how."""
    names = ["control.ss"] * 6 + ["data.ss"] * 3 + ["starter.ss", "forecast.ss", "wtatage.ss"]
    path = dice.choice([folder / name for name in names if (folder / name).exists()])
    lines = path.read_text().splitlines()
    at = dice.randrange(1, len(lines))
    before, words = lines[at], lines[at].partition("#")[0].split() or ["0"]
    column, kind = dice.randrange(len(words)), dice.random()
    if kind < 0.85:
        words[column] = dice.choice(CODES if kind < 0.6 else ODD)
    elif kind < 0.95:
        words[column : column + 1] = dice.choice([[], [words[column]] * 2])
    else:
        words = dice.choice([[], [*words, "\n", *words]])
    lines[at] = " ".join(words)
    path.write_text("\n".join(lines) + "\n")
    return f"{path.name}:{at + 1} {before[:80]!r} -> {lines[at][:80]!r}"


def trial(seed, folder, program):
    dice = random.Random(seed)
    name = "3.24" if dice.random() < 0.15 else dice.choice(list(VARIATIONS))
    write_old_stock(folder) if name == "3.24" else write_stock(VARIATIONS[name], folder)
    change = f"{seed} ({name}) {damage(folder, dice)}"
    try:
        fit = evaluate(folder)
    except InputError as error:
        if "line " not in str(error):
            print(change, "has no line:", error, flush=True)
        return
    except Exception:
        print(change, traceback.format_exc(limit=-2), flush=True)
        return
    if not isfinite(fit.objective["total"]):
        print(change, "gives no number", flush=True)
    elif program and name != "3.24":
        figures = run_ss3(program, folder)
        if not figures:
            print(change, "is accepted, but SS3 stops", flush=True)
        elif isfinite(figures["objective"]["total"]) and (found := differences(fit, figures)):
            print(change, found, flush=True)


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        with tempfile.TemporaryDirectory() as temporary:
            trial(seed, Path(temporary), Path(sys.argv[3]).absolute() if sys.argv[3:] else None)
