"""The four additive models of one survey's cohorts, and the P0 that each gives.

gam-age            density ~ s(age), three coefficients
gam-constrained    density ~ s(age) + s(each covariate), three coefficients a term
gam-unconstrained  the same with the full basis
gam-corrected      density·exp(Z·age) ~ s(each covariate), with Z from another model
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.production.additive.smoothing import Splines, expected, fit_smooth
from depm.production.additive_options import AdditiveOptions

_SMALLEST_BASIS = 3


class UnfitError(Exception):
    """The cohorts cannot support the model. The message says why."""


@dataclass(frozen=True)
class Cohorts:
    """One survey. Every array is [cohort]; a covariate is NaN where it was not measured."""

    age_days: NDArray
    density: NDArray
    weights: NDArray
    station: NDArray
    covariates: Mapping[str, NDArray]


class AdditiveFit:
    """A fitted model. `z` (per day) corrects the densities of gam-corrected, and no other's."""

    def __init__(
        self, model: str, cohorts: Cohorts, options: AdditiveOptions, z: float = 0.0
    ) -> None:
        self._family = options.family
        self._z = z if model == "gam-corrected" else 0.0
        columns, self.notes = _terms(model, cohorts, options)
        self.terms = tuple(columns)
        values = np.column_stack(list(columns.values()))
        self._medians = np.median(values, axis=0)
        sizes = [_basis_size(model, *column, options) for column in columns.items()]
        count, coefficients = len(values), 1 + sum(sizes) - len(sizes)
        if count <= coefficients:
            raise UnfitError(f"{count} cohorts are too few for {coefficients} coefficients")
        with np.errstate(over="ignore", invalid="ignore"):
            response = cohorts.density * np.exp(self._z * cohorts.age_days)
        self._unit = float(response.mean())
        if not 0 < self._unit < math.inf:
            raise UnfitError("there are no eggs" if self._unit == 0 else "Z is too large")
        weights = cohorts.weights / cohorts.weights.mean()
        self._shares = _station_shares(cohorts.station, weights)
        self._places = values
        if options.predict_at == "mean":
            self._places, self._shares = (self._shares @ values)[None], np.ones(1)
        try:
            self._splines = Splines(values, sizes)
            self.smooth = fit_smooth(self._splines, response / self._unit, weights, self._family)
        except (ValueError, np.linalg.LinAlgError):
            raise UnfitError("the fit did not converge") from None
        self.p0 = float(self.age_curve(np.zeros(1))[0][0])

    @property
    def problem(self) -> str:
        """Why the fit cannot be trusted, or nothing."""
        if not self.smooth.converged or not math.isfinite(self.p0):
            return "the fit did not converge"
        return "" if self.p0 > 0 else "the smooth is not above zero at age 0"

    def predict(self, age_days: NDArray, covariates: Mapping[str, NDArray]) -> NDArray:
        """The expected density [cohort] of other cohorts."""
        columns = {**covariates, "age": age_days}
        values = np.column_stack([columns[term] for term in self.terms])
        matrix = self._splines.at(np.where(np.isnan(values), self._medians, values))
        mean = expected(matrix @ self.smooth.coefficients, self._family)
        return self._unit * mean * np.exp(-self._z * age_days)

    def age_curve(self, age_days: NDArray) -> tuple[NDArray, NDArray]:
        """The survey's mean density at each age, and its standard error at this smoothness."""
        density, error = np.empty((2, len(age_days)))
        values = self._places.astype(float)
        for point, age in enumerate(age_days):
            if self.terms[0] == "age":
                values[:, 0] = age
            matrix = self._splines.at(values)
            mean = expected(matrix @ self.smooth.coefficients, self._family)
            slope = (self._shares * (mean if self._family == "quasi" else 1)) @ matrix
            density[point] = self._shares @ mean
            error[point] = math.sqrt(max(slope @ self.smooth.covariance @ slope, 0))
        scale = self._unit * np.exp(-self._z * age_days)
        return scale * density, scale * error


def _station_shares(station: NDArray, weights: NDArray) -> NDArray:
    """Shares [cohort] under which a station counts once, however many cohorts it has."""
    _, position, cohorts = np.unique(station, return_inverse=True, return_counts=True)
    shares = weights / cohorts[position]
    return shares / shares.sum()


def _terms(
    model: str, cohorts: Cohorts, options: AdditiveOptions
) -> tuple[dict[str, NDArray], list[str]]:
    """The values [cohort] of each smooth term, age first, and notes on what was left or filled."""
    if model != "gam-corrected" and len(np.unique(cohorts.age_days)) < _SMALLEST_BASIS:
        raise UnfitError("a smooth of age needs three different ages")
    if model == "gam-age":
        return {"age": cohorts.age_days}, []
    wanted = options.corrected_covariates if model == "gam-corrected" else options.covariates
    columns, notes = {}, []
    for name in dict.fromkeys(wanted):
        values = np.asarray(cohorts.covariates.get(name, [math.nan]), float)
        blank = np.isnan(values)
        if blank.mean() > 0.5 or len(np.unique(values[~blank])) < _SMALLEST_BASIS:
            notes.append(f"{name} left out")
            continue
        if blank.any():
            notes.append(f"median {name} used for {blank.sum()} cohorts")
        columns[str(name)] = np.where(blank, np.median(values[~blank]), values)
    if not columns:
        needed = " or ".join(wanted) or "a covariate"
        raise UnfitError(f"it needs {needed}, with three different values, at half the cohorts")
    return (columns if model == "gam-corrected" else {"age": cohorts.age_days} | columns), notes


def _basis_size(model: str, term: str, values: NDArray, options: AdditiveOptions) -> int:
    size = options.basis_size
    if model in ("gam-age", "gam-constrained"):
        raised = {str(name): size for name, size in options.constrained_sizes.items()}
        size = raised.get(term, _SMALLEST_BASIS)
    return min(size, len(np.unique(values)))
