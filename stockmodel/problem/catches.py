"""The catches, and the fishing that came before the first year."""

import numpy as np

from depm.errors import InputError
from depm.files.tables import row_error
from stockmodel.engine.data import CatchData
from stockmodel.problem.layers import column, rows_in_years
from stockmodel.problem.registry import Registry


def build_catches(registry: Registry) -> tuple[CatchData, tuple[tuple[int, int, int], ...]]:
    """The data, and the season, fishery and slot of each initial F."""
    settings = registry.settings
    fisheries = {name: fleet.catch for name, fleet in settings.fleets.items() if fleet.catch}
    seasons = len(settings.calendar.season_months)
    observed = np.zeros((len(registry.years), seasons, len(fisheries)))
    log_se = np.ones_like(observed)
    initial, initial_log_se, slots = np.zeros(observed.shape[1:]), np.ones(observed.shape[1:]), []
    for fishery, (name, catch) in enumerate(fisheries.items()):
        key = f"fleets.{name}.catch"
        table = registry.model.tables[key]
        if seasons > 1 and "season" not in table:
            raise InputError("has no column 'season'", file=table.attrs.get("file"))
        rows = rows_in_years(registry, table, f"The {name} catch")
        season = column(table, "season", 1)[rows].astype(int)
        for row in rows[season > seasons]:
            raise row_error(table, table.index[row], f"season is beyond the model's {seasons}")
        year = table["year"].to_numpy()[rows].astype(int)
        at = (year - registry.years[0], season - 1, fishery)
        observed[at] = table["catch"].to_numpy(float)[rows]
        log_se[at] = column(table, "log_se", catch.log_se)[rows]
        _check_gaps(registry, name, year)
        for number, start in enumerate(catch.initial):
            if start.season > seasons or start.f.value < 0:
                raise registry.error(f"{key}.initial.{number}", "needs a season and F that exist")
            initial[start.season - 1, fishery] = start.catch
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
        settings.fishing.maximum_f,
    )
    return data, tuple(slots)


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
