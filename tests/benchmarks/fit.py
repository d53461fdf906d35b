"""Fit times as ratios to Stock Synthesis on the same machine.

python tests/benchmarks/fit.py --ss3 PATH_TO_OPTIMISED_SS3 [--models sardine-2017 ...]
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from jitter import FORECAST, STARTER, set_lines
from measure import ROOT, SHARED, against, median, run, toolkit

BASE_CASE = ROOT / "runs/base.toml"
MODELS = ["sardine-2017", "iberian-sardine-2025", "pacific-sardine-2024", "pacific-hake-2025"]


def shared_model(name):
    return next(SHARED.glob(f"ss3*/{name}"))


def ss3_cost(executable, model, scratch, repeats, *options):
    folder = scratch / "ss3"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(model, folder, ignore=shutil.ignore_patterns("reference"))
    if "-nohess" in options:
        set_lines(folder / "starter.ss", STARTER | {"jitter": 0})
        set_lines(folder / "forecast.ss", FORECAST)
    return median(lambda: run([executable, *options], cwd=folder), repeats)


def one_round(model, scratch):
    """Cold is the first run, repeated the next, and warm has optimised code in the cache."""
    cache = scratch / "cache"
    shutil.rmtree(cache, ignore_errors=True)

    def fit(path=model, **environment):
        arguments = ("fit", path, "--no-report", "--out", scratch / "out")
        environment["STOCKMODEL_CACHE"] = str(cache)
        return toolkit("stockmodel", *arguments, environment=environment)

    costs = {"cold": fit(), "repeated": fit()}
    if model == BASE_CASE:
        costs["one more year"] = fit(with_one_more_year(scratch))
    fit(STOCKMODEL_OPTIMISE="1")
    return costs | {"warm": median(fit)}


def whole_process(executable, model, also, scratch, repeats):
    """SS3 runs in every round, since a shared machine's speed drifts."""
    found = defaultdict(list)
    for _ in range(repeats):
        peer = ss3_cost(executable, model, scratch, 1)
        found["SS3"].append((peer, peer))
        for path in (model, *also):
            for label, cost in one_round(path, scratch).items():
                found[f"{path.name}, {label}"].append((cost, peer))
    for label, pairs in found.items():
        print(f"{label}: {against(pairs)}")


def with_one_more_year(scratch):
    """The base case with a new catch and survey."""
    for folder in ("runs", "inputs"):
        shutil.copytree(ROOT / folder, scratch / folder, dirs_exist_ok=True)
    for name, row in {"catch.csv": "2018,42000", "depm_index.csv": "2018,250000,0.3"}.items():
        with (scratch / "inputs" / name).open("a") as file:
            print(row, file=file)
    return scratch / "runs/base.toml"


def refits(peer):
    import stockmodel
    from stockmodel.compiling import compilation_count
    from stockmodel.fitting.search import optimise

    model = stockmodel.load(BASE_CASE)
    base = stockmodel.fit(model)
    rate = "natural_mortality.rates.young"
    ways = {
        "stockmodel.refit": lambda m: stockmodel.refit(base, model.with_changes({rate: m})),
        "one descent, as in a profile": lambda m: optimise(
            base.problem.with_values({rate: m}), "local", base.optimum
        ),
    }
    before = compilation_count()
    for label, refit in ways.items():
        seconds = []
        for step in range(100):
            start = time.perf_counter()
            converged = refit(0.5 + step / 500).converged
            seconds.append(time.perf_counter() - start)
            assert converged
        mean = statistics.mean(seconds)
        print(f"{label}: {1e3 * mean:.1f} ms; 1/{peer.seconds / mean:.0f} of SS3's {peer}")
    print(f"compilations during the refits: {compilation_count() - before}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", type=Path, required=True)
    parser.add_argument("--models", nargs="*", default=MODELS)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    executable = options.ss3.resolve()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for model in map(shared_model, options.models):
            also = [BASE_CASE] if model.name == "sardine-2017" else []
            whole_process(executable, model, also, scratch, options.repeats)
        # Last, because a child's peak memory starts from this process's, which JAX would swell.
        if "sardine-2017" in options.models:
            model = SHARED / "ss3/sardine-2017"
            refits(ss3_cost(executable, model, scratch, options.repeats, "-nohess"))


if __name__ == "__main__":
    main()
