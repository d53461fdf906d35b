"""How much each parameter varies among years, and what that range does to one year's biomass."""

from collections.abc import Mapping

import pandas as pd

from depm.equation import EVERY_POWER, LABELS, spawning_biomass

_COLUMNS = (
    "parameter",
    "years",
    "mean",
    "minimum",
    "maximum",
    "range_percent_of_mean",
    "value_used",
    "biomass_at_minimum",
    "biomass_at_maximum",
)


def sensitivity(yearly: pd.DataFrame, used: Mapping[str, float], formulation: str) -> pd.DataFrame:
    """One row for each parameter that has two or more `yearly` estimates.

    The biomasses put the parameter at each end of its range, and hold the others as `used`.
    """
    biomass = spawning_biomass(used, formulation)
    rows = []
    for name in LABELS:
        values = yearly[name].dropna() if name in yearly else []
        if len(values) < 2 or name not in used:
            continue
        low, high, mean = min(values), max(values), sum(values) / len(values)
        ends = [biomass * (end / used[name]) ** EVERY_POWER[name] for end in (low, high)]
        spread = 100 * (high - low) / mean
        rows.append((name, len(values), mean, low, high, spread, used[name], *ends))
    return pd.DataFrame(rows, columns=_COLUMNS)
