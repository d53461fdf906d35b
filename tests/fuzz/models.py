"""Damages model files, their tables and `--set` at random. Each must build, or be bad input.

python -m tests.fuzz.models FIRST_SEED LAST_SEED
"""

import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np

import stockmodel
from depm.common.errors import InputError, InputWarning
from depm.common.files.overrides import parse_overrides
from stockmodel.problem import build_problem
from stockmodel.shipped import copy_example
from tests.stockmodel.ices import simulated_stock
from tests.stockmodel.samples import measured_stock
from tests.stockmodel.spec.own_stock import write_own_stock

SLOW_SECONDS = 2
NUMBERS = ["0", "-1", "1", "2", "0.5", "13", "2005", "1000000000", "1e300", "-1e300", "9" * 25]
VALUES = [
    *(*NUMBERS, f"-{'9' * 25}", "nan", "true", "false", '""', '"."', '"año"', "2005-01-01"),
    *("[]", "[1]", "[0, 0]", "[-5, 500]", "[2003, 2005]", "[1, 1000000000]", f"[0, {'9' * 25}]"),
    *("{}", "[[]]", "[{}]", "{ value = 1 }", "{ 2005 = 1 }", "{ years = [2003, 2005], sd = 0.1 }"),
]
CELLS = [*NUMBERS, "", "NA", "x", "both", "2005.5"]
COLUMNS = ["season", "month", "fleet", "sex", "used", "sample", "ageing_error", "log_se", "age_99"]


def keys_in(node, prefix=""):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node):
        yield f"{prefix}{key}"
        if isinstance(item, dict | list):
            yield from keys_in(item, f"{prefix}{key}.")


def damaged(path, dice):
    lines = path.read_text(encoding="utf-8").splitlines()
    at, way = dice.randrange(len(lines)), dice.randrange(6)
    if way == 0:
        del lines[at : dice.choice([at + 1, None])]
    elif way == 1:
        lines.insert(dice.randrange(len(lines)), lines.pop(at))
    elif path.suffix == ".toml":
        words = list(re.finditer(r'(?<== )("[^"]*"|\[[^]]*\]|[-\w.]+)', lines[at]))
        for word in dice.sample(words, min(len(words), 1)):
            lines[at] = lines[at][: word.start()] + dice.choice(VALUES) + lines[at][word.end() :]
    elif path.suffix == ".dat":
        words = lines[at].split() or [""]
        words[dice.randrange(len(words))] = dice.choice(CELLS)
        lines[at] = " ".join(words)
    elif way == 2:
        added = [dice.choice(COLUMNS), *[dice.choice(CELLS)] * (len(lines) - 1)]
        lines = [f"{line},{cell}" for line, cell in zip(lines, added, strict=True)]
    else:
        cells = lines[at].split(",")
        cells[dice.randrange(len(cells))] = dice.choice(CELLS)
        lines[at] = ",".join(cells)
    return "\n".join(lines) + "\n"


def attempt(model, keys, dice):
    """Says how the attempt ended, and leaves the files as they were."""
    path = dice.choice([each for each in (model.source, *model.files) if each.is_file()])
    original, way = path.read_bytes(), dice.randrange(4)
    pairs = [f"{dice.choice(keys)}={dice.choice(VALUES)}"] if way else []
    try:
        if not way:
            path.write_text(damaged(path, dice), encoding="utf-8")
        changes = parse_overrides(pairs)
        changed = model.with_changes(changes) if way > 1 else stockmodel.load(model.source, changes)
        return "built" if np.isfinite(build_problem(changed).values).all() else f"NaN: {pairs}"
    except InputError:
        return "refused"
    except Exception:
        return f"{pairs or path.name}\n{traceback.format_exc(limit=-2)}"
    finally:
        path.write_bytes(original)


def faults(folder, seeds):
    copy_example(folder / "sardine")
    for name in ("lengths", "ices"):
        (folder / name).mkdir()
    measured_stock.write_stock(folder / "lengths")
    simulated_stock.write_stock(folder / "ices")
    paths = [folder / f"sardine/runs/{name}.toml" for name in ("base", "two-areas", "flexible")]
    paths += [write_own_stock(folder / "own"), folder / "lengths/model.toml", folder / "ices"]
    models = [stockmodel.load(path) for path in paths]
    keys = [list(keys_in(model.settings.model_dump())) for model in models]
    for seed in seeds:
        start = time.process_time()
        outcome = attempt(models[seed % len(models)], keys[seed % len(models)], random.Random(seed))
        if outcome not in ("built", "refused") or time.process_time() - start > SLOW_SECONDS:
            yield f"seed {seed}: {outcome}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    with tempfile.TemporaryDirectory() as scratch:
        count = 0
        for fault in faults(Path(scratch), range(int(sys.argv[1]), int(sys.argv[2]) + 1)):
            count += 1
            print(fault, flush=True)
    print(f"{count} faults")
    sys.exit(count > 0)
