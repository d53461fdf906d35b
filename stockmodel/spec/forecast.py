"""Settings for the reference points and for the model's own forecast."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import Settings
from depm.common.limits import LIMITS
from stockmodel.spec.parameters import Range, Weight
from stockmodel.spec.recruitment import LateRecruitment

# One number, or a table of years, each of which holds until the next.
ByYear = Weight | Annotated[dict[int, Weight], Field(min_length=1)]
Anchor = Literal["unfished", "virgin", "msy"]
CatchUnits = Literal["biomass", "numbers"]


def in_year(stated: float | dict[int, float], year: int, before: float) -> float:
    """The value of a `ByYear` setting, which is `before` ahead of its first year."""
    if not isinstance(stated, dict):
        return stated
    begun = [start for start in stated if start <= year]
    return stated[max(begun)] if begun else before


class ReferencePoints(Settings):
    """Targets, and the years whose conditions are averaged; by default, the last year.

    `rescale_curve` makes R0 and steepness refer to those years' biology, where otherwise the
    fitted curve is kept. `relative_f` lists each fishery's share of F by season, in place of the
    mean of `relative_f_years`. Virgin biomass is that of the first year's biology.
    """

    spr_target: float = Field(default=0.4, gt=0, lt=1)
    biomass_target: float = Field(default=0.4, gt=0, lt=1)
    biomass_target_of: Literal["unfished", "virgin"] = "unfished"
    biomass_limit: float | None = Field(default=None, gt=0, le=1)
    biomass_limit_of: Anchor = "unfished"
    f01: bool = False
    msy: Literal["catch", "landings", "spr_target", "biomass_target", "f01", "last_year"] = "catch"
    biology_years: Range | None = None
    selectivity_years: Range | None = None
    relative_f_years: Range | None = None
    distribution_years: Range | None = None
    recruitment_years: Range | None = None
    rescale_curve: bool = False
    with_regime: bool | None = None
    relative_f: dict[str, list[Weight]] = Field(default_factory=dict)


class ControlRule(Settings):
    """How fishing is cut from the target F. Levels are shares of `anchor`'s spawning biomass.

    From `upper` down to `lower`, the F or the catch (`ramp`) falls in a straight line to `floor`
    of the target's. The `buffer` then multiplies the F or the catch (`buffer_on`).
    """

    ramp: Literal["f", "catch"] | None = None
    anchor: Anchor = "unfished"
    upper: float = Field(default=0.4, gt=0)
    lower: Weight = 0.1
    closed_below: Weight = 0.0
    floor: float = Field(default=0.0, ge=0, lt=1)
    buffer: ByYear = 1.0
    buffer_on: Literal["f", "catch"] = "catch"
    buffer_cuts_fixed: bool = False

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.ramp and self.lower >= self.upper:
            raise ValueError("lower should be below upper")
        if not self.ramp and (self.upper, self.lower) != (0.4, 0.1):
            raise ValueError('upper and lower need ramp = "f" or "catch"')
        return self


class FixedFishing(Settings):
    """A dead catch, landings or an F that is already set. Tonnes, thousands, or per year.

    Without `fleet` or `season` it is the total of them all.
    """

    year: int
    season: int | None = Field(default=None, ge=1)
    fleet: str | None = None
    catch: Weight | None = None
    landings: Weight | None = None
    f: Weight | None = None
    units: CatchUnits = "biomass"

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        if sum(each is not None for each in (self.catch, self.landings, self.f)) != 1:
            raise ValueError("give one of catch, landings and f")
        return self


class FleetGroup(Settings):
    """The listed fisheries, or those of an area, or else all."""

    fleets: list[str] = Field(default_factory=list)
    area: str | None = None

    @model_validator(mode="after")
    def _is_named_once(self) -> Self:
        if self.fleets and self.area:
            raise ValueError("give fleets or an area, not both")
        return self


class Cap(FleetGroup):
    """The most that the group may catch in a year."""

    catch: Weight


class Allocation(FleetGroup):
    """The group's share of what all the groups catch together."""

    share: ByYear


class Forecast(Settings):
    """The years after the model, and the fishing that it proposes for them.

    Parameters and observed weights follow their own course, unless years to average are given.
    Caps and allocations count the catch that `catch_basis` and `catch_units` name. `unsupported`
    lists what an imported forecast asks for that cannot be done, so that it is refused when run.
    """

    years: int = Field(default=3, ge=1, le=LIMITS["years"])
    f: Weight | Literal["spr_target", "biomass_target", "msy", "f01", "recent"] = "msy"
    rule: ControlRule = Field(default_factory=ControlRule)
    fixed: list[FixedFishing] = Field(default_factory=list)
    caps: list[Cap] = Field(default_factory=list)
    allocations: list[Allocation] = Field(default_factory=list)
    limits_from: int | None = None
    catch_basis: Literal["dead", "landed"] = "dead"
    catch_units: CatchUnits = "biomass"
    implementation_sd: float = Field(default=0.0, ge=0, le=5)
    recruitment: LateRecruitment = Field(default_factory=LateRecruitment)
    deviations: Literal["foreseen", "unforeseen", "ignored"] = "foreseen"
    biology_years: Range | None = None
    mortality_years: Range | None = None
    selectivity_years: Range | None = None
    distribution_years: Range | None = None
    movement_years: Range | None = None
    relative_f_years: Range | None = None
    relative_f: dict[str, list[Weight]] = Field(default_factory=dict)
    summed_seasons: bool = False
    unsupported: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _averages_only_a_mean(self) -> Self:
        if self.recruitment.years and self.recruitment.base != "mean":
            raise ValueError('recruitment.years needs recruitment.base = "mean"')
        return self
