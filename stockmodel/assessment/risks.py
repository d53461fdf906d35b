"""The advice as each sensitivity run would give it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from depm.common.notices import Notice
from depm.common.numbers import percent
from depm.common.results import Result, labelled
from stockmodel.advice.outlook import outlook
from stockmodel.advice.result import Outlook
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
    rows = {"Base case": _row(advice, catch)} | dict(zip(shown, batch.rows, strict=True))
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
    aim = advice.guidance.proposal.catch
    return float(min(advice.decision.table["catch"], key=lambda option: abs(option - aim)))


def _judge(context: tuple, fit: Fit, generator: object) -> dict[str, Any]:
    settings, strategy, seed, catch = context
    return _row(outlook(fit, settings, strategy, seed=seed), catch)


def _row(advice: Outlook, catch: float) -> dict[str, Any]:
    table, quota = advice.decision.table, advice.quotas.get("model")
    series = advice.fits[advice.base].outputs.series
    lower, upper = advice.decision.largest_catch_interval
    by_quota = quota and advice.strategy and advice.strategy.reference_points
    return {
        "total_spawning_biomass": float(series["total_spawning_biomass"][-1]),
        "status": quota.advice.status if quota and by_quota else advice.status.name,
        "tacc": quota.advice.tacc if quota else float("nan"),
        "catch_by_rule": quota.advice.tacc if quota else advice.guidance.proposal.catch,
        "p_below_limit": float(table["p_below_limit"][table["catch"] == catch].iloc[0]),
        "largest_catch": advice.decision.largest_catch,
        "largest_catch_lower": lower,
        "largest_catch_upper": upper,
    }
