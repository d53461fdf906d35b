"""A user's own harvest rule: a Python function, which no file can name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.strategies.f_rules import Forecast


@dataclass(frozen=True, eq=False)
class Situation:
    """What managers know when they set a TACC. Tonnes, with a last axis of replicates.

    `biomass` is the strategy's indicator: the latest estimate, or the average that it asks for.
    `estimates` is [year, replicate], oldest first, with NaN in a year that had none.
    `previous_tacc` is NaN if it is unknown. `forecast` and `year` are None where there is no model.
    """

    biomass: np.ndarray
    estimates: np.ndarray
    previous_tacc: np.ndarray
    year: int | None = None
    forecast: Forecast | None = None


@dataclass(frozen=True)
class OwnRule:
    """`function(situation, **arguments)` gives each replicate's TACC (t)."""

    function: Callable[..., Any]
    arguments: tuple[tuple[str, Any], ...] = ()
    kind = "python"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"a rule must be a Python function, not {self.function!r:.60}")
        try:
            inspect.signature(self.function).bind_partial(None, **dict(self.arguments))
        except TypeError as error:
            raise InputError(f"the rule {self.name} cannot be called: {error}") from None

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def __call__(self, situation: Situation) -> np.ndarray:
        try:
            found = self.function(situation, **dict(self.arguments))
            tacc = np.broadcast_to(np.asarray(found, float), np.shape(situation.biomass))
        except Exception as error:
            raise InputError(
                f"the rule {self.name} failed ({type(error).__name__}: {error}). It is given "
                "arrays with a value for each replicate, and must return one TACC for each: "
                "use numpy.where in place of `if`"
            ) from error
        wrong = ~(np.isfinite(tacc) & (tacc >= 0)) & ~np.isnan(situation.biomass)
        if wrong.any():
            raise InputError(
                f"the rule {self.name} gave a TACC of {tacc[wrong].flat[0]:g} at a biomass of "
                f"{situation.biomass[wrong].flat[0]:,.0f} t; it must be a finite number, 0 or more"
            )
        return tacc
