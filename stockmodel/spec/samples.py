"""Settings for what a fleet samples: compositions by age and size, discards and mean sizes."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from depm.common.files.settings import Settings
from depm.common.files.tables import TableSource
from depm.common.limits import LIMITS
from stockmodel.spec.biology import Month, increasing
from stockmodel.spec.parameters import Parameter, Weight

Partition = Literal["all", "retained", "discarded"]


class Sampled(Settings):
    """`month` and `averaged` serve rows that have none. Averaged data cover the whole season.

    By default a fishery's data are averaged, and a survey's are not.
    """

    table: TableSource | None = None
    month: Month = 7.0
    averaged: bool | None = None
    weight: Weight = 1.0


class SampledFish(Sampled):
    """`partition` serves rows that have none. With `mid_season_lengths`, fish have the length that
    they reach by the middle of the season, whenever they are sampled.
    """

    partition: Partition = "all"
    mid_season_lengths: bool = False


class Compositions(SampledFish):
    """Sample size is max(minimum_sample_size, sample_size_multiplier × the table's)."""

    likelihood: str = "multinomial"
    log_theta: Parameter | None = None
    sd: Parameter | None = None
    correlation: Parameter | None = None
    sample_size_multiplier: Weight = 1.0
    minimum_sample_size: float = Field(default=1.0, gt=0)
    added_proportion: float = Field(default=1e-7, ge=0)
    tail_proportion: float | None = Field(default=None, ge=0, lt=0.5)
    merged_oldest_bins: int = Field(default=0, ge=0)
    combined_sex_bins: int = Field(default=0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _weights_itself(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("likelihood") != "logistic_normal":
            return data
        unstated = (key for key in ("sd", "correlation") if data.get(key) is None)
        return data | {key: {"value": 0.5, "estimate": True} for key in unstated}


class Ages(Compositions):
    ageing_error: str | None = None


class AgesAtLength(Ages):
    """Ages of the fish in a range of lengths. `length_width` (cm) serves rows with no end."""

    length_width: float | None = Field(default=None, gt=0)


class Lengths(Compositions):
    """`bins` are lower edges; by default, the table's own.

    Fish below the first edge are in the first bin, unless `omit_smaller`.
    """

    bins: Annotated[list[Weight], AfterValidator(increasing)] | None = Field(
        default=None, min_length=2, max_length=LIMITS["size bins"]
    )
    omit_smaller: bool = False
    stepwise_bins: bool = False
    borrowed_constant: bool = False


class RetainedLengths(Lengths):
    partition: Partition = "retained"


class DiscardLengths(Lengths):
    partition: Partition = "discarded"


class SizeFrequencies(Lengths):
    """The numbers or the biomass of fish in bins of length (cm) or of weight (kg)."""

    by: Literal["length", "weight"] = "length"
    counts: Literal["numbers", "biomass"] = "numbers"
    added_to_both_sexes: bool = False


class Measured(Sampled):
    """The standard error is the table's `se` + `added_se` + (its `cv` + `added_cv`) × value."""

    error: str = "normal"
    degrees_of_freedom: float | None = Field(default=None, gt=0)
    added_se: float = 0.0
    added_cv: float = 0.0

    @model_validator(mode="after")
    def _has_freedom(self) -> Self:
        if self.error == "student_t" and self.degrees_of_freedom is None:
            raise ValueError("student_t errors need degrees_of_freedom")
        return self


class Discards(Measured):
    """All that a fishery discards in a season, alive or dead: in tonnes, in thousands, or as a
    fraction of all that it catches.
    """

    measures: Literal["biomass", "numbers", "biomass_fraction", "numbers_fraction"]


class MeanSize(Measured, SampledFish):
    """The mean weight (kg) or length (cm) of a sample. `measures` serves rows that have none."""

    measures: Literal["weight", "length"] = "weight"


class SizeAtAge(SampledFish):
    """Mean length (cm) or weight (kg) by the age that was read."""

    measures: Literal["weight", "length"] = "length"
    ageing_error: str | None = None
    sample_size_multiplier: Weight = 1.0


class AgeingError(Settings):
    """Normal reading error by true age, listed or on a curve that can be estimated.

    Listed: one `sd` serves all ages, and `mean` is age + 0.5 if absent. On a curve: the bias and
    the sd each run from `first_age` to the plus age, in a straight line unless it has a curvature.
    """

    sd: Weight | list[Weight] | None = None
    mean: list[float] | None = None
    first_age: float = Field(default=0.0, ge=0)
    young_sd: Parameter | None = None
    old_sd: Parameter | None = None
    sd_curvature: Parameter | None = None
    young_bias: Parameter | None = None
    old_bias: Parameter | None = None
    bias_curvature: Parameter | None = None

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {name: each for name, each in self if isinstance(each, Parameter)}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.parameters and (self.sd is not None or self.mean):
            raise ValueError("give sd and mean, or a curve such as young_sd and old_sd, not both")
        if self.sd is None and not (self.young_sd and self.old_sd):
            raise ValueError("needs sd, or else young_sd and old_sd")
        return self
