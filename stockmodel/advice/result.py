"""The advice that follows from one or more fits."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.files.output import OutputFolder
from depm.common.numbers import percent
from depm.common.results import Result, labelled
from stockmodel.advice.guidance import Guidance
from stockmodel.advice.projection.decision_table import Decision
from stockmodel.advice.projection.forecast_catch import ForecastCatch
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.recent_recruitment import RecentRecruitment
from stockmodel.advice.projection.replicates import Ensemble
from stockmodel.advice.quotas import Quota, quota_table
from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.saving import write_advice
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.survey import Survey, survey_warnings
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.status import Status
from stockmodel.fitting.result import Fit

UNSOUND = "A fit or its posterior did not converge. Do not set a quota from these figures."


class NextYear(NamedTuple):
    """The base case in the first year after the model, in tonnes."""

    year: int
    spawning_biomass: float
    spawning_biomass_se: float
    total_spawning_biomass: float
    total_spawning_biomass_se: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outlook(Result):
    """The advice: the stock's `status`, `quotas`, `reference_points` and the `decision` table.

    Print it for the headline. `tables()`, `figures()` and `save(folder)` give the rest.

    `levels` are the base case's reference points in total spawning biomass (t).

    `projection` is deterministic and `intervals` is its random counterpart; both follow `plan`.
    `own_forecast` is there if that is the model's own, and `recent_recruitment` if recent recruits
    are clearly fewer than the projection assumes.
    """

    title = "Projection and catch advice"
    reported_by = "stockmodel.report.advice.sections"
    fits: dict[str, Fit]
    settings: AdviceSettings
    strategy: Strategy | None
    plan: Plan
    survey: Survey | None
    quotas: dict[str, Quota]
    status: Status
    levels: dict[str, float]
    points_by_model: dict[str, ReferencePoints]
    projection: pd.DataFrame
    intervals: pd.DataFrame
    decision: Decision
    ensembles: dict[str, Ensemble]
    by_fishery: pd.DataFrame
    by_area: dict[str, pd.DataFrame]  # The projection of each model that has areas.
    guidance: Guidance
    own_forecast: ForecastCatch | None = None
    recent_recruitment: RecentRecruitment | None = None

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    @property
    def base(self) -> str:
        return next(iter(self.fits))

    @property
    def doubts(self) -> list[str]:
        """Those warnings that bear on the advised catch or its risk."""
        own = [text for each in self.ensembles.values() for text in each.warnings]
        own += [self.recent_recruitment.describe()] if self.recent_recruitment else []
        own += (
            survey_warnings(self.fits[self.base], self.survey)
            if self.quotas and self.survey
            else []
        )
        inherited = self.inherited_doubts()
        return [text for text in self.warnings if text in inherited or text.endswith(tuple(own))]

    @property
    def reference_points(self) -> ReferencePoints:
        return self.points_by_model[self.base]

    @property
    def next_year(self) -> NextYear:
        return NextYear(*(self.projection[name].iloc[0].item() for name in NextYear._fields))

    def tables(self) -> dict[str, pd.DataFrame]:
        def by_model(part: str) -> pd.DataFrame:
            points = self.points_by_model.items()
            parts = [getattr(each, part).assign(model=name) for name, each in points]
            return pd.concat(parts, ignore_index=True)

        tables = {
            "projection.csv": self.projection,
            "projection_intervals.csv": self.intervals,
            "decision_table.csv": self.decision.table,
            "reference_points.csv": by_model("table"),
            "equilibrium_curves.csv": by_model("curves"),
        }
        if len(self.by_fishery) > len(self.projection):
            tables["projection_by_fishery.csv"] = self.by_fishery
        points = {name: each.by_area for name, each in self.points_by_model.items()}
        for stem, found in {"projection": self.by_area, "reference_points": points}.items():
            if parts := [x.assign(model=name) for name, x in found.items() if x is not None]:
                tables[f"{stem}_by_area.csv"] = pd.concat(parts, ignore_index=True)
        if self.recent_recruitment:
            tables["decision_table_recent_recruitment.csv"] = self.recent_recruitment.decision.table
        if self.quotas:
            tables["tacc.csv"] = quota_table(self.quotas)
        return labelled(tables, self.simulated)

    def summary(self) -> dict[str, Any]:
        decision, projection = self.decision, self.projection
        return {
            "advised": self.guidance.summary(),
            "status": self.status.name,
            "status_reason": self.status.reason,
            "next_year": self.next_year._asdict(),
            "tacc": {
                key: {
                    "year": each.year,
                    "total_spawning_biomass_se": each.se,
                    **asdict(each.advice),
                }
                for key, each in self.quotas.items()
            },
            "total_spawning_biomass_levels": self.levels,
            "reference_points": self.reference_points.table.set_index("point").to_dict("index"),
            "msy_at_f_limit": bool(self.reference_points["msy"]["at_f_limit"]),
            "projection": {
                "plan": str(self.plan),
                "shortfall": projection["shortfall"][projection["model"] == self.base].sum(),
            },
            "forecast": self.own_forecast and self.own_forecast._asdict(),
            "recent_recruitment": self.recent_recruitment and self.recent_recruitment.summary(),
            "decision": {
                "first_year": decision.first_year,
                "last_year": decision.last_year,
                "risk": decision.risk,
                "largest_catch": decision.largest_catch,
                "largest_catch_interval": decision.largest_catch_interval,
                "largest_catch_by_model": decision.largest_catches,
                "largest_held_catch": decision.largest_held_catch,
                "largest_held_catch_by_model": decision.largest_held_catches,
                "replicates": self.settings.replicates,
            },
            "models": {
                name: {
                    "weight": each.weight,
                    "status": self.fits[name].status.lower(),
                    "parameters_from": each.stock.source_of_draws,
                    "draws_rejected": each.rejected,
                }
                for name, each in self.ensembles.items()
            },
            "future": self.settings.future.model_dump(mode="json"),
        }

    def _write_basis(self, out: OutputFolder) -> None:
        if len(self.fits) == 1:
            self.fits[self.base]._write_basis(out)
            write_advice(out, self.settings, self.strategy)

    def lines(self) -> list[str]:
        """A few lines for a terminal."""
        year, se = self.next_year, self.next_year.total_spawning_biomass_se
        lines = [
            *(self.guidance.sentences() if self.converged else [UNSOUND]),
            f"Suggested status: {self.status.name}",
            f"Total spawning biomass in {year.year}: {year.total_spawning_biomass:,.0f} t"
            + (f" (standard error {se:,.0f} t)" if np.isfinite(se) else ""),
        ]
        lines += [
            f"{each.source}, {each.year}: a spawning biomass of "
            f"{each.advice.total_spawning_biomass:,.0f} t gives a TACC of {each.advice.tacc:,.0f} t"
            for each in self.quotas.values()
        ]
        lines += [self.own_forecast.describe()] if self.own_forecast else []
        return [*lines, self.describe_largest_catch()]

    def describe(self) -> str:
        last = self.projection[self.projection["model"] == self.base].iloc[-1]
        biomass = f"{last['total_spawning_biomass']:,.0f} t"
        projected = f"Total spawning biomass in {last['year']} under {self.plan}: {biomass}"
        return "\n".join([*self.lines(), *self._option_lines(), projected])

    def _option_lines(self) -> list[str]:
        """The risks of the catches that the user asked about."""
        table, year = self.decision.table, self.decision.first_year + 1
        rows = table[(table["model"] == self.decision.overall) & (table["year"] == year)]
        return [
            f"After a catch of {row.catch:,.0f} t, the chance of being below the limit in {year} "
            f"is {row.p_below_limit:.1%}."
            for row in rows[rows["catch"].isin(self.settings.options)].itertuples()
        ]

    def describe_level(self, name: str) -> str:
        """The limit or the target, with where it comes from if it is not the strategy's."""
        amount = f"{self.levels[name]:,.0f} t"
        if self.strategy and self.strategy.reference_points:
            return amount
        if name == "limit":
            return f"{percent(self.settings.limit_depletion)} of unfished, {amount}"
        stated = self.fits[self.base].model.settings.reference_points
        return f"{percent(stated.biomass_target)} of {stated.biomass_target_of}, {amount}"

    def describe_largest_catch(self) -> str:
        decision = self.decision
        models = f" over {len(self.fits)} models" if len(self.fits) > 1 else ""
        text = f"Largest catch in {decision.first_year} at {percent(decision.risk)} risk{models}: "
        meaning = (
            " The risk is that the stock cannot supply the catch, or is below the limit "
            f"({self.describe_level('limit')}) in {decision.first_year + 1}."
        )
        amounts = decision.largest_catch, *decision.largest_catch_interval
        catch, lower, upper = ("none" if np.isnan(t) else f"{t:,.0f} t" for t in amounts)
        text += "none, not even a closure" if np.isnan(decision.largest_catch) else catch
        text += f" (95% Monte Carlo interval: {lower} to {upper})" * (upper != "none")
        text += f".{meaning}"
        if decision.largest_catch > self.guidance.maximum_yield:
            msy = f"{self.guidance.maximum_yield:,.0f} t"
            text += f" This catch is above MSY ({msy}), so it could be taken once,"
            return f"{text} and is not advice."
        return text + " This catch is a ceiling for one year, and not advice." * (catch != "none")

    def headline(self) -> list[Any]:
        """The report's first screen: the doubts, the advice, the status and the decision table."""
        return self._reporter().headline(self)
