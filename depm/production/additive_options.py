"""The choices behind the additive models."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from depm.common.files.settings import Settings, suggest
from depm.production.models import MEAN_DENSITY, MODELS

Covariate = Literal["bottom_depth", "temperature", "salinity", "chlorophyll_depth"]
Term = Literal["age"] | Covariate
_Size = Annotated[int, Field(ge=3, le=30)]


class AdditiveOptions(Settings):
    """`constrained_sizes` raises a term of gam-age and gam-constrained above three coefficients."""

    family: Literal["quasi", "gaussian"] = "quasi"
    covariates: tuple[Covariate, ...] = (
        "bottom_depth",
        "temperature",
        "salinity",
        "chlorophyll_depth",
    )
    corrected_covariates: tuple[Covariate, ...] = ("bottom_depth", "temperature")
    basis_size: _Size = 10
    constrained_sizes: dict[Term, _Size] = Field(default_factory=dict)
    z_model: str = "log-linear"
    predict_at: Literal["stations", "mean"] = "stations"

    @field_validator("z_model")
    @classmethod
    def _estimates_z(cls, name: str) -> str:
        known = [model for model in MODELS if model != MEAN_DENSITY]
        if name not in known:
            raise ValueError(f"{name!r} is not a model that estimates Z{suggest(name, known)}")
        return name
