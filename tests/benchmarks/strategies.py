"""`stockmodel mse` and `stockmodel project`, as whole processes with a warm cache.

The targets are 5 s for 10,000 replicates of 50 years under a survey-based rule, and 90 s for 100
replicates of 20 years with a yearly refit. Tuning one rule should take under 10 s, and the value of
a survey under 60 s. Each should stay under 2 GB. With `--scheduler ADDRESS`, all run on Dask.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import ROOT, median, toolkit

RUNS = ROOT / "runs"


def one_procedure(estimate):
    """Changes that leave tier 1 as the only procedure, in one scenario."""
    procedure = f'{{ strategy = "strategies/tiered.toml", tier = 1, estimate = "{estimate}" }}'
    return ["--set", f"procedures={{ tier = {procedure} }}", "--set", "scenarios={ base = {} }"]


SURVEY = ["mse", RUNS / "mse.toml", *one_procedure("survey"), "--replicates", 10_000]
REFIT = ["mse", RUNS / "mse-assessment.toml", *one_procedure("assessment")]
CASES = {
    "10,000 replicates of 50 years, survey-based": (SURVEY, 3),
    "the same without the report": ([*SURVEY, "--no-report"], 3),
    "100 replicates of 20 years, refitted yearly": (REFIT, 1),
    "tuning one rule on 2,000 replicates of 50 years": (["mse", RUNS / "mse-tuning.toml"], 3),
    "runs/survey-value.toml, seven designs": (["mse", RUNS / "survey-value.toml"], 1),
    "runs/mse.toml, 30 cases of 2,000 replicates": (["mse", RUNS / "mse.toml"], 1),
    "ICES's reference points": (["refpoints", RUNS / "base.toml"], 1),
    "runs/projection.toml, three models": (["project", RUNS / "projection.toml"], 3),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, (arguments, repeats) in CASES.items():
            more = [] if arguments[0] == "project" else sys.argv[1:]
            run = partial(toolkit, "stockmodel", *arguments, *more, "--out", Path(folder) / "out")
            print(f"{name}: first run {run()}; then {median(run, repeats)}", flush=True)
