"""The catches, and the fishing that came before the first year."""

from itertools import product
from math import log
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.tables import row_error
from stockmodel.engine.data import CatchData
from stockmodel.problem.layers import column, rows_in_years
from stockmodel.problem.registry import Entry, Registry
from stockmodel.spec.provisional import catch_table

_LEAST_F = 1e-12


def build_catches(registry: Registry) -> tuple[CatchData, tuple[tuple[int, int, int], ...]]:
    """The data, and the season, fishery and slot of each initial F."""
    settings = registry.settings
    fisheries = settings.catches
    seasons = len(settings.calendar.season_months)
    observed = np.zeros((len(registry.years), seasons, len(fisheries)))
    log_se = np.ones_like(observed)
    initial, initial_log_se, slots = np.zeros(observed.shape[1:]), np.ones(observed.shape[1:]), []
    for fishery, (name, catch) in enumerate(fisheries.items()):
        key = f"fleets.{name}.catch"
        table = catch_table(registry.model, name)
        if catch.bycatch and table["catch"].iloc[len(registry.model.tables[key]) :].any():
            cause = f"give it rows with start_f up to {registry.years[-1]}"
            raise registry.error(key, f"a bycatch fleet can have no provisional catch; {cause}")
        if seasons > 1 and "season" not in table:
            raise InputError("has no column 'season'", file=table.attrs.get("file"))
        rows = rows_in_years(registry, table)
        season = column(table, "season", 1)[rows].astype(int)
        for row in rows[season > seasons]:
            raise row_error(table, table.index[row], f"season is beyond the model's {seasons}")
        year = table["year"].to_numpy()[rows].astype(int)
        at = (year - registry.years[0], season - 1, fishery)
        observed[at] = table["catch"].to_numpy(float)[rows]
        if catch.bycatch:  # Its rows only mark when it fishes.
            observed[at] = 0
        log_se[at] = column(table, "log_se", catch.log_se)[rows]
        if catch.yearly_log_f is None:
            _check_gaps(registry, name, year)
        for number, start in enumerate(catch.initial):
            if start.season > seasons or start.f.value < 0:
                raise registry.error(f"{key}.initial.{number}", "needs a season and F that exist")
            initial[start.season - 1, fishery] = start.catch * (not catch.bycatch)
            initial_log_se[start.season - 1, fishery] = start.log_se
            slot = registry.scalar(f"{key}.initial.{number}.f", start.f, "fishing")
            slots.append((start.season - 1, fishery, slot))
    data = CatchData(
        observed,
        log_se,
        np.array([catch.weight for catch in fisheries.values()]),
        initial,
        initial_log_se,
        np.array([catch.initial_weight for catch in fisheries.values()]),
        _largest_f(registry),
    )
    return data, tuple(slots)


def _largest_f(registry: Registry) -> float:
    fishing, months = registry.settings.fishing, registry.settings.calendar.season_months
    if fishing.method == "pope":
        return fishing.maximum_harvest_rate * sum(months) / min(months)
    return fishing.maximum_f


def fishing_fields(registry: Registry) -> dict[str, Any]:
    """The fields of the model's shape that say how catches are taken."""
    fishing = registry.settings.fishing
    catches = {f"fleets.{name}.catch": each for name, each in registry.settings.catches.items()}
    if fishing.method == "pope" and fishing.tuning_steps:
        raise registry.error("fishing.tuning_steps", "has no use with Pope's approximation")
    multipliers = []
    for key, catch in catches.items():
        table, stated = registry.model.tables[key], catch.multiplier
        without_f = (table["catch"] > 0) & pd.isna(column(table, "start_f", np.nan))
        for row in table.index[
            without_f & table["year"].isin(registry.years) & bool(catch.bycatch)
        ]:
            raise row_error(table, row, "a bycatch fleet needs start_f wherever catch is above 0")
        if stated and stated.value <= 0:
            raise registry.error(f"{key}.multiplier", "should be above zero")
        multipliers.append(
            stated and registry.parameter(f"{key}.multiplier", stated, "catchability")
        )
    log_f = tuple(
        each.yearly_log_f
        and registry.parameter(f"{key}.yearly_log_f", each.yearly_log_f, "fishing")
        for key, each in catches.items()
    )
    return {
        "yearly_log_f": log_f if any(log_f) else (),
        "pope": fishing.maximum_harvest_rate if fishing.method == "pope" else None,
        "bycatch": tuple(bool(catch.bycatch) for catch in catches.values()),
        "catch_multipliers": tuple(multipliers),
        "catch_ignores_size": fishing.ignores_size,
    }


def build_f_parameters(registry: Registry) -> tuple[np.ndarray | None, tuple[int | None, ...]]:
    """Where F is a parameter, [year, season, fishery], and each fishery's first slot of log F."""
    settings = registry.settings
    seasons = range(1, len(settings.calendar.season_months) + 1)
    times = list(product(registry.years, seasons))
    bounds = log(_LEAST_F), log(settings.fishing.maximum_f)
    masks, slots = [], []
    for name, catch in settings.catches.items():
        key = f"fleets.{name}.catch"
        stated = _stated_f(registry, registry.model.tables[key])
        if catch.yearly_log_f and (stated or catch.provisional is not None):
            raise registry.error(
                f"{key}.yearly_log_f", "cannot be used with start_f or provisional"
            )
        masks.append([time in stated or bool(catch.yearly_log_f) for time in times])
        slots.append(len(registry.entries) if stated else None)
        for year, season in times if stated else ():
            f, estimate = stated.get((year, season), (0.0, False))
            name = f"{key}.log_f.{year}" + f".{season}" * (len(seasons) > 1)
            registry.add(Entry(name, "fishing", log(max(f, _LEAST_F)), bounds, estimate))
    if not np.any(masks):
        return None, ()
    return np.transpose(masks).reshape(len(registry.years), len(seasons), -1) * 1.0, tuple(slots)


def _stated_f(registry: Registry, table: pd.DataFrame) -> dict[tuple[int, int], tuple[float, bool]]:
    """F and whether it is estimated, by year and season. There is no fishing without a catch."""
    if "start_f" not in table:
        return {}
    rows = table[
        table["start_f"].notna() & table["year"].isin(registry.years) & (table["catch"] > 0)
    ]
    for row in rows.index[rows["start_f"] > registry.settings.fishing.maximum_f]:
        raise row_error(table, row, "start_f is above fishing.maximum_f")
    times = zip(rows["year"], column(rows, "season", 1), strict=True)
    parameters = zip(rows["start_f"], column(rows, "estimate_f", True).tolist(), strict=True)
    return dict(zip(times, parameters, strict=True))


def _check_gaps(registry: Registry, fleet: str, years: np.ndarray) -> None:
    """A fleet may start late or stop early, but a gap in between is more likely a lost row."""
    missing = sorted(set(registry.years) - set(years.tolist()))
    if not missing:
        return
    for year in missing:
        if len(years) and years.min() < year < years.max():
            file = registry.model.tables[f"fleets.{fleet}.catch"].attrs.get("file")
            cause = f"has no {fleet} catch for {year}; if there was none, give a row with 0"
            raise InputError(cause, file=file)
    listed = ", ".join(map(str, missing)) if len(missing) <= 6 else f"{len(missing)} years"
    registry.notes.append(f"The {fleet} catch has no row for {listed}, and is taken as zero.")
