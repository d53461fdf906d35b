"""The choices in estimating the adult parameters."""

from typing import Literal

import pydantic

from depm.common.files.settings import Settings

FecundityModel = Literal["linear", "gamma", "negative-binomial"]
Parameter = Literal[
    "sex_ratio", "spawning_fraction", "female_weight", "batch_fecundity", "relative_fecundity"
]


class AdultOptions(Settings):
    """A year with under `fewest_hydrated` batch fecundities takes the line of all years.

    `borrow` lists, by parameter, years whose own estimate is to be replaced by that of the others.
    """

    pooling: Literal["yearly", "pooled"] = "yearly"
    follicles: Literal["all", "day-0", "day-1", "day-2"] = "all"
    fecundity_model: FecundityModel = "linear"
    fewest_hydrated: int = pydantic.Field(10, ge=3)
    missing: Literal["borrow", "refuse"] = "borrow"
    borrow: dict[Parameter, tuple[int, ...]] = pydantic.Field(default_factory=dict)
    resample_fecundity: Literal["fish", "residuals"] = "fish"
