"""Settings for which of a fleet's fish are landed, and how many of the rest die."""

from typing import Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import Settings
from stockmodel.spec.parameters import Parameter, Range


class Bycatch(Settings):
    """A fleet whose F is a parameter and whose catch is not recorded.

    Its future F is `future_f`, or the mean of `future_f_years`, or else scales with the others'.
    """

    in_yield: bool = True
    future_f: float | None = Field(default=None, ge=0)
    future_f_years: Range | None = None

    @model_validator(mode="after")
    def _one_future(self) -> Self:
        if self.future_f is not None and self.future_f_years:
            raise ValueError("has both future_f and future_f_years; keep one")
        return self


class _Logistic(Settings):
    """1 / (1 + exp(−(x − inflection) / width)). Males add `male_offset` to the inflection."""

    same_as: str | None = None
    inflection: Parameter | None = None
    width: Parameter | None = None
    male_offset: Parameter | None = None

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {key: value for key, value in self if isinstance(value, Parameter)}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = self.parameters
        if self.same_as and given:
            raise ValueError("same_as takes no other keys")
        for prefix in ("", "descending_"):
            needed = [f"{prefix}inflection", f"{prefix}width"]
            if given.keys() & {*needed, f"{prefix}male_offset"} and not given.keys() >= {*needed}:
                raise ValueError(f"needs both {needed[0]} and {needed[1]}")
            if needed[1] in given and given[needed[1]].value == 0:
                raise ValueError(f"{needed[1]} cannot be zero")
        return self


class Retention(_Logistic):
    """The share landed: a logistic of height logistic(`asymptote`), and perhaps a falling one."""

    form: Literal["logistic", "all", "none"] = "logistic"
    by: Literal["length", "age"] = "length"
    asymptote: Parameter | None = None
    descending_inflection: Parameter | None = None
    descending_width: Parameter | None = None
    descending_male_offset: Parameter | None = None

    @model_validator(mode="after")
    def _suits_its_form(self) -> Self:
        if self.form != "logistic" and self.parameters:
            raise ValueError(f"the form {self.form!r} takes no parameters")
        if self.form == "logistic" and not (self.parameters or self.same_as):
            raise ValueError("needs inflection and width, or asymptote")
        return self


class DiscardMortality(_Logistic):
    """The share of discards that dies is `rate`, or falls along a logistic from 1 to `rate`."""

    rate: Parameter | None = None

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if self.rate is None and self.same_as is None:
            raise ValueError("needs a rate")
        if self.rate and not 0 <= self.rate.value <= 1:
            raise ValueError("rate is the share of discards that dies, from 0 to 1")
        return self
