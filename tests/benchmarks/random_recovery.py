"""How well recruitment's σ and autocorrelation are recovered from simulated stocks.

python tests/benchmarks/random_recovery.py [--stocks 200]

Each stock has the sardine's biology, catches and years of data, with new recruitment and
observations. It is large enough that few histories fail to supply the catches.
"""

import argparse

import numpy as np
import pandas as pd
from measure import ROOT

import stockmodel
from stockmodel.problem import build_problem
from stockmodel.problem.simulation import simulate_observations, simulate_recruitment

SIGMA, MEMORY = "recruitment.sigma", "recruitment.autocorrelation"
TRUTH = {"recruitment.log_r0": 17.0, SIGMA: 0.6, MEMORY: 0.5}
CURVE = {"peak": 3, "top_width": -5, "ascending_width": 0, "descending_width": 1.2}
CURVE |= {"youngest": -8, "oldest": -6}
FREE = {
    SIGMA: {"value": 0.8, "estimate": True, "bounds": [0.05, 3]},
    MEMORY: {"value": 0, "estimate": True, "bounds": [-0.95, 0.95]},
}
METHODS = {
    "Laplace": {"recruitment.deviations.random": True},
    "penalised, SS3's ramp": {},
    "penalised, full adjustment": {"recruitment.bias_adjustment": {"maximum": 1}},
}


def problems(fish):
    """The stock to draw from, and one problem for each method."""
    stated = {f"fleets.commercial.selectivity.{key}": {"value": x} for key, x in CURVE.items()}
    stated |= {"fleets.commercial.ages.minimum_sample_size": fish, "fishing.ballpark.weight": 0}
    model = stockmodel.load(ROOT / "runs/base.toml", stated | FREE | {"recruitment.log_r0": 17.0})
    methods = {name: build_problem(model.with_changes(each)) for name, each in METHODS.items()}
    return methods["Laplace"].with_values(TRUTH), methods


def estimates(fish, stocks, generator):
    truth, methods = problems(fish)
    while stocks:
        stock = stockmodel.evaluate(simulate_recruitment(truth, generator))
        if stock.checks.catch_not_taken:
            continue
        stocks -= 1
        data = simulate_observations(truth, stock.outputs.evaluation, generator).data
        for method, problem in methods.items():
            problem = problem.with_data(indices=data.indices, compositions=data.compositions)
            fit = stockmodel.fit(problem, standard_errors=False, effort="local")
            sigma, memory = (fit.problem.values[problem.slot(name)] for name in (SIGMA, MEMORY))
            yield {"fish": fish, "method": method, "σ": sigma, "ρ": memory, "ok": fit.converged}


def summary(rows):
    fits = pd.DataFrame(rows)
    fits["σ error"], fits["ρ error"] = fits["σ"] - TRUTH[SIGMA], fits["ρ"] - TRUTH[MEMORY]
    groups = fits[fits["ok"]].groupby(["fish", "method"], sort=False)
    spread = groups[["σ error", "ρ error"]].agg(lambda errors: np.sqrt(np.mean(errors**2)))
    return groups[["σ", "ρ"]].median().join(spread).assign(converged=groups.size())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=200)
    stocks, generator = parser.parse_args().stocks, np.random.default_rng(1)
    rows = [row for fish in (10, 100) for row in estimates(fish, stocks, generator)]
    print(f"Simulated with σ = {TRUTH[SIGMA]} and ρ = {TRUTH[MEMORY]}: medians, and RMS errors.")
    print(summary(rows).round(2).to_string())


if __name__ == "__main__":
    main()
