"""Sets of deviations that are random effects, and the parameters of their distributions."""

from typing import NamedTuple

import numpy as np

from stockmodel.spec.parameters import Scalar

_LARGEST_CORRELATION = 0.999


class RandomSet(NamedTuple):
    """Those of `slots` that are estimated are integrated out."""

    key: str
    slots: np.ndarray  # [year] or [year, age]
    sd_slots: tuple[int, ...]
    correlation_slots: tuple[int | None, ...]  # By axis of `slots`.


def bounded_sd(sd: Scalar) -> Scalar:
    """An estimated standard deviation needs bounds to keep it above zero."""
    if not sd.estimate or sd.value <= 0:
        return sd
    lower, upper = sd.bounds or (0, max(10 * sd.value, 5))
    return sd.model_copy(update={"bounds": (lower if lower > 0 else sd.value / 100, upper)})


def bounded_correlation(correlation: Scalar) -> Scalar:
    if not correlation.estimate:
        return correlation
    lower, upper = correlation.bounds or (-1, 1)
    bounds = max(lower, -_LARGEST_CORRELATION), min(upper, _LARGEST_CORRELATION)
    return correlation.model_copy(update={"bounds": bounds})
