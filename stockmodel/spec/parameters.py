"""The one parameter mechanism: a value, bounds, a prior, and variation in time."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from depm.common.files.settings import Settings


def _as_range(value: Any) -> Any:
    return (value, value) if isinstance(value, int) else value


def _ordered(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]} comes after {pair[1]}; give the lower one first")
    return pair


Range = Annotated[tuple[int, int], BeforeValidator(_as_range), AfterValidator(_ordered)]
Bounds = Annotated[tuple[float, float], AfterValidator(_ordered)]
Weight = Annotated[float, Field(ge=0)]


class Prior(Settings):
    """For the lognormal forms, `mean` and `sd` are those of the logarithm."""

    form: str = "normal"
    mean: float = 0.0
    sd: float = Field(gt=0)


class Scalar(Settings):
    """One number, fixed or estimated. A bare number is short for a fixed one.

    `soft_bounds` counts its soft bounds in the objective even while it is fixed.
    """

    value: float
    estimate: bool = False
    bounds: Bounds | None = None
    prior: Prior | None = None
    soft_bounds: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        return {"value": data} if isinstance(data, int | float) else data

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        if self.bounds is not None:
            lower, upper = self.bounds
            if not lower <= self.value <= upper:
                raise ValueError(f"{self.value:g} is outside its bounds, {lower:g} to {upper:g}")
            if self.estimate and lower == upper:
                raise ValueError("cannot be estimated between equal bounds")
        return self


def _from_zero(value: Any) -> Any:
    return {"value": 0.0} | value if isinstance(value, dict) else value


# A correlation needs no value, so that `estimate = true` is enough to estimate it.
Correlation = Annotated[Scalar, BeforeValidator(_from_zero)]


class Block(Scalar):
    years: Range


class Trend(Settings):
    """A normal distribution curve from the base value in the first year to `end` in the last.

    `scale` says how `end` and `midpoint` are given: as they are, as offsets on a logit scale,
    or as fractions of the parameter's bounds and of the model's years. With `last_year` it ends
    then, and stays there.
    """

    end: Scalar
    midpoint: Scalar
    width: Scalar
    scale: Literal["direct", "logit", "fraction"] = "direct"
    last_year: int | None = None


class Deviations(Settings):
    """Yearly standard normal deviations, which are multiplied by `sd`."""

    years: Range
    sd: Scalar
    effect: Literal["add", "multiply", "random_walk", "mean_reverting", "bounded"] = "add"
    autocorrelation: Correlation | None = None
    random: bool = False
    penalty: Literal["independent", "autocorrelated", "with_log_sd", "unit_variance"] = (
        "independent"
    )
    hold_last: bool = False
    estimate: bool = True
    bounds: Bounds = (-10.0, 10.0)
    values: dict[int, float] = Field(default_factory=dict)


class Covariate(Settings):
    """A known series, such as sea temperature, that acts through `slope` × (value − `centre`).

    A year without a value has 0.
    """

    values: dict[int, float] = Field(min_length=1)
    slope: Scalar
    centre: Scalar | None = None
    effect: Literal["add", "multiply", "bounded", "logistic"] = "add"


class Parameter(Scalar):
    """A scalar that may vary by year.

    Blocks or a trend act first, then a covariate, then deviations. Last, `relative_to` makes the
    result the log of a ratio to another parameter, and `added_to` a difference from another.
    """

    blocks: list[Block] = Field(default_factory=list)
    block_effect: Literal["replace", "add", "multiply", "step"] = "replace"
    trend: Trend | None = None
    covariate: Covariate | None = None
    deviations: Deviations | None = None
    relative_to: str | None = None
    added_to: str | None = None

    @property
    def varies(self) -> bool:
        return bool(self.blocks or self.trend or self.covariate or self.deviations)

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.blocks and self.trend:
            raise ValueError("has both blocks and a trend; keep one")
        if self.relative_to and self.added_to:
            raise ValueError("has both relative_to and added_to; keep one")
        needs_bounds = (self.trend and self.trend.scale != "direct") or any(
            each and each.effect == "bounded" for each in (self.covariate, self.deviations)
        )
        if needs_bounds and self.bounds is None:
            raise ValueError("needs bounds for this kind of variation")
        return self


def _numbered(value: Any) -> Any:
    return {str(key): item for key, item in enumerate(value)} if isinstance(value, list) else value


# A table of named parameters, in order. A list names them 0, 1, 2 and so on.
ParameterList = Annotated[dict[str, Parameter], BeforeValidator(_numbered)]


def fixed(value: float) -> Any:
    """The default of a parameter that is fixed at `value`."""
    return Field(default_factory=lambda: Parameter(value=value))
