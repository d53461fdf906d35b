"""The bootstraps of `depm`, beside the same loop in R.

    python tests/benchmarks/depm_bootstrap.py [--rscript PATH] [--only models|survey]

Each model's time is that of the whole `depm production` process, divided by its resamples. R's is
that of its loop alone, so the ratios are on the low side.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import depm_synthetic as synthetic
from measure import median, toolkit

import depm

ROWS = 344
QUASI = 'glm(density ~ age_days, quasi("log", "{}"), s, start = c(log(mean(s$density)), 0))'
# Model: the R call, resamples in R and here, and the ratio to reach.
MODELS = {
    "log-linear": ("lm(log(density + 1) ~ age_days, s)", 3000, 1_000_000, 50),
    "gaussian": (QUASI.format("constant"), 1000, 500_000, 30),
    "quasi-mu": (QUASI.format("mu"), 1000, 500_000, 30),
    "quasi-mu2": (QUASI.format("mu^2"), 1000, 500_000, 30),
    "quasi-log": (
        'glm(log(density + 1) ~ age_days, quasi("identity", "mu"), s)',
        1000,
        500_000,
        30,
    ),
    "nb2": ("MASS::glm.nb(density ~ age_days, s)", 100, 50_000, 30),
    "nb1": ("glmmTMB::glmmTMB(density ~ age_days, s, glmmTMB::nbinom1)", 10, 50_000, 30),
}
R_LOOP = """
d <- read.csv(commandArgs(TRUE)[1]); set.seed(1); options(warn = -1)
fit <- function(s) try({call}, silent = TRUE)
if (inherits(fit(d), "try-error")) quit(status = 1)
cat(system.time(for (i in 1:{count}) fit(d[sample.int(nrow(d), replace = TRUE), ]))[["elapsed"]])
"""
SURVEY = """
simulated = true
preset = "2009"
tables = { stations = "stations.csv", eggs = "eggs.csv", adults = "adults.csv" }
ageing = { key = "sardine-2018", method = "key" }
area = { boundary = "boundary.geojson", land = "land.geojson" }
biomass = { uncertainty = "bootstrap", resamples = 100_000 }
"""


def r_seconds(rscript, call, count, table):
    script = table.with_suffix(".R")
    script.write_text(R_LOOP.format(call=call, count=count))
    done = subprocess.run([rscript, script, table], capture_output=True, text=True, check=False)
    return float(done.stdout) / count if done.returncode == 0 else None


def models(folder, rscript):
    stations, eggs, _ = synthetic.survey(1, {2020: 0.65})
    cohorts = depm.egg_cohorts(
        stations, eggs, "sardine-2018", method="nearest-night", spawning_time=2
    )
    table = folder / "cohorts.csv"
    cohorts[["survey", "station", "age_days", "density"]].head(ROWS).to_csv(table, index=False)
    print(f"One resample of {min(ROWS, len(cohorts))} simulated rows")
    for name, (call, r_count, count, target) in MODELS.items():
        options = ["--models", name, "--bootstrap", count, "--no-report", "--out", folder / name]
        cost = toolkit("depm", "production", table, *options)
        line = f"  {name:<11} {1e6 * cost.seconds / count:7.1f} µs ({count:,} in {cost})"
        if rscript and (peer := r_seconds(rscript, call, r_count, table)):
            line += (
                f"; R {1e3 * peer:.2f} ms: {peer * count / cost.seconds:.0f}× (target {target}×)"
            )
        print(line, flush=True)


def survey(folder):
    print("depm estimate with its report and 100,000 two-stage resamples")
    costs = []
    for scale in (1, 10):
        place = folder / f"survey-{scale}"
        synthetic.write(
            place, *synthetic.survey(1, {2020: 0.5}, transects=35 * scale, samples=20 * scale)
        )
        (place / "survey.toml").write_text(SURVEY)
        arguments = ("depm", "estimate", place / "survey.toml", "--out", place / "results")
        costs.append(median(lambda a=arguments: toolkit(*a), repeats=3 if scale == 1 else 1))
        print(f"  {350 * scale:,} stations, {2500 * scale:,} fish: {costs[-1]}", flush=True)
    print(f"  ratio {costs[1].seconds / costs[0].seconds:.1f} (targets: 10 s, 1 GB and 12)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rscript", default=shutil.which("Rscript"))
    parser.add_argument("--only", choices=["models", "survey"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        if arguments.only != "survey":
            models(Path(temporary), arguments.rscript)
        if arguments.only != "models":
            survey(Path(temporary))
