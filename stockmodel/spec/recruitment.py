"""Settings for the stock-recruit curve, and for the deviations from it."""

from typing import Any, Literal

from pydantic import Field, field_validator

from depm.common.files.settings import Settings
from stockmodel.spec.parameters import (
    Bounds,
    Correlation,
    Parameter,
    Range,
    Scalar,
    Weight,
    fixed,
)


class RecruitmentDeviations(Settings):
    """Main deviations run over `years`. Early ones come before them, and late ones after.

    `fixed_after` are fixed deviations of the years after the model, which only join the penalty.
    """

    years: Range | None = None
    estimate: bool = True
    random: bool = False
    base: Literal["curve", "unfished"] = "curve"
    sum_to_zero: bool = False
    penalised_sum: bool = False
    early_years: Range | None = None
    estimate_early: bool = True
    has_late: bool = True
    estimate_late: bool = True
    late_weight: Weight = 1.0
    bounds: Bounds = (-5.0, 5.0)
    values: dict[int, float] = Field(default_factory=dict)
    fixed_after: list[float] = Field(default_factory=list)


class LateRecruitment(Settings):
    """What the late deviations apply to: `multiplier` times the curve, R0, or a mean of `years`."""

    base: Literal["curve", "unfished", "mean"] = "curve"
    multiplier: float = Field(default=1.0, gt=0)
    years: Range | None = None


class BiasAdjustment(Settings):
    """The ramp's four corners are `years`. Without them, `maximum` applies throughout.

    It applies to estimated deviations, and to those of `fixed_years`. The ln σ term of the
    penalty also counts `years_after` years beyond the model.
    """

    maximum: float = Field(default=1.0, ge=0)
    years: tuple[float, float, float, float] | None = None
    fixed_years: list[int] = Field(default_factory=list)
    years_after: int = Field(default=0, ge=0)


class Recruitment(Settings):
    """R0 is in thousands. For the Ricker curve, `steepness` is its β.

    The curve's unfished biomass follows the first year's biology, and is worked out again from
    that of each of `unfished_update_years`.
    """

    curve: str = "beverton_holt"
    log_r0: Parameter
    steepness: Parameter
    power: Parameter | None = None
    sigma: Scalar
    regime: Parameter = fixed(0.0)
    autocorrelation: Correlation | None = None
    initial_from_curve: bool = False
    deviations: RecruitmentDeviations | None = Field(default_factory=RecruitmentDeviations)
    bias_adjustment: BiasAdjustment = Field(default_factory=BiasAdjustment)
    late: LateRecruitment | None = None
    unfished_update_years: list[int] = Field(default_factory=list)

    @field_validator("deviations", mode="before")
    @classmethod
    def _switched_off(cls, value: Any) -> Any:
        return None if value is False else value
