"""A small simulated stock that is measured more than it is aged, generated without the engine.

Its lengths lie on a fine grid of their own, not in the model's bins.
"""

import numpy as np
import pandas as pd

YEARS, AGES = np.arange(2001, 2017), np.arange(9)
LENGTHS = np.arange(0.05, 60, 0.1)
EDGES = np.arange(10, 45, 2)
MORTALITY, SIGMA, INDEX_SE, DISCARD_SE, MEASURED, AGED = 0.35, 0.5, 0.15, 0.15, 200, 6
TRUTH = {
    "recruitment.log_r0": 9.0,
    "growth.young_length": 6.0,
    "growth.old_length": 40.0,
    "growth.rate": 0.35,
    "growth.young_spread": 0.1,
    "fleets.trawl.size_selectivity.inflection": 20.0,
    "fleets.trawl.size_selectivity.width": 7.0,
    "fleets.trawl.retention.inflection": 23.0,
    "fleets.trawl.retention.width": 1.5,
}

MODEL = """
name = "Small measured stock"
simulated = true
first_year = 2001
plus_age = 8
natural_mortality.rate = 0.35
maturity = { form = "by_age", values = [0, 0, 1, 1, 1, 1, 1, 1, 1] }

[growth]
young_age = 0
young_length = { value = 9, bounds = [2, 15], estimate = true }
old_length = { value = 48, bounds = [25, 60], estimate = true }
rate = { value = 0.2, bounds = [0.05, 1], estimate = true }
young_spread = { value = 0.15, bounds = [0.03, 0.3], estimate = true }
weight_coefficient = 1e-5
weight_exponent = 3
length_bins = BINS

[recruitment]
log_r0 = { value = 9.8, bounds = [7, 12], estimate = true }
steepness = 1
sigma = 0.5
deviations = { sum_to_zero = true }

[fleets.trawl]
catch.table = "catch.csv"
lengths.table = "lengths.csv"
ages_at_length = { table = "ages.csv", partition = "retained", length_width = 4 }
discards = { table = "discards.csv", measures = "biomass", error = "lognormal" }
mean_size = { table = "weights.csv", partition = "discarded" }

[fleets.trawl.size_selectivity]
form = "logistic"
inflection = { value = 26, bounds = [8, 40], estimate = true }
width = { value = 10, bounds = [1, 25], estimate = true }

[fleets.trawl.retention]
inflection = { value = 19, bounds = [8, 40], estimate = true }
width = { value = 3, bounds = [0.3, 8], estimate = true }

[fleets.survey]
index = { table = "index.csv", measures = "spawning_biomass" }
size_at_age.table = "sizes.csv"
""".replace("BINS", str(list(range(2, 56))))


def _key(ages):
    """[age, length]"""
    young, old, rate, cv = (value for name, value in TRUTH.items() if name.startswith("growth"))
    mean = old - (old - young) * np.exp(-rate * ages[:, None])
    density = np.exp(-0.5 * ((LENGTHS - mean) / (cv * mean)) ** 2)
    return density / density.sum(axis=1, keepdims=True)


def _population(generator):
    """By year: spawning biomass, and the catch of each age and length."""
    half, width = (TRUTH[f"fleets.trawl.size_selectivity.{key}"] for key in ("inflection", "width"))
    selected = _key(AGES + 0.5) / (1 + 19 ** ((half - LENGTHS) / width))
    spawning = _key(1.0 * AGES) @ (1e-5 * LENGTHS**3) * (AGES >= 2)
    deviations = generator.normal(0, SIGMA, len(YEARS))
    numbers = np.exp(TRUTH["recruitment.log_r0"] - MORTALITY * AGES)
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    for deviation, f in zip(deviations, np.linspace(0.05, 0.5, len(YEARS)), strict=True):
        numbers[0] = np.exp(
            TRUTH["recruitment.log_r0"] + deviation - deviations.mean() - SIGMA**2 / 2
        )
        z = MORTALITY + f * selected.sum(axis=1)
        yield numbers @ spawning, (numbers * f * -np.expm1(-z) / z)[:, None] * selected
        survivors = numbers * np.exp(-z)
        numbers = np.r_[0, survivors[:-2], survivors[-2:].sum()]


def write_stock(folder, seed=1):
    """Write model.toml and its tables, and give the true spawning biomass."""
    generator, weight = np.random.default_rng(seed), 1e-5 * LENGTHS**3
    half, width = (TRUTH[f"fleets.trawl.retention.{key}"] for key in ("inflection", "width"))
    kept = 1 / (1 + np.exp((half - LENGTHS) / width))
    bins = np.maximum(np.searchsorted(EDGES, LENGTHS) - 1, 0)
    names = "catch", "index", "lengths", "ages", "discards", "weights", "sizes"
    rows, truth = {name: [] for name in names}, []

    def add(name, **columns):
        rows[name].append({"year": year, **columns})

    def draw(fish, count, prefix, labels):
        drawn = generator.multinomial(count, fish / fish.sum())
        counts = {f"{prefix}_{label}": each for label, each in zip(labels, drawn, strict=True)}
        return {"sample_size": count, **counts}

    for year, (biomass, caught) in zip(YEARS, _population(generator), strict=True):
        truth.append(biomass)
        parts = {
            "retained": caught.sum(axis=0) * kept,
            "discarded": caught.sum(axis=0) * (1 - kept),
        }
        thrown = parts["discarded"] @ weight
        add("catch", catch=parts["retained"] @ weight)
        add("index", value=biomass * generator.lognormal(0, INDEX_SE), log_se=INDEX_SE)
        add("discards", value=thrown * generator.lognormal(0, DISCARD_SE), se=DISCARD_SE)
        mean = thrown / parts["discarded"].sum()
        add("weights", value=generator.normal(mean, 0.005), se=0.005)
        for partition, fish in parts.items():
            add(
                "lengths",
                partition=partition,
                **draw(np.bincount(bins, fish), MEASURED, "length", EDGES),
            )
        for start in range(18, 42, 4) if year >= 2008 else ():
            inside = (start <= LENGTHS) & (start + 4 > LENGTHS)
            add("ages", length=start, **draw(caught @ (kept * inside), AGED, "age", AGES))
        for age, shares in enumerate(_key(AGES + 0.5)[1:6] if year % 5 == 0 else (), start=1):
            mean = generator.choice(LENGTHS, 10, p=shares).mean()
            add("sizes", age=age, value=mean, sample_size=10)
    for name, table in rows.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    (folder / "model.toml").write_text(MODEL)
    return np.array(truth)
