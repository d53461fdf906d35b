"""The one catch that the advice leads with, and how sure it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from depm.common.numbers import percent, three_figures
from stockmodel.advice.projection.decision_table import Decision, decide, risk_of
from stockmodel.advice.projection.replicates import Ensemble
from stockmodel.advice.proposal import Proposal
from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.bycatch import latest_quota_catch
from stockmodel.fitting.result import Fit
from stockmodel.spec.provisional import ends_on_unknown_catch

_SAME = 0.005  # Of a catch.


@dataclass(frozen=True)
class Guidance:
    """A proposal, with what a manager needs beside it. Tonnes.

    `risk` is the chance that the catch cannot be taken, or leaves the stock below `limit` a year
    later. `ceiling` is the largest catch within `accepted_risk`.
    """

    proposal: Proposal
    risk: float
    accepted_risk: float
    limit: float
    ceiling: float
    maximum_yield: float
    latest_catch: float
    latest_year: int
    latest_is_provisional: bool

    @property
    def is_too_risky(self) -> bool:
        return self.risk > self.accepted_risk and self.proposal.catch > 0

    @property
    def catch(self) -> float:
        """An agreed rule stands, whatever its risk. A catch that no rule sets is held within it."""
        if self.proposal.basis == "target" and self.is_too_risky:
            return min(self.proposal.catch, float(np.nan_to_num(self.ceiling)))
        return self.proposal.catch

    def _rounded(self, catch: float) -> float:
        return three_figures(catch) if self.proposal.basis == "target" else catch

    @property
    def amount(self) -> str:
        return f"{self._rounded(self.catch):,.0f} t"

    @property
    def is_above_msy(self) -> bool:
        killed = self.catch * self.proposal.killed + self.proposal.bycatch
        return killed > self.maximum_yield * (1 + _SAME)

    @property
    def label(self) -> str:
        return f"{self.proposal.year} {'TACC' if self.proposal.basis == 'strategy' else 'catch'}"

    def against_latest(self) -> str:
        """Such as "12% more than the 2017 catch of 38,000 t"."""
        latest = (
            f"the {'provisional ' * self.latest_is_provisional}{self.latest_year} catch of "
            f"{self.latest_catch:,.0f} t"
        )
        change = self.catch / self.latest_catch - 1 if self.latest_catch else np.inf
        if abs(change) < _SAME or self.catch == self.latest_catch:
            return f"the same as {latest}"
        if change > 1 or not self.catch:
            return f"{'up' if change > 0 else 'down'} from {latest}"
        return f"{abs(change):.0%} {'more' if change > 0 else 'less'} than {latest}"

    def what_to_do(self) -> str:
        year, proposal = self.proposal.year, self.proposal
        action = f"a catch of up to {self.amount} in {year}"
        if proposal.basis == "strategy":
            action = f"a TACC of {self.amount} for {year}"
        if not self.catch:
            action = f"close the fishery in {year} ({self.amount})"
        source = proposal.source
        if self.catch < proposal.catch:
            source = (
                f"No harvest rule was given. Fishing for the biomass target would take "
                f"{three_figures(proposal.catch):,.0f} t, so the advice is the most that is "
                f"within {percent(self.accepted_risk)} risk."
            )
        return f"Advice: {action}, {self.against_latest()}. {source}"

    def how_sure(self) -> str:
        proposal, (lower, upper) = self.proposal, self.proposal.interval
        after = f"After a catch of {self._rounded(proposal.catch):,.0f} t"
        text = (
            f"{after}, the risk of being below the limit ({three_figures(self.limit):,.0f} t) in "
            f"{proposal.year + 1} is {chance_in_words(self.risk)}."
        )
        if not np.isfinite(upper) or self.catch < proposal.catch:
            return text
        if proposal.basis != "strategy":
            lower, upper = three_figures(lower), three_figures(upper)
        spread = f"the same {lower:,.0f} t" if lower == upper else f"{lower:,.0f} to {upper:,.0f} t"
        source = "that F" if proposal.basis == "target" else "the rule"
        return f"{text} Across the 95% interval of the stock's size, {source} gives {spread}."

    def cautions(self) -> list[str]:
        texts = [self.proposal.caution] if self.proposal.caution else []
        if self.is_too_risky and self.proposal.basis != "target":
            within = "Not even a closure is within it."
            if np.isfinite(most := self.ceiling / self.proposal.killed):
                within = f"To stay within it, take no more than {most:,.0f} t."
            texts.append(f"That risk is above the accepted {percent(self.accepted_risk)}. {within}")
        if self.is_above_msy:
            texts.append(
                f"This catch is above the maximum sustainable yield (MSY) of "
                f"{self.maximum_yield:,.0f} t, so it cannot be kept up."
            )
        return texts

    def sentences(self) -> list[str]:
        return [self.what_to_do(), self.how_sure(), *self.cautions()]

    def summary(self) -> dict[str, Any]:
        proposal = self.proposal
        return {
            "year": proposal.year,
            "catch": self.catch,
            "basis": proposal.basis,
            "catch_by_rule": proposal.catch,
            "catch_by_rule_interval": proposal.interval,
            "risk": self.risk,
            "above_msy": self.is_above_msy,
            "text": " ".join(self.sentences()),
        }


def chance_in_words(chance: float) -> str:
    return "under 1%" if chance < 0.005 else "over 99%" if chance > 0.995 else f"{chance:.0%}"


def guide(
    proposal: Proposal,
    fit: Fit,
    ensembles: dict[str, Ensemble],
    settings: AdviceSettings,
    decision: Decision,
    points: ReferencePoints,
    limit: float,
) -> Guidance:
    """Judge the proposal after the catches that come before it."""
    alone = settings.model_copy(update={"catch": proposal.earlier, "years": 1, "options": (0.0,)})
    if decision.first_year != proposal.year:
        decision = decide(ensembles, alone, set())
    return Guidance(
        proposal=proposal,
        risk=risk_of(proposal.dead_catch, ensembles, alone),
        accepted_risk=settings.risk,
        limit=limit,
        ceiling=decision.largest_catch,
        maximum_yield=float(points.maximum_yield["catch"]),
        latest_catch=latest_quota_catch(fit, landed=proposal.killed != 1),
        latest_year=int(fit.problem.years[-1]),
        latest_is_provisional=ends_on_unknown_catch(fit.model),
    )
