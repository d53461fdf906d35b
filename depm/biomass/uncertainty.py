"""Biomass and its uncertainty, from those of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from depm.equation import POWERS, spawning_biomass
from depm.series import NORMAL_95, Series


@dataclass(frozen=True)
class Biomass:
    """Tonnes and 95% limits, [year]; `relative_covariance` has cv² on its diagonal.

    `failed` counts the resamples of a bootstrap that gave no biomass.
    """

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    relative_covariance: np.ndarray
    failed: int | None = None


def by_summed_cvs(parameters: Mapping[str, Series], formulation: str) -> Biomass:
    """The squared CV is the sum of the parameters' squared CVs; the limits are ±1.96 SD."""
    used = {name: parameters[name] for name in POWERS[formulation]}
    value = spawning_biomass({name: each.value for name, each in used.items()}, formulation)
    relative = np.sum([s.covariance / np.outer(s.value, s.value) for s in used.values()], axis=0)
    margin = NORMAL_95 * np.sqrt(np.diag(relative))
    return Biomass(value, value * np.maximum(1 - margin, 0), value * (1 + margin), relative)


def resampled_biomass(parameters: Mapping[str, Series], formulation: str) -> np.ndarray:
    """[resample, year], NaN where a fit failed or the biomass is zero or infinite."""
    with np.errstate(all="ignore"):
        draws = spawning_biomass({name: s.draws for name, s in parameters.items()}, formulation)
        return np.where(np.isfinite(np.log(draws)), draws, np.nan)


def by_bootstrap(parameters: Mapping[str, Series], draws: np.ndarray, formulation: str) -> Biomass:
    """Percentile limits, and errors from the logarithms of the resampled biomasses.

    Logarithms are what an assessment fits, and a few wild resamples do not swamp them.
    """
    value = spawning_biomass({name: s.value for name, s in parameters.items()}, formulation)
    lower, upper = np.nanpercentile(draws, [2.5, 97.5], axis=0)
    failed = np.isnan(draws).any(axis=1)
    covariance = np.atleast_2d(np.cov(np.log(draws[~failed]), rowvar=False))
    variance = np.maximum(np.diag(covariance), np.finfo(float).tiny)
    scale = np.sqrt(np.expm1(variance) / variance)
    return Biomass(value, lower, upper, covariance * np.outer(scale, scale), int(failed.sum()))
