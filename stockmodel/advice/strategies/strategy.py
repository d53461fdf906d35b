"""A harvest strategy, ready to apply to floats, NumPy arrays or JAX arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.strategies.calibration import AreaCalibration
from stockmodel.advice.strategies.f_rules import Forecast
from stockmodel.advice.strategies.own_rule import OwnRule, Situation
from stockmodel.advice.strategies.rules import RULES, Array, array_namespace, limit_change, look_up
from stockmodel.advice.strategies.settings import (
    ChangeLimit,
    ForecastSettings,
    Indicator,
    Moves,
    ReferencePoints,
    Rule,
    ZoneCap,
)


@dataclass(frozen=True)
class Strategy:
    """One rule with its limits. It is hashable, so it can be a static argument of `jax.jit`.

    `calibration` is set when the indicator is spawning area. `sources` are the files read.
    With `moves`, the rule is that of whichever of `tiers` the indicator chooses.
    """

    name: str
    rule: Rule | OwnRule
    tier: str | None = None
    note: str = ""
    maximum_tacc: float | None = None
    change_limit: ChangeLimit | None = None
    zone_cap: ZoneCap | None = None
    reference_points: ReferencePoints | None = None
    calibration: AreaCalibration | None = None
    sources: tuple[Path, ...] = ()
    indicator: Indicator = field(default_factory=Indicator)
    forecast: ForecastSettings = field(default_factory=ForecastSettings)
    multiplier: float = 1.0
    counts: str = "dead_catch"
    moves: Moves | None = None
    tiers: tuple[tuple[str, Rule], ...] = ()

    def with_rule(self, function: Callable[..., Any], **arguments: Any) -> "Strategy":
        """The same limits about `function(situation, **arguments)`, which gives the TACC (t)."""
        rule = OwnRule(function, tuple(arguments.items()))
        return replace(self, name=rule.name, rule=rule, tier=None, note="", moves=None, tiers=())

    @property
    def rules(self) -> list[Rule | OwnRule]:
        """Every rule that may apply."""
        return [rule for _, rule in self.tiers] or [self.rule]

    @property
    def in_f(self) -> bool:
        """Whether the TACC needs a forecast."""
        return any(isinstance(rule, Rule) and RULES[rule.kind].in_f for rule in self.rules)

    @property
    def title(self) -> str:
        return self.name + (f", tier {self.tier}" if self.tier else "")

    @property
    def looks_ahead(self) -> bool:
        """Whether its rule may ask for a forecast."""
        return self.in_f or isinstance(self.rule, OwnRule)

    @property
    def reads_tonnes(self) -> bool:
        """Whether it holds a biomass in tonnes, or takes a share of one."""
        relative = all(
            isinstance(rule, Rule) and RULES[rule.kind].is_relative for rule in self.rules
        )
        has_level = self.change_limit is not None and self.change_limit.above is not None
        return not relative or has_level or bool(self.reference_points or self.moves)

    def average(self, estimates: np.ndarray) -> np.ndarray:
        """The indicator, from estimates [year, ...] that are oldest first and NaN if missing."""
        known = ~np.isnan(estimates)
        age = np.cumsum(known[::-1], axis=0)[::-1] - 1
        shares = np.array([*self.indicator.shares, 0.0])
        weights = shares[np.minimum(age, len(shares) - 1)] * known
        total = weights.sum(axis=0)
        mean = (weights * np.where(known, estimates, 0)).sum(axis=0) / np.where(total > 0, total, 1)
        return np.where(total > 0, mean, np.nan)

    def tacc(
        self,
        biomass: Array,
        previous_tacc: Array = math.nan,
        *,
        forecast: Forecast | None = None,
        estimates: np.ndarray | None = None,
        year: int | None = None,
    ) -> Array:
        """The TACC (t) at a value of the indicator (t). A rule in F needs a `forecast`.

        The rule and its multiplier come first, then the limit on change, then the maximum. A
        biomass of NaN gives NaN, so that a failed estimate is not mistaken for a closure.
        """
        xp = array_namespace(biomass, previous_tacc)
        biomass, previous = xp.maximum(xp.asarray(biomass), 0.0), xp.asarray(previous_tacc)
        estimates = biomass[None] if estimates is None else estimates
        situation = Situation(biomass, estimates, previous + 0 * biomass, year, forecast)
        if self.moves:
            by_tier = {name: self._apply(xp, rule, situation) for name, rule in self.tiers}
            tacc = self._by_tier(xp, biomass, by_tier)
        else:
            tacc = self._apply(xp, self.rule, situation)
        tacc = self.multiplier * tacc
        if limit := self.change_limit:
            previous = xp.where(biomass > (limit.above or -1), previous, xp.nan)
            tacc = limit_change(
                xp, tacc, previous, increase=limit.increase, decrease=limit.decrease
            )
        if self.maximum_tacc is not None:
            tacc = xp.minimum(tacc, self.maximum_tacc)
        return xp.where(xp.isnan(biomass), xp.nan, tacc)[()]

    def _apply(self, xp: Any, rule: Rule | OwnRule, situation: Situation) -> Array:
        if isinstance(rule, OwnRule):
            return rule(situation)
        form = RULES[rule.kind]
        if not form.in_f:
            return form.function(xp, situation.biomass, **rule.arguments)
        if situation.forecast is None:
            raise InputError(
                f"the rule {rule.kind!r} sets an F, so its TACC needs a model's forecast: "
                "use `stockmodel project MODEL --strategy FILE`",
                file=self.sources[0] if self.sources else None,
            )
        tacc = form.function(situation.forecast, **rule.arguments)
        return tacc.reshape(situation.biomass.shape)

    def _by_tier(self, xp: Any, biomass: Array, values: dict[str, Any]) -> Array:
        """The value of the tier that each biomass chooses. The lowest band reaches down to 0."""
        assert self.moves is not None
        lowest = self.moves.bands[0]
        found = look_up(xp, biomass, self.moves.bands, [values[at.tier] for at in self.moves.bands])
        return xp.where(biomass > lowest.above, found, values[lowest.tier])

    def tier_at(self, biomass: float) -> str | None:
        if self.moves is None:
            return self.tier
        names = [name for name, _ in self.tiers]
        return names[int(self._by_tier(np, biomass, {at: names.index(at) for at in names}))]

    def survey_interval(self, biomass: np.ndarray) -> np.ndarray | None:
        """The years until the next survey, if the tier decides them."""
        if not (self.moves and self.moves.survey_every):
            return None
        return self._by_tier(np, biomass, self.moves.survey_every).astype(int)

    def zone_catch(self, tacc: Array, mean_length: Array) -> Array:
        """The part of the TACC (t) that the capped zone may take, at a mean length in mm."""
        if self.zone_cap is None:
            return tacc
        xp = array_namespace(tacc, mean_length)
        bands, mean_length = self.zone_cap.bands, xp.asarray(mean_length)
        cap = look_up(xp, mean_length, bands, [band.cap for band in bands])
        return xp.where(xp.isnan(mean_length), xp.nan, xp.minimum(tacc, cap))[()]

    @property
    def area_reference_points(self) -> dict[str, float]:
        """The reference points as spawning areas (km²), if area is the indicator."""
        if self.calibration is None or self.reference_points is None:
            return {}
        levels = self.reference_points.levels
        return {name: level / self.calibration.density for name, level in levels.items()}
