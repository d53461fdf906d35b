"""One year's advice from a strategy: the TACC, its split between zones, and stock status."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from depm.common.errors import InputError
from depm.common.results import facts_html
from stockmodel.advice.strategies.f_rules import Forecast
from stockmodel.advice.strategies.status import stock_status
from stockmodel.advice.strategies.strategy import Strategy

# Tonnes are given to the gram, which removes the binary error of products such as 0.175·B.
_DECIMALS = 6


@dataclass(frozen=True)
class Advice:
    """One year's TACC and stock status, in tonnes. The zones' shares need a mean length.

    `gulf_cap` is the most that the capped zone may take, and never exceeds the TACC.
    `outside_zone` is the rest.
    """

    tacc: float
    gulf_cap: float | None
    outside_zone: float | None
    status: str
    status_reason: str
    total_spawning_biomass: float
    exploitation_rate: float | None
    strategy: str
    tier: str | None
    notes: tuple[str, ...]
    indicator: float | None = None  # What the rule read: the estimate, or an average.

    def _repr_html_(self) -> str:
        amounts = {"TACC": self.tacc, "Capped zone": self.gulf_cap, "Elsewhere": self.outside_zone}
        amounts["Total spawning biomass (SSB)"] = self.total_spawning_biomass
        facts = [(name, f"{each:,.0f} t", "") for name, each in amounts.items() if each is not None]
        facts.append(("Suggested status", self.status, self.status_reason))
        return facts_html(
            self.strategy + f", tier {self.tier}" * bool(self.tier), facts, self.notes
        )


def advise(
    strategy: Strategy,
    biomass: float | None = None,
    *,
    area: float | None = None,
    gulf_length: float | None = None,
    previous_tacc: float | None = None,
    previous_biomass: float | None = None,
    previous_area: float | None = None,
    catch: float | None = None,
    environmental: bool = False,
    earlier: Sequence[float] = (),
    forecast: Callable[[float], Forecast] | None = None,
) -> Advice:
    """Apply a strategy to a total spawning biomass (t, both sexes) or a spawning area (km²).

    `gulf_length` is last year's mean fish length (mm) in the capped zone. The previous estimate,
    the latest `catch` (t) and `environmental` (a low stock is due to the environment or disease)
    affect only the status. `earlier` estimates, oldest first and in the units of the latest,
    are for a strategy that averages. `forecast` looks ahead from a value of the indicator.
    """
    _require_amounts(biomass=biomass, area=area, gulf_length=gulf_length, catch=catch)
    _require_amounts(
        previous_tacc=previous_tacc, previous_biomass=previous_biomass, previous_area=previous_area
    )
    estimate = _as_biomass(strategy, biomass, area)
    if estimate is None:
        needed = "spawning area" if strategy.calibration else strategy.indicator.label
        raise InputError(f"the strategy needs the {needed}")
    previous = _as_biomass(strategy, previous_biomass, previous_area)
    for each in earlier:
        _require_amounts(earlier=each)
    density = strategy.calibration.density if area is not None and strategy.calibration else 1
    before = [each * density for each in earlier] or ([] if previous is None else [previous])
    previous = before[-1] if previous is None and before else previous
    estimates = np.array([*before, estimate])
    indicator = (
        float(strategy.average(estimates)) if len(strategy.indicator.shares) > 1 else estimate
    )
    tacc = _tonnes(
        strategy.tacc(
            indicator,
            math.nan if previous_tacc is None else previous_tacc,
            forecast=forecast and forecast(indicator),
            estimates=estimates,
        )
    )
    gulf_cap = _zone_catch(strategy, tacc, gulf_length)
    status = stock_status(
        strategy.reference_points,
        estimate,
        previous_biomass=previous,
        catch=catch,
        environmental=environmental,
    )
    return Advice(
        tacc=tacc,
        gulf_cap=gulf_cap,
        outside_zone=None if gulf_cap is None else _tonnes(tacc - gulf_cap),
        status=status.name,
        status_reason=status.reason.replace(
            "Total spawning biomass", strategy.indicator.label.capitalize()
        ),
        total_spawning_biomass=estimate,
        exploitation_rate=tacc / estimate if estimate else None,
        strategy=strategy.name,
        tier=strategy.tier_at(indicator),
        notes=_notes(strategy, gulf_length, previous_tacc, len(estimates)),
        indicator=indicator,
    )


def _tonnes(value: float) -> float:
    return round(float(value), _DECIMALS)


def _require_amounts(**amounts: float | None) -> None:
    for name, value in amounts.items():
        if value is not None and not (math.isfinite(value) and value >= 0):
            label = name.replace("_", " ")
            raise InputError(f"{label} must be a finite number, 0 or more, not {value:g}")


def _as_biomass(strategy: Strategy, biomass: float | None, area: float | None) -> float | None:
    if area is None:
        return None if biomass is None else float(biomass)
    if biomass is not None:
        raise InputError("give either a biomass or a spawning area, not both")
    if strategy.calibration is None:
        raise InputError(f"the strategy {strategy.name!r} has no [spawning_area]: give a biomass")
    return _tonnes(area * strategy.calibration.density)


def _zone_catch(strategy: Strategy, tacc: float, length: float | None) -> float | None:
    if length is None or strategy.zone_cap is None:
        return None
    smallest = strategy.zone_cap.smallest_length
    if length <= smallest:
        raise InputError(f"gulf length is in mm and must be above {smallest:g}, not {length:g}")
    return _tonnes(strategy.zone_catch(tacc, length))


def _notes(
    strategy: Strategy, length: float | None, previous_tacc: float | None, estimates: int
) -> tuple[str, ...]:
    """The strategy's own note, and whatever went unused on either side."""
    notes = [strategy.note] if strategy.note else []
    if estimates < (wanted := len(strategy.indicator.shares)):
        notes.append(f"The strategy averages {wanted} estimates, but was given only {estimates}.")
    if strategy.zone_cap and length is None:
        notes.append(f"The {strategy.zone_cap.zone} cap needs last year's mean fish length.")
    if not strategy.zone_cap and length is not None:
        notes.append("The strategy has no zone cap, so the mean fish length was not used.")
    if strategy.change_limit and previous_tacc is None:
        notes.append("The limit on yearly change was not applied: it needs the previous TACC.")
    if not strategy.change_limit and previous_tacc is not None:
        notes.append("The strategy has no limit on change, so the previous TACC was not used.")
    return tuple(notes)
