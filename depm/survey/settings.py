"""The survey file: its tables, a preset, and any choices that differ from the preset."""

import datetime
from typing import Annotated, Literal

import pydantic

from depm.adults.options import AdultOptions
from depm.common.files.settings import FilePath, Settings
from depm.common.files.tables import TableSource
from depm.eggs.options import AgeingOptions, TowOptions
from depm.equation import Formulation
from depm.production.options import ProductionOptions, check_model
from depm.resampling import MOST_RESAMPLES

ModelName = Annotated[str, pydantic.AfterValidator(check_model)]


Division = Literal["survey", "region", "stratum", "period"]
_Degrees = Annotated[float, pydantic.Field(ge=0.001, le=10)]


def _day_of_year(text: str) -> str:
    try:
        return f"{datetime.date.fromisoformat(f'2001-{text}'):%m-%d}"
    except ValueError:
        raise ValueError(f'{text!r} is not a month and day, such as "02-15"') from None


DayOfYear = Annotated[str, pydantic.AfterValidator(_day_of_year)]


class Tables(Settings):
    """Without `eggs`, the counts are in the station table.

    `adult_parameters` has values from earlier work, in place of estimates from the `adults`.
    """

    stations: TableSource
    eggs: TableSource | None = None
    adults: TableSource | None = None
    adult_parameters: TableSource | None = None

    @property
    def has_adults(self) -> bool:
        return self.adults is not None or self.adult_parameters is not None


class SurveysSettings(Settings):
    """`divide_by` lists the columns that divide a year into surveys; None takes all there are."""

    divide_by: tuple[Division, ...] | None = None
    combine: Literal["mean", "peak", "sum"] | None = None
    adults_by: tuple[Division, ...] | None = None


class AnnualSettings(Settings):
    """Annual egg production: the dates of the periods, and of the spawning season."""

    periods: TableSource | None = None
    first_day: DayOfYear | None = None
    last_day: DayOfYear | None = None


class AreaSettings(Settings):
    boundary: FilePath | None = None
    land: FilePath | None = None
    edge_km: float | None = pydantic.Field(None, gt=0, le=1000)
    surveyed_km2: pydantic.PositiveFloat | dict[str, pydantic.PositiveFloat] | None = None
    grid_degrees: tuple[_Degrees, _Degrees] | None = None

    @pydantic.model_validator(mode="after")
    def _one_kind_of_cell(self) -> "AreaSettings":
        kinds = (self.boundary or self.edge_km, self.surveyed_km2, self.grid_degrees)
        if sum(kind is not None for kind in kinds) > 1:
            raise ValueError(
                "give only one of surveyed_km2, grid_degrees, and a boundary or edge_km"
            )
        if self.land and self.grid_degrees:
            raise ValueError("land is not cut out of a grid; give the stations their own `area`")
        return self


class ProductionSettings(ProductionOptions):
    """`model` gives the biomass. `compare` lists those fitted beside it; by default, all."""

    model: ModelName
    compare: tuple[ModelName, ...] | None = None
    compare_resamples: int = pydantic.Field(1_000, ge=0, le=MOST_RESAMPLES)


class BiomassSettings(Settings):
    formulation: Literal[Formulation, "annual-fecundity"]
    uncertainty: Literal["summed-cvs", "lognormal", "bootstrap"]
    resamples: int = pydantic.Field(ge=100, le=MOST_RESAMPLES)
    area_error: bool = False
    reference_points: dict[str, pydantic.PositiveFloat] = pydantic.Field(default_factory=dict)


class SurveySettings(Settings):
    format_version: Literal[1] = 1
    preset: str
    simulated: bool = False
    seed: int = pydantic.Field(1, ge=0)
    tables: Tables
    tows: TowOptions = pydantic.Field(default_factory=TowOptions.model_construct)
    surveys: SurveysSettings = pydantic.Field(default_factory=SurveysSettings)
    annual: AnnualSettings | None = None
    ageing: AgeingOptions
    area: AreaSettings = pydantic.Field(default_factory=AreaSettings)
    production: ProductionSettings
    adults: AdultOptions = pydantic.Field(default_factory=AdultOptions.model_construct)
    biomass: BiomassSettings

    @pydantic.model_validator(mode="after")
    def _has_a_season(self) -> "SurveySettings":
        if self.biomass.formulation == "annual-fecundity" and self.annual is None:
            raise ValueError('biomass.formulation = "annual-fecundity" needs an [annual] section')
        return self
