"""The runs test: whether residuals stay on one side of zero for longer than chance allows."""

import math
from typing import NamedTuple

import numpy as np

SIGNIFICANCE = 0.05


class RunsTest(NamedTuple):
    """The p-values are one-sided, for too few runs. `least_p_value` is that of the worst order."""

    count: int  # type: ignore[assignment]
    runs: int
    expected_runs: float
    p_value: float
    normal_p_value: float
    least_p_value: float


def runs_test(residuals: np.ndarray) -> RunsTest:
    """Wald and Wolfowitz's test about zero. Residuals of exactly zero are passed over.

    With one sign throughout there is only one order, so the p-value is then the chance that
    fair coins all fall alike.
    """
    positive = residuals[residuals != 0] > 0
    count, above = len(positive), int(positive.sum())
    below = count - above
    if not above or not below:
        alike = min(1.0, 0.5 ** (count - 1))
        return RunsTest(count, min(count, 1), (count + 1) / 2, alike, math.nan, alike)
    runs = 1 + int(np.count_nonzero(positive[1:] != positive[:-1]))
    mean = 1 + 2 * above * below / count
    variance = (mean - 1) * (mean - 2) / (count - 1)
    normal = 0.5 * math.erfc((mean - runs) / math.sqrt(2 * variance)) if variance else math.nan
    orders = math.comb(count, above)
    exact = sum(_orders_with(each, above, below) for each in range(2, runs + 1)) / orders
    return RunsTest(count, runs, mean, exact, normal, 2 / orders)


def _orders_with(runs: int, above: int, below: int) -> int:
    more, fewer = (runs - 1) // 2, runs // 2 - 1
    return math.comb(above - 1, more) * math.comb(below - 1, fewer) + math.comb(
        above - 1, fewer
    ) * math.comb(below - 1, more)
