"""Biomass and its uncertainty, from those of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from depm.common.lognormal import NORMAL_95, lognormal_limits
from depm.equation import POWERS, spawning_biomass
from depm.series import Series, from_relative, weighted_sums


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


def summed_biomass(parameters: Mapping[str, Series], formulation: str) -> Series:
    """Each survey's biomass, whose squared CV is the sum of the parameters' squared CVs."""
    used = {name: parameters[name] for name in POWERS[formulation]}
    value = spawning_biomass({name: each.value for name, each in used.items()}, formulation)
    relative = np.sum([each.relative_covariance for each in used.values()], axis=0)
    return from_relative(value, relative)


def by_summed_cvs(
    parameters: Mapping[str, Series],
    formulation: str,
    weights: np.ndarray | None = None,
    *,
    lognormal: bool = False,
) -> Biomass:
    """The limits are ±1.96 SD, or the same on the log scale. `weights` is [year, survey]."""
    biomass = summed_biomass(parameters, formulation)
    biomass = biomass if weights is None else weighted_sums(biomass, weights)
    value, margin = biomass.value, NORMAL_95 * biomass.sd
    limits = np.maximum(value - margin, 0), value + margin
    if lognormal:
        limits = lognormal_limits(value, biomass.sd / value)
    return Biomass(value, *limits, biomass.relative_covariance)


def resampled_biomass(
    parameters: Mapping[str, Series], formulation: str, weights: np.ndarray
) -> np.ndarray:
    """[resample, year], NaN where a fit failed or a survey's biomass is zero or infinite."""
    with np.errstate(all="ignore"):
        draws = spawning_biomass({name: s.draws for name, s in parameters.items()}, formulation)
        failed = ~np.isfinite(np.log(draws))
    return np.where(failed @ (weights.T > 0), np.nan, np.where(failed, 0, draws) @ weights.T)


def by_bootstrap(value: np.ndarray, draws: np.ndarray) -> Biomass:
    """Percentile limits, and errors from the logarithms of the resampled biomasses.

    Logarithms are what an assessment fits, and a few wild resamples do not swamp them.
    """
    lower, upper = np.nanpercentile(draws, [2.5, 97.5], axis=0)
    failed = np.isnan(draws).any(axis=1)
    covariance = np.atleast_2d(np.cov(np.log(draws[~failed]), rowvar=False))
    variance = np.maximum(np.diag(covariance), np.finfo(float).tiny)
    scale = np.sqrt(np.expm1(variance) / variance)
    return Biomass(value, lower, upper, covariance * np.outer(scale, scale), int(failed.sum()))
