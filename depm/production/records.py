"""One survey's cohorts as the arrays that a model fits, and resamples of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm.production.fit import Fit
from depm.production.models import MEAN_DENSITY, MODELS, fit_model
from depm.production.options import ProductionOptions
from depm.resampling import resample_counts


@dataclass(frozen=True)
class Records:
    """Arrays are [record], but `weight` is [data set, record], and so may `density` be."""

    model: str
    options: ProductionOptions
    age: np.ndarray
    density: np.ndarray
    one_egg: np.ndarray
    station: np.ndarray
    weight: np.ndarray

    def fit(self, z: np.ndarray | float | None = None) -> Fit:
        return fit_model(
            self.model,
            self.age,
            self.density,
            self.weight,
            z=z,
            one_egg=self.one_egg,
            add_one_egg=self.options.add_one_egg,
            hatch_days=self.options.hatch_days,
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
            days = self.options.hatch_days
            return p0 * days * np.exp(-z * np.linspace(0, days, 201)[:, None]).mean(axis=0)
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
    if model == MEAN_DENSITY or np.isnan(age).all():
        model, total = MEAN_DENSITY, np.bincount(station, density)
        if "station_density" in cohorts:
            total = cohorts["station_density"].to_numpy(float)[first]
        density, age, one_egg = total, 0 * total, one_egg[first]
        size, station = size[first], station[first]
    if options.area_weights == "densities":
        density, one_egg, size = density * size, one_egg * size, np.ones(len(size))
    return Records(model, options, age, density, one_egg, station, (size / size.mean())[None])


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
