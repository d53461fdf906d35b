"""Negative binomial models by maximum likelihood: variance μ(1 + φ) (NB1) or μ + μ²/θ (NB2).

The likelihood is written with gamma functions, so densities need not be whole numbers. Data that
vary no more than Poisson counts give the Poisson fit, with a dispersion of zero.
"""

from collections.abc import Callable

import numpy as np

from depm.production.fit import Fit
from depm.production.quasi import quasi
from depm.resampling import CACHED, blocks, rows_of, weighted_sums

_ITERATIONS = 60
_POISSON_LIMIT = 1e-6

# From density, mean and dispersion, each record's derivatives of the log likelihood by η = ln μ
# and s = ln dispersion, in the order η, s, ηη, ηs, ss.
Derivatives = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, ...]]


def negative_binomial(
    age: np.ndarray,
    density: np.ndarray,
    weight: np.ndarray,
    z: np.ndarray | None,
    *,
    kind: int,
    exposure: np.ndarray | float = 1.0,
) -> Fit:
    """`exposure`, [record], turns densities into the counts that are fitted: it is the offset."""
    fit = quasi(age, density, weight if np.isscalar(exposure) else weight * exposure, z, power=1)
    density = density * exposure
    of_kind = _nb1 if kind == 1 else _nb2

    def derivatives(y: np.ndarray, mean: np.ndarray, spread: np.ndarray) -> tuple[np.ndarray, ...]:
        return of_kind(y, mean if np.isscalar(exposure) else mean * exposure, spread)

    for block in blocks(len(weight), weight.shape[1], CACHED // 2):
        ages, y, w = rows_of(age, block), rows_of(density, block), weight[block]
        mean = fit.p0[block, None] * exposure * np.exp(-fit.z[block, None] * ages)
        dispersion = moment_dispersion(y, mean, w, kind)
        start = np.stack([np.log(fit.p0[block]), -fit.z[block], np.log(dispersion)], axis=1)
        rows = np.flatnonzero(dispersion > _POISSON_LIMIT)
        best = _maximise(derivatives, ages, y, w, start, rows, z is None)[rows]
        rows += block.start
        fit.p0[rows], fit.z[rows] = np.exp(best[:, 0]), -best[:, 1]
        fit.dispersion[rows] = np.exp(best[:, 2])
    return fit


def moment_dispersion(y: np.ndarray, mean: np.ndarray, weight: np.ndarray, kind: int) -> np.ndarray:
    """Its sign is that of the likelihood's slope at the Poisson limit."""
    excess = weight * ((y - mean) ** 2 - y)
    if kind == 1:
        return (excess / mean).sum(axis=1) / weight.sum(axis=1)
    return excess.sum(axis=1) / (weight * mean**2).sum(axis=1)


def _maximise(
    derivatives: Derivatives,
    age: np.ndarray,
    density: np.ndarray,
    weight: np.ndarray,
    parameters: np.ndarray,
    rows: np.ndarray,
    free_slope: bool,
) -> np.ndarray:
    """Newton's method on `rows` of (ln P0, −Z, ln dispersion)."""
    done = np.zeros(len(weight), bool)
    for iteration in range(_ITERATIONS):
        if not len(rows):
            break
        ages, now = rows_of(age, rows), parameters[rows]
        mean = np.exp(now[:, :1] + now[:, 1:2] * ages)
        parts = derivatives(rows_of(density, rows), mean, np.exp(now[:, 2:]))
        score, hessian = _sum_derivatives(parts, ages if free_slope else 0 * ages, weight[rows])
        usable = np.isfinite(hessian).all(axis=(1, 2))
        step = _uphill_step(score, np.where(usable[:, None, None], hessian, 1.0))
        longest = 1.5 * 0.9**iteration  # Shrinking, so that steps cannot cycle.
        parameters[rows] += step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / longest, 1)
        parameters[rows, 1] = parameters[rows, 1] if free_slope else now[:, 1]
        done[rows] = usable & ((score * step).sum(axis=1) < 1e-6)
        rows = rows[usable & ~done[rows]]
    return np.where(done[:, None], parameters, np.nan)


def _sum_derivatives(
    parts: tuple[np.ndarray, ...], age: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    eta, s, eta_eta, eta_s, s_s = (weight * part for part in parts)
    score = np.vstack([weighted_sums(eta, 1.0, age), s.sum(axis=1)])
    aa, ab, bb = weighted_sums(eta_eta, 1.0, age, age * age)
    a_s, b_s = weighted_sums(eta_s, 1.0, age)
    return score.T, np.array([[aa, ab, a_s], [ab, bb, b_s], [a_s, b_s, s_s.sum(axis=1)]]).T


def _uphill_step(score: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """The Newton step, with curvature of the wrong sign reversed."""
    values, vectors = np.linalg.eigh(hessian)
    along = np.einsum("bij,bi->bj", vectors, score) / np.maximum(np.abs(values), 1e-9)
    return np.einsum("bij,bj->bi", vectors, along)


def _nb1(y: np.ndarray, mean: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, ...]:
    size, share = mean / phi, 1 / (1 + phi)
    first, second = _gamma_differences(y, size)
    eta = size * (first - np.log1p(phi))
    eta_eta = eta + size * size * second
    residual, cross = (y - mean) * share, eta_eta + mean * share
    return eta, residual - eta, eta_eta, -cross, cross - residual * (phi * share)


def _nb2(y: np.ndarray, mean: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, ...]:
    theta = 1 / alpha
    first, second = _gamma_differences(y, theta)
    share = theta / (theta + mean)
    eta = (y - mean) * share
    s = eta - theta * (first + np.log(share))
    damped = mean * share
    eta_s = -eta * damped * alpha
    return eta, s, eta_s - damped, eta_s, theta**2 * second + damped + eta * share - s


def size_derivatives(y: np.ndarray, mean: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, ...]:
    """The first and second derivatives of NB2's log likelihood by ln(1/θ), for each record."""
    parts = _nb2(y, mean, alpha)
    return parts[1], parts[4]


def _gamma_differences(y: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ψ(y + size) − ψ(size), and the same for ψ′."""
    (upper, upper_slope), (lower, lower_slope) = _polygammas(y + size), _polygammas(size)
    return upper - lower, upper_slope - lower_slope


def _polygammas(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Digamma and trigamma to 1e-8, by four recurrences and the asymptotic series.

    SciPy's trigamma would take nine tenths of a bootstrap's time.
    """
    outer = x * (x + 3)  # Pairing x with x + 3, and x + 1 with x + 2, halves the divisions.
    first, second = 1 / outer, 1 / (outer + 2)
    both, middle, shifted = first + second, 2 * x + 3, x + 4
    inverse = 1 / shifted
    square = inverse * inverse
    series = square * (1 / 12 - square * (1 / 120 - square * (1 / 252 - square / 240)))
    digamma = np.log(shifted) - 0.5 * inverse - series - middle * both
    series = square * (1 / 6 - square * (1 / 30 - square * (1 / 42 - square / 30)))
    recurrence = middle * middle * (first * first + second * second) - 2 * both
    return digamma, inverse * (1 + 0.5 * inverse + series) + recurrence
