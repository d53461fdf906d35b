"""Whether years agree on a parameter, and partial pooling for when they partly do."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.numbers import format_number
from depm.series import Series, from_relative, with_lognormal_draws

# Years are said to differ when chance would give so large a spread less often than this.
SIGNIFICANT = 0.01
AGREEMENT_COLUMNS = (
    *("parameter", "part", "years", "lowest", "highest"),
    *("q", "p_value", "years_differ", "pooling"),
)
_GRID_POINTS = 120
_PRIOR_SCALE = 5.0
# Estimates without error, as from made-up data, are given this variance.
_LEAST_VARIANCE = 1e-12


class Shrunk(NamedTuple):
    """`value` is `weights` @ the years' own estimates. `covariance` is that of its errors."""

    value: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray


def shrink(own: np.ndarray, covariance: np.ndarray) -> Shrunk:
    """Move each year's estimate towards the others, as far as the spread between years allows.

    True values are normal about a common mean, with variance τ². The result is the posterior mean
    and covariance, averaged over τ with a wide half-Cauchy prior, whose scale is five typical
    standard errors. No year moves by more than its own standard error, so that one odd year
    among many alike still shows.
    """
    count = len(own)
    if count < 2:
        return Shrunk(own, covariance, np.eye(count))
    variances, axes = _principal_axes(covariance)
    y, ones, typical = axes.T @ own, axes.sum(axis=0), variances.mean()
    between = np.geomspace(1e-5 * typical, 1e4 * max(typical, np.var(own)), _GRID_POINTS)
    precision = 1 / (variances + between[:, None])  # [grid point, axis]
    mean_precision = precision @ ones**2
    residual = y - (precision @ (ones * y) / mean_precision)[:, None] * ones
    deviance = (precision * residual**2 - np.log(precision)).sum(axis=1) + np.log(mean_precision)
    log_posterior = np.log(np.sqrt(between) / (_PRIOR_SCALE**2 * typical + between)) - deviance / 2
    chance = np.exp(log_posterior - log_posterior.max())
    chance /= chance.sum()
    pull = variances * precision
    to_mean = (pull * ones).T * (chance / mean_precision) @ (precision * ones)
    weights = axes @ (np.diag(1 - chance @ pull) + to_mean) @ axes.T
    moves = (pull * residual) @ axes.T
    errors = weights @ covariance + np.cov(moves, rowvar=False, aweights=chance, ddof=0)
    own_variance, move = np.diag(covariance), np.abs(chance @ moves)
    allowed = np.minimum(1, np.sqrt(own_variance) / np.maximum(move, 1e-300))
    weights = allowed[:, None] * weights + np.diag(1 - allowed)
    errors = errors * np.outer(allowed, allowed) + np.diag((1 - allowed**2) * own_variance)
    return Shrunk(weights @ own, (errors + errors.T) / 2, weights)


def _principal_axes(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    variances, axes = np.linalg.eigh(covariance)
    return np.maximum(variances, _LEAST_VARIANCE), axes


def _logarithms(series: Series) -> tuple[np.ndarray, np.ndarray]:
    return np.log(series.value), series.relative_covariance


def partly_pooled(series: Series, random: np.random.Generator | None = None) -> Series:
    """`shrink` on the log scale. `random` is needed if the series has draws."""
    if len(series.value) < 2:
        return series
    shrunk = shrink(*_logarithms(series))
    value = np.exp(shrunk.value)
    pooled = from_relative(value, shrunk.covariance)
    if series.draws is None or random is None:
        return pooled
    return with_lognormal_draws(pooled, len(series.draws), random)


def agreement(own: Series) -> dict[str, float] | None:
    """Cochran's Q test on the logarithms of the years' own estimates, where they have errors."""
    from scipy.special import chdtrc

    own = own.take(np.flatnonzero((own.value > 0) & (own.sd > 0)))
    if len(own.value) < 2:
        return None
    logs, covariance = _logarithms(own)
    variances, axes = _principal_axes(covariance)
    y, ones = axes.T @ logs, axes.sum(axis=0)
    mean = (ones * y / variances).sum() / (ones**2 / variances).sum()
    q = float(((y - mean * ones) ** 2 / variances).sum())
    p_value = float(chdtrc(len(logs) - 1, q))
    return {
        "years": len(logs),
        "lowest": own.value.min(),
        "highest": own.value.max(),
        "q": q,
        "p_value": p_value,
        "years_differ": p_value < SIGNIFICANT,
    }


def agreement_table(tested: Iterable[tuple[str, str, Series, str]]) -> pd.DataFrame:
    """From each parameter's name, part of the stock, own estimates and the pooling that it got."""
    rows = [
        {"parameter": name, "part": part, **found, "pooling": pooling}
        for name, part, own, pooling in tested
        if (found := agreement(own))
    ]
    return pd.DataFrame(rows, columns=AGREEMENT_COLUMNS).astype({"years_differ": bool})


def false_pooling(table: pd.DataFrame, remedies: Mapping[str, str]) -> list[str]:
    """A warning for each pooled parameter on which years differ.

    `remedies` has the advice for each parameter that is in the biomass.
    """
    warnings = []
    rows = table[table["years_differ"] & (table["pooling"] == "pooled")]
    for row in rows[rows["parameter"].isin(remedies)].to_dict("records"):
        chance = "p < 0.001" if row["p_value"] < 0.001 else f"p = {row['p_value']:.3f}"
        low, high = (format_number(row[end]) for end in ("lowest", "highest"))
        warnings.append(
            f"The years differ in {row['parameter']}: their own estimates run from {low} to {high} "
            f"({chance}). Pooling gives them all one value, which can hide a real change in the "
            f"stock. {remedies[row['parameter']]}"
        )
    return warnings
