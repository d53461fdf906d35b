"""Intervals from standard errors."""

from typing import Any

import numpy as np

from stockmodel.fitting.result import Fit

Z_95 = 1.959964


def interval(estimate: Any, se: Any) -> tuple[Any, Any]:
    """The lognormal 95% interval of a positive quantity; NaN without a standard error."""
    with np.errstate(all="ignore"):
        factor = np.exp(Z_95 * np.sqrt(np.log1p((np.asarray(se) / estimate) ** 2)))
        return estimate / factor, estimate * factor


def series_interval(fit: Fit, name: str) -> tuple[np.ndarray, np.ndarray]:
    series = fit.timeseries
    return interval(series[name].to_numpy(), series[f"{name}_se"].to_numpy())
