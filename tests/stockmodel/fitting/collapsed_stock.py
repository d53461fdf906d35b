"""A simulated stock, made without the engine, that is fished hard and then recovers."""

import numpy as np
import pandas as pd

YEARS = np.arange(1971, 2016)
AGES = np.arange(9)
WEIGHT = 0.25 * (1 - np.exp(-0.45 * (AGES + 1))) ** 3
SPAWNING = WEIGHT * np.clip(0.8 * (AGES - 1), 0, 1)
SELECTIVITY = 1 / (1 + 19 ** (-(AGES - 1.8) / 1.4))
MORTALITY, STEEPNESS, SIGMA, RECRUITS = 0.3, 0.8, 0.6, np.exp(14)

MODEL = """
name = "Simulated stock that collapsed and recovered"
simulated = true
first_year = 1971
plus_age = 8
natural_mortality.rate = 0.3
weight_at_age.table = "weights.csv"
[recruitment]
log_r0 = { value = 14.5, bounds = [10, 20], estimate = true }
steepness = 0.8
sigma = 0.6
[fleets.fishery]
catch = { table = "catch.csv", log_se = 0.01 }
ages.table = "ages.csv"
[fleets.fishery.selectivity]
form = "logistic"
inflection = { value = 2, bounds = [0, 8], estimate = true }
width = { value = 1, bounds = [0.1, 5], estimate = true }
[fleets.survey.index]
table = "index.csv"
measures = "spawning_biomass"
catchability = "analytic"
"""


def write_stock(folder, seed, highest_f):
    """Write model.toml and its tables, and give the true F."""
    generator = np.random.default_rng(seed)
    f = np.r_[np.linspace(0.05, 0.4, 8), np.full(20, highest_f), np.full(17, 0.2)]
    numbers = RECRUITS * np.exp(-MORTALITY * AGES)
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    unfished, rows = numbers @ SPAWNING, []
    for year, rate in zip(YEARS, f, strict=True):
        biomass = numbers @ SPAWNING
        share = (
            4 * STEEPNESS * biomass / (unfished * (1 - STEEPNESS) + biomass * (5 * STEEPNESS - 1))
        )
        numbers[0] = RECRUITS * share * generator.lognormal(-(SIGMA**2) / 2, SIGMA)
        z = MORTALITY + rate * SELECTIVITY
        caught = numbers * rate * SELECTIVITY / z * (1 - np.exp(-z))
        aged = generator.multinomial(100, caught / caught.sum())
        rows.append([year, caught @ WEIGHT, biomass * generator.lognormal(0, 0.25), *aged])
        survivors = numbers * np.exp(-z)
        numbers = np.r_[0, survivors[:-2], survivors[-2:].sum()]
    ages = [f"age_{age}" for age in AGES]
    data = pd.DataFrame(rows, columns=["year", "catch", "value", *ages])
    weights = pd.DataFrame([WEIGHT, WEIGHT, SPAWNING], columns=ages)
    tables = {
        "catch": data[["year", "catch"]],
        "index": data[["year", "value"]].assign(log_se=0.25)[data["year"] >= 1995],
        "ages": data[["year", *ages]].assign(sample_size=100),
        "weights": weights.assign(kind=["start", "middle", "spawning"]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "model.toml").write_text(MODEL)
    return f
