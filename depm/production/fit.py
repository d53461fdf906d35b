"""What a fit of egg density against age returns.

Every solver fits many data sets at once. `weight` is [data set, record]; `age` (days) and
`density` are the same, or [record] when all sets share them, as resamples do. `z` is None to
estimate mortality, or [data set] to hold it fixed. A set that cannot be fitted gives NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.resampling import weighted_sums


class Fit(NamedTuple):
    """Each is [data set]. `dispersion` is σ² for the log models, and 1/θ or φ for NB2 or NB1."""

    p0: np.ndarray
    z: np.ndarray
    dispersion: np.ndarray

    @property
    def converged(self) -> np.ndarray:
        return np.isfinite(self.p0)


@dataclass(frozen=True)
class TableFit:
    """A fit to one table of cohorts, by a model that needs more than their ages."""

    p0: float
    predict: Callable[[pd.DataFrame], np.ndarray]
    converged: bool = True
    z: float = np.nan
    note: str = ""
    z_source: str = "none"
    # The mean density at ages in days, and its standard error.
    curve: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]] | None = None


def age_moments(age: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sum of the weights, and the weighted mean and variance of age."""
    total, first, second = weighted_sums(weight, 1.0, age, age * age)
    mean = first / total
    return total, mean, second / total - mean**2
