"""Maturity at length and at age, and the gonosomatic index."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm.common.lognormal import NORMAL_95
from stockmodel.records.audit import CannotFit, require_fish
from stockmodel.records.growth import GrowthFit, length_at_age

_LOGIT_95 = float(np.log(19))
_FEWEST_OF_A_KIND = 3


@dataclass(frozen=True)
class MaturityFit:
    """P(L) = 1 / (1 + exp(−ln 19·(L − L50)/(L95 − L50))), with 95% delta-method intervals."""

    fish: int
    l50_mm: float
    l50_se: float
    l50_lower: float
    l50_upper: float
    l95_mm: float
    l95_se: float
    l95_lower: float
    l95_upper: float

    def proportion(self, length_mm: np.ndarray) -> np.ndarray:
        logit = _LOGIT_95 * (length_mm - self.l50_mm) / (self.l95_mm - self.l50_mm)
        return 0.5 + 0.5 * np.tanh(logit / 2)


def fit_maturity(length_mm: np.ndarray, mature: np.ndarray, minimum: int) -> MaturityFit:
    """Logistic regression of `mature` (true or false) on length."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    require_fish(len(length_mm), minimum)
    for kind, count in (("mature", mature.sum()), ("immature", (~mature).sum())):
        if count < _FEWEST_OF_A_KIND:
            cause = f"too few {kind} fish: {count}, where at least {_FEWEST_OF_A_KIND} are needed"
            raise CannotFit(cause)
    if length_mm[~mature].max() <= length_mm[mature].min():
        raise CannotFit("mature and immature lengths do not overlap, so the slope is unknown")
    design = np.column_stack([np.ones(len(length_mm)), length_mm])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # What they warn of is checked below.
        result = GLM(mature.astype(float), design, family=Binomial()).fit(tol=1e-10)
        # The likelihood ratio, because a steep ogive inflates the slope's standard error.
        significant = result.null_deviance - result.deviance > NORMAL_95**2
    if not (result.converged and significant and result.params[1] > 0):
        raise CannotFit("maturity does not clearly rise with length")
    figures = [_length_at(logit, result.params, result.cov_params()) for logit in (0, _LOGIT_95)]
    return MaturityFit(len(length_mm), *figures[0], *figures[1])


def _length_at(
    logit: float, terms: np.ndarray, covariance: np.ndarray
) -> tuple[float, float, float, float]:
    length = float((logit - terms[0]) / terms[1])
    gradient = np.array([1, length]) / terms[1]
    se = float(np.sqrt(gradient @ covariance @ gradient))
    return length, se, length - NORMAL_95 * se, length + NORMAL_95 * se


def season_year(year: pd.Series, month: pd.Series, months: Collection[int]) -> pd.Series:
    """The year in which a spawning season ends: December goes with the January that follows."""
    if len(set(months)) == 12 or not {12, 1} <= set(months):
        return year
    return year + (month > max(set(range(1, 13)) - set(months)))


def maturity_at_age(maturity: MaturityFit, growth: GrowthFit, age: np.ndarray) -> np.ndarray:
    """The ogive averaged over the normal spread of length at each age; zero before birth."""
    deviates = np.linspace(-6, 6, 481)
    weights = np.exp(-(deviates**2) / 2)
    lengths = length_at_age(growth.parameters, age)[:, None] * (1 + growth.cv * deviates)
    return np.where(age > 0, maturity.proportion(lengths) @ weights / weights.sum(), 0.0)


def age_at_length(growth: GrowthFit, length_mm: float) -> float:
    """The age at which mean length reaches `length_mm`; blank if it never does."""
    share = length_mm / growth.asymptotic_length_mm
    return growth.t0 - float(np.log1p(-share)) / growth.k if share < 1 else np.nan


def gonosomatic_index(fish: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Mean of 100·gonad weight / gonad-free weight."""
    gonad = fish["gonad_weight_g"]
    groups = fish.assign(gsi=100 * gonad / (fish["weight_g"] - gonad)).groupby(by)["gsi"]
    return groups.agg(fish="size", gsi="mean", gsi_se="sem").reset_index()
