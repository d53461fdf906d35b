"""Settings for a fleet: its selectivity, and its catch, index and samples."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from depm.common.files.settings import Settings, suggest
from depm.common.files.tables import TableSource
from stockmodel.spec.discarding import Bycatch, DiscardMortality, Retention
from stockmodel.spec.parameters import Bounds, Correlation, Parameter, Range, Scalar, Weight, fixed
from stockmodel.spec.samples import (
    Ages,
    AgesAtLength,
    DiscardLengths,
    Discards,
    Lengths,
    MeanSize,
    RetainedLengths,
    Sampled,
    SizeAtAge,
    SizeFrequencies,
)


class SelectivityDeviations(Settings):
    """Log deviations by year and age. `sd` has one entry, or one for each age from the first.

    The last entry of `sd` serves the older ages. `values` is [year][age]. The constant of the
    penalty counts `observed_years` years; by default, all.
    """

    years: Range
    ages: Range
    sd: list[Scalar] = Field(min_length=1)
    year_correlation: float | Correlation = 0.0
    age_correlation: float | Correlation = 0.0
    random: bool = False
    before: Literal["none", "nearest", "mean"] = "none"
    after: Literal["none", "nearest", "mean"] = "none"
    estimate: bool = True
    bounds: Bounds = (-10.0, 10.0)
    values: list[list[float]] = Field(default_factory=list)
    observed_years: int | None = Field(default=None, ge=0)

    @field_validator("sd", mode="before")
    @classmethod
    def _one_for_all_ages(cls, value: Any) -> Any:
        return value if isinstance(value, list) else [value]


class SexRatio(Settings):
    """The log of one sex's selectivity over the other's: two straight lines that meet at an age.

    Both sexes are then scaled so that the largest value is 1.
    """

    sex: Literal["male", "female"] = "male"
    bend_age: Parameter
    youngest: Parameter
    at_bend: Parameter
    oldest: Parameter


class Selectivity(Settings):
    """A curve, which is `outside` beyond `ages` or `lengths`. Its parameters are further keys."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Parameter] = Field(init=False)

    form: str = "flat"
    ages: Range | None = None
    lengths: Bounds | None = None
    outside: Weight = 0.0
    same_as: str | None = None
    scale: Parameter | None = None
    male: "Selectivity | None" = None
    sex_ratio: SexRatio | None = None
    deviations: SelectivityDeviations | None = None

    @model_validator(mode="before")
    @classmethod
    def _misspelt_option(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            if key not in cls.model_fields and isinstance(value, str | list):
                raise ValueError(f"unknown key {key!r}{suggest(key, cls.model_fields)}")
        return data

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.__pydantic_extra__ or {}


class InitialFishing(Settings):
    """F per year in the equilibrium before the first year, and the catch that it should give."""

    season: int = Field(default=1, ge=1)
    f: Scalar
    catch: float = Field(default=0.0, ge=0)
    log_se: float = Field(default=0.05, gt=0)


class Catch(Settings):
    """In tonnes or thousands of fish. `log_se` serves rows that have none.

    `provisional` is the yearly catch in model years after the table's last row.
    """

    table: TableSource | None = None
    units: Literal["biomass", "numbers"] = "biomass"
    log_se: float = Field(default=0.05, gt=0)
    weight: Weight = 1.0
    initial: list[InitialFishing] = Field(default_factory=list)
    initial_weight: Weight = 1.0
    multiplier: Parameter | None = None
    yearly_log_f: Parameter | None = None
    bycatch: Bycatch | None = None

    @field_validator("bycatch", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    provisional: Weight | None = None


class Index(Sampled):
    """An abundance index.

    Its standard error is √((log_se + added_se + extra_se)² + independent_se²). With
    `latest_spawning`, a survey before the spawning season measures last year's spawning.
    `linear_catchability` replaces `log_catchability` where errors are normal.
    """

    measures: str
    error: str = "lognormal"
    degrees_of_freedom: float | None = Field(default=None, gt=0)
    correlated: bool | None = None
    catchability: Literal["parameter", "analytic", "analytic_mean"] = "parameter"
    log_catchability: Parameter = fixed(0.0)
    linear_catchability: Parameter | None = None
    power: Parameter | None = None
    offset: Parameter | None = None
    added_se: float = 0.0
    extra_se: Scalar | None = None
    independent_se: Scalar | None = None
    latest_spawning: bool = False
    mid_season_weights: bool = False
    log_catchability_by_age: dict[str, Parameter] = Field(default_factory=dict)
    log_se_by_age: dict[str, Scalar] = Field(default_factory=dict)
    plus_group: bool = False

    @property
    def by_age(self) -> bool:
        return self.measures.endswith("_at_age")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.by_age and (self.error == "normal" or self.catchability != "parameter"):
            raise ValueError(f"{self.measures} cannot have normal errors or analytic catchability")
        if not self.by_age and (
            self.log_catchability_by_age or self.log_se_by_age or self.plus_group
        ):
            raise ValueError("only numbers_at_age and catch_at_age have settings by age")
        if self.error == "student_t" and self.degrees_of_freedom is None:
            raise ValueError("student_t errors need degrees_of_freedom")
        if self.catchability != "parameter" and self.log_catchability.estimate:
            raise ValueError("log_catchability cannot be estimated when it is analytic")
        if self.catchability != "parameter" and self.error == "normal":
            raise ValueError("catchability cannot be analytic with normal errors")
        if self.linear_catchability and (self.error != "normal" or self.log_catchability.estimate):
            raise ValueError("linear_catchability needs normal errors, and no log_catchability")
        return self


PlainName = Annotated[str, Field(pattern=r"^[\w-]+$")]


class Fleet(Settings):
    """A fishery if it has a catch, and otherwise a survey."""

    area: str | list[str] | None = None
    selectivity: Selectivity = Field(default_factory=Selectivity)
    size_selectivity: Selectivity | None = None
    retention: Retention | None = None
    discard_mortality: DiscardMortality | None = None
    catch: Catch | None = None
    index: Index | None = None
    ages: Ages | None = None
    ages_at_length: AgesAtLength | None = None
    lengths: Lengths | None = None
    retained_lengths: RetainedLengths | None = None
    discard_lengths: DiscardLengths | None = None
    size_frequencies: dict[PlainName, SizeFrequencies] = Field(default_factory=dict)
    size_at_age: SizeAtAge | None = None
    mean_size: MeanSize | None = None
    discards: Discards | None = None

    @property
    def observed(self) -> dict[str, Sampled]:
        """Its index and samples, each by its dotted key within the fleet."""
        named = {f"size_frequencies.{name}": each for name, each in self.size_frequencies.items()}
        return {key: each for key, each in self if isinstance(each, Sampled)} | named
