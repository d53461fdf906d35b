"""The survey file: its tables, a preset, and any choices that differ from the preset."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import pydantic

from depm.adults.options import AdultOptions
from depm.common.errors import InputError
from depm.common.files.settings import (
    FilePath,
    Settings,
    apply_overrides,
    read_toml,
    validate_settings,
)
from depm.common.files.tables import TableSource
from depm.eggs.options import AgeingOptions, TowOptions
from depm.equation import Formulation
from depm.production.options import ProductionOptions, check_model
from depm.resampling import MOST_RESAMPLES

_PRESETS = Path(__file__).with_name("presets.toml")
ModelName = Annotated[str, pydantic.AfterValidator(check_model)]


class Tables(Settings):
    """`adult_parameters` is one row of values from earlier work, in place of individual fish."""

    stations: TableSource
    eggs: TableSource
    adults: TableSource | None = None
    adult_parameters: TableSource | None = None

    @pydantic.model_validator(mode="after")
    def _one_source_of_adults(self) -> "Tables":
        if (self.adults is None) == (self.adult_parameters is None):
            raise ValueError("give either adults or adult_parameters")
        return self


class AreaSettings(Settings):
    boundary: FilePath | None = None
    land: FilePath | None = None
    edge_km: float | None = pydantic.Field(None, gt=0, le=1000)


class ProductionSettings(ProductionOptions):
    """`model` gives the biomass. `compare` lists those fitted beside it; by default, all."""

    model: ModelName
    compare: tuple[ModelName, ...] | None = None
    compare_resamples: int = pydantic.Field(1_000, ge=0, le=MOST_RESAMPLES)


class BiomassSettings(Settings):
    formulation: Formulation
    uncertainty: Literal["summed-cvs", "bootstrap"]
    resamples: int = pydantic.Field(ge=100, le=MOST_RESAMPLES)
    area_error: bool = False


class SurveySettings(Settings):
    format_version: Literal[1] = 1
    preset: str
    simulated: bool = False
    seed: int = pydantic.Field(1, ge=0)
    tables: Tables
    tows: TowOptions = pydantic.Field(default_factory=TowOptions.model_construct)
    ageing: AgeingOptions
    area: AreaSettings = pydantic.Field(default_factory=AreaSettings)
    production: ProductionSettings
    adults: AdultOptions = pydantic.Field(default_factory=AdultOptions.model_construct)
    biomass: BiomassSettings


def load_survey(path: Path | str, overrides: Mapping[str, Any] | None = None) -> SurveySettings:
    document = apply_overrides(read_toml(path), overrides or {})
    presets = read_toml(_PRESETS)
    default = presets.pop("default")
    name = document["preset"] = str(document.get("preset", default))
    if name not in presets:
        raise InputError(
            f"unknown preset {name!r}; the presets are {', '.join(presets)}", file=path
        )
    for section, choices in presets[name].items():
        own = document.get(section, {})
        document[section] = choices | own if isinstance(own, dict) else own
    return validate_settings(SurveySettings, document, file=Path(path))
