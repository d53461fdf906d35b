"""Growth in length (von Bertalanffy) and weight at length, both by least squares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stockmodel.records.audit import CannotFit, require_fish

# An asymptote this many times the longest fish is a straight line's, not the stock's.
_FARTHEST_ASYMPTOTE = 5
_LEAST_GROWTH = 0.02
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class GrowthFit:
    """L(t) = L∞·(1 − exp(−k(t − t0))), with t in years. `cv` is that of length at age."""

    fish: int
    asymptotic_length_mm: float
    k: float
    t0: float
    residual_sd_mm: float
    cv: float
    aic: float

    @property
    def parameters(self) -> np.ndarray:
        return np.array([self.asymptotic_length_mm, self.k, self.t0])


def length_at_age(parameters: np.ndarray, age: np.ndarray) -> np.ndarray:
    """`parameters` is [..., (L∞, k, t0)] and the result is [..., age]."""
    asymptote, k, t0 = (parameters[..., i, None] for i in range(3))
    return -asymptote * np.expm1(-k * (age - t0))


def fit_growth(
    age: np.ndarray, length_mm: np.ndarray, fixed_t0: float | None, minimum: int
) -> GrowthFit:
    """AIC = n·ln(RSS/n) + 2K, where K counts the variance too."""
    require_fish(len(age), minimum)
    free = 3 if fixed_t0 is None else 2
    if len(np.unique(age)) < free:
        raise CannotFit(f"too few different ages: at least {free} are needed")
    parameters = _solve(age, length_mm, _growth_start(age, length_mm, fixed_t0), free)
    if np.isnan(parameters).any():
        raise CannotFit("length does not level off with age in these fish")
    expected = length_at_age(parameters, age)
    if np.ptp(expected) < _LEAST_GROWTH * expected.max():
        raise CannotFit("length hardly changes with age in these fish; younger ones are needed")
    squares, count = float(np.sum((length_mm - expected) ** 2)), len(age)
    asymptote, k, t0 = parameters.tolist()
    return GrowthFit(
        fish=count,
        asymptotic_length_mm=asymptote,
        k=k,
        t0=t0,
        residual_sd_mm=float(np.sqrt(squares / (count - free))),
        cv=float(np.sqrt(squares / np.sum(expected**2) * count / (count - free))),
        aic=float(count * np.log(max(squares, 1e-300) / count) + 2 * (free + 1)),
    )


def resample_growth(
    age: np.ndarray, length_mm: np.ndarray, fit: GrowthFit, free: int, rng: np.random.Generator
) -> np.ndarray:
    """(L∞, k, t0) refitted to fish drawn with replacement; blank if that fit fails."""
    drawn = rng.integers(len(age), size=len(age))
    return _solve(age[drawn], length_mm[drawn], fit.parameters, free)


def _growth_start(age: np.ndarray, length: np.ndarray, fixed_t0: float | None) -> np.ndarray:
    """The best of a grid of k, at each of which the rest is linear or given."""
    origin = age.min() if fixed_t0 is None else fixed_t0
    best, start = np.inf, np.full(3, np.nan)
    for k in np.geomspace(0.02, 50, 50) / max(np.abs(age - origin).max(), 1e-6):
        decay = np.exp(-k * (age - origin))
        design = np.column_stack([np.ones_like(age), -decay] if fixed_t0 is None else [1 - decay])
        terms = np.linalg.lstsq(design, length)[0]
        squares = np.sum((design @ terms - length) ** 2)
        if squares < best and (terms > 0).all():
            best, start = (
                squares,
                np.array([terms[0], k, origin + np.log(terms[-1] / terms[0]) / k]),
            )
    return start


def _solve(age: np.ndarray, length: np.ndarray, start: np.ndarray, free: int) -> np.ndarray:
    def whole(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, start[free:]])

    def slopes(values: np.ndarray) -> np.ndarray:
        asymptote, k, t0 = whole(values)
        decay = np.exp(-k * (age - t0))
        return np.array([1 - decay, asymptote * (age - t0) * decay, -asymptote * k * decay][:free])

    found = whole(
        _least_squares(lambda v: length_at_age(whole(v), age) - length, slopes, start[:free])
    )
    sound = found[1] > 0 and 0 < found[0] < _FARTHEST_ASYMPTOTE * length.max()
    return found if sound else np.full(3, np.nan)


def _least_squares(
    residuals: Callable[[np.ndarray], np.ndarray],
    slopes: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
) -> np.ndarray:
    """The optimum, or blanks. `slopes` gives [parameter, fish]."""
    from scipy.optimize import leastsq

    if np.isnan(start).any():
        return start
    with np.errstate(all="ignore"):
        found, *_, status = leastsq(
            residuals, start, Dfun=slopes, col_deriv=True, full_output=True, ftol=_TOLERANCE
        )
    return found if status in (1, 2, 3, 4) else np.full_like(start, np.nan)


@dataclass(frozen=True)
class WeightFit:
    """W (kg) = coefficient·L (cm)^exponent: the model's units."""

    fish: int
    coefficient_kg_cm: float
    coefficient_se: float
    exponent: float
    exponent_se: float

    def weight_g(self, length_mm: np.ndarray) -> np.ndarray:
        return 1e3 * self.coefficient_kg_cm * (length_mm / 10) ** self.exponent


def fit_weight(length_mm: np.ndarray, weight_g: np.ndarray, minimum: int) -> WeightFit:
    """Least squares on the weights themselves. Sandwich errors allow for scatter that grows."""
    require_fish(len(length_mm), minimum)
    if len(np.unique(length_mm)) < 3:
        raise CannotFit("too few different lengths: at least 3 are needed")
    design = np.array([np.ones(len(length_mm)), np.log(length_mm / 10)])
    weight = weight_g / 1e3

    def slopes(values: np.ndarray) -> np.ndarray:
        return design * np.exp(values @ design)

    start = np.linalg.lstsq(design.T, np.log(weight))[0]
    found = _least_squares(lambda values: np.exp(values @ design) - weight, slopes, start)
    if not found[1] > 0:
        raise CannotFit("weight does not rise with length in these fish")
    influence = np.linalg.pinv(slopes(found).T) * (np.exp(found @ design) - weight)
    log_se, exponent_se = np.sqrt(np.sum(influence**2, axis=1)).tolist()
    coefficient = float(np.exp(found[0]))
    return WeightFit(len(weight), coefficient, coefficient * log_se, float(found[1]), exponent_se)
