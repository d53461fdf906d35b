"""Write the SIMULATED two-area data beside this file: python generate.py [FOLDER] [SEED]

No value here describes a real stock. The population is worked out here, without the toolkit's
engine, so that recovering TRUTH tests the model. A seed of 0 gives data without sampling error.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

TRUTH = {
    "log_r0": 16.0,
    "outside_log_share": -1.5,
    "offshore_log_odds": {"age_1": -2.5, "age_4": 0.5},
    "selectivity_cm": {"inflection": 12.5, "width": 2.5},
    "natural_mortality": 0.6,
    "steepness": 0.9,
    "recruitment_sd": 0.5,
    "index_log_se": 0.2,
    "fish_aged": 200,
}
ZONES, YEARS, AGES = ("Gulfs", "Outside"), np.arange(1992, 2018), np.arange(10)
FULL_F = np.array(
    [
        np.interp(YEARS, [1992, 2000, 2005, 2011, 2012, 2017], [0.01, 0.08, 0.4, 0.4, 0.1, 0.1]),
        np.interp(YEARS, [2011, 2012, 2017], [0, 0.3, 0.35]),
    ]
).T
EDGES = np.arange(4.0, 24)
LENGTHS = EDGES + 0.5
WEIGHTS = 5.03e-6 * LENGTHS**3.26


def length_shares(month):
    """[age, length bin]"""
    age = AGES + (month - 1) / 12
    mean = np.where(age < 1, 4 + 7 * age, 16.9 - 5.9 * np.exp(-0.75 * (age - 1)))[:, None]
    return np.diff(norm.cdf(EDGES[1:], mean, 0.1 * mean), prepend=0, append=1)


def follow_stock(deviations):
    """Spawning biomass and catch (t), [year, zone], and the numbers caught, [year, zone, age]."""
    gear, odds = TRUTH["selectivity_cm"], TRUTH["offshore_log_odds"]
    at_length = 1 / (1 + 19 ** ((gear["inflection"] - LENGTHS) / gear["width"]))
    selected, selected_weight = (
        length_shares(7) @ at_length,
        length_shares(7) @ (at_length * WEIGHTS),
    )
    mature_weight = length_shares(1) @ WEIGHTS * (AGES > 0) / (1 + np.exp(-5 * (AGES - 2.5)))
    leaving = 1 / (1 + np.exp(-np.interp(AGES, [1, 4], [odds["age_1"], odds["age_4"]])))
    leaving[0] = 0
    shares = np.exp([0, TRUTH["outside_log_share"]]) / (1 + np.exp(TRUTH["outside_log_share"]))

    def next_year(numbers, z):
        gulfs, outside = numbers * np.exp(-z)
        moved = np.array([gulfs * (1 - leaving), outside + gulfs * leaving])
        return np.column_stack([np.zeros(2), moved[:, :-2], moved[:, -2:].sum(axis=1)])

    r0, h, m = np.exp(TRUTH["log_r0"]), TRUTH["steepness"], TRUTH["natural_mortality"]
    numbers = np.zeros((2, len(AGES)))
    for _ in range(100):
        numbers[:, 0] = r0 * shares
        numbers = next_year(numbers, m)
    unfished, rows = np.sum(numbers * mature_weight), []
    for f, deviation in zip(FULL_F, deviations, strict=True):
        spawning = numbers @ mature_weight
        depletion = spawning.sum() / unfished
        expected = r0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
        numbers[:, 0] = shares * expected * np.exp(deviation - TRUTH["recruitment_sd"] ** 2 / 2)
        z = m + f[:, None] * selected
        exposed = f[:, None] * numbers * (1 - np.exp(-z)) / z
        rows.append((spawning, exposed @ selected_weight, exposed * selected))
        numbers = next_year(numbers, z)
    return map(np.array, zip(*rows, strict=True))


def write(folder, seed):
    deviations = np.random.default_rng(2017).normal(0, TRUTH["recruitment_sd"], len(YEARS))
    spawning, catch, caught = follow_stock(deviations - deviations.mean())
    generator, size, se = np.random.default_rng(seed), TRUTH["fish_aged"], TRUTH["index_log_se"]
    index = spawning * np.exp(generator.normal(0, se * bool(seed), spawning.shape))
    ages = caught / np.maximum(caught.sum(axis=-1, keepdims=True), 1e-9)
    if seed:
        ages = generator.multinomial(size, ages) / size
    # A model without areas gets the sum of the zones, with each zone's ages weighed by its catch.
    pooled = np.sum(ages * caught.sum(axis=-1, keepdims=True), axis=1)
    by_fleet = {zone: (catch[:, at], index[:, at], ages[:, at]) for at, zone in enumerate(ZONES)}
    by_fleet["Both"] = catch.sum(axis=1), index.sum(axis=1), pooled / pooled.sum(axis=1)[:, None]
    rows, sampled = pd.DataFrame({"year": YEARS}), YEARS >= 1995
    pooled_se = se * np.hypot(*(index / index.sum(axis=1)[:, None]).T).round(3)
    for name, (tonnes, biomass, shares) in by_fleet.items():
        columns = {f"age_{age}": shares[:, age].round(4) for age in AGES}
        survey = rows.assign(biomass=biomass.round(), log_se=pooled_se if name == "Both" else se)
        tables = {
            "catch": rows.assign(catch=tonnes.round()),
            "index": survey[sampled].round(3),
            "ages": rows.assign(sample_size=size, **columns)[sampled & (tonnes > 0)],
        }
        for kind, table in tables.items():
            path = folder / f"simulated_{name.lower()}_{kind}.csv"
            table.to_csv(path, index=False, lineterminator="\n")
    truth = TRUTH | {"spawning_biomass": dict(zip(ZONES, spawning.T.round().tolist(), strict=True))}
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in truth.items())
    (folder / "truth.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    arguments = sys.argv[1:]
    write(Path(arguments[0]) if arguments else Path(__file__).parent, int([*arguments, 1, 1][1]))
