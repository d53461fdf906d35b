"""The model file."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from depm.common.files.settings import Settings
from depm.common.limits import LIMITS
from stockmodel.spec.areas import Area, Route, Settlement
from stockmodel.spec.biology import (
    BeforeSpawning,
    Calendar,
    Growth,
    Maturity,
    NaturalMortality,
    WeightAtAge,
    increasing,
)
from stockmodel.spec.fleets import Catch, Fleet
from stockmodel.spec.forecast import Forecast, ReferencePoints
from stockmodel.spec.parameters import Range, Scalar, Weight
from stockmodel.spec.recruitment import Recruitment
from stockmodel.spec.samples import AgeingError


class Ageing(Settings):
    """`bins` are the lower edges of the age data's bins; by default, the tables' own ages."""

    bins: Annotated[list[int], AfterValidator(increasing)] | None = None
    errors: dict[str, AgeingError] = Field(default_factory=dict)


class Ballpark(Settings):
    """A weak pull of one year's F, on the reporting ages, toward `f`."""

    year: int
    f: float = Field(gt=0)
    weight: Weight = 1.0


class Fishing(Settings):
    """F is solved exactly, unless `tuning_steps` asks for Stock Synthesis's approximation."""

    method: Literal["baranov", "pope"] = "baranov"
    maximum_harvest_rate: float = Field(default=0.9, gt=0.2, lt=1)
    ignores_size: bool = False
    maximum_f: float = Field(default=4.0, gt=0)
    tuning_steps: int | None = Field(default=None, ge=1, le=100)
    ballpark: Ballpark | None = None


class Likelihood(Settings):
    recruitment_weight: Weight = 1.0
    initial_regime_weight: Weight = 1.0
    prior_weight: Weight = 1.0
    deviation_weight: Weight = 1.0
    log_sd_terms: bool = True
    soft_bounds: bool = False
    priors_on_fixed: bool = False


class Reporting(Settings):
    """`f_measure` chooses what `reported_f` is. `f_ages` defaults to half the plus age."""

    summary_age: int = Field(default=0, ge=0)
    f_measure: Literal["biomass", "numbers", "apical", "ages", "mean_of_ages"] = "biomass"
    f_ages: Range | None = None


class ModelSettings(Settings):
    """Without `last_year`, the model ends with the last catch.

    Spawning biomass is female in a two-sex model. In a one-sex model it is of both sexes, unless
    `fraction_female` is given.
    """

    format_version: Literal[1] = 1
    name: str = "Model"
    notes: list[str] = Field(default_factory=list)
    simulated: bool = False
    first_year: int = Field(ge=-9999, le=9999)
    last_year: int | None = Field(default=None, ge=-9999, le=9999)
    plus_age: int = Field(ge=2, le=LIMITS["ages"])
    sexes: Literal[1, 2] = 1
    fraction_female: Scalar | None = None
    calendar: Calendar = Field(default_factory=Calendar)
    areas: dict[str, Area] = Field(default_factory=dict, max_length=LIMITS["areas"])
    settlements: dict[str, Settlement] = Field(default_factory=dict, max_length=LIMITS["seasons"])
    movement: dict[str, Route] = Field(default_factory=dict)
    growth: Growth | None = None
    maturity: Maturity | None = None
    weight_at_age: WeightAtAge | None = None
    before_spawning: BeforeSpawning | None = None
    natural_mortality: NaturalMortality
    recruitment: Recruitment
    fishing: Fishing = Field(default_factory=Fishing)
    ageing: Ageing = Field(default_factory=Ageing)
    fleets: dict[str, Fleet] = Field(min_length=1, max_length=LIMITS["fleets"])
    likelihood: Likelihood = Field(default_factory=Likelihood)
    idle_parameters: dict[str, Scalar] = Field(default_factory=dict)
    reporting: Reporting = Field(default_factory=Reporting)
    reference_points: ReferencePoints = Field(default_factory=ReferencePoints)
    forecast: Forecast | None = None

    @property
    def catches(self) -> dict[str, Catch]:
        """By the name of each fishery."""
        return {name: fleet.catch for name, fleet in self.fleets.items() if fleet.catch}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.weight_at_age is None and not (self.growth and self.maturity):
            raise ValueError("give [growth] and [maturity], or [weight_at_age]")
        if self.weight_at_age is None and self.maturity and self.maturity.form == "table":
            raise ValueError("a table of maturity needs [weight_at_age]")
        if self.weight_at_age is None and self.before_spawning:
            raise ValueError("[before_spawning] needs [weight_at_age]; use calendar.spawning_month")
        if self.sexes == 2 and self.fraction_female is None:
            raise ValueError("a two-sex model needs fraction_female")
        if self.fraction_female and not 0 < self.fraction_female.value < 1:
            raise ValueError("fraction_female must be between 0 and 1, not a percentage")
        if not self.catches:
            raise ValueError("no fleet has a catch")
        return self
