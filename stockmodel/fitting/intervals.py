"""Intervals from standard errors."""

import numpy as np

from depm.common.lognormal import interval
from stockmodel.fitting.result import Fit


def series_interval(fit: Fit, name: str) -> tuple[np.ndarray, np.ndarray]:
    series = fit.timeseries
    return interval(series[name].to_numpy(), series[f"{name}_se"].to_numpy())
