"""A check that the future's recruitment is like that of recent years, and the advice if not."""

from dataclasses import dataclass, replace

import numpy as np

from depm.common.numbers import percent
from stockmodel.advice.projection.decision_table import Decision, decide, risk_of
from stockmodel.advice.projection.replicates import Ensemble
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.fitted import Stock

_FEWEST_YEARS = 8
_LOW = 0.8  # Of the recruits that the future assumes.
# Standard errors. Every run of years up to the last is tried, so the usual 2 would often be met.
_CLEAR = 3.0


@dataclass(frozen=True, eq=False)
class RecentRecruitment:
    """The recruits of `years` average `ratio` of what the future's rule gives for their parents.

    `decision` is for a future that resamples those years. In it, the catch that the usual future
    allows to be held, `held_catch` (t), has a risk of `risk_of_held_catch`.
    """

    years: tuple[int, int]
    ratio: float
    decision: Decision
    held_catch: float
    risk_of_held_catch: float

    def describe(self) -> str:
        decision, (first, last) = self.decision, self.years
        largest, held = (
            "none" if np.isnan(catch) else f"{catch:,.0f} t"
            for catch in (decision.largest_catch, decision.largest_held_catch)
        )
        text = (
            f"The recruits of {first}–{last} average {self.ratio:.0%} of what the projection "
            f"assumes. If recruitment stays like that, the largest catch at "
            f"{percent(decision.risk)} risk is {largest} in {decision.first_year}"
        )
        text += f", or {held} if held to {decision.last_year}" * (
            decision.last_year > decision.first_year
        )
        if np.isnan(self.held_catch):
            return text + "."
        risk = f"{self.risk_of_held_catch:.0%}"
        text += f". Under the assumed recruitment, {self.held_catch:,.0f} t a year could be held."
        return f"{text} Under the recent recruitment, that has a risk of {risk}."

    def summary(self) -> dict[str, object]:
        return {
            "years": self.years,
            "ratio": self.ratio,
            "largest_catch": self.decision.largest_catch,
            "largest_held_catch": self.decision.largest_held_catch,
            "risk_of_usual_held_catch": self.risk_of_held_catch,
        }


def low_years(stock: Stock) -> int | None:
    """How many years, up to the last, have recruits clearly below what the future assumes."""
    if stock.future.recruitment != "curve":
        return None
    ratios = stock.estimate.against_future[0]
    # The change from year to year measures the noise, whatever shifts there are in the level.
    logs = np.log(ratios)
    noise = max(np.sqrt(np.mean(np.diff(logs) ** 2) / 2), 0.1) if len(logs) > 1 else 1.0
    counts = np.arange(1, len(ratios) + 1)
    means = np.cumsum(ratios[::-1]) / counts
    clarity = -np.log(means) * np.sqrt(counts) / noise
    clarity = np.where((counts >= _FEWEST_YEARS) & (means < _LOW), clarity, 0)
    return int(counts[clarity.argmax()]) if clarity.max() > _CLEAR else None


def recent_recruitment(
    ensembles: dict[str, Ensemble], settings: AdviceSettings, usual: Decision, seed: int
) -> RecentRecruitment | None:
    """The base case chooses the years, and each model resamples its own recruits of them."""
    base = next(iter(ensembles.values())).stock
    count = low_years(base)
    if count is None:
        return None
    generator = np.random.default_rng([seed, count])

    def resampled(each: Ensemble) -> Ensemble:
        ratios = each.origin.against_future[:, -count:]
        chosen = generator.integers(ratios.shape[1], size=each.chance.multiplier.shape)
        multiplier = ratios[np.arange(len(ratios)), chosen]
        return replace(each, chance=each.chance._replace(multiplier=multiplier))

    others = {name: resampled(each) for name, each in ensembles.items()}
    options = tuple(usual.table["catch"].unique().tolist())
    held, years = usual.largest_held_catch, base.problem.years
    return RecentRecruitment(
        (int(years[-count]), int(years[-1])),
        float(base.estimate.against_future[0, -count:].mean()),
        decide(others, settings.model_copy(update={"options": options}), set()),
        held,
        np.nan if np.isnan(held) else risk_of(held, others, settings),
    )
