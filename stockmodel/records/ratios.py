"""The ratio estimator, which serves both catch rates and means of clustered fish."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def ratio_of_totals(units: pd.DataFrame, by: Sequence[str], top: str, bottom: str) -> pd.DataFrame:
    """R = Σy/Σx in each group, with se = √(n/(n − 1)·Σ(y − Rx)²)/Σx. Rows are the n units."""
    groups = units.groupby(list(by), observed=True)
    ratio = groups[top].transform("sum") / groups[bottom].transform("sum")
    squares = units.assign(square=(units[top] - ratio * units[bottom]) ** 2)
    totals = squares.groupby(list(by), observed=True)[[top, bottom, "square"]].sum()
    count, divisor = groups.size(), totals[bottom].where(totals[bottom] > 0)
    spread = np.sqrt(totals["square"] * count / (count - 1).where(count > 1))
    return pd.DataFrame({"ratio": totals[top] / divisor, "se": spread / divisor})
