"""Lognormal errors: the coefficient of variation (CV), the SD of the logarithm, and intervals."""

from typing import Any

import numpy as np

NORMAL_95 = 1.959963984540054  # Standard errors either side of an estimate, in a 95% interval.


def log_sd_of(cv: Any) -> Any:
    return np.sqrt(np.log1p(cv**2))


def cv_of(log_sd: Any) -> Any:
    return np.sqrt(np.expm1(log_sd**2))


def lognormal_limits(value: Any, cv: Any) -> tuple[Any, Any]:
    """95% limits for an estimate whose logarithm has a normal error."""
    factor = np.exp(NORMAL_95 * log_sd_of(cv))
    return value / factor, value * factor


def interval(estimate: Any, se: Any) -> tuple[Any, Any]:
    """The same limits from a standard error; NaN without one."""
    with np.errstate(all="ignore"):
        return lognormal_limits(estimate, np.asarray(se) / estimate)
