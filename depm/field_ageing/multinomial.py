"""The probability of each stage at an age: p_k(t) ∝ exp(a_k + b_k·t)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_HATCHED_POINTS = 200
_ITERATIONS = 200
# Keeps the slopes finite when two stages never overlap in age.
_RIDGE = 1e-10


@dataclass(frozen=True)
class StageModel:
    """`coefficients` is [intercept and slope per day, stage]."""

    coefficients: NDArray
    converged: bool

    def probabilities(self, age_hours: NDArray) -> NDArray:
        """[age, stage]"""
        return np.exp(_log_probabilities(_terms(age_hours), self.coefficients))


def hatched_ages(mean_hours: float, sd_hours: float) -> NDArray:
    """Evenly spaced quantiles of the hatched stage's normal ages, in place of random draws."""
    from scipy.special import ndtri

    return mean_hours + sd_hours * ndtri((np.arange(_HATCHED_POINTS) + 0.5) / _HATCHED_POINTS)


def fit_stage_model(age_hours: NDArray, stage: NDArray, weights: NDArray) -> StageModel:
    """Weighted maximum likelihood over records [record], whose stages count from 0.

    statsmodels' multinomial logit takes no weights, so the likelihood is written out here.
    """
    from scipy.optimize import minimize

    terms, stages = _terms(age_hours), int(stage.max()) + 1
    shares = weights / weights.sum()
    observed = np.eye(stages)[stage]

    def loss(flat: NDArray) -> tuple[float, NDArray]:
        logs = _log_probabilities(terms, flat.reshape(2, stages))
        gradient = (terms.T * shares) @ (np.exp(logs) - observed)
        value = -shares @ logs[np.arange(len(stage)), stage]
        return value + _RIDGE * flat @ flat / 2, gradient.ravel() + _RIDGE * flat

    def curvature(flat: NDArray) -> NDArray:
        p = np.exp(_log_probabilities(terms, flat.reshape(2, stages)))
        scores = (terms[:, :, None] * p[:, None, :]).reshape(len(p), -1)
        own = np.einsum(
            "r,ri,rj,rk,kl->ikjl", shares, terms, terms, p, np.eye(stages), optimize=True
        )
        size = 2 * stages
        return own.reshape(size, size) - (scores.T * shares) @ scores + _RIDGE * np.eye(size)

    options = {"gtol": 1e-9, "maxiter": _ITERATIONS}
    start = np.zeros(2 * stages)
    found = minimize(loss, start, jac=True, hess=curvature, method="trust-exact", options=options)
    return StageModel(found.x.reshape(2, stages), bool(np.abs(found.jac).max() < 1e-6))


def _terms(age_hours: NDArray) -> NDArray:
    return np.column_stack([np.ones(len(age_hours)), age_hours / 24])


def _log_probabilities(terms: NDArray, coefficients: NDArray) -> NDArray:
    from scipy.special import log_softmax

    return log_softmax(terms @ coefficients, axis=1)
