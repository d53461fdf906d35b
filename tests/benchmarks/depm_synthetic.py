"""Simulated raw survey tables with a known biomass, for tests, benchmarks and the example.

Run it with a folder to write the example survey there. The values are of the size published for
South Australian sardine; the coast is schematic. Unlike `depm simulate`, eggs do not drift: each
cohort's density is its expected value times a lognormal patch.
"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

STAGE_AGES = np.array([2.7, 4.7, 11.1, 14.0, 17.4, 23.1, 28.5, 32.5, 36.7, 38.3])
HATCH_HOURS, SPAWNING_HOUR = 43.6, 2.0
NET_DIAMETER, METRES_PER_UNIT = 0.3, 0.027
WEST, EAST, COAST_WEST, COAST_EAST, OFFSHORE = 131.0, 138.0, -32.0, -35.5, 1.65
LABEL = "# SIMULATED data: not observations.\n"


@dataclass(frozen=True)
class Truth:
    p0: float = 90.0
    z: float = 0.5
    patchiness: float = 1.2  # Log standard deviation of a cohort's density.
    station_share: float = 0.3  # Share of that variance which a station's cohorts have in common.
    neighbour_share: float = 0.0  # Share that it has in common with stations within about 50 km.
    sex_ratio: float = 0.55
    spawning_fraction: float = 0.11
    female_weight: float = 58.4
    gonad_share: float = 0.05
    intercept: float = -797.0
    slope: float = 335.0

    @property
    def batch_fecundity(self):
        return self.intercept + self.slope * self.female_weight * (1 - self.gonad_share)

    @property
    def relative_fecundity(self):
        return self.batch_fecundity / self.female_weight

    def biomass(self, area):
        return self.p0 * area / (self.sex_ratio * self.spawning_fraction * self.relative_fecundity)


TRUTH = Truth()


def coast(longitude):
    return COAST_WEST + (COAST_EAST - COAST_WEST) * (longitude - WEST) / (EAST - WEST)


def stations(random, year, transects=35, per_transect=10, extent=0.45):
    """A grid off the coast. `extent` is the share of it with spawning, a band along the shelf."""
    along, across = (
        grid.ravel()
        for grid in np.meshgrid(
            (np.arange(transects) + 0.5) / transects,
            (np.arange(per_transect) + 0.5) / per_transect,
            indexing="ij",
        )
    )
    count = len(along)
    longitude = WEST + along * (EAST - WEST)
    middle = 0.42 + 0.1 * np.sin(9 * along + random.uniform(0, 6))
    distance = np.abs(across - middle) / (1.001 - (2 * along - 1) ** 6)
    depth = np.minimum(70, 25 + 200 * across).round()
    minutes = np.cumsum(random.uniform(50, 110, count)).astype(int) % 1440
    tow = depth * random.uniform(1.0, 1.2, count)
    meters = tow[:, None] * random.normal(1, 0.007, (count, 2)) / METRES_PER_UNIT
    return pd.DataFrame(
        {
            "year": year,
            "station": np.arange(count) + 1,
            "latitude": (coast(longitude) - OFFSHORE * across).round(4),
            "longitude": longitude.round(4),
            "time": [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes],
            "temperature": np.clip(21 - 2 * along + random.normal(0, 0.3, count), 18, 22).round(1),
            "depth": depth.astype(int),
            "bottom_depth": (35 + 200 * across + random.uniform(0, 10, count)).astype(int),
            "flowmeter_1": meters[:, 0].astype(int),
            "flowmeter_2": meters[:, 1].astype(int),
            "volume": tow * 2 * np.pi * NET_DIAMETER**2 / 4,
            "hours": minutes / 60,
            "spawning": distance <= np.quantile(distance, extent),
        }
    )


def smooth_field(random, table, waves=200, reach_km=25):
    """[station, 1]: standard normal values with a correlation of exp(−d²/2·reach²) at d km."""
    km = table[["longitude", "latitude"]].to_numpy() * [92.0, 111.0]
    phases = km @ random.normal(0, 1 / reach_km, (2, waves)) + random.uniform(0, 2 * np.pi, waves)
    return np.sqrt(2 / waves) * np.cos(phases).sum(axis=1, keepdims=True)


def eggs(random, table, truth=TRUTH):
    """Counts in the wide layout. Each egg takes the stage whose age is nearest to its own."""
    count = len(table)
    age = ((table["hours"].to_numpy() - SPAWNING_HOUR) % 24)[:, None] + [0, 24]
    patch = truth.patchiness * (
        np.sqrt(truth.station_share) * random.normal(size=(count, 1))
        + np.sqrt(1 - truth.station_share - truth.neighbour_share) * random.normal(size=(count, 2))
    )
    if truth.neighbour_share:
        patch += truth.patchiness * np.sqrt(truth.neighbour_share) * smooth_field(random, table)
    density = truth.p0 * np.exp(-truth.z * age / 24 + patch - truth.patchiness**2 / 2)
    swept = (table["volume"] / table["depth"] * table["spawning"]).to_numpy()
    caught = random.poisson(density * swept[:, None] * (age < HATCH_HOURS))
    station = np.repeat(np.arange(count), caught.sum(axis=1))
    apparent = np.repeat(age.ravel(), caught.ravel()) + random.normal(0, 1, len(station))
    stage = np.searchsorted((STAGE_AGES[1:] + STAGE_AGES[:-1]) / 2, apparent)
    counts = np.bincount(station * 10 + stage, minlength=10 * count).reshape(count, 10)
    wide = pd.DataFrame(counts, table.index, [f"stage_{number + 1}" for number in range(10)])
    return pd.concat([table[["year", "station"]], wide], axis=1)[counts.any(axis=1)]


def adults(random, year, samples=20, per_sample=125, truth=TRUTH):
    """Schools differ in their mean weight, their share of females and their spawning fraction."""
    sample = np.repeat(np.arange(samples), per_sample)
    count = len(sample)

    def by_school(mean, size):
        return random.beta(mean * size, (1 - mean) * size, samples)[sample]

    female = random.random(count) < by_school(truth.sex_ratio, 12)
    weight = truth.female_weight * random.gamma(40, 1 / 40, samples)[sample]
    weight *= random.gamma(25, 1 / 25, count)
    gonad = weight * truth.gonad_share * random.gamma(16, 1 / 16, count)
    spawned = female & (random.random(count) < by_school(3 * truth.spawning_fraction, 10))
    follicles = np.where(spawned, random.integers(0, 3, count).astype(str), "none").astype(object)
    hydrated = (follicles == "0") & (random.random(count) < 0.5)
    follicles[hydrated] = "hydrated"
    batch = (truth.intercept + truth.slope * (weight - gonad)) * random.gamma(14, 1 / 14, count)
    return pd.DataFrame(
        {
            "year": year,
            "sample": sample + 1,
            "sex": np.where(female, "F", "M"),
            "weight": weight.round(1),
            "gonad_weight": np.where(female, gonad.round(2), np.nan),
            "follicles": np.where(female, follicles, None),
            "batch_fecundity": pd.Series(batch.round()).where(hydrated).astype("Int64"),
        }
    )


def survey(seed, extents, *, transects=35, per_transect=10, samples=20, per_sample=125):
    """Stations, eggs and adults for each year of `extents`."""
    random = np.random.default_rng(seed)
    grids = [stations(random, year, transects, per_transect, x) for year, x in extents.items()]
    fish = [adults(random, year, samples, per_sample) for year in extents]
    table = pd.concat(grids, ignore_index=True)
    return table, eggs(random, table), pd.concat(fish, ignore_index=True)


def write(folder, table, counts, fish, *, hidden=("hours", "spawning")):
    folder.mkdir(parents=True, exist_ok=True)
    tables = {"stations": table.drop(columns=list(hidden)), "eggs": counts, "adults": fish}
    for name, frame in tables.items():
        text = LABEL + frame.to_csv(index=False, lineterminator="\n")
        (folder / f"{name}.csv").write_text(text, encoding="utf-8", newline="\n")
    for name, south, north, margin in (("boundary", -OFFSHORE, 0.2, 0), ("land", 0, 6, 1)):
        west, east = WEST - margin, EAST + margin
        corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        ring = [[x, round(coast(x) + y, 4)] for x, y in corners]
        shape = {"type": "Polygon", "coordinates": [ring]}
        feature = {"type": "Feature", "properties": {"note": "SIMULATED"}, "geometry": shape}
        (folder / f"{name}.geojson").write_text(json.dumps(feature) + "\n", encoding="utf-8")


def write_example(folder):
    """Four years, with the gaps and faults of real surveys."""
    extents = {2011: 0.36, 2013: 0.42, 2014: 0.58, 2016: 0.48}
    table, counts, fish = survey(2026, extents, samples=12, per_sample=100)
    table.loc[[57, 812], "temperature"] = np.nan
    table.loc[[140, 1101], "flowmeter_2"] //= 2
    write(folder, table, counts, fish[fish["year"] != 2013], hidden=("hours", "spawning", "volume"))


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
