"""A suggested class in Australia's national stock status system (Flood and others 2014).

The system defines its classes in words. This rule is the project's reading of them.
"""

from typing import NamedTuple

from stockmodel.advice.strategies.settings import ReferencePoints


class Status(NamedTuple):
    name: str
    reason: str


def stock_status(
    points: ReferencePoints | None,
    biomass: float,
    *,
    previous_biomass: float | None = None,
    catch: float | None = None,
    environmental: bool = False,
    pressure: tuple[bool, str] | None = None,
) -> Status:
    """Classify a stock from its total spawning biomass (t), its trend and the latest catch (t).

    `pressure` stands in for the catch: whether fishing is too high, and what it is judged against.
    """
    if points is None:
        return Status("undefined", "The strategy has no reference points.")
    change = None if previous_biomass is None else biomass - previous_biomass
    rate = points.maximum_exploitation_rate
    excessive = None if catch is None or rate is None else catch > round(rate * biomass, 3)
    excessive, standard = pressure or (excessive, "the maximum exploitation rate")
    fishing = f"fishing {'exceeds' if excessive else 'is within'} {standard}"
    if biomass <= points.limit:
        name, evidence = _at_or_below_limit(change, excessive, fishing, environmental)
        level = f"at or below the limit of {points.limit:,.0f} t"
    elif biomass <= points.target:
        name, evidence = _between_limit_and_target(change, excessive, fishing)
        level = f"above the limit of {points.limit:,.0f} t"
        level += f" but not the target of {points.target:,.0f} t"
    else:
        name = "transitional-depleting" if excessive else "sustainable"
        evidence = "fishing pressure was not checked" if excessive is None else fishing
        level = f"above the target of {points.target:,.0f} t"
    return Status(name, f"Total spawning biomass is {level}, and {evidence}.")


def _at_or_below_limit(
    change: float | None, excessive: bool | None, fishing: str, environmental: bool
) -> tuple[str, str]:
    if excessive:
        return "overfished", fishing
    if environmental:
        return "environmentally limited", "the cause is given as the environment or disease"
    if excessive is False and change is not None and change > 0:
        return "transitional-recovering", f"it is rising while {fishing}"
    return "overfished", "no recovery under a controlled catch has been shown"


def _between_limit_and_target(
    change: float | None, excessive: bool | None, fishing: str
) -> tuple[str, str]:
    if excessive:
        return "transitional-depleting", fishing
    if change is not None and change < 0:
        return "transitional-depleting", "it is falling"
    if change is None or excessive is None:
        return "transitional-depleting", "it has not been shown to hold under a controlled catch"
    return "sustainable", f"it is not falling while {fishing}"
