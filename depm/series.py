"""A parameter's yearly values with their errors, and how years come to share an error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Series:
    """`value` is [year], NaN where missing; `covariance` is [year, year], in the value's units.

    `draws` is [resample, year], NaN where a resample failed, or None without a bootstrap.
    """

    value: np.ndarray
    covariance: np.ndarray
    draws: np.ndarray | None = None

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))

    @property
    def relative_covariance(self) -> np.ndarray:
        """With cv² on its diagonal."""
        return self.covariance / np.outer(self.value, self.value)

    def take(self, positions: np.ndarray) -> "Series":
        """The years at `positions`. A repeated position is one estimate, with one error."""
        draws = None if self.draws is None else self.draws[:, positions]
        return Series(self.value[positions], self.covariance[np.ix_(positions, positions)], draws)

    def with_missing(self, years: int) -> "Series":
        """This series followed by more years, which are missing."""
        value = np.pad(self.value, (0, years), constant_values=np.nan)
        draws = None if self.draws is None else np.pad(self.draws, ((0, 0), (0, years)))
        return Series(value, np.pad(self.covariance, (0, years)), draws)


def independent(value: np.ndarray, sd: np.ndarray) -> Series:
    return Series(np.asarray(value, float), np.diag(np.nan_to_num(np.asarray(sd, float)) ** 2))


def from_relative(value: np.ndarray, relative_covariance: np.ndarray) -> Series:
    return Series(value, relative_covariance * np.outer(value, value))


def from_draws(value: np.ndarray, draws: np.ndarray) -> Series:
    """A series whose covariance is that of the resamples which fitted in every known year."""
    known = np.isfinite(value)
    usable = draws[:, known][np.isfinite(draws[:, known]).all(axis=1)]
    covariance = np.zeros((len(value), len(value)))
    if len(usable) > 1 and known.any():
        covariance[np.ix_(known, known)] = np.cov(usable, rowvar=False)
    return Series(value, covariance, draws)


def with_lognormal_draws(series: Series, resamples: int, random: np.random.Generator) -> Series:
    """Stand-in resamples for estimates that come as a value and a standard deviation."""
    relative = np.nan_to_num(series.relative_covariance)
    covariance = np.log1p(relative)
    errors = random.multivariate_normal(
        -np.diag(covariance) / 2, covariance, resamples, method="eigh", check_valid="ignore"
    )
    return Series(series.value, series.covariance, series.value * np.exp(errors))


def side_by_side(parts: Sequence[Series]) -> Series:
    """Series whose errors are independent of each other, one after another."""
    value = np.concatenate([part.value for part in parts])
    covariance, start = np.zeros((len(value), len(value))), 0
    for part in parts:
        places = slice(start, start := start + len(part.value))
        covariance[places, places] = part.covariance
    draws = [part.draws for part in parts if part.draws is not None]
    return Series(value, covariance, np.hstack(draws) if draws else None)


def weighted_sums(series: Series, weights: np.ndarray) -> Series:
    """`weights` is [sum, year]."""
    return Series(weights @ series.value, weights @ series.covariance @ weights.T)


def pooled_mean(series: Series) -> Series:
    """Every year takes the mean of the known years."""
    return _mean_of_known(series, np.ones(len(series.value), bool))


def borrowed(
    series: Series, random: np.random.Generator | None = None, own: Series | None = None
) -> Series:
    """Missing years take the mean of the known years.

    They share the error of that mean. Each also gets an error of its own, for how much the known
    years differ beyond their sampling errors. `random` is needed if the series has draws.
    `own` is the known years before partial pooling narrowed their spread.
    """
    missing = np.isnan(series.value)
    if not missing.any():
        return series
    filled = _mean_of_known(series, missing)
    own = own or series.take(np.flatnonzero(~missing))
    spread = own.value.var(ddof=1) - np.mean(own.sd**2) if len(own.value) > 1 else 0.0
    variance = max(spread, 0.0) * missing
    draws = filled.draws
    if draws is not None and random is not None:
        log_sd = np.sqrt(np.log1p(variance / filled.value**2))
        draws = draws * np.exp(random.normal(-(log_sd**2) / 2, log_sd, draws.shape))
    return Series(filled.value, filled.covariance + np.diag(variance), draws)


def _mean_of_known(series: Series, replaced: np.ndarray) -> Series:
    known = np.isfinite(series.value)
    shares = np.where(replaced[:, None], known / known.sum(), np.eye(len(known)))
    draws = series.draws
    if draws is not None:
        draws = np.where(replaced, draws[:, known].mean(axis=1, keepdims=True), draws)
    return Series(
        shares @ np.nan_to_num(series.value), shares @ series.covariance @ shares.T, draws
    )
