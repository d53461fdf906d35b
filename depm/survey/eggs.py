"""The egg side of a survey file: each survey's production, and the totals by year."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from depm import series
from depm.common.errors import InputError, warn
from depm.common.lognormal import lognormal_limits
from depm.common.results import POOLED, listed
from depm.eggs.ageing import age_eggs
from depm.index import index_table
from depm.production.estimate import ProductionResult
from depm.series import Series, from_relative
from depm.survey import combining
from depm.survey.production import fitted_cohorts, own_p0, survey_production, used_p0
from depm.survey.settings import SurveySettings
from depm.survey.stations import Field

_M2_PER_KM2 = 1e6


@dataclass(frozen=True)
class Eggs:
    """`surveys` lists all. `spawned` are those with eggs, to which the series belong."""

    cohorts: pd.DataFrame
    production: ProductionResult
    surveys: pd.DataFrame
    spawned: pd.DataFrame
    p0: Series
    own_p0: Series
    p0_sources: list[str]
    area: Series

    def totals(self, by: list[str]) -> tuple[pd.DataFrame, Series]:
        """Eggs by year or region: in the whole season if its days are known, else in a day."""
        groups, weights = combining.totalling(
            self.spawned, "days" if "days" in self.spawned else "weight", by
        )
        return groups, series.weighted_sums(_daily(self.p0, self.area), weights)

    def index(self) -> pd.DataFrame:
        years, total = self.totals(["year"])
        index = index_table(years["year"], total.value, total.relative_covariance, "value")
        lower, upper = lognormal_limits(total.value, total.sd / total.value)
        index.insert(4, "lower", lower)
        index.insert(5, "upper", upper)
        return index


def _daily(p0: Series, area: Series) -> Series:
    value = p0.value * area.value * _M2_PER_KM2
    relative = p0.relative_covariance + area.relative_covariance
    return from_relative(value, relative)


def estimate_eggs(field: Field, settings: SurveySettings, file: Path) -> Eggs:
    cohorts = age_eggs(field.stations, field.counts, settings.ageing)
    method, surveys = cohorts.attrs["method"], field.surveys.copy()
    has_eggs = surveys["spawning_area_km2"] > 0
    if not has_eggs.any():
        raise InputError("no station with eggs has a cell at sea inside the boundary")
    cohorts = fitted_cohorts(cohorts, settings, file)
    if field.is_divided and settings.production.pooling != POOLED:
        # A stratum or period may well have no eggs of the stages used. It then adds nothing.
        counted = surveys["survey"].isin(cohorts["survey"][cohorts["eggs"] > 0])
        if (has_eggs & ~counted).any():
            names = "; ".join(surveys["survey"][has_eggs & ~counted])
            warn(f"No eggs are of the stages and ages that are used in {names}. P0 is zero there.")
        has_eggs &= counted
        cohorts = cohorts[cohorts["survey"].isin(surveys["survey"][has_eggs])]
    cohorts.attrs = {"method": method}
    if empty := sorted(set(surveys["year"]) - set(surveys["year"][has_eggs])):
        warn(f"The index leaves out {listed(empty)}, for want of eggs.")
    names = surveys["survey"][has_eggs].tolist()
    production = survey_production(cohorts, settings, file)
    p0, sources = used_p0(production, names, settings, file)
    extent, cv = surveys.loc[has_eggs, ["spawning_area_km2", "cv"]].to_numpy(float).T
    area = series.independent(extent, extent * cv * settings.biomass.area_error)

    daily = _daily(p0, area)
    surveys = surveys.drop(columns=["cv", "positive_edge_stations", "oversized_cells"])
    surveys[["p0", "daily_eggs"]] = 0.0
    surveys.loc[has_eggs, ["p0", "daily_eggs"]] = np.column_stack([p0.value, daily.value])
    surveys.loc[has_eggs, "daily_eggs_cv"] = daily.sd / daily.value
    has_adults = settings.tables.has_adults and settings.biomass.formulation != "annual-fecundity"
    quiet = settings.annual is not None and not has_adults
    surveys["weight"] = combining.daily_weights(surveys, settings, quiet=quiet)
    if settings.annual is not None:
        surveys["days"] = combining.annual_days(surveys, field.stations, settings)
    combining.warn_of_missing_places(surveys, settings)
    own = own_p0(production, cohorts, p0, names, settings)
    return Eggs(cohorts, production, surveys, surveys[has_eggs], p0, own, sources, area)
