"""The choices in estimating egg production."""

from typing import Literal

import pydantic

from depm.common.errors import InputError
from depm.common.files.settings import Settings, suggest
from depm.production.additive_options import AdditiveOptions
from depm.production.models import MODELS, TABLE_MODELS

Pooling = Literal["yearly", "pooled", "common-z", "assumed-z"]
NegativeZ = Literal["keep", "other-years", "assumed", "first-day"]
AreaWeights = Literal["none", "densities", "regression"]
Resample = Literal["records", "stations", "residuals"]


class ProductionOptions(Settings):
    pooling: Pooling = "yearly"
    negative_z: NegativeZ = "keep"
    assumed_z: float | None = pydantic.Field(None, ge=0, le=20)
    hatch_days: float = pydantic.Field(2.0, gt=0)
    area_weights: AreaWeights = "none"
    add_one_egg: bool = False
    resample: Resample = "records"
    additive: AdditiveOptions = pydantic.Field(default_factory=AdditiveOptions)

    @pydantic.model_validator(mode="after")
    def _has_assumed_z(self) -> "ProductionOptions":
        assumes = self.pooling == "assumed-z" or self.negative_z == "assumed"
        if assumes and self.assumed_z is None:
            raise ValueError("an assumed Z is asked for, but assumed_z is not given")
        return self


def check_model(name: str) -> str:
    known = [*MODELS, *TABLE_MODELS]
    if name not in known:
        hint = suggest(name, known) or f"; the models are {', '.join(known)}"
        raise InputError(f"unknown model {name!r}{hint}")
    return name
