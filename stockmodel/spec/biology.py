"""Settings for the calendar, growth, maturity and natural mortality."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from depm.common.files.settings import Settings
from depm.common.files.tables import TableSource
from depm.common.limits import LIMITS
from stockmodel.spec.parameters import (
    Parameter,
    ParameterList,
    Weight,
    fixed,
)


def increasing(values: list) -> list:
    if any(second <= first for first, second in pairwise(values)):
        raise ValueError("must increase")
    return values


Month = Annotated[float, Field(ge=1, lt=13)]


class Calendar(Settings):
    """Months count from 1.0, the start of the model's year, so 7.0 is its middle."""

    season_months: list[Annotated[float, Field(gt=0)]] = Field(
        default=[12.0], min_length=1, max_length=LIMITS["seasons"]
    )
    subseasons: int = Field(default=2, ge=2, le=24, multiple_of=2)
    spawning_month: Month = 1.0
    settlement_month: Month | None = None
    settlement_age: int = Field(default=0, ge=0)
    last_season_tail: bool = False
    moves_as_next_season: bool = False
    earlier_spawning_lost: bool = False

    @model_validator(mode="after")
    def _fills_the_year(self) -> Self:
        if abs(sum(self.season_months) - 12) > 0.1:
            raise ValueError(f"season_months add up to {sum(self.season_months):g}, not 12")
        return self


class SeasonalGrowth(Settings):
    """The log of what multiplies a parameter in each season."""

    rate: list[Parameter] = Field(default_factory=list)
    weight_coefficient: list[Parameter] = Field(default_factory=list)
    weight_exponent: list[Parameter] = Field(default_factory=list)


class MaleGrowth(Settings):
    """What differs in males."""

    young_length: Parameter | None = None
    old_length: Parameter | None = None
    rate: Parameter | None = None
    young_spread: Parameter | None = None
    old_spread: Parameter | None = None
    weight_coefficient: Parameter | None = None
    weight_exponent: Parameter | None = None
    shape: Parameter | None = None
    rate_multipliers: dict[str, Parameter] = Field(default_factory=dict)
    seasonal: SeasonalGrowth = Field(default_factory=SeasonalGrowth)


class Growth(Settings):
    """A growth curve through two lengths. Without `old_age`, `old_length` is L∞.

    Lengths are in cm and weights in kg. `length_bins` are the lower edges over which weight is
    averaged. Growth is a straight line from the first of them up to `young_age`.
    """

    form: Literal["von_bertalanffy", "richards", "cessation"] = "von_bertalanffy"
    young_age: float
    young_length: Parameter
    old_age: float | None = None
    old_length: Parameter
    rate: Parameter
    spread: Literal["cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age", "log_sd_by_age"] = (
        "cv_by_length"
    )
    young_spread: Parameter
    old_spread: Parameter | None = None
    added_sd: float = Field(default=0.0, ge=0)
    weight_coefficient: Parameter
    weight_exponent: Parameter
    length_bins: Annotated[list[float], AfterValidator(increasing)] = Field(
        min_length=2, max_length=1000
    )
    plus_group: Literal["none", "linear", "decay"] = "none"
    plus_group_decay: float = Field(default=0.2, gt=0)
    plus_group_follows: Literal["stock", "first_area", "nothing"] = "stock"
    spread_of_last_settlement: bool = False
    shape: Parameter | None = None
    rate_multipliers: dict[str, Parameter] = Field(default_factory=dict)
    multipliers_act_on: Literal["older", "younger", "own"] = "older"
    cohort_multiplier: Parameter | None = None
    seasonal: SeasonalGrowth = Field(default_factory=SeasonalGrowth)
    male: MaleGrowth = Field(default_factory=MaleGrowth)

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.old_age is not None and self.old_age <= self.young_age:
            raise ValueError("old_age must be above young_age")
        if (self.shape is None) != (self.form == "von_bertalanffy"):
            raise ValueError("richards and cessation need a shape, and von_bertalanffy has none")
        if self.form != "von_bertalanffy" and self.rate_multipliers:
            raise ValueError("rate_multipliers need the von_bertalanffy form")
        if self.form == "cessation" and (self.young_age != 0 or self.old_age is not None):
            raise ValueError("cessation needs a young_age of 0, and no old_age")
        return self


class Fecundity(Settings):
    """Spawning output of a mature fish from its weight W or length L, with coefficients a, b."""

    form: Literal[
        "per_weight", "length_power", "weight_power", "length_linear", "weight_linear"
    ] = "per_weight"
    a: Parameter = fixed(1.0)
    b: Parameter = fixed(0.0)


class Maturity(Settings):
    """The logistic forms are 1 / (1 + exp(−slope·(x − inflection))), so slope is positive.

    With `output_by_age`, `values` are maturity times fecundity. With `by_length`, there is one for
    each of growth's length bins.
    """

    form: Literal[
        "logistic_age", "logistic_length", "by_age", "by_length", "output_by_age", "table"
    ]
    table: TableSource | None = None
    inflection: Parameter | None = None
    slope: Parameter | None = None
    values: list[Weight] = Field(default_factory=list)
    first_age: int = Field(default=0, ge=0)
    fecundity: Fecundity = Field(default_factory=Fecundity)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.table and self.form != "table":
            raise ValueError('a table needs form = "table"')
        if self.form.startswith("logistic") and not (self.inflection and self.slope):
            raise ValueError(f"{self.form} needs inflection and slope")
        if self.form in ("by_age", "by_length") and max(self.values, default=0) > 1:
            raise ValueError("values are fractions mature, from 0 to 1, not percentages")
        return self


class WeightAtAge(Settings):
    """Observed weights, which replace growth and maturity."""

    table: TableSource | None = None


class Shares(Settings):
    """By year and age."""

    table: TableSource | None = None


class BeforeSpawning(Settings):
    """The shares of the year's fishing and natural mortality that come before spawning."""

    fishing: Annotated[float, Field(ge=0, le=1)] | Shares
    natural: Annotated[float, Field(ge=0, le=1)] | Shares


class NaturalMortality(Settings):
    """Per year. `rate` serves the constant and Lorenzen forms, and `rates` the others.

    With a `table` by year and age, `rate` multiplies it.
    """

    form: str = "constant"
    rate: Parameter | None = None
    rates: ParameterList = Field(default_factory=dict)
    male_rate: Parameter | None = None
    male_rates: ParameterList = Field(default_factory=dict)
    ages: list[float] = Field(default_factory=list)
    table: TableSource | None = None

    @model_validator(mode="before")
    @classmethod
    def _table_as_it_stands(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("table") and data.get("form") != "table":
            raise ValueError('a table needs form = "table"')
        if isinstance(data, dict) and data.get("form") == "table" and data.get("rate") is None:
            return data | {"rate": 1.0}
        return data
