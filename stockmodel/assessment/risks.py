"""The advice as each sensitivity run would give it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from depm.common.notices import Notice
from depm.common.numbers import percent
from depm.common.results import Result, labelled
from stockmodel.advice import quotas
from stockmodel.advice.projection.decision_table import Decision, decide
from stockmodel.advice.projection.replicates import biomass_levels, draw_ensemble
from stockmodel.advice.proposal import Proposal, dead_catches, propose
from stockmodel.advice.reference_points.estimates import reference_points
from stockmodel.advice.result import Outlook
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.status import Status
from stockmodel.batch import Runner
from stockmodel.fitting.result import Fit

_MOST_RUNS = 24
_MOST_REPLICATES = 2000
_LARGE_CHANGE = 0.2


@dataclass(frozen=True, kw_only=True)
class Risks(Result):
    """`table` has a row for each run, after one for the base case. Biomass is of `year`."""

    title = "The advice under each sensitivity run"
    reported_by = "stockmodel.report.assessment.risks"
    base: Fit
    table: pd.DataFrame
    year: int
    catch: float
    catch_year: int
    risk: float
    omitted: int

    def tables(self) -> dict[str, pd.DataFrame]:
        return labelled({"advice_by_run.csv": self.table}, self.simulated)

    def summary(self) -> dict[str, Any]:
        return {"catch": self.catch, "runs": self.table.to_dict("records")}

    def effect_of(self, runs: Collection[str]) -> Notice:
        """A warning if the runs change the status, or move a catch by over a fifth."""
        table = self.table.fillna(dict.fromkeys(self.table.filter(like="largest_catch"), 0.0))
        base, others = table.iloc[0], table[table["run"].isin(runs)]
        if others.empty:
            return Notice("Their effect on the advice was not worked out.")
        beyond_chance = (others["largest_catch_lower"] > base["largest_catch_upper"]) | (
            others["largest_catch_upper"] < base["largest_catch_lower"]
        )
        texts = []
        for column, name, counted in (
            ("catch_by_rule", "The rule's catch from the model's estimate", True),
            ("largest_catch", f"The largest catch at {percent(self.risk)} risk", beyond_chance),
        ):
            moved = (others[column] - base[column]).abs() > _LARGE_CHANGE * base[column]
            if (moved & counted).any():
                least, most = float(others[column].min()), float(others[column].max())
                span = f"between {least:,.0f} and " * (least < most) + f"{most:,.0f} t"
                texts.append(f"{name} is {span}, against {base[column]:,.0f} t in the base case.")
        for run in others[others["status"] != base["status"]].head(1).itertuples():
            texts.append(f"Under “{run.run}” the status is “{run.status}”.")
        if texts:
            return Notice(" ".join(["The advice is sensitive to them.", *texts]), "warning")
        unjudged = f", in the {len(others)} runs that it was worked out for" * (
            len(others) < len(runs)
        )
        return Notice(f"The advice changes by less than a fifth, or within chance{unjudged}.")


def advice_by_run(base: Fit, *, runs: Mapping[str, Fit], advice: Outlook, runner: Runner) -> Risks:
    """Next year's advice from each run that converged and ends with the base case."""
    catch = _catch_in_view(advice)
    usable = {
        name: fit
        for name, fit in runs.items()
        if fit.converged and fit.problem.years[-1] == base.problem.years[-1]
    }
    shown = dict(list(usable.items())[:_MOST_RUNS])
    own: dict[str, Any] = {"options": (catch,), "years": 1, "posterior": None, "model_weights": {}}
    own["replicates"] = min(advice.settings.replicates, _MOST_REPLICATES)
    context = advice.settings.model_copy(update=own), advice.strategy, advice.seed, catch
    batch = runner.run(_judge, context, list(shown.values()), "Advice under each run")
    found = advice.quotas.get("model"), advice.status, advice.guidance.proposal, advice.decision
    first = _row(base, advice.strategy, *found, catch)
    rows = {"Base case": first} | dict(zip(shown, batch.rows, strict=True))
    failures = zip(shown, batch.errors, strict=True)
    return Risks(
        base=base,
        table=pd.DataFrame([{"run": name, **row} for name, row in rows.items() if row]),
        year=int(base.problem.years[-1]),
        catch=catch,
        catch_year=int(advice.decision.first_year),
        risk=advice.decision.risk,
        omitted=len(usable) - len(shown),
        warnings=[f"No advice under “{name}”: {error}" for name, error in failures if error],
        inputs=advice.inputs,
        simulated=advice.simulated,
        seed=advice.seed,
    )


def _catch_in_view(advice: Outlook) -> float:
    """The decision table's option nearest to the advised catch."""
    aim = advice.guidance.proposal.dead_catch
    return float(min(advice.decision.table["catch"], key=lambda option: abs(option - aim)))


def _judge(context: tuple, fit: Fit, generator: object) -> dict[str, Any]:
    """The parts of `outlook` that a row needs. The rest is most of its work."""
    settings, strategy, seed, catch = context
    stock, judge = prepare_stock(fit, settings.future), quotas.in_total_spawning(fit, strategy)
    central = replace(stock, uncertainty=None)
    points = reference_points(central)
    quota = strategy and quotas.current_quotas(fit, central, None, strategy, settings)["model"]
    levels = biomass_levels(points.table["total_spawning_biomass"].to_numpy(), settings, judge)
    status = quotas.model_status(fit, {k: float(at) for k, at in levels.items()}, points, settings)
    (random,) = np.random.default_rng(seed).spawn(1)
    years = len(settings.catch) + 2
    ensemble = draw_ensemble(stock, 1.0, settings, judge, years, random, only_limit=True)
    as_dead = settings.model_copy(update={"catch": dead_catches(central, strategy, settings.catch)})
    decision = decide({"run": ensemble}, as_dead, set())
    proposal = propose(central, points, settings, strategy, quota)
    return _row(fit, strategy, quota, status, proposal, decision, catch)


def _row(
    fit: Fit,
    strategy: Strategy | None,
    quota: quotas.Quota | None,
    status: Status,
    proposal: Proposal,
    decision: Decision,
    catch: float,
) -> dict[str, Any]:
    table, (lower, upper) = decision.table, decision.largest_catch_interval
    by_quota = strategy and strategy.reference_points
    return {
        "total_spawning_biomass": float(fit.outputs.series["total_spawning_biomass"][-1]),
        "status": quota.advice.status if quota and by_quota else status.name,
        "tacc": quota.advice.tacc if quota else float("nan"),
        "catch_by_rule": quota.advice.tacc if quota else proposal.catch,
        "p_below_limit": float(table["p_below_limit"][table["catch"] == catch].iloc[0]),
        "largest_catch": decision.largest_catch,
        "largest_catch_lower": lower,
        "largest_catch_upper": upper,
    }
