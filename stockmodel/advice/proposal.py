"""The catch that the rule in force gives: a strategy's, a forecast's or the biomass target's."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from depm.common.lognormal import interval
from depm.common.numbers import percent, three_figures
from stockmodel.advice.projection.applied_rules import look_ahead
from stockmodel.advice.projection.deterministic import project
from stockmodel.advice.projection.forecast_catch import ALL_FIXED, forecast_catch
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.quota_year import quota_catch
from stockmodel.advice.projection.step import bycatch_on_top
from stockmodel.advice.quotas import Quota
from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.strategies import Strategy

Basis = Literal["strategy", "forecast", "target"]


class Proposal(NamedTuple):
    """What a rule gives for `year`, in tonnes, after the `earlier` dead catches of years between.

    `interval` is what it gives across the 95% interval of the stock's size. Where `catch` counts
    landings, `killed` tonnes of fish die for each one landed. Fleets with an F of their own kill
    `bycatch` tonnes on top of it.
    """

    basis: Basis
    year: int
    catch: float
    interval: tuple[float, float]
    source: str
    earlier: tuple[float, ...]
    caution: str = ""
    killed: float = 1.0
    bycatch: float = 0.0

    @property
    def dead_catch(self) -> float:
        return _dead(self.catch, self.killed)


def propose(
    stock: Stock,
    points: ReferencePoints,
    settings: AdviceSettings,
    strategy: Strategy | None,
    quota: Quota | None,
) -> Proposal:
    """From the harvest strategy, or else the model's own forecast, or else its biomass target."""
    if strategy and quota:
        found = _from_strategy(strategy, quota, stock.problem.next_year, settings.catch)
        return _with_discards(found, stock, strategy) if strategy.counts == "landings" else found
    model, already_set = stock.problem.model.settings, len(settings.catch)
    basis: Basis = "forecast" if model.forecast and not model.forecast.unsupported else "target"
    caution = ""
    if model.forecast and basis == "forecast":
        years = max(model.forecast.years, already_set + 1)
        projected = project(stock, Plan(settings.catch, forecast=True), years)
        own = forecast_catch(projected, already_set)
        at, source = own.year - stock.problem.next_year, own.rule
        source = f"The model's own forecast sets it, from {source}."
        if own.rule == ALL_FIXED:
            caution = (
                "The forecast fixes the fishing of every year, so this is what it assumes, and no "
                f"harvest rule has set it. Its overfishing limit is {own.ofl:,.0f} t."
            )
    else:
        f, at = float(points["biomass_target"]["fishing_mortality"]), already_set
        projected = project(stock, Plan(settings.catch, f=f), at + 1)
        source = (
            "No harvest rule was given. This is the catch at the F that would in time hold the "
            f"stock at its target, {percent(model.reference_points.biomass_target)} of "
            f"{model.reference_points.biomass_target_of}."
        )
    row, bycatch = projected.table.iloc[at], float(projected.bycatch[at])
    catches = projected.table["catch"] - projected.bycatch
    *earlier, catch = (float(f"{each:.6g}") for each in catches[: at + 1])
    lower, upper = (max(float(x) - bycatch, 0) for x in interval(row["catch"], row["catch_se"]))
    if bycatch:
        source += f" Bycatch fleets kill {three_figures(bycatch):,.0f} t on top of it."
    amounts = int(row["year"]), catch, (lower, upper)
    return Proposal(basis, *amounts, source, tuple(earlier), caution, bycatch=bycatch)


def _from_strategy(
    strategy: Strategy, quota: Quota, year: int, catches: tuple[float, ...]
) -> Proposal:
    """A rule in F looks ahead through the `catches` that are already set."""
    estimate = "survey" if quota.source.startswith("Survey") else "model"
    label, count = strategy.indicator.label.removeprefix("total "), len(strategy.indicator.shares)
    when = (
        f"in {quota.year}" if count == 1 else f"on average over {count} estimates to {quota.year}"
    )
    read = f"{label} of {three_figures(quota.advice.indicator or 0):,.0f} t {when}"
    earlier = catches if strategy.in_f else ()
    basis = f"forecast for {year + len(earlier)}" if strategy.in_f else read
    source = f"The harvest strategy ({strategy.title}) sets it from the {estimate}'s {basis}."
    tacc = quota.advice.tacc, quota.tacc_interval
    return Proposal("strategy", year + len(earlier), *tacc, source, earlier)


def _with_discards(proposal: Proposal, stock: Stock, strategy: Strategy) -> Proposal:
    """Risks and projections go by all the fish that a TACC of landings kills."""
    *_, killed = _killed_for_each_landed(stock, strategy, (*proposal.earlier, proposal.catch))
    found = proposal._replace(
        killed=killed, earlier=dead_catches(stock, strategy, proposal.earlier)
    )
    text = f" It counts landings. With discards, it kills {three_figures(found.dead_catch):,.0f} t."
    return found._replace(source=found.source + text * (killed != 1))


def dead_catches(
    stock: Stock, strategy: Strategy | None, taccs: tuple[float, ...]
) -> tuple[float, ...]:
    """The tonnes that TACCs kill, a year each from the first after the model."""
    if strategy is None or strategy.counts != "landings":
        return taccs
    return tuple(map(_dead, taccs, _killed_for_each_landed(stock, strategy, taccs)))


def _killed_for_each_landed(
    stock: Stock, strategy: Strategy, taccs: tuple[float, ...]
) -> Iterator[float]:
    for year, step in enumerate(look_ahead(stock, strategy, catches=taccs).intermediate):
        regime = stock.estimate.future_in(year)
        dead = (step.outcome.catch - bycatch_on_top(step, regime))[0]
        landed = quota_catch(step, regime, strategy)[0]
        yield float(dead / landed) if dead > landed * (1 + 1e-9) > 0 else 1.0


def _dead(catch: float, killed: float) -> float:
    return catch if killed == 1 else float(f"{catch * killed:.6g}")
