"""Errors of `prepare` followed by `fit` over simulated records: prepare_recovery.py [REPLICATES]"""

import json
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ROOT

import stockmodel
from stockmodel.engine.runtime import configure_process
from stockmodel.records import prepare

OTOLITH_SDS = (0.12, 0.25)  # The example's, and one that gives about the 2017 report's R² of 0.77.
# The same bins in every replicate, so that the model compiles once.
BINS = {"growth.length_bins": np.arange(3.2, 23, 0.4).round(1).tolist()}


def errors(folder, shrinkage):
    changes = {"growth.bootstrap": 0, "ageing.correct_shrinkage": shrinkage}
    prepared = prepare(folder / "runs/prepare.toml", changes)
    fit = stockmodel.fit(prepared.model.with_changes(BINS), standard_errors=False)
    truth = json.loads((folder / "inputs/simulated/truth.json").read_text())
    values = fit.parameters.set_index("parameter")["value"]
    biomass = fit.timeseries["spawning_biomass"] / list(truth["spawning_biomass"].values())
    found = {
        "converged": fit.converged,
        "R2": prepared.summary["otolith_regression"]["r_squared"],
        "R0 %": 100 * (np.exp(values["recruitment.log_r0"]) / truth["unfished_recruits"] - 1),
        "last biomass %": 100 * (biomass.iloc[-1] - 1),
    }
    for zone, (at_50, _) in truth["selectivity_a50_a95"].items():
        found[f"{zone} a50"] = values[f"fleets.{zone}.selectivity.inflection"] - at_50
    return found


if __name__ == "__main__":
    configure_process()
    generator = runpy.run_path(str(ROOT / "inputs/simulated/generate.py"))
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("runs", "inputs/simulated"):
            shutil.copytree(ROOT / name, folder / name)
        for sd in OTOLITH_SDS:
            generator["TRUTH"]["otolith_mg"]["sd"] = sd
            for seed in range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 20)):
                generator["generate"](folder / "inputs/simulated", seed)
                rows += [{"sd": sd, "shrinkage": s, **errors(folder, s)} for s in (True, False)]
    table = pd.DataFrame(rows).groupby(["sd", "shrinkage"]).agg(["mean", "std"])
    print(table.round(2).to_string())
