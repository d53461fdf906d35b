"""Write the SIMULATED raw records beside this file: python generate.py [FOLDER] [SEED]

No value here describes a real stock. The population is worked out here, without the toolkit's
engine, so that recovering TRUTH tests both `stockmodel prepare` and the model.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

TRUTH = {
    "unfished_recruits": 900_000,  # thousands
    "natural_mortality": 0.6,
    "steepness": 0.9,
    "recruitment_sd": 0.4,
    "fraction_female": 0.54,
    "growth": {"asymptotic_length_mm": 180, "k": 0.6, "t0": -0.5, "cv": 0.06},
    "weight_kg_cm": {"female": [5.0e-6, 3.26], "male": [5.6e-6, 3.20]},
    "l50_l95_mm": {"female": [142, 162], "male": [136, 156]},
    "selectivity_a50_a95": {"Gulfs": [1.8, 2.8], "Outside": [3.0, 4.2]},
    "otolith_mg": {"intercept": 0.3, "slope": 0.3, "sd": 0.12},
    "logbook_share_of_landings": 0.93,
    "index_cv": 0.12,
}
YEARS, AGES = np.arange(2005, 2021), np.arange(10)
FULL_F = {
    "Gulfs": np.interp(YEARS, [2005, 2012, 2020], [0.04, 0.40, 0.22]),
    "Outside": np.interp(YEARS, [2005, 2012, 2020], [0.03, 0.10, 0.25]),
}
SEX_SHARES = {"female": TRUTH["fraction_female"], "male": 1 - TRUTH["fraction_female"]}
BIRTH, FIRST_ZONE = 59 / 365, 122 / 365  # 1 March; from then to 1 July
EFFORT_BY_MONTH = np.array([8, 10, 15, 17, 16, 12, 6, 2, 1, 2, 4, 7]) / 100
SAMPLE_MONTHS = [1, 2, 3, 5, 6, 8, 10, 12]


def mean_length(age):
    growth = TRUTH["growth"]
    return growth["asymptotic_length_mm"] * -np.expm1(-growth["k"] * (age - growth["t0"]))


def logistic(x, at_50, at_95):
    return 1 / (1 + 19.0 ** ((at_50 - x) / (at_95 - at_50)))


def weight_kg(length_mm, sex):
    coefficient, exponent = TRUTH["weight_kg_cm"][sex]
    return coefficient * (length_mm / 10) ** exponent


def mean_at_age(quantity, time):
    """The mean of quantity(length) at each age, at a time of the year."""
    deviates, weights = np.polynomial.hermite_e.hermegauss(41)
    lengths = np.outer(mean_length(AGES + time - BIRTH), 1 + TRUTH["growth"]["cv"] * deviates)
    return quantity(lengths) @ weights / weights.sum()


def population(rng):
    """Female spawning biomass [year], and by zone the catch in numbers [year, age] and tonnes."""
    ogive = TRUTH["l50_l95_mm"]["female"]
    mature_weight = mean_at_age(lambda x: logistic(x, *ogive) * weight_kg(x, "female"), 0)
    spawning = SEX_SHARES["female"] * mature_weight * (AGES > 0)
    weight = mean_at_age(lambda x: sum(p * weight_kg(x, s) for s, p in SEX_SHARES.items()), 0.5)
    m, h, sd = (TRUTH[key] for key in ("natural_mortality", "steepness", "recruitment_sd"))
    numbers = TRUTH["unfished_recruits"] * np.exp(-m * AGES)
    numbers[-1] /= -np.expm1(-m)
    unfished, biomass, caught = numbers @ spawning, [], {zone: [] for zone in FULL_F}
    deviations = rng.normal(0, sd, len(YEARS))
    for step, deviation in enumerate(deviations - deviations.mean()):
        biomass.append(numbers @ spawning)
        share = 4 * h * biomass[-1] / (unfished * (1 - h) + biomass[-1] * (5 * h - 1))
        numbers[0] = TRUTH["unfished_recruits"] * share * np.exp(deviation - sd**2 / 2)
        f = {z: FULL_F[z][step] * logistic(AGES, *TRUTH["selectivity_a50_a95"][z]) for z in FULL_F}
        total = m + sum(f.values())
        for zone in caught:
            caught[zone].append(numbers * f[zone] / total * -np.expm1(-total))
        left = numbers * np.exp(-total)
        numbers = np.concatenate([[0], left[:-2], [left[-2:].sum()]])
    tonnes = {zone: np.array(rows) @ weight for zone, rows in caught.items()}
    return unfished, np.array(biomass), caught, tonnes


def dates(rng, year, months):
    days = rng.integers(1, 29, len(months))
    return pd.to_datetime(pd.DataFrame({"year": year, "month": months, "day": days}))


def logbook(rng, year, zone, tonnes):
    nights = 6 + rng.poisson(tonnes / 50)
    sets = 1 + rng.poisson(0.3, nights)
    size = rng.gamma(2 * sets) * (rng.random(nights) > 0.05)
    logged = tonnes * TRUTH["logbook_share_of_landings"] * size / size.sum()
    return pd.DataFrame(
        {
            "date": dates(rng, year, 1 + rng.choice(12, nights, p=EFFORT_BY_MONTH)),
            "vessel": [f"SIM{number:02d}" for number in rng.integers(1, 13, nights)],
            "zone": zone,
            "sets": sets,
            "catch_t": logged.round(2),
        }
    )


def sample(rng, year, zone, catch_at_age, size):
    date = dates(rng, year, SAMPLE_MONTHS).repeat(size).reset_index(drop=True)
    count = len(date)
    classes = rng.choice(AGES, count, p=catch_at_age / catch_at_age.sum())
    age = classes + (date.dt.day_of_year.to_numpy() - 1) / 365 - BIRTH
    female = rng.random(count) < TRUTH["fraction_female"]
    length = mean_length(age) * rng.normal(1, TRUTH["growth"]["cv"], count)
    weight = 1e3 * np.where(female, weight_kg(length, "female"), weight_kg(length, "male"))
    weight *= rng.normal(1, 0.07, count)
    chance = [logistic(length, *TRUTH["l50_l95_mm"][sex]) for sex in SEX_SHARES]
    mature = rng.random(count) < np.where(female, *chance)
    season = 3.5 + 2.5 * np.cos(2 * np.pi * (date.dt.month.to_numpy() - 1.5) / 12)
    gonad_share = np.where(mature, season, 0.4) / 100 * rng.gamma(16, 1 / 16, count)
    readability = 1 + rng.choice(5, count, p=[0.04, 0.26, 0.40, 0.20, 0.10])
    slip = rng.choice([-1, 0, 1], count, p=[0.2, 0.6, 0.2]) * (readability > 2)
    zones = np.maximum(np.ceil(age - FIRST_ZONE - 1e-9) - 1 + slip, 0)
    otolith = TRUTH["otolith_mg"]
    otolith_mg = rng.normal(otolith["intercept"] + otolith["slope"] * age, otolith["sd"])
    fish = {
        "date": date,
        "zone": zone,
        "sex": np.where(female, "F", "M"),
        "length_mm": length.round().astype(int),
        "weight_g": weight.round(1),
        "stage": np.where(mature, rng.integers(2, 4, count), 1),
        "gonad_weight_g": (weight * gonad_share / (1 + gonad_share)).round(2),
        "otolith_weight_mg": otolith_mg.round(2),
        "zone_count": pd.array(np.where(readability < 5, zones, np.nan), dtype="Int64"),
        "readability": readability,
    }
    return pd.DataFrame(fish)[age > FIRST_ZONE]  # Younger fish are too small for the net.


def generate(folder, seed=1, fish_per_sample=15):
    rng = np.random.default_rng(seed)
    unfished, biomass, caught, tonnes = population(rng)
    cells = [(step, year, zone) for step, year in enumerate(YEARS) for zone in FULL_F]
    logbooks = pd.concat([logbook(rng, y, z, tonnes[z][i]) for i, y, z in cells])
    samples = pd.concat([sample(rng, y, z, caught[z][i], fish_per_sample) for i, y, z in cells])
    logbooks, samples = (t.sort_values("date", kind="stable") for t in (logbooks, samples))
    # Three slips of the usual kinds, to show how they are reported.
    blank = pd.DataFrame([logbooks.iloc[-1].to_dict() | {"vessel": "SIM13", "catch_t": np.nan}])
    samples.iloc[40, samples.columns.get_loc("length_mm")] //= 10
    samples.iloc[90, samples.columns.get_loc("weight_g")] *= 1000
    noise = np.exp(rng.normal(0, np.sqrt(np.log1p(TRUTH["index_cv"] ** 2)), len(YEARS)))
    index = (biomass / TRUTH["fraction_female"] * noise).round()
    tables = {
        "logbooks": pd.concat([logbooks, blank]),
        "landings": pd.DataFrame({"year": YEARS, "catch_t": sum(tonnes.values()).round(1)}),
        "samples": samples,
        "index": pd.DataFrame({"year": YEARS, "biomass": index, "cv": TRUTH["index_cv"]}),
    }
    for name, table in tables.items():
        table.to_csv(Path(folder) / f"simulated_{name}.csv", index=False, lineterminator="\n")
    outcome = {
        "unfished_spawning_biomass": round(unfished),
        "spawning_biomass": dict(zip(YEARS.tolist(), biomass.round().tolist(), strict=True)),
    }
    truth = {"format_version": 1, "simulated": True, "seed": seed, **TRUTH, **outcome}
    text = json.dumps(truth, indent=2) + "\n"
    (Path(folder) / "truth.json").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    generate(sys.argv[1] if sys.argv[1:] else Path(__file__).parent, *map(int, sys.argv[2:]))
