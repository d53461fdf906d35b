"""A stock's status: in plain words, or as a class of Australia's system (Flood and others 2014).

That system defines its classes in words. The rule here is the project's reading of them.
"""

from typing import NamedTuple

from stockmodel.advice.strategies.settings import ReferencePoints

# By whether fishing is too high. A fall in biomass alone does not make a stock depleting.
_ABOVE_LIMIT = {True: "transitional-depleting", False: "sustainable", None: "undefined"}


class Status(NamedTuple):
    name: str
    reason: str

    @property
    def is_healthy(self) -> bool:
        return self.name in ("sustainable", "above target")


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
    if excessive is None:
        fishing = "fishing pressure was not checked"
    if biomass <= points.limit:
        plain, level = "below limit", f"at or below the limit of {points.limit:,.0f} t"
        name, evidence = _at_or_below_limit(change, excessive, fishing, environmental)
    elif biomass <= points.target:
        plain, level = "below target", f"above the limit of {points.limit:,.0f} t"
        level += f" but not the target of {points.target:,.0f} t"
        name, evidence = _ABOVE_LIMIT[excessive], fishing
    else:
        plain, level = "above target", f"above the target of {points.target:,.0f} t"
        name, evidence = _ABOVE_LIMIT[bool(excessive)], fishing
    if (points.status_classes or ("plain" if rate is None else "australia")) == "plain":
        name, evidence = plain + ", fished too hard" * bool(excessive), fishing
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
