"""Observed weight at age, laid out by year, season, sex and age."""

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.files.tables import row_error
from stockmodel.engine.data import ObservedWeights
from stockmodel.engine.shape import CalendarShape
from stockmodel.problem.age_tables import build_before_spawning, by_year_and_age, youngest_age
from stockmodel.problem.layers import column
from stockmodel.problem.registry import Registry
from stockmodel.spec.data_years import last_catch_year


def build_weights(registry: Registry, calendar: CalendarShape) -> ObservedWeights | None:
    if registry.settings.weight_at_age is None:
        return None
    settings, table = registry.settings, registry.model.tables["weight_at_age"]
    by_kind = _fill(registry, len(calendar.durations))

    def complete(name: str, weights: np.ndarray | None, season: int | None = None) -> np.ndarray:
        needed = weights if season is None or weights is None else weights[:, [season], :1]
        if needed is None:
            raise InputError(f"has no rows of kind {name!r}", file=table.attrs.get("file"))
        for year, at, sex, age in np.argwhere(np.isnan(needed))[:1]:
            place = f"{registry.years[year]}, season {(at if season is None else season) + 1}"
            place += f", {('female', 'male')[sex]}" if settings.sexes == 2 else ""
            cause = f"has no {name} weight for {place}, age {age}"
            raise InputError(cause, file=table.attrs.get("file"))
        return needed

    start = complete("start", by_kind.get("start"))
    fleets = []
    for name, fleet in settings.fleets.items():
        own = by_kind.get(("fleet", name))
        if fleet.catch or (fleet.index and fleet.index.measures == "biomass"):
            kind = "middle" if own is None else name
            fleets.append(complete(kind, by_kind.get("middle") if own is None else own))
        else:
            fleets.append(start)
    maturity, kind = np.ones(1), "spawning"
    if "maturity" in registry.model.tables:
        if kind in by_kind:
            raise registry.error("maturity.table", "cannot be used with weights of kind 'spawning'")
        maturity, kind = by_year_and_age(registry, "maturity"), "start"
    spawning = maturity * complete(kind, by_kind.get(kind), calendar.spawning_season)[:, 0, 0]
    shares = build_before_spawning(registry)
    return ObservedWeights(start, np.stack(fleets, axis=2), spawning, shares)


def _fill(registry: Registry, seasons: int) -> dict:
    """[year, season, sex, age] for each kind or fleet, with NaN where no row gives it."""
    settings, table = registry.settings, registry.model.tables["weight_at_age"]
    names = [f"age_{age}" for age in range(settings.plus_age + 1)]
    table = table.assign(
        **{key: 0.0 for key in names[: youngest_age(registry)] if key not in table}
    )
    for name in names:
        if name not in table:
            raise InputError(f"has no column {name!r}", file=table.attrs.get("file"))
    keys = [column(table, key, None) for key in ("kind", "fleet", "year", "season", "sex")]
    size = (len(registry.years), seasons, settings.sexes, len(names))
    by_kind: dict = {}
    every = slice(None)
    for row, weights, kind, fleet, year, season, sex in zip(
        table.index, table[names].to_numpy(float), *keys, strict=True
    ):
        if kind == "fleet" and fleet not in settings.fleets:
            hint = suggest(str(fleet), settings.fleets)
            raise row_error(table, row, f"the model has no fleet {fleet!r}{hint}")
        if season is not None and season > seasons:
            raise row_error(table, row, f"season is beyond the model's {seasons}")
        if (year is not None and year not in registry.years) or (sex, size[2]) == ("male", 1):
            continue
        use = (kind, fleet) if kind == "fleet" else kind
        if use not in by_kind:
            by_kind[use] = np.full(size, np.nan)
        by_kind[use][
            every if year is None else int(year) - registry.years[0],
            every if season is None else int(season) - 1,
            {"female": 0, "male": 1}.get(sex, every),
        ] = weights
    if settings.last_year is None:
        _carry_forward(registry, by_kind)
    return by_kind


def _carry_forward(registry: Registry, by_kind: dict) -> None:
    """A year whose catch is not yet known seldom has all its weights either."""
    recorded = last_catch_year(registry.model.tables, registry.years[0])
    for year in range(recorded + 1, registry.years[-1] + 1):
        at = year - registry.years[0]
        if any((np.isnan(each[at]) > np.isnan(each[at - 1])).any() for each in by_kind.values()):
            registry.notes.append(f"Weights at age that {year} lacks are those of {year - 1}.")
        for weights in by_kind.values():
            weights[at] = np.where(np.isnan(weights[at]), weights[at - 1], weights[at])
