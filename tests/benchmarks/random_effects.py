"""Warm times of random-effects fits with standard errors, beside the penalised fit, TMB and SS3.

python tests/benchmarks/random_effects.py [--ss3 PATH_TO_OPTIMISED_SS3] [--no-tmb]

TMB needs R and a C++ compiler. Its time leaves out compiling and starting R, while ours is that
of the whole process.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from fit import ss3_cost
from measure import ROOT, SHARED, median, toolkit

sys.path.append(str(ROOT / "tests/stockmodel/fitting"))
from random_cases import HAKE, changes

BASE = ROOT / "runs/base.toml"
_TMB = """
library(TMB); compile("random_effects.cpp", "-O2"); dyn.load(dynlib("random_effects"))
source("data.R")
start <- list(log_r0 = 16.5, log_sigma = log(0.8), log_sd = log(0.5),
              recruitment = 0 * data$catches, surface = 0 * data$mortality)
seconds <- system.time({
  model <- MakeADFun(data, start, random = c("recruitment", "surface"), silent = TRUE)
  found <- nlminb(model$par, model$fn, model$gr)
  errors <- sdreport(model)
})[["elapsed"]]
cat("\\n", seconds, found$objective)
"""


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def warm_fit(model, settings, scratch, repeats):
    """The cost, and the objective."""
    sets = [part for key, value in settings.items() for part in ("--set", f"{key}={toml(value)}")]
    environment = {"STOCKMODEL_CACHE": str(scratch / "cache"), "STOCKMODEL_OPTIMISE": "1"}

    def fit():
        arguments = ("fit", model, *sets, "--no-report", "--out", scratch / "out")
        return toolkit("stockmodel", *arguments, environment=environment)

    fit()
    cost = median(fit, repeats)
    return cost, json.loads((scratch / "out/summary.json").read_text())["objective"]["total"]


def tmb_data(settings):
    import pandas as pd
    from scipy.stats import norm

    import stockmodel

    stock = stockmodel.evaluate(stockmodel.load(BASE, settings))
    conditions = stock.outputs.evaluation.history.conditions
    years, shares = stock.problem.years, np.array([0.54, 0.46])
    index = pd.read_csv(ROOT / "inputs/depm_index.csv", index_col="year").reindex(years).fillna(0)
    ages = pd.read_csv(ROOT / "inputs/ages.csv", index_col="year").reindex(years)
    sizes = np.maximum(0.056 * ages.pop("sample_size"), 1).fillna(0)
    seen = ages.fillna(1).div(ages.fillna(1).sum(axis=1), axis=0)

    below = norm.cdf(np.arange(1, 9), np.arange(10)[:, None] + 0.5, 0.5)
    return {
        "mortality": conditions.mortality[:, 0, 0],
        "catch_weight": shares @ conditions.catch_weight[0, 0, 0],
        "spawning": shares @ conditions.spawning_output[0],
        "selectivity": conditions.selectivity[0].reshape(-1, 10)[0],
        "catches": stock.problem.data.catch.observed.ravel(),
        "index": 0.54 * index["biomass"],
        "index_se": index["log_se"] + 0.145,
        "ages": (seen + 1e-7) / (1 + 9e-7),
        "sample_size": sizes,
        "reading": np.diff(below, prepend=0, append=1),
    }


def tmb_fit(settings, scratch):
    """Its seconds and its objective."""

    def in_r(array):
        values = f"c({', '.join(map(repr, array.ravel(order='F').tolist()))})"
        return f"matrix({values}, {len(array)})" if array.ndim == 2 else values

    items = [f"{name} = {in_r(np.asarray(each))}" for name, each in tmb_data(settings).items()]
    (scratch / "data.R").write_text("data <- list(" + ",\n".join(items) + ")")
    (scratch / "fit.R").write_text(_TMB)
    shutil.copy(Path(__file__).with_suffix(".cpp"), scratch)
    done = subprocess.run(["Rscript", "fit.R"], cwd=scratch, stdout=subprocess.PIPE, check=True)
    return [float(word) for word in done.stdout.split()[-2:]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", type=Path)
    parser.add_argument("--no-tmb", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    cases = json.loads((SHARED / "random-effects/expected.json").read_text())["cases"]
    few, many = (changes(name, cases[name]) for name in ("base_d", "adjusted_e"))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        penalised, _ = warm_fit(BASE, {}, scratch, options.repeats)
        cost, _ = warm_fit(BASE, few, scratch, options.repeats)
        print(f"26 effects: {cost}; {cost.seconds - penalised.seconds:+.2f} s on {penalised}")
        large, objective = warm_fit(BASE, many, scratch, options.repeats)
        print(f"286 effects: {large}; objective {objective:.4f}")
        if options.ss3:
            hake = SHARED / "ss3/pacific-hake-2025"
            peer = ss3_cost(options.ss3.resolve(), hake, scratch, 1)
            cost, _ = warm_fit(hake, HAKE, scratch, options.repeats)
            print(f"Hake, 247 effects: {cost}; {cost.seconds / peer.seconds:.2f} of SS3's {peer}")
        # Last, because a child's peak memory starts from this process's, which JAX would swell.
        if not options.no_tmb:
            seconds, objective = tmb_fit(many, scratch)
            print(f"TMB, 286 effects: {seconds:.1f} s; objective {objective:.4f}")
            print(f"286 effects take {large.seconds / seconds:.2f} of TMB's time")


if __name__ == "__main__":
    main()
