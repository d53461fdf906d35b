"""The coefficient of variation of a sample, with its confidence interval."""

import math

from numpy.typing import NDArray


def cv_with_interval(values: NDArray, level: float = 0.95) -> tuple[float, float, float]:
    """The sample CV K and its modified McKay interval (Vangel 1996).

    With n values and u a quantile of χ² on n − 1 degrees of freedom, each limit is

        K / √(((u + 2)/n − 1)·K² + u/(n − 1))

    The upper limit is infinite when the root is not real. All three are NaN without two values
    and a positive mean.
    """
    from scipy.special import chdtri

    count = len(values)
    if count < 2 or values.mean() <= 0:
        return math.nan, math.nan, math.nan
    cv = float(values.std(ddof=1) / values.mean())

    def limit(upper_tail: float) -> float:
        quantile = chdtri(count - 1, upper_tail)
        square = ((quantile + 2) / count - 1) * cv**2 + quantile / (count - 1)
        return cv / math.sqrt(square) if square > 0 else math.inf

    return cv, limit((1 - level) / 2), limit((1 + level) / 2)
