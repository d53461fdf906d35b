"""The table of production models, and one call that fits any of them to many data sets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from depm.common.errors import InputError
from depm.production import deviance
from depm.production.fit import Fit
from depm.production.log_scale import log_linear, quasi_log
from depm.production.negative_binomial import negative_binomial
from depm.production.quasi import quasi
from depm.resampling import weighted_sums

MEAN_DENSITY = "mean-density"
STAGE_PRODUCTION = "stage-production"
COUNTS = "nb2-counts"
# For cohorts that say nothing of hatching.
USUAL_HATCH_DAYS = 2.0


def mean_density(
    age: np.ndarray, density: np.ndarray, weight: np.ndarray, z: np.ndarray | None
) -> Fit:
    """P0 is the mean of density / ∫ exp(−Z·t) dt up to `age`, that of hatching, over stations."""
    if z is None:
        raise InputError(f"the {MEAN_DENSITY} model needs an assumed Z (assumed_z)")
    rate, days = z[:, None], age[:1] if np.ptp(age) == 0 else age
    days_alive = np.where(rate == 0, days, -np.expm1(-rate * days) / rate)
    count, total = weighted_sums(weight, 1.0, density / days_alive)
    return Fit(np.where(total > 0, total / count, np.nan), z, np.zeros(len(z)))


@dataclass(frozen=True)
class Model:
    """`offset` (eggs/m²) is added to the densities and taken off P0, unless one egg is added."""

    description: str
    solve: Callable[..., Fit]
    deviance: Callable[[np.ndarray, np.ndarray, float], np.ndarray] = deviance.normal
    logged: bool = False
    offset: float = 0.0
    one_egg: Literal["never", "optional", "always"] = "optional"

    def adds_one_egg(self, asked: bool) -> bool:
        return self.one_egg == "always" or (asked and self.one_egg == "optional")


MODELS = {
    "log-linear": Model(
        "least squares on ln(density + 1)", log_linear, logged=True, offset=1, one_egg="never"
    ),
    "log-linear-one-egg": Model(
        "least squares on ln density, one egg added", log_linear, logged=True, one_egg="always"
    ),
    "log-linear-no-zeros": Model(
        "least squares on ln density, zeros left out", log_linear, logged=True, one_egg="never"
    ),
    "exponential": Model("non-linear least squares", partial(quasi, power=0)),
    "gaussian": Model("Gaussian GLM with a log link", partial(quasi, power=0)),
    "quasi-mu": Model("quasi GLM, variance ∝ μ", partial(quasi, power=1), deviance.poisson),
    "quasi-mu2": Model("quasi GLM, variance ∝ μ²", partial(quasi, power=2), deviance.gamma),
    "quasi-log": Model(
        "quasi GLM of ln density, variance ∝ μ", quasi_log, deviance.poisson, logged=True, offset=1
    ),
    "nb1": Model(
        "negative binomial, variance μ(1 + φ)", partial(negative_binomial, kind=1), deviance.nb1
    ),
    "nb2": Model(
        "negative binomial, variance μ + μ²/θ", partial(negative_binomial, kind=2), deviance.nb2
    ),
    MEAN_DENSITY: Model("mean density with an assumed Z", mean_density, one_egg="never"),
    COUNTS: Model(
        "negative binomial of egg counts, offset by the area sampled",
        partial(negative_binomial, kind=2),
        deviance.nb2,
        one_egg="never",
    ),
    STAGE_PRODUCTION: Model(
        "eggs over the time that their stages last, with an assumed Z or none",
        partial(quasi, power=2),
        one_egg="never",
    ),
}

# Models that need more than age, as "module:function". The function takes one survey's cohorts
# and the options, and returns a TableFit. Its module is imported only when it is asked for.
TABLE_MODELS = {
    "gam-age": "depm.production.additive.fits:age_only",
    "gam-constrained": "depm.production.additive.fits:constrained",
    "gam-unconstrained": "depm.production.additive.fits:unconstrained",
    "gam-corrected": "depm.production.additive.fits:corrected",
    "gam-corrected-common": "depm.production.additive.fits:corrected_by_common_z",
}


def _by_record(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """[record], from values that are the same in every data set."""
    return np.broadcast_to(values, shape)[0]


def fit_model(
    name: str,
    age: ArrayLike,
    density: ArrayLike,
    weight: ArrayLike | None = None,
    *,
    z: ArrayLike | None = None,
    one_egg: ArrayLike | None = None,
    add_one_egg: bool = False,
    hatch_days: ArrayLike = USUAL_HATCH_DAYS,
) -> Fit:
    """Fit a model to many data sets. Arrays are [data set, record] or [record]; ages are days.

    A weight of zero leaves a record out. `z` fixes mortality. `one_egg` is the density that a
    single egg stands for. The result is [data set], with NaN where there is no finite fit.
    """
    model = MODELS[name]
    ages, response = np.asarray(age, float), np.asarray(density, float)
    weights = np.asarray(1.0 if weight is None else weight, float)
    shape = np.broadcast_shapes((1, 1), ages.shape, response.shape, weights.shape)
    weights = np.broadcast_to(weights, shape)
    offset = 0.0 if model.adds_one_egg(add_one_egg) else model.offset
    if model.adds_one_egg(add_one_egg):
        if one_egg is None:
            raise InputError(f"{name} adds one egg, so it needs the density of one egg (one_egg)")
        response = response + np.asarray(one_egg, float)
    if name == MEAN_DENSITY:
        ages = np.full(shape[1], hatch_days)
    solve = model.solve
    if name == COUNTS:
        if one_egg is None:
            raise InputError(f"{name} fits counts, so it needs the density of one egg (one_egg)")
        solve = partial(solve, exposure=1 / _by_record(np.asarray(one_egg, float), shape))
    fixed = None if z is None else np.full(shape[0], z, float)
    with np.errstate(all="ignore"):
        fit = solve(ages, response + offset, weights, fixed)
        p0 = fit.p0 - offset
        fitted = np.isfinite(p0) & (p0 > 0) & np.isfinite(fit.z)
    return Fit(*(np.where(fitted, values, np.nan) for values in (p0, fit.z, fit.dispersion)))
