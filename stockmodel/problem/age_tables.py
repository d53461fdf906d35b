"""Biology that is given as a table by year and age."""

import numpy as np

from depm.common.errors import InputError
from stockmodel.problem.registry import Registry


def by_year_and_age(registry: Registry, key: str) -> np.ndarray:
    """[year, age]. Later years repeat the table's last, and ages before recruitment its first."""
    table, settings, years = registry.model.tables[key], registry.settings, registry.years
    youngest, file = youngest_age(registry), table.attrs.get("file")
    names = [f"age_{max(age, youngest)}" for age in range(settings.plus_age + 1)]
    for name in (name for name in names if name not in table):
        raise InputError(f"has no column {name!r}", file=file)
    if "year" not in table:
        return np.tile(table[names].to_numpy(float), (len(years), 1))
    last = int(table["year"].max())
    values = table.set_index("year").reindex(np.minimum(years, last))[names].to_numpy(float)
    for year, age in np.argwhere(np.isnan(values))[:1]:
        raise InputError(f"has no value for {years[year]}, age {max(age, youngest)}", file=file)
    if last < years[-1]:
        registry.notes.append(f"The table of {key} ends in {last}, which serves the later years.")
    return values


def youngest_age(registry: Registry) -> int:
    """The model has no fish below it, so a table need not list those ages."""
    return registry.settings.calendar.settlement_age


def build_before_spawning(registry: Registry) -> np.ndarray | None:
    """[year, 2, age]: the shares of the year's M and F that come before spawning."""
    stated, calendar = registry.settings.before_spawning, registry.settings.calendar
    if stated is None:
        return None
    if len(calendar.season_months) > 1 or calendar.spawning_month != 1:
        cause = "takes the place of calendar.spawning_month, and needs a model of one season"
        raise registry.error("before_spawning", cause)
    size = len(registry.years), registry.settings.plus_age + 1
    shares = [
        np.full(size, share)
        if isinstance(share, float)
        else by_year_and_age(registry, f"before_spawning.{name}")
        for name, share in (("natural", stated.natural), ("fishing", stated.fishing))
    ]
    return np.stack(shares, axis=1)
