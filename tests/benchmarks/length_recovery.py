"""Bias and coverage of a fit to simulated lengths and discards: length_recovery.py [REPLICATES]"""

import runpy
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import ROOT

import stockmodel
from stockmodel.engine.runtime import configure_process

STOCK = runpy.run_path(str(ROOT / "tests/stockmodel/samples/measured_stock.py"))


def replicate(folder, seed):
    biomass = STOCK["write_stock"](folder, seed)
    fit = stockmodel.fit(stockmodel.load(folder / "model.toml"), effort="wide")
    truth = pd.Series(STOCK["TRUTH"] | {"last spawning biomass": biomass[-1]})
    found = fit.parameters.set_index("parameter")[["value", "se"]]
    last = fit.timeseries.iloc[-1]
    found.loc[truth.index[-1]] = last["spawning_biomass"], last["spawning_biomass_se"]
    miss = found["value"][truth.index] - truth
    covered = miss.abs() < 1.96 * found["se"][truth.index]
    return pd.DataFrame({"error %": 100 * miss / truth, "covered": covered, "fit": fit.converged})


if __name__ == "__main__":
    configure_process()
    with tempfile.TemporaryDirectory() as scratch:
        seeds = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 100))
        rows = pd.concat([replicate(Path(scratch), seed) for seed in seeds])
    figures = {"error %": ["mean", "std"], "covered": "mean", "fit": "mean"}
    print(rows.groupby(level=0, sort=False).agg(figures).round(2).to_string())
