"""Reading a table of cohort densities, and whether it has what each model needs."""

import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.tables import (
    Column,
    Source,
    missing_error,
    optional_column,
    read_table,
    row_error,
)
from depm.production.models import (
    COUNTS,
    MEAN_DENSITY,
    USUAL_HATCH_DAYS,
)
from depm.production.options import ProductionOptions, check_model
from depm.survey_names import SURVEY_COLUMNS, survey_names

COVARIATES = ("temperature", "bottom_depth", "salinity", "chlorophyll_depth")
_COHORT_COLUMNS = (
    *SURVEY_COLUMNS,
    Column("station", "text", required=False, aliases=("site",)),
    Column(
        "age_days",
        allow_blank=True,
        minimum=0,
        maximum=365,
        unit="days",
        aliases=("age", "age_hours"),
    ),
    Column("density", minimum=0, maximum=1e12, unit="eggs/m2"),
    Column("one_egg", required=False, above=0),
    Column("area", required=False, minimum=0, unit="km2"),
    Column("station_density", required=False, minimum=0),
    Column("hatch_days", required=False, above=0, unit="days"),
    optional_column("duration_days", above=0, unit="days"),
    Column("latitude", "latitude", required=False, allow_blank=True),
    Column("longitude", "longitude", required=False, allow_blank=True),
    optional_column("part", "text"),
    *(optional_column(name) for name in COVARIATES),
)


def read_cohorts(source: Source) -> pd.DataFrame:
    table = read_table(source, _COHORT_COLUMNS)
    table["survey"] = survey_names(table)
    table.attrs["has_stations"] = "station" in table
    if "station" not in table:
        table["station"] = table.index
    by_survey = table.groupby("survey", sort=False)
    for row in table.index[by_survey["density"].transform("max") == 0]:
        cause = f"survey {table['survey'][row]} has no eggs: every density is zero"
        raise row_error(table, row, cause)
    for row in table.index[
        table["age_days"].isna() & (by_survey["age_days"].transform("count") > 0)
    ]:
        raise row_error(table, row, "age_days is blank, but others in its survey have ages")
    return table


def check_needs(table: pd.DataFrame, models: list[str], options: ProductionOptions) -> None:
    if not [check_model(name) for name in models]:
        raise InputError("no model is named")
    if MEAN_DENSITY in models and options.assumed_z is None:
        raise InputError(f"the {MEAN_DENSITY} model needs an assumed Z; give assumed_z")
    uses_hatching = MEAN_DENSITY in models or table["age_days"].isna().any()
    if uses_hatching and options.hatch_days is None and "hatch_days" not in table:
        warn(f"Eggs are taken to hatch at {USUAL_HATCH_DAYS:g} days; if not, give hatch_days.")
    if (
        options.add_one_egg or {"log-linear-one-egg", COUNTS} & set(models)
    ) and "one_egg" not in table:
        raise missing_error(table, "one_egg", ", the density that one egg stands for")
    if options.area_weights != "none":
        _check_areas(table)
    by_station = options.resample == "stations" or MEAN_DENSITY in models
    if by_station and not table.attrs["has_stations"]:
        raise missing_error(table, "station")


def _check_areas(table: pd.DataFrame) -> None:
    if "area" not in table:
        raise missing_error(table, "area", ", which area weights need")
    with_eggs = table["area"].where(table["density"] > 0, 0)
    for row in table.index[with_eggs.groupby(table["survey"]).transform("max") == 0]:
        cause = f"in survey {table['survey'][row]}, every station with eggs has an area of zero"
        raise row_error(table, row, cause)
