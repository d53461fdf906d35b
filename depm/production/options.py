"""The choices in estimating egg production."""

from typing import Literal

import pydantic

from depm.common.errors import InputError
from depm.common.files.settings import Settings, suggest
from depm.production.additive_options import AdditiveOptions
from depm.production.models import MODELS, TABLE_MODELS

Pooling = Literal["yearly", "pooled", "partial", "partial-z", "common-z", "assumed-z"]
NegativeZ = Literal["keep", "other-years", "assumed", "first-day"]
AreaWeights = Literal["none", "densities", "regression"]
Resample = Literal["records", "stations", "residuals", "blocks"]


class ProductionOptions(Settings):
    pooling: Pooling = "yearly"
    negative_z: NegativeZ = "keep"
    assumed_z: float | None = pydantic.Field(None, ge=0, le=20)
    assumed_z_sd: float = pydantic.Field(0.0, ge=0, le=20)
    hatch_days: float | None = pydantic.Field(None, gt=0)
    area_weights: AreaWeights = "none"
    add_one_egg: bool = False
    resample: Resample = "records"
    block_stations: int | None = pydantic.Field(None, ge=1)
    additive: AdditiveOptions = pydantic.Field(default_factory=AdditiveOptions)

    @property
    def by_blocks(self) -> bool:
        """Whether errors come from the jackknife over blocks of stations, not from a bootstrap."""
        needs_it = self.pooling.startswith("partial") or self.assumed_z_sd > 0
        return needs_it or self.resample == "blocks"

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
