"""Fuzz the readers of result folders, Lowestoft files and SS3's .par file.

Run: python -m tests.fuzz.stored [SECONDS] [SEED]. Inputs that fail are kept, and named.
"""

import json
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import stockmodel
from stockmodel.ices import read_ices
from stockmodel.problem import build_problem
from stockmodel.review.entries import read_entries
from stockmodel.review.side_by_side import side_by_side
from tests.fuzz.tables import damaged, main
from tests.stockmodel.ices.simulated_stock import write_stock

ROOT = Path(__file__).resolve().parents[2]
ODD = [None, "", "x", -1, 0, 1e308, 10**30, True, [], {}, [None], {"a": 1}]
STORED = ["summary.json"] * 4 + ["timeseries.csv", "parameters.csv", "saved_fit/advice.toml"]
STORED += ["saved_fit/fit.json"] * 3 + ["saved_fit/covariance_root.csv"]


def changed(file, chance):
    """JSON mostly stays well formed, with one entry altered or removed."""
    if file.suffix != ".json" or chance.random() < 0.1:
        return damaged(file.read_bytes(), chance)
    document = node = json.loads(file.read_bytes())
    while True:
        key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (node[key] and isinstance(node[key], dict | list)) or chance.random() < 0.3:
            break
        node = node[key]
    node[key] = chance.choice(ODD)
    if chance.random() < 0.3:
        del node[key]
    return json.dumps(document).encode()


def in_place_of(file, read, path, chance):
    original = file.read_bytes()
    shutil.copyfile(path, file)
    try:
        read()
    finally:
        file.write_bytes(original)


def case(file, read):
    return 1, file.name, partial(changed, file), partial(in_place_of, file, read)


def reopen(folder):
    result = side_by_side(read_entries([folder, folder]), None)
    result.tables(), result.summary(), result.describe(), result.sections()
    result.entries[0].rules, stockmodel.load_fit(folder).summary()


def cases(folder):
    quick = {"sensitivity.experiments": [], "sensitivity.profiles": [], "diagnostics.checks": []}
    quick |= {"diagnostics.jitter": 0, "advice.replicates": 50}
    result, ices, ss3 = folder / "result", folder / "ices", folder / "ss3"
    stockmodel.assess(ROOT / "runs/assessment.toml", quick).save(result, report=False)
    reopen(result)
    write_stock(ices)
    found = [case(result / name, partial(reopen, result)) for name in STORED]
    found += [case(file, lambda: build_problem(read_ices(ices))) for file in ices.iterdir()]
    if (source := ROOT.parent / "shared/ss3/sardine-2017").is_dir():
        par = shutil.copytree(source, ss3, copy_function=shutil.copyfile) / "reference/ss3.par"
        found += [case(par, lambda: build_problem(stockmodel.load(ss3, par=par)))] * 3
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(*map(int, sys.argv[1:]), cases=cases(Path(temporary))))
