"""One survey's cohorts as the arrays that a model fits, and resamples of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm.production.fit import Fit
from depm.production.models import (
    COUNTS,
    MEAN_DENSITY,
    MODELS,
    STAGE_PRODUCTION,
    USUAL_HATCH_DAYS,
    fit_model,
)
from depm.production.neighbours import station_blocks
from depm.production.options import ProductionOptions
from depm.resampling import resample_counts


@dataclass(frozen=True)
class Records:
    """Arrays are [record], but `weight` is [data set, record], and so may `density` be.

    `position` is longitude and latitude, [record, 2], or NaN.
    """

    model: str
    options: ProductionOptions
    age: np.ndarray
    density: np.ndarray
    one_egg: np.ndarray
    station: np.ndarray
    weight: np.ndarray
    hatch_days: np.ndarray
    position: np.ndarray

    @property
    def estimates_z(self) -> bool:
        return self.model not in (MEAN_DENSITY, STAGE_PRODUCTION)

    def blocks(self) -> np.ndarray:
        """Each record's block of neighbouring stations."""
        first = np.unique(self.station, return_index=True)[1]
        return station_blocks(self.position[first], self.options.block_stations)[self.station]

    def fit(self, z: np.ndarray | float | None = None) -> Fit:
        return fit_model(
            self.model,
            self.age,
            self.density,
            self.weight,
            z=z,
            one_egg=self.one_egg,
            add_one_egg=self.options.add_one_egg,
            hatch_days=self.hatch_days,
        )

    def weighted(self, counts: np.ndarray) -> "Records":
        return replace(self, weight=self.weight * counts)

    @property
    def offset(self) -> float:
        """What the model adds to every density and takes off P0."""
        model = MODELS[self.model]
        return 0.0 if model.adds_one_egg(self.options.add_one_egg) else model.offset

    @property
    def added(self) -> np.ndarray | float:
        """What the model adds to each density."""
        adds = MODELS[self.model].adds_one_egg(self.options.add_one_egg)
        return self.one_egg if adds else self.offset

    def expected(self, p0: np.ndarray | float, z: np.ndarray | float) -> np.ndarray:
        """Each record's mean density."""
        if self.model == MEAN_DENSITY:
            days = self.hatch_days
            return p0 * days * np.exp(-z * np.linspace(0, days, 201)).mean(axis=0)
        return (p0 + self.offset) * np.exp(-z * self.age) - self.offset


def survey_records(cohorts: pd.DataFrame, model: str, options: ProductionOptions) -> Records:
    """Cohorts without ages, which could not be staged, can only give a mean density."""
    station = cohorts.groupby(["survey", "station"], sort=False).ngroup().to_numpy()
    first = np.unique(station, return_index=True)[1]
    density, age = cohorts["density"].to_numpy(float), cohorts["age_days"].to_numpy(float)
    one_egg = cohorts["one_egg"].to_numpy(float) if "one_egg" in cohorts else 0 * density
    size = np.ones(len(cohorts))
    if options.area_weights != "none":
        size = cohorts["area"].to_numpy(float) / cohorts["area"].to_numpy(float)[first].mean()
    position = cohorts.reindex(columns=["longitude", "latitude"]).to_numpy(float)
    hatch = np.full(len(age), options.hatch_days or cohorts.get("hatch_days", USUAL_HATCH_DAYS))
    if model == STAGE_PRODUCTION and "duration_days" in cohorts and not np.isnan(age).all():
        days = cohorts["duration_days"].to_numpy(float)
        size = size * days / np.bincount(station, days)[station]
    if model == MEAN_DENSITY or np.isnan(age).all():
        model, total = MEAN_DENSITY, np.bincount(station, density)
        if "station_density" in cohorts:
            total = cohorts["station_density"].to_numpy(float)[first]
        density, age, one_egg = total, 0 * total, one_egg[first]
        size, station, hatch, position = (each[first] for each in (size, station, hatch, position))
    if options.area_weights == "densities" and model not in (COUNTS, STAGE_PRODUCTION):
        density, one_egg, size = density * size, one_egg * size, np.ones(len(size))
    weight = (size / size.mean())[None]
    return Records(model, options, age, density, one_egg, station, weight, hatch, position)


def with_stage_ages(cohorts: pd.DataFrame, options: ProductionOptions) -> pd.DataFrame:
    """Give each stage the age at which survival equals its mean over the stage.

    That is a little before its middle, by an amount that depends on Z. A rough Z is enough.
    """
    if "duration_days" not in cohorts or not (staged := cohorts["duration_days"].notna()).any():
        return cohorts
    start, days = cohorts["start_days"], cohorts["duration_days"]
    z = options.assumed_z
    if z is None:
        z = fit_model("quasi-mu", (start + days / 2)[staged], cohorts["density"][staged]).z[0]
    if not abs(z) > 1e-6:
        return cohorts.assign(age_days=start + days / 2)
    return cohorts.assign(age_days=start - np.log(-np.expm1(-z * days) / (z * days)) / z)


def joined(parts: list[Records]) -> Records:
    """Several surveys as one, for their common Z."""
    densities = [part.density for part in parts]
    if any(density.ndim == 2 for density in densities):
        densities = [np.broadcast_to(part.density, part.weight.shape) for part in parts]
    return replace(
        parts[0],
        age=np.concatenate([part.age for part in parts]),
        density=np.concatenate(densities, axis=-1),
        one_egg=np.concatenate([part.one_egg for part in parts]),
        weight=np.concatenate([part.weight for part in parts], axis=1),
    )


def resampled(records: Records, z: float, count: int, random: np.random.Generator) -> Records:
    """`count` bootstrap resamples. `z` is the fitted mortality, which residuals are taken from."""
    size, unit = len(records.age), records.options.resample
    if unit == "stations":
        stations = resample_counts(random, count, records.station.max() + 1)
        return records.weighted(stations[:, records.station])
    if unit == "records" or records.model == MEAN_DENSITY or np.isnan(z):
        counts = resample_counts(random, count, size)
        counts *= records.weight
        return replace(records, weight=counts)
    # Ratios to the curve are the residuals of a log model, and keep the others' densities positive.
    curve = np.exp(-z * records.age)
    ratio = (records.density + records.added) / curve
    in_fit = (ratio > 0) | (not MODELS[records.model].logged)
    drawn = random.choice(ratio[in_fit], (count, size)) * curve - records.added
    weight = np.broadcast_to(records.weight, drawn.shape)
    return replace(records, density=np.where(in_fit, drawn, records.density), weight=weight)
