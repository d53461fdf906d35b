"""The choices in estimating the adult parameters."""

from typing import Literal, get_args

import pydantic

from depm.common.files.settings import Settings

FecundityModel = Literal["linear", "gamma", "negative-binomial"]
Parameter = Literal[
    "sex_ratio", "spawning_fraction", "female_weight", "batch_fecundity", "relative_fecundity"
]
Day = Literal["day-0", "day-1", "day-2"]
DAYS: tuple[Day, ...] = get_args(Day)


class AdultOptions(Settings):
    """A year with under `fewest_hydrated` batch fecundities takes the line of all years.

    `borrow` lists, by parameter, years whose own estimate is to be replaced by that of the others.
    """

    pooling: Literal["yearly", "pooled", "partial"] = "yearly"
    follicles: Literal["all"] | Day | tuple[Day, ...] = "all"
    day_0: Literal["counted", "replaced"] = "counted"
    weight_spawning_by: Literal["examined", "females"] = "examined"
    sex_ratio: Literal["sample-means", "total-weights"] = "sample-means"
    fecundity_model: Literal[FecundityModel, "power"] = "linear"
    weight_classes: pydantic.PositiveFloat | tuple[pydantic.NonNegativeFloat, ...] | None = None
    fewest_fish: int = pydantic.Field(1, ge=1)
    fewest_hydrated: int = pydantic.Field(10, ge=3)
    missing: Literal["borrow", "refuse"] = "borrow"
    borrow: dict[Parameter, tuple[int, ...]] = pydantic.Field(default_factory=dict)
    resample_fecundity: Literal["fish", "residuals"] = "fish"

    @property
    def days(self) -> tuple[Day, ...]:
        """The follicle classes that give S."""
        asked = DAYS if self.follicles == "all" else self.follicles
        return tuple(day for day in DAYS[self.day_0 == "replaced" :] if day in asked)

    @property
    def ratio_by_sample(self) -> bool:
        """Whether R is a mean of the samples' ratios, and not a ratio of total weights."""
        return self.sex_ratio == "sample-means" and self.weight_classes is None

    @pydantic.model_validator(mode="after")
    def _usable(self) -> "AdultOptions":
        if not self.days:
            raise ValueError('follicles needs a class; with day_0 = "replaced", day-1 or day-2')
        edges = self.weight_classes
        if isinstance(edges, tuple) and (len(edges) < 2 or list(edges) != sorted(set(edges))):
            raise ValueError("weight_classes is the classes' width, or their edges in rising order")
        return self
