"""A small simulated stock, generated without the engine."""

import numpy as np
import pandas as pd

YEARS = np.arange(2001, 2017)
AGES = np.arange(6)
WEIGHT = 0.1 * (1 + AGES)
MATURITY = 1.0 * (AGES >= 2)
SELECTIVITY = 1 / (1 + np.exp(-np.log(19) * (AGES - 1.5) / 1.5))
MORTALITY, LOG_R0, SIGMA, INDEX_SE, FISH = 0.4, 9.0, 0.5, 0.15, 150

MODEL = """
format_version = 1
name = "Small simulated stock"
simulated = true
first_year = 2001
plus_age = 5
sexes = 1
weight_at_age.table = "weights.csv"

[natural_mortality]
form = "constant"
[natural_mortality.rate]
value = 0.4
bounds = [0.01, 3]
prior = { form = "lognormal", mean = -0.916290731874155, sd = 0.3 }

[recruitment]
log_r0 = { value = 9.5, bounds = [7, 12], estimate = true }
steepness = 1
sigma = { value = 0.5, bounds = [0.3, 0.8] }
autocorrelation = { value = 0, bounds = [-0.5, 0.7] }
deviations = { sum_to_zero = true }
bias_adjustment = { years = [1995, 2001, 2013, 2017], maximum = 0.9 }

[fleets.trawl]
catch.table = "catch.csv"
ages.table = "ages.csv"
[fleets.trawl.selectivity]
form = "logistic"
inflection = { value = 2, bounds = [0, 5], estimate = true }
width = { value = 2, bounds = [0.3, 5], estimate = true }

[fleets.survey.index]
table = "index.csv"
measures = "spawning_biomass"
"""


def write_stock(folder):
    """Write model.toml and its tables, and give the true spawning biomass."""
    generator = np.random.default_rng(4)
    deviations = generator.normal(0, SIGMA, len(YEARS))
    recruits = np.exp(LOG_R0 + deviations - deviations.mean() - SIGMA**2 / 2)
    numbers = np.exp(LOG_R0 - MORTALITY * AGES)
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    biomass, catches, samples = [], [], []
    for recruit, f in zip(recruits, np.linspace(0.05, 0.5, len(YEARS)), strict=True):
        numbers[0] = recruit
        z = MORTALITY + f * SELECTIVITY
        caught = numbers * f * SELECTIVITY / z * (1 - np.exp(-z))
        biomass.append(numbers @ (WEIGHT * MATURITY))
        catches.append(caught @ WEIGHT)
        samples.append(generator.multinomial(FISH, caught / caught.sum()))
        survivors = numbers * np.exp(-z)
        numbers = np.r_[0, survivors[:-2], survivors[-2:].sum()]
    columns = [f"age_{age}" for age in AGES]
    index = biomass * generator.lognormal(0, INDEX_SE, len(YEARS))
    weights = pd.DataFrame([WEIGHT, WEIGHT, WEIGHT * MATURITY], columns=columns)
    tables = {
        "catch": pd.DataFrame({"year": YEARS, "catch": catches}),
        "index": pd.DataFrame({"year": YEARS, "value": index, "log_se": INDEX_SE}),
        "ages": pd.DataFrame(samples, columns=columns).assign(year=YEARS, sample_size=FISH),
        "weights": weights.assign(kind=["start", "middle", "spawning"]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "model.toml").write_text(MODEL)
    return np.array(biomass)
