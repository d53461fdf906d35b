"""Harvest rules in catch, from a biomass B (t) to a TACC (t), and the table of all rules.

A rule takes an array namespace `xp` (NumPy or jax.numpy) and never branches on a value, so it
works on floats, on arrays and in compiled loops. Its keyword-only arguments are its keys in a
strategy file, and their annotations are the checks that those keys pass.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, model_validator

from depm.common.files.settings import Settings
from stockmodel.advice.amounts import Amount, Rate
from stockmodel.advice.strategies import f_rules

Array = Any
Namespace = Any


class Band(Settings):
    """The values greater than `above`, up to and including the next band's `above`."""

    above: Amount


AnyBand = TypeVar("AnyBand", bound=Band)


def sort_bands(listed: tuple[AnyBand, ...]) -> tuple[AnyBand, ...]:
    if not listed:
        raise ValueError("needs at least one band")
    if len({band.above for band in listed}) < len(listed):
        raise ValueError("two bands have the same value of `above`")
    return tuple(sorted(listed, key=lambda band: band.above))


def look_up(xp: Namespace, value: Array, rising: Sequence[Band], results: Sequence[Array]) -> Array:
    """The result of the band that holds `value`, or 0 if it is below them all."""
    found = 0.0
    for band, result in zip(rising, results, strict=True):
        found = xp.where(value > band.above, result, found)
    return found


class CatchBand(Band):
    """A band of biomass with either a fixed TACC or a share of the biomass."""

    tacc: Amount | None = None
    rate: Rate | None = None

    @model_validator(mode="after")
    def _has_one_outcome(self) -> Self:
        if (self.tacc is None) == (self.rate is None):
            raise ValueError("a band needs exactly one of `tacc` and `rate`")
        return self


CatchBands = Annotated[tuple[CatchBand, ...], AfterValidator(sort_bands)]


def banded(xp: Namespace, biomass: Array, *, bands: CatchBands) -> Array:
    """TACC = tacc or rate·B of the highest band with B > above, and 0 below them all."""
    results = [band.tacc if band.rate is None else band.rate * biomass for band in bands]
    return look_up(xp, biomass, bands, results)


def fixed_tacc(
    xp: Namespace,
    biomass: Array,
    *,
    tacc: Amount,
    lower: Amount,
    upper: Amount,
    rate_below: Rate,
    rate_above: Rate,
) -> Array:
    """TACC = tacc if lower ≤ B ≤ upper, and otherwise rate_below·B or rate_above·B."""
    from_lower = xp.where(biomass > upper, rate_above * biomass, tacc)
    return xp.where(biomass < lower, rate_below * biomass, from_lower)


def constant_rate(xp: Namespace, biomass: Array, *, rate: Rate) -> Array:
    """TACC = rate·B."""
    return rate * biomass


def hockey_stick(
    xp: Namespace, biomass: Array, *, rate: Rate, limit: Amount, trigger: Amount
) -> Array:
    """TACC = rate·B·clip((B − limit) / (trigger − limit), 0, 1)."""
    return rate * biomass * xp.clip((biomass - limit) / (trigger - limit), 0.0, 1.0)


class RuleForm(NamedTuple):
    """A rule's function, and those of its keys whose values must rise in the order given.

    A rule that `is_relative` reads no biomass in tonnes, so it suits a model that counts eggs.
    """

    function: Callable[..., Array]
    rising: tuple[str, ...] = ()
    in_f: bool = False
    is_relative: bool = False


RULES = {
    "bands": RuleForm(banded),
    "fixed_tacc": RuleForm(fixed_tacc, rising=("lower", "upper")),
    "constant_rate": RuleForm(constant_rate),
    "hockey_stick": RuleForm(hockey_stick, rising=("limit", "trigger")),
    "constant_f": RuleForm(f_rules.constant_f, in_f=True, is_relative=True),
    "f_hockey_stick": RuleForm(f_rules.f_hockey_stick, ("limit", "trigger"), in_f=True),
    "ices": RuleForm(f_rules.ices, ("limit", "trigger"), in_f=True),
    "escapement": RuleForm(f_rules.escapement, in_f=True),
    "40-10": RuleForm(f_rules.forty_ten, ("lower", "upper"), in_f=True, is_relative=True),
    "20:35:48": RuleForm(
        f_rules.twenty_thirty_five, ("lower", "upper"), in_f=True, is_relative=True
    ),
}


def limit_change(
    xp: Namespace, tacc: Array, previous: Array, *, increase: float | None, decrease: float | None
) -> Array:
    """Hold the TACC within previous·(1 − decrease) and previous·(1 + increase).

    A closure is never held back. Nor is a reopening, or a year whose previous TACC is NaN.
    """
    limited = tacc
    if increase is not None:
        limited = xp.minimum(limited, previous + previous * increase)
    if decrease is not None:
        limited = xp.maximum(limited, previous - previous * decrease)
    return xp.where((tacc > 0) & (previous > 0), limited, tacc)


def array_namespace(*values: Array) -> Namespace:
    """jax.numpy if any value is a JAX array or tracer, and otherwise NumPy."""
    spaces = (
        value.__array_namespace__() for value in values if hasattr(value, "__array_namespace__")
    )
    return next((space for space in spaces if space is not np), np)
