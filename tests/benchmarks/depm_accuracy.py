"""Bias and 95% interval coverage of each estimator, on simulated surveys with a known truth.

    python tests/benchmarks/depm_accuracy.py [--surveys 200] [--resamples 300]

It prints the tables of docs/methods/egg-accuracy.md.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import depm_synthetic as synthetic
import numpy as np
from depm_synthetic import TRUTH

import depm
from depm.adults.estimate import estimate_adults
from depm.adults.fish import read_fish
from depm.adults.options import AdultOptions
from depm.common.errors import InputWarning
from depm.production.models import MODELS
from depm.series import NORMAL_95

SCENARIOS = {
    "Moderate patchiness": TRUTH,
    "Few eggs, very patchy": replace(TRUTH, p0=30, patchiness=1.6),
}
SURVEY = """
tables = { stations = "stations.csv", eggs = "eggs.csv", adults = "adults.csv" }
area = { boundary = "boundary.geojson", land = "land.geojson" }
ageing = { key = "sardine-2018" }
production = { compare = [] }
"""
MEAN_MODEL = {"preset": 2018, "production.model": "quasi-mu"}
BY_CLOCK = MEAN_MODEL | {"ageing.method": "nearest-night", "production.resample": "stations"}
CHAINS = {
    "2020 preset": {},
    "2018 preset": {"preset": 2018},
    "2018 preset with `quasi-mu`": MEAN_MODEL,
    "The same with `nearest-night` ageing and resampled stations": BY_CLOCK,
    "The same with the two-stage bootstrap": BY_CLOCK | {"biomass.uncertainty": "bootstrap"},
}


def show(title, headers, results):
    """`results` holds lists of estimate / truth, then of whether each interval held the truth."""
    print(f"\n| {title} | Bias | CV | {' | '.join(headers)} |")
    print("|---" + "|--:" * (2 + len(headers)) + "|")
    for name, rows in results.items():
        ratio, *covered = np.array(rows, float).T
        cells = [f"{np.nanmean(ratio) - 1:+.1%}", f"{np.nanstd(ratio) / np.nanmean(ratio):.2f}"]
        print(
            f"| {name} | {' | '.join(cells + [f'{np.mean(c):.0%}' for c in covered])} |", flush=True
        )


def production(title, truth, surveys, resamples):
    results = defaultdict(list)
    for seed in range(surveys):
        random = np.random.default_rng([1, seed])
        stations = synthetic.stations(random, 2020)
        eggs = synthetic.eggs(random, stations, truth)
        ageing = {"method": "nearest-night", "spawning_time": synthetic.SPAWNING_HOUR}
        cohorts = depm.egg_cohorts(stations, eggs, "sardine-2018", **ageing)
        # Stations of the true spawning area that caught nothing drop out of both P0 and the area.
        target = truth.p0 * stations["spawning"].sum() / cohorts["station"].nunique()
        options = {"assumed_z": truth.z, "hatch_days": synthetic.HATCH_HOURS / 24}
        models = [name for name in MODELS if name != "gaussian"]
        fits = depm.estimate_production(cohorts, models, bootstrap=resamples, seed=seed, **options)
        for fit in fits.production.itertuples():
            bootstrap = fit.p0_lower <= target <= fit.p0_upper
            jackknife = fit.jackknife_lower <= target <= fit.jackknife_upper
            results[f"`{fit.model}`"].append((fit.p0 / target, bootstrap, jackknife))
    show(title, ["Bootstrap coverage", "Jackknife coverage"], results)


def adults(surveys, resamples):
    results, year = defaultdict(list), np.array([2020])
    for seed in range(surveys):
        random = np.random.default_rng([2, seed])
        fish = read_fish(synthetic.adults(random, 2020))
        ratio, bootstrap = (
            estimate_adults(fish, year, AdultOptions(), None, count, random).used
            for count in (0, resamples)
        )
        for name, series in ratio.items():
            truth, value = getattr(TRUTH, name), series.value[0]
            lower, upper = np.nanpercentile(bootstrap[name].draws, [2.5, 97.5])
            covered = abs(value - truth) <= NORMAL_95 * series.sd[0]
            results[f"`{name}`"].append((value / truth, covered, lower <= truth <= upper))
    show("Parameter", ["Ratio estimator coverage", "Two-stage bootstrap coverage"], results)


def biomass(surveys, resamples, folder):
    results = defaultdict(list)
    (folder / "survey.toml").write_text(SURVEY)
    for seed in range(surveys):
        tables = synthetic.survey([3, seed], {2020: 0.45})
        synthetic.write(folder, *tables)
        for name, choices in CHAINS.items():
            changes = choices | {"biomass.resamples": resamples, "seed": seed}
            result = depm.estimate_survey(folder / "survey.toml", changes)
            truth = TRUTH.biomass(result.stations["area"][tables[0]["spawning"].to_numpy()].sum())
            row = result.index.iloc[0]
            results[name].append((row["biomass"] / truth, row["lower"] <= truth <= row["upper"]))
    show("Method", ["Coverage"], results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--resamples", type=int, default=300)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    for scenario in SCENARIOS.items():
        production(*scenario, arguments.surveys, arguments.resamples)
    adults(arguments.surveys, arguments.resamples)
    with tempfile.TemporaryDirectory() as temporary:
        biomass(arguments.surveys, arguments.resamples, Path(temporary))
