"""Bias and 95% interval coverage of every preset, on both simulators.

    python tests/benchmarks/depm_accuracy.py [--series 100] [--only presets|models|recommended]

It prints the figures of docs/methods/egg-accuracy.md. A series is five simulated years. The
published presets and the other models get a quarter as many series.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import depm_synthetic as synthetic
import numpy as np
import pandas as pd

from depm.adults.fish import read_fish
from depm.common.errors import InputError, InputWarning
from depm.simulation.raw import station_table
from depm.simulation.run import true_development
from depm.simulation.settings import KeyChoice, NamedDesign
from depm.simulation.survey import simulate_surveys
from depm.survey.estimate import analyse_survey
from depm.survey.presets import load_survey
from depm.survey.stations import read_field

YEARS = range(2001, 2006)
# Each year's P0, Z and S, as multiples of the simulator's own.
SCENARIOS = {
    "alike": [(1, 1, 1)] * 5,
    "differ": [(2, 1, 0.8), (1.4, 0.7, 1.2), (1, 1.3, 1), (0.6, 1.2, 0.75), (0.4, 0.8, 1.25)],
}
PRESETS = {name: {"preset": name} for name in ("2020", "2018", "2009", "2001")}
MODELS = {
    "`quasi-mu`": {"production.model": "quasi-mu"},
    "`nb2`": {"production.model": "nb2"},
    "`log-linear`": {"production.model": "log-linear"},
    "Each year's own Z": {"production.pooling": "yearly"},
    "P0 partly pooled too": {"production.pooling": "partial"},
    "Eggs aged by `key`": {"ageing.method": "key"},
    "Eggs aged by `stages`": {"ageing.method": "stages"},
}
SURVEY = """
tables = {{ stations = "stations.csv", eggs = "eggs.csv", {} = "adults.csv" }}
ageing.key = "sardine-2018"
production.compare = []
biomass.resamples = 200
"""
CELL_KM2 = 400
DEVELOPMENT = true_development(KeyChoice())


def patches(seed, scenario):
    """Each year's stations, eggs, fish and true biomass."""
    random = np.random.default_rng([1, seed])
    for year, (p0, z, s) in zip(YEARS, scenario, strict=True):
        usual = synthetic.TRUTH
        truth = replace(usual, p0=usual.p0 * p0, z=usual.z * z, neighbour_share=0.1)
        truth = replace(truth, spawning_fraction=usual.spawning_fraction * s)
        stations = synthetic.stations(random, year).assign(area=CELL_KM2)
        eggs = synthetic.eggs(random, stations, truth)
        fish = synthetic.adults(random, year, 20, 60, truth)
        yield stations, eggs, fish, truth.biomass(CELL_KM2 * stations["spawning"].sum())


def drift(seed, scenario):
    """The simulator of `depm simulate`, whose adult parameters are known without error."""
    for year, (p0, z, _) in zip(YEARS, scenario, strict=True):
        design = NamedDesign(name="base", spawning={"p0": 100 * p0, "mortality": 0.58 * z})
        surveys = simulate_surveys(design, DEVELOPMENT, range(year, year + 1), seed)
        stations = station_table(surveys, design, 20.0).assign(year=year)
        counts = pd.DataFrame(surveys.counts[0], columns=[f"stage_{n}" for n in range(1, 11)])
        adults = design.adults.model_dump(include={"sex_ratio", "spawning_fraction"})
        adults |= {"batch_fecundity": design.adults.batch_fecundity}
        given = pd.DataFrame([adults | {"female_weight": design.adults.female_weight_g}])
        truth = design.spawning.p0 * stations["area"].sum() / design.adults.eggs_per_gram
        yield (
            stations,
            stations[["year", "station"]].join(counts),
            given[: int(year == 2001)],
            truth,
        )


def trial(simulator, scenario, seed, methods, folder):
    """By method: the estimate over the truth, and whether the interval held it, [2, year]."""
    *tables, truth = zip(*simulator(seed, scenario), strict=True)
    (stations, eggs, adults), truth = map(pd.concat, tables), np.array(truth)
    # The positions are added after reading, to spare drawing cells whose areas are known.
    positions = {name: stations.pop(name).to_numpy() for name in ("latitude", "longitude")}
    unread = ["spawning", "hours", "flowmeter_1", "flowmeter_2", "bottom_depth"]
    stations.drop(columns=unread, errors="ignore").to_csv(folder / "stations.csv", index=False)
    eggs.to_csv(folder / "eggs.csv", index=False)
    file = folder / "survey.toml"
    file.write_text(SURVEY.format("adults" if simulator is patches else "adult_parameters"))
    adults.to_csv(folder / "adults.csv", index=False)
    fish = read_fish(folder / "adults.csv") if simulator is patches else None
    field = read_field(load_survey(file))
    field = replace(field, stations=field.stations.assign(**positions))
    for name, changes in methods.items():
        try:
            settings = load_survey(file, changes | {"seed": seed})
            index = analyse_survey(field, fish, settings, file).index
        except InputError:
            yield name, np.array([[np.nan] * len(YEARS), [0.0] * len(YEARS)])
            continue
        held = (index["lower"] <= truth) & (truth <= index["upper"])
        yield name, np.array([index["biomass"] / truth, held], float)


def table(methods, series, folder, scenarios=SCENARIOS):
    print("\n| Method | Simulator | Years | Bias | Worst year's bias | CV | Coverage | Failed |")
    print("|---|---|---|--:|--:|--:|--:|--:|")
    results = defaultdict(list)
    for simulator in (drift, patches):
        for scenario, years in scenarios.items():
            for seed in range(series):
                for name, found in trial(simulator, years, seed, methods, folder):
                    results[name, simulator.__name__, scenario].append(found)
    for key in sorted(results, key=lambda key: list(methods).index(key[0])):
        ratio, held = np.moveaxis(results[key], 1, 0)
        by_year = np.nanmean(ratio, axis=0) - 1
        cv = np.mean(np.nanstd(ratio, axis=0) / (by_year + 1))
        figures = f"{by_year.mean():+.1%} | {max(by_year, key=abs):+.0%} | {cv:.2f}"
        print(
            f"| {' | '.join(key)} | {figures} | {held.mean():.1%} | {np.isnan(ratio).sum()} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100)
    parser.add_argument("--only", choices=["presets", "models", "recommended"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    with tempfile.TemporaryDirectory() as temporary:
        if arguments.only in (None, "recommended"):
            table({"recommended": {}}, arguments.series, Path(temporary))
        if arguments.only in (None, "presets"):
            table(PRESETS, arguments.series // 4, Path(temporary))
        if arguments.only in (None, "models"):
            differing = {"differ": SCENARIOS["differ"]}
            table({"recommended": {}} | MODELS, arguments.series // 4, Path(temporary), differing)
