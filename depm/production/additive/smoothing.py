"""A penalised spline regression, with its smoothness chosen by generalised cross-validation.

The splines, their penalties and the reported fit come from statsmodels. The search for the
smoothness needs hundreds of fits, and uses `refit`, which solves the same equations without
building a results object each time.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Family = Literal["quasi", "gaussian"]

_ITERATIONS = 60
_TOLERANCE = 1e-7
_FAILED = 1e6
# Log smoothing parameters, relative to the information in the data: from free to a straight line.
_LOG_SMOOTHING = np.arange(-14.0, 15.0, 4.0)


class Splines:
    """One centred B-spline term for each column of `values` [row, term], after an intercept."""

    def __init__(self, values: NDArray, sizes: Sequence[int]) -> None:
        from statsmodels.gam.smooth_basis import BSplines

        self._low, self._span = values.min(axis=0), np.ptp(values, axis=0)
        scaled = (values - self._low) / self._span
        self.smoother = BSplines(
            scaled,
            df=list(sizes),
            degree=[min(3, size - 1) for size in sizes],
            constraints="center",
            knot_kwds=[{"knots": _knots(*term)} for term in zip(scaled.T, sizes, strict=True)],
        )
        self.matrix = np.column_stack([np.ones(len(values)), self.smoother.basis])
        self.penalties = np.zeros((len(sizes), self.matrix.shape[1], self.matrix.shape[1]))
        for term, mask in enumerate(self.smoother.mask):
            columns = 1 + np.flatnonzero(mask)
            self.penalties[term][np.ix_(columns, columns)] = self.smoother.penalty_matrices[term]

    def at(self, values: NDArray) -> NDArray:
        """The model matrix [row, coefficient]. Beyond the data each term goes straight on."""
        scaled = (values - self._low) / self._span
        inside = scaled.clip(0, 1)
        terms = [
            term.transform(edge) + beyond[:, None] * term.transform(edge, deriv=1)
            for term, edge, beyond in zip(
                self.smoother.smoothers, inside.T, (scaled - inside).T, strict=True
            )
        ]
        return np.column_stack([np.ones(len(values)), *terms])


def _knots(values: NDArray, size: int) -> NDArray:
    """Inner knots at quantiles of the distinct values, so that ties cannot make two coincide."""
    return np.quantile(np.unique(values), np.linspace(0, 1, max(size - 2, 2))[1:-1])


class Refit(NamedTuple):
    coefficients: NDArray
    information: NDArray  # X′WX [coefficient, coefficient]
    converged: bool


@dataclass(frozen=True)
class Smooth:
    """A fitted model. `penalty` is the sum of the terms' penalties at the chosen smoothness."""

    coefficients: NDArray
    covariance: NDArray
    penalty: NDArray
    degrees_of_freedom: float
    converged: bool


def expected(predictor: NDArray, family: Family) -> NDArray:
    """The inverse link: exponential for "quasi", and none for "gaussian"."""
    return np.exp(predictor.clip(-200, 200)) if family == "quasi" else predictor


def refit(
    matrix: NDArray,
    response: NDArray,
    weights: NDArray,
    penalty: NDArray,
    family: Family,
    start: NDArray,
) -> Refit:
    """Minimise the deviance + β′·penalty·β by Newton steps, each of bounded length."""
    coefficients = start
    for _ in range(_ITERATIONS):
        mean = expected(matrix @ coefficients, family)
        information = (matrix.T * (weights * mean if family == "quasi" else weights)) @ matrix
        gradient = matrix.T @ (weights * (response - mean)) - penalty @ coefficients
        try:
            step = np.linalg.solve(information + penalty, gradient)
        except np.linalg.LinAlgError:
            break
        change = float(np.abs(matrix @ step)[weights > 0].max(initial=0))
        if not math.isfinite(change):
            break
        coefficients = coefficients + step / (max(1, change / 3) if family == "quasi" else 1)
        if family == "gaussian" or change < _TOLERANCE:
            return Refit(coefficients, information, True)
    return Refit(start, information, False)


def fit_smooth(splines: Splines, response: NDArray, weights: NDArray, family: Family) -> Smooth:
    """Choose the smoothness and fit. `response` and `weights` [row] should have means near 1."""
    from statsmodels.gam.generalized_additive_model import GLMGam
    from statsmodels.genmod import families
    from statsmodels.tools.sm_exceptions import PerfectSeparationError

    search = _Search(splines, response, weights, family)
    smoothing, converged = search.best()
    penalty = np.tensordot(smoothing, splines.penalties, 1)
    # statsmodels doubles the penalty that it is given.
    model = GLMGam(
        response,
        np.ones((len(response), 1)),
        smoother=splines.smoother,
        alpha=list(smoothing / 2),
        family=families.Poisson() if family == "quasi" else families.Gaussian(),
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Failure is reported through `converged`.
            result = model.fit(start_params=search.start, weights=weights, maxiter=_ITERATIONS)
    except PerfectSeparationError:  # How statsmodels greets data that lie exactly on the curve.
        return Smooth(search.start, np.zeros_like(penalty), penalty, math.nan, converged)
    # `result.edf` and `result.scale` ignore the prior weights, so both are worked out here.
    freedom = float(len(penalty) - np.trace(result.normalized_cov_params @ penalty))
    residuals = (response - model.mu) ** 2 / model.family.variance(model.mu)
    dispersion = weights @ residuals / max(len(response) - freedom, 1)
    covariance = dispersion * result.normalized_cov_params
    return Smooth(result.params, covariance, penalty, freedom, converged and bool(result.converged))


class _Search:
    """Minimises the score n·deviance/(n − degrees of freedom)² over the smoothing parameters."""

    def __init__(
        self, splines: Splines, response: NDArray, weights: NDArray, family: Family
    ) -> None:
        self.splines, self.response, self.weights, self.family = splines, response, weights, family
        self.start = np.zeros(splines.matrix.shape[1])
        self.units = len(response) / np.trace(splines.penalties, axis1=1, axis2=2)

    def __call__(self, log_smoothing: NDArray) -> tuple[float, NDArray]:
        """The logarithm of the score, and its gradient [term]."""
        matrix = self.splines.matrix
        parts = (self.units * np.exp(log_smoothing))[:, None, None] * self.splines.penalties
        penalty = parts.sum(axis=0)
        fit = refit(matrix, self.response, self.weights, penalty, self.family, self.start)
        if not fit.converged:
            return _FAILED, np.zeros(len(parts))
        self.start = fit.coefficients
        mean = expected(matrix @ fit.coefficients, self.family)
        deviance = max(self.weights @ self._unit_deviances(mean), 1e-12)
        inverse = np.linalg.inv(fit.information + penalty)
        left = max(len(mean) - np.sum(inverse * fit.information), 1e-3)
        # More smoothing moves the coefficients, and with them the deviance and the weights.
        moves = -(parts @ fit.coefficients) @ inverse
        sandwich = inverse @ penalty @ inverse
        freedom_slope = np.sum(parts * (sandwich - inverse), axis=(1, 2))
        if self.family == "quasi":
            leverage = np.sum(matrix @ sandwich * matrix, axis=1)
            freedom_slope += moves @ (matrix.T @ (self.weights * mean * leverage))
        gradient = 2 * freedom_slope / left - 2 * moves @ penalty @ fit.coefficients / deviance
        return math.log(len(mean) * deviance / left**2), gradient

    def _unit_deviances(self, mean: NDArray) -> NDArray:
        if self.family == "gaussian":
            return (self.response - mean) ** 2
        ratio = np.where(self.response > 0, self.response / mean, 1)
        return 2 * (self.response * np.log(ratio) - self.response + mean)

    def best(self) -> tuple[NDArray, bool]:
        """The smoothing parameters [term], and whether the search settled."""
        from scipy.optimize import minimize

        # The score often has several minima, so a coarse sweep of each term comes first.
        point = np.full(len(self.units), 2.0)
        for term in range(len(point)):
            trials = np.tile(point, (len(_LOG_SMOOTHING), 1))
            trials[:, term] = _LOG_SMOOTHING
            point = min(trials[::-1], key=lambda trial: self(trial)[0])
        bounds = [(_LOG_SMOOTHING[0], _LOG_SMOOTHING[-1])] * len(point)
        options = {"gtol": 1e-6, "ftol": 1e-11, "maxiter": 200}
        found = minimize(self, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        # Status 1 is the iteration limit. A line search that ends on flat ground is not a failure.
        return self.units * np.exp(found.x), found.status != 1 and self(found.x)[0] < _FAILED
