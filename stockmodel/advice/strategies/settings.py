"""What a strategy file may hold."""

import inspect
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializeAsAny,
    create_model,
    model_validator,
)

from depm.common.files.settings import FilePath, Settings
from depm.common.limits import LIMITS
from stockmodel.advice.amounts import Amount, Positive, Rate, Years
from stockmodel.advice.strategies.rules import RULES, Band, sort_bands


def _require_rising(settings: Settings, keys: tuple[str, ...]) -> None:
    given = [key for key in keys if getattr(settings, key) is not None]
    for low, high in pairwise(given):
        if getattr(settings, low) >= getattr(settings, high):
            raise ValueError(f"`{low}` must be less than `{high}`")


class Rule(Settings):
    """The name of a rule. Its other keys are the keyword arguments of its function."""

    kind: str

    @property
    def arguments(self) -> dict[str, Any]:
        return {key: value for key, value in self if key != "kind"}

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        _require_rising(self, RULES[self.kind].rising)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # The class is made at run time, so a cluster worker cannot import it by name.
        return _read_rule, ({"kind": self.kind, **self.arguments},)


@cache
def _rule_class(kind: str) -> type[Rule]:
    fields: dict[str, Any] = {
        key: (argument.annotation, ... if argument.default is argument.empty else argument.default)
        for key, argument in inspect.signature(RULES[kind].function).parameters.items()
        if argument.kind is argument.KEYWORD_ONLY
    }
    return create_model("Rule", __base__=Rule, **fields)


def _read_rule(table: Any) -> Rule:
    if isinstance(table, Rule):
        return table
    kind = table.get("kind") if isinstance(table, dict) else None
    if not isinstance(kind, str) or kind not in RULES:
        found = "" if kind is None else f", not {kind!r}"
        raise ValueError(f"needs a `kind` that is one of {', '.join(RULES)}{found}")
    return _rule_class(kind).model_validate(table)


AnyRule = Annotated[SerializeAsAny[Rule], BeforeValidator(_read_rule)]


StatusClasses = Literal["plain", "australia"]


class ReferencePoints(Settings):
    """Levels of total spawning biomass (t), and the highest acceptable catch ÷ biomass.

    `status_classes` are plain words, or Australia's national classes. The latter are the default
    where `maximum_exploitation_rate` is given.
    """

    limit: Amount
    target: Positive
    upper: Positive | None = None
    maximum_exploitation_rate: Rate | None = None
    status_classes: StatusClasses | None = None

    @property
    def levels(self) -> dict[str, float]:
        """The biomass levels that are set, by name, lowest first."""
        levels = {"limit": self.limit, "target": self.target, "upper": self.upper}
        return {name: level for name, level in levels.items() if level is not None}

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        _require_rising(self, ("limit", "target", "upper"))
        return self


class ChangeLimit(Settings):
    """The largest change from last year's TACC, as a share of it.

    It applies only while the indicator is greater than `above` (t), if that is given.
    """

    increase: Amount | None = None
    decrease: Rate | None = None
    above: Amount | None = None


class Indicator(Settings):
    """The biomass that a rule reads, as a mean of the latest `average` estimates.

    `weights`, newest first, make that mean uneven. `biomass` is that of all fish of
    `youngest_age` or more at the start of the year.
    """

    measures: Literal["total_spawning_biomass", "spawning_biomass", "biomass"] = (
        "total_spawning_biomass"
    )
    youngest_age: int = Field(default=0, ge=0)
    average: Years = 1
    weights: tuple[Positive, ...] = Field(default=(), max_length=LIMITS["years"])

    @property
    def shares(self) -> tuple[float, ...]:
        return self.weights or (1.0,) * self.average

    @property
    def label(self) -> str:
        if self.measures == "biomass":
            return f"biomass of age {self.youngest_age} and over"
        return self.measures.replace("_", " ")

    @model_validator(mode="after")
    def _uses_every_key(self) -> Self:
        if self.youngest_age and self.measures != "biomass":
            raise ValueError('youngest_age needs measures = "biomass"')
        if self.weights and self.average not in (1, len(self.weights)):
            raise ValueError("needs one of `weights` for each estimate in the `average`")
        return self


class ForecastSettings(Settings):
    """How a rule in F looks ahead.

    `f_measure` is what a number given for F means. Between the estimate and the TACC's year,
    the forecast assumes the `tacc` already set, or the F of the estimate's year (`same_f`).
    """

    f_measure: Literal["apical", "reported"] | None = None
    intermediate_year: Literal["tacc", "same_f"] = "tacc"


class TierBand(Band):
    tier: Annotated[str, BeforeValidator(str)]


class Moves(Settings):
    """The indicator chooses the tier, and the tier the years until the next survey."""

    bands: Annotated[tuple[TierBand, ...], AfterValidator(sort_bands)]
    survey_every: dict[str, Years] = Field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((self.bands, *self.survey_every.items()))


class LengthBand(Band):
    cap: Amount


class ZoneCap(Settings):
    """The most that one zone may take (t), by the mean length (mm) of its catch last year.

    `fleets` are the model's fisheries in the zone. By default they are those of the model's area
    whose name is `zone`.
    """

    zone: str
    remainder: str
    bands: Annotated[tuple[LengthBand, ...], AfterValidator(sort_bands)]
    smallest_length: Amount = 0.0
    fleets: tuple[str, ...] = ()


class SpawningArea(Settings):
    """Spawning area as the indicator, with a density (t/km²) that is given or calibrated."""

    density: Positive | None = None
    areas: FilePath | None = None
    index: FilePath | None = None
    exclude_years: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        history = [self.areas is not None, self.index is not None]
        if not all(history) if self.density is None else any(history) or self.exclude_years:
            raise ValueError("needs either `density` alone, or both `areas` and `index`")
        return self


class StrategyFile(Settings):
    format_version: Literal[1] = 1
    name: str | None = None
    note: str = ""
    rule: AnyRule | None = None
    tiers: dict[str, AnyRule] = Field(default_factory=dict)
    moves: Moves | None = None
    indicator: Indicator = Field(default_factory=Indicator)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    multiplier: Amount = 1.0
    counts: Literal["dead_catch", "landings"] = "dead_catch"
    maximum_tacc: Amount | None = None
    change_limit: ChangeLimit | None = None
    zone_cap: ZoneCap | None = None
    reference_points: ReferencePoints | None = None
    spawning_area: SpawningArea | None = None

    @model_validator(mode="after")
    def _has_one_rule_or_tiers(self) -> Self:
        if (self.rule is None) == (not self.tiers):
            raise ValueError("a strategy needs either [rule] or [tiers.NAME] tables, and not both")
        if self.moves:
            named = {band.tier for band in self.moves.bands}
            for tier in sorted((named | set(self.moves.survey_every)) - set(self.tiers)):
                raise ValueError(f"moves: there is no [tiers.{tier}]")
            if self.moves.survey_every and (missing := named - set(self.moves.survey_every)):
                raise ValueError(f"moves.survey_every: lacks tier {min(missing)}")
        if self.spawning_area and self.indicator.measures != "total_spawning_biomass":
            raise ValueError("spawning_area stands for total spawning biomass, and no other")
        return self
