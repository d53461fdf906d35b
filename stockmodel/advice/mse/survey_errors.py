"""How an estimate of biomass departs from the truth."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.lognormal import log_sd_of
from stockmodel.advice.mse.scenarios import Survey
from stockmodel.advice.strategies.calibration import AreaCalibration

FEWEST_AREAS = 5


class Noise(NamedTuple):
    """Standard normal numbers, which every case shares."""

    survey: np.ndarray  # [year, replicate]
    shared: np.ndarray  # [2, replicate]: for the survey's level and its power.
    catch: np.ndarray  # [year, replicate]
    length: np.ndarray  # [year, replicate]


def draw_noise(years: int, count: int, seed: int) -> Noise:
    generator = np.random.default_rng(seed)
    streams = generator, *generator.spawn(3)
    sizes = years, 2, years, years
    return Noise(
        *(each.standard_normal((n, count)) for each, n in zip(streams, sizes, strict=True))
    )


@dataclass(frozen=True)
class SurveyError:
    """ln(estimate / B) is normal, with a mean and an SD that are listed at some biomasses (t).

    Between those they are interpolated on ln B, and beyond them they stay level. To that come
    (power − 1)·ln(B / pivot), where the pivot is by default the unfished biomass, and the errors
    that all years share: `shared_sd` in the level and `power_sd` in the power.
    """

    log_mean: tuple[float, ...]
    log_sd: tuple[float, ...]
    biomass: tuple[float, ...] = (1.0,)
    autocorrelation: float = 0.0
    shared_sd: float = 0.0
    power: float = 1.0
    power_sd: float = 0.0
    pivot: float | None = None

    @classmethod
    def unbiased(cls, log_sd: float) -> "SurveyError":
        return cls((-(log_sd**2) / 2,), (log_sd,))

    @property
    def typical_log_sd(self) -> float:
        return float(np.median(self.log_sd))

    def changed_by(self, survey: Survey) -> "SurveyError":
        """With the survey's bias and shared error, and its memory and power where it has them."""
        shared = log_sd_of(survey.shared_cv)
        stated = survey.model_dump(include={"autocorrelation"}, exclude_unset=True)
        return replace(
            self,
            log_mean=tuple(at + np.log(survey.bias) - shared**2 / 2 for at in self.log_mean),
            shared_sd=float(np.hypot(self.shared_sd, shared)),
            power=self.power if self.pivot else survey.power,
            **stated,
        )

    def yearly_noise(self, normal: np.ndarray) -> np.ndarray:
        """Standard normal still, but with the autocorrelation, [year, replicate]."""
        noise, memory = normal.copy(), self.autocorrelation
        for year in range(1, len(noise) if memory else 0):
            noise[year] = memory * noise[year - 1] + np.sqrt(1 - memory**2) * normal[year]
        return noise

    def factor(
        self, biomass: np.ndarray, unfished: np.ndarray, noise: np.ndarray, shared: np.ndarray
    ) -> np.ndarray:
        """The estimate over the truth, [replicate]. `shared` is [2, replicate]."""
        size, listed = np.log(np.maximum(biomass, 1e-100)), np.log(self.biomass)
        mean, sd = (np.interp(size, listed, each) for each in (self.log_mean, self.log_sd))
        slope = self.power - 1 + self.power_sd * shared[1]
        distance = size - np.log(self.pivot or unfished)
        return np.exp(mean + sd * noise + self.shared_sd * shared[0] + slope * distance)


@dataclass(frozen=True)
class AreaRelation:
    """Spawning area = `area`·(B / `biomass`)^`power`, with a lognormal scatter of `log_sd`.

    `area` (km²) and `biomass` (t) are the geometric means of the `years` that it rests on.
    """

    area: float
    biomass: float
    power: float
    power_se: float
    log_sd: float
    autocorrelation: float
    years: int

    def area_at(self, biomass: float) -> float:
        return self.area * (biomass / self.biomass) ** self.power

    def error(self, density: float) -> SurveyError:
        """Of the biomass that `density` (t/km²) makes of an area."""
        return SurveyError(
            (float(np.log(density * self.area / self.biomass)),),
            (self.log_sd,),
            autocorrelation=self.autocorrelation,
            shared_sd=self.log_sd / self.years**0.5,
            power=self.power,
            power_sd=self.power_se,
            pivot=self.biomass,
        )


def relate_area(calibration: AreaCalibration, biomass: pd.Series) -> AreaRelation:
    """Least squares of ln area on ln biomass, a model's total spawning biomass (t) by year."""
    years = [year for year, _ in calibration.areas if year in biomass.index]
    if len(years) < FEWEST_AREAS:
        raise InputError(
            f"spawning_area: simulating it needs `areas` for {FEWEST_AREAS} of the model's years, "
            f"and there are {len(years)}"
        )
    area, size = np.log([dict(calibration.areas)[at] for at in years]), np.log(biomass[years])
    centred = np.asarray(size - size.mean())
    power = centred @ area / (centred @ centred)
    residuals = area - area.mean() - power * centred
    scatter = np.sqrt(residuals @ residuals / (len(years) - 2))
    following = (residuals[1:] * residuals[:-1])[np.diff(years) == 1]
    memory = following.mean() / max(scatter**2, 1e-100) if len(following) >= FEWEST_AREAS else 0.0
    return AreaRelation(
        area=float(np.exp(area.mean())),
        biomass=float(np.exp(size.mean())),
        power=float(power),
        power_se=float(scatter / np.sqrt(centred @ centred)),
        log_sd=float(scatter),
        autocorrelation=float(np.clip(memory, 0, 0.9)),
        years=len(years),
    )
