"""The tables that break a result down: by survey, by region, by parameter and by weight class."""

from typing import Any

import numpy as np
import pandas as pd

from depm import series
from depm.series import Series
from depm.survey.adults import SurveyAdults
from depm.survey.combining import totalling
from depm.survey.eggs import Eggs

_GRAMS_PER_TONNE = 1e6


def region_eggs(eggs: Eggs) -> pd.DataFrame:
    if "region" not in eggs.spawned:
        return pd.DataFrame()
    regions, total = eggs.totals(["year", "region"])
    return regions.assign(eggs=total.value, eggs_cv=total.sd / total.value)


def with_biomass(
    tables: dict[str, Any], spawned: pd.DataFrame, biomass: Series, weight: str
) -> dict[str, pd.DataFrame]:
    """The tables of surveys and regions, with the `biomass` of each survey that had eggs."""
    surveys, regions = tables["surveys"].copy(), tables["regions"]
    if weight != "days":
        surveys["biomass"] = (
            pd.Series(biomass.value, spawned.index).reindex(surveys.index).fillna(0)
        )
        surveys["biomass_cv"] = pd.Series(biomass.sd / biomass.value, spawned.index)
    if len(regions):
        groups, weights = totalling(spawned, weight, ["year", "region"])
        total = series.weighted_sums(biomass, weights)
        regions = regions.merge(
            groups.assign(biomass=total.value, biomass_cv=total.sd / total.value)
        )
    return {"surveys": surveys, "regions": regions}


def own_estimates(eggs: Eggs, adults: SurveyAdults) -> pd.DataFrame:
    """parameter, part, year, value and sd: each year's estimates before any pooling."""
    spawned = eggs.spawned
    found = [("p0", spawned["part"], spawned["year"], eggs.own_p0)]
    found.append(("area", spawned["part"], spawned["year"], eggs.area))
    for part, each in adults.parts.items():
        found += [(name, part, years, own) for name, (years, own) in each.own.items()]
    tables = [
        pd.DataFrame(
            {"parameter": name, "part": part, "year": years, "value": own.value, "sd": own.sd}
        )
        for name, part, years, own in found
    ]
    return pd.concat(tables, ignore_index=True).dropna(subset="value")


def by_year(own: pd.DataFrame) -> pd.DataFrame:
    return own.pivot_table("value", "year", "parameter")


def weight_classes(
    adults: SurveyAdults, spawned: pd.DataFrame, biomass: Series, weight: str
) -> pd.DataFrame:
    """Each class's mature females and their tonnes. A year without fish takes all years' shares."""
    if not any(len(each.classes) for each in adults.parts.values()):
        return pd.DataFrame()
    tonnes = biomass.value * adults.used["sex_ratio"].value * spawned[weight]
    tables = []
    for (year, part), total in (
        tonnes.groupby([spawned["year"], np.array(adults.part_of_survey)]).sum().items()
    ):
        classes = adults.parts[part].classes
        own = classes[classes["year"] == year]
        is_pooled = own.empty or adults.parts[part].options.pooling == "pooled"
        rows = classes[classes["year"] == "pooled"] if is_pooled else own
        females = total * _GRAMS_PER_TONNE * rows["share"] / (rows["share"] @ rows["weight"])
        tonnage = females * rows["weight"] / _GRAMS_PER_TONNE
        tables.append(rows.assign(year=year, part=part, females=females, female_biomass=tonnage))
    table = pd.concat(tables, ignore_index=True)
    return table if table["part"].ne("").any() else table.drop(columns="part")
