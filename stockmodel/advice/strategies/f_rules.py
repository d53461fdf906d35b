"""Harvest rules in F. Each finds its F and its TACC (t) from a short-term forecast.

Like the rules in catch, they work on arrays of replicates, and their keyword-only arguments are
their keys in a strategy file.
"""

from collections.abc import Callable
from statistics import NormalDist
from typing import Annotated, Any, Literal, Protocol, Self

import numpy as np
from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from depm.common.files.settings import Settings
from stockmodel.advice.amounts import Amount, Positive, Rate, Share

_MOST_GUESSES = 40
_TOLERANCE = 1e-7


class EquilibriumF(Settings):
    """The constant F that leaves a share of unfished spawning: per recruit (`spr`), or in all."""

    spr: Share | None = None
    depletion: Share | None = None

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.spr is None) == (self.depletion is None):
            raise ValueError("needs exactly one of `spr` and `depletion`")
        return self


def _one_message(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, dict):
        return EquilibriumF.model_validate(value)
    try:
        return handler(value)
    except ValidationError:
        raise ValueError(
            'should be a number, 0 or more; "msy", "spr_target" or "biomass_target"; or a table '
            f"such as {{ spr = 0.4 }}; not {value!r:.60}"
        ) from None


FishingLevel = Annotated[
    Amount | Literal["msy", "spr_target", "biomass_target"] | EquilibriumF,
    WrapValidator(_one_message),
]


class Forecast(Protocol):
    """What managers expect of the year whose TACC is being set.

    Every F is apical, and every argument and result is [replicate]. Biomass is in tonnes, of the
    kind that the strategy's indicator measures.
    """

    def f_of(self, level: FishingLevel) -> np.ndarray:
        """The apical F that a rule's `f` stands for."""

    def catch_at(self, f: np.ndarray) -> np.ndarray:
        """The catch (t) that this F would take."""

    def biomass_at(self, f: np.ndarray) -> np.ndarray:
        """That year's biomass. F lowers it only if fishing comes before the spawning."""

    def biomass_after(self, f: np.ndarray) -> np.ndarray:
        """The biomass of the year after, if that year is not fished."""

    def depletion_at(self, f: np.ndarray) -> np.ndarray:
        """That year's spawning biomass as a share of unfished."""


def ramp(value: np.ndarray, low: float, high: float) -> np.ndarray:
    """0 at `low` and below, rising in a straight line to 1 at `high`."""
    return np.clip((value - low) / (high - low), 0.0, 1.0)


def catch_ramp(value: np.ndarray, low: float, high: float) -> np.ndarray:
    """The share of F at which the catch, and not the F, falls in about a straight line."""
    return ramp(value, low, high) * high / np.clip(value, 1e-300, high)


def p_star_buffer(p_star: float, sigma: float) -> float:
    """The share of a lognormal overfishing limit that has a chance `p_star` of being too much."""
    return float(np.exp(sigma * NormalDist().inv_cdf(p_star)))


def largest_f_leaving(
    left: Callable[[np.ndarray], np.ndarray], least: float, cap: np.ndarray
) -> np.ndarray:
    """The largest F up to `cap` at which `left(F)` is at least `least`, or 0 if there is none.

    What is left falls almost exponentially with F, so false position on its log is quick.
    """

    def excess(f: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(left(f), 1e-300) / least)

    at_high = excess(cap)
    if not (at_high < 0).any():
        return cap
    low, high = np.zeros_like(cap), cap
    at_low = excess(low)
    f, bracketed = np.where(at_high >= 0, cap, 0.0), (at_low > 0) & (at_high < 0)
    for _ in range(_MOST_GUESSES):
        if not bracketed.any():
            break
        share = at_low / np.where(bracketed, at_low - at_high, 1)
        f = np.where(bracketed, low + share * (high - low), f)
        found = excess(f)
        bracketed &= np.abs(found) > _TOLERANCE
        # The end that stays is drawn in too, or it would stay for good (Anderson and Björck).
        moved = np.where(found > 0, at_low, at_high)
        shrink = np.clip(1 - found / np.where(moved == 0, 1, moved), 0.1, 1)
        low, at_low = np.where(found > 0, (f, found), (low, at_low * shrink))
        high, at_high = np.where(found > 0, (high, at_high * shrink), (f, found))
    return f


def constant_f(forecast: Forecast, *, f: FishingLevel) -> np.ndarray:
    """F = f."""
    return forecast.catch_at(forecast.f_of(f))


def f_hockey_stick(
    forecast: Forecast, *, f: FishingLevel, limit: Amount, trigger: Amount
) -> np.ndarray:
    """F = f·clip((B − limit) / (trigger − limit), 0, 1)."""
    full = forecast.f_of(f)
    return forecast.catch_at(full * ramp(forecast.biomass_at(full), limit, trigger))


def ices(
    forecast: Forecast, *, f: FishingLevel, trigger: Positive, limit: Positive | None = None
) -> np.ndarray:
    """F = f·min(B / trigger, 1). Below `limit`, no more than brings B back to it in a year."""
    return forecast.catch_at(ices_f(forecast, f, trigger, limit))


def ices_f(forecast: Forecast, f: FishingLevel, trigger: float, limit: float | None) -> np.ndarray:
    full = forecast.f_of(f)
    biomass = forecast.biomass_at(full)
    advised = full * ramp(biomass, 0, trigger)
    if limit is not None and (low := biomass < limit).any():
        rebuilding = largest_f_leaving(forecast.biomass_after, limit, advised * low)
        advised = np.where(low, rebuilding, advised)
    return advised


def escapement(
    forecast: Forecast,
    *,
    escapement: Positive,
    f_cap: FishingLevel,
    left_in: Literal["next_year", "same_year"] = "next_year",
) -> np.ndarray:
    """The largest F, up to `f_cap`, that leaves a biomass of `escapement`."""
    left = forecast.biomass_after if left_in == "next_year" else forecast.biomass_at
    return forecast.catch_at(largest_f_leaving(left, escapement, forecast.f_of(f_cap)))


def forty_ten(
    forecast: Forecast,
    *,
    f: FishingLevel = "spr_target",
    lower: Rate = 0.1,
    upper: Rate = 0.4,
    p_star: Annotated[float, Field(gt=0, le=0.5)] = 0.5,
    sigma: Amount = 0.5,
) -> np.ndarray:
    """At depletion D below `upper`, F = f·(upper / D)·(D − lower) / (upper − lower).

    The catch at that F is then multiplied by the buffer of `p_star` and `sigma`.
    """
    full = forecast.f_of(f)
    share = catch_ramp(forecast.depletion_at(full), lower, upper)
    return p_star_buffer(p_star, sigma) * forecast.catch_at(full * share)


_F48 = EquilibriumF(depletion=0.48)


def twenty_thirty_five(
    forecast: Forecast, *, f: FishingLevel = _F48, lower: Rate = 0.2, upper: Rate = 0.35
) -> np.ndarray:
    """At depletion D, F = f·clip((D − lower) / (upper − lower), 0, 1)."""
    full = forecast.f_of(f)
    return forecast.catch_at(full * ramp(forecast.depletion_at(full), lower, upper))
