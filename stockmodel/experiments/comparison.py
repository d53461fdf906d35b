"""The result of an experiment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.notices import Notice
from depm.common.results import listed
from stockmodel.engine.objective import COMPONENTS
from stockmodel.experiments.analysis import Analysis, rounded
from stockmodel.experiments.outcomes import Outcome, figures_of, is_reweighted, weighting_groups
from stockmodel.experiments.settings import as_text
from stockmodel.fitting.random_effects import LAPLACE, marginal_summary
from stockmodel.fitting.result import Fit
from stockmodel.fitting.tables import likelihood_table, stacked

NOT_COMPARABLE = (
    "Objectives under different weights, data or priors cannot be compared: a lower "
    "value does not mean a better model. Compare them only between runs with the same letter "
    "under “Weights”."
)
# A change in the last year's biomass or depletion beyond this share is called large.
_LARGE_CHANGE = 0.2


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Analysis):
    """The runs of an experiment. `table()` compares them, and `fits` holds each by name.

    `outcomes` begin with the base case.

    An assessment sets `advice_effect` to what the runs do to the catch advice.
    """

    title = "Comparison of models"
    name: str
    description: str
    outcomes: Sequence[Outcome]
    advice_effect: Notice | None = None

    @property
    def fits(self) -> dict[str, Fit]:
        """By the run's name. A run that raised an error is absent."""
        return {outcome.name: outcome.fit for outcome in self.outcomes if outcome.fit}

    @cached_property
    def _table(self) -> pd.DataFrame:
        letters = weighting_groups([fit.problem for fit in self.fits.values()])
        groups = dict(zip(self.fits, letters, strict=True))
        rows = []
        for outcome in self.outcomes:
            row: dict[str, Any] = {"run": outcome.name, "converged": outcome.converged}
            if fit := outcome.fit:
                change = fit.objective["total"] - self.base.objective["total"]
                row["weights"] = groups[outcome.name]
                row["objective"] = fit.objective["total"]
                row["objective_change"] = change if row["weights"] == letters[0] else np.nan
                row |= {name: fit.objective[name] for name in COMPONENTS}
                row |= {k: v for k, v in fit.objective.items() if k == LAPLACE}
                row |= marginal_summary(fit.problem, fit.optimum)
                row |= figures_of(fit, self.base)
                shared = np.intersect1d(fit.problem.years, self.base.problem.years)
                row["change_year"] = shared[-1] if len(shared) else np.nan
            row["failure"] = outcome.failure
            rows.append(row | {f"grid.{axis}": level for axis, level in outcome.levels.items()})
        return pd.DataFrame(rows)

    def table(self) -> pd.DataFrame:
        """One row for each run. Biomass, depletion and exploitation are of its `last_year`.

        `biomass_change` is of `change_year`, the last that the run shares with the base case.
        """
        return self._table.copy()

    @property
    def comparable(self) -> bool:
        """Whether all the runs have the same data and weights."""
        return self._table["weights"].nunique() == 1

    def changes(self) -> pd.DataFrame:
        """What each run changed, with tuned settings at their final values."""
        rows = [
            (outcome.name, key, as_text(value))
            for outcome in self.outcomes
            for key, value in outcome.changes.items()
        ]
        return pd.DataFrame(rows, columns=["run", "key", "value"])

    def tuning(self) -> pd.DataFrame:
        rows = [(outcome.name, *step) for outcome in self.outcomes for step in outcome.history]
        return pd.DataFrame(rows, columns=["run", "iteration", "setting", "used", "implied"])

    def _unlabelled_tables(self) -> dict[str, pd.DataFrame]:
        def by_run(table: Any) -> pd.DataFrame:
            return stacked({name: table(fit) for name, fit in self.fits.items()}, "run")

        tables = {
            "comparison.csv": self.table(),
            "timeseries.csv": by_run(lambda fit: fit.timeseries.assign(converged=fit.converged)),
            "parameters.csv": by_run(lambda fit: fit.parameters),
            "likelihood.csv": by_run(lambda fit: likelihood_table(fit.problem, fit.outputs)),
            "changes.csv": self.changes(),
        }
        return tables | ({"tuning.csv": steps} if len(steps := self.tuning()) else {})

    def describe(self) -> str:
        table = self.table().rename(columns={"last_year": "year"})
        shown = ["run", "converged", "weights", "objective", "year", "total_spawning_biomass"]
        formats: dict[Any, Any] = {"objective": "{:.3f}".format, "year": "{:.0f}".format}
        formats["total_spawning_biomass"] = "{:,.0f}".format
        text = table[shown].to_string(index=False, formatters=formats, max_rows=40)
        lines = [text, self.verdict.text]
        return "\n".join(lines if self.comparable else [*lines, NOT_COMPARABLE])

    def summary(self) -> dict[str, Any]:
        return super().summary() | {
            "experiment": self.name,
            "objectives_comparable": self.comparable,
            "caution": None if self.comparable else NOT_COMPARABLE,
            "data_conflict": bool(self._conflict()),
            "runs": self._table.to_dict("records"),
        }

    @cached_property
    def verdict(self) -> Notice:
        table = self._table
        if not table["converged"][0]:
            return Notice("The base case did not converge, so no comparison holds.", "failure")
        usable = table[table["converged"]].dropna(subset="biomass_change")
        failed = int((~table["converged"]).sum())
        texts = [f"{failed} of the {len(table)} runs did not converge."] if failed else []
        if len(usable) == 1:
            return Notice(" ".join([*texts, "Nothing is left to compare."]), "failure")
        base, others = usable.iloc[0], usable.iloc[1:]
        furthest = others.loc[others["biomass_change"].abs().idxmax()]
        change = furthest["biomass_change"]
        large = abs(change) > _LARGE_CHANGE
        year = min(base["last_year"], furthest["last_year"])
        tonnes = self.base.outputs.series["total_spawning_biomass"][
            self.base.problem.years == year
        ][0]
        texts.append(
            f"Total spawning biomass in {year:.0f} is {'' if large else 'not very '}"
            f"sensitive to these changes. It moves most under “{furthest['run']}”: from "
            f"{rounded(tonnes)} to {rounded(tonnes * (1 + change))} ({change:+.0%})."
        )
        texts += _other_years(base, others)
        hidden = [] if large else _depletion_shift(base, others)
        effect = self.advice_effect or Notice("")
        text = " ".join(filter(None, [*texts, *hidden, effect.text, *self._conflict()]))
        matters = large or hidden or failed or effect.level == "warning"
        return Notice(text, "warning" if matters else "good")

    def _conflict(self) -> list[str]:
        """Words for a reweighting that moves the biomass by trading one fit for the other."""
        table, base = self._table, self._table.iloc[0]
        ages, index = (table[name] - base[name] for name in ("age_misfit", "index_misfit"))
        size = table["biomass_change"].abs()
        reweighted = np.array(
            [
                bool(
                    each.fit
                    and each.converged
                    and is_reweighted(each.fit.problem, self.base.problem)
                )
                for each in self.outcomes
            ]
        )
        traded = (ages * index < 0) & (size > _LARGE_CHANGE) & reweighted
        if not traded.any():
            return []
        run = table.loc[size[traded].idxmax()]
        ages_gain = run["age_misfit"] < base["age_misfit"]
        better, worse = ("ages", "index") if ages_gain else ("index", "ages")
        return [
            f"The ages and the index conflict: “{run['run']}” fits the {better} better and the "
            f"{worse} worse (age misfit {base['age_misfit']:.1%} to {run['age_misfit']:.1%}, index "
            f"misfit {base['index_misfit']:.2f} to {run['index_misfit']:.2f}), so the biomass "
            "depends on which is trusted."
        ]

    @property
    def heading(self) -> str:
        return f"{self.name}: {super().heading}"


def _other_years(base: pd.Series, others: pd.DataFrame) -> list[str]:
    apart = others[others["last_year"] != base["last_year"]]
    ends = [
        f"“{run.run}” ends in {run.last_year:.0f} with {rounded(run.total_spawning_biomass)}"
        for run in apart.itertuples()
    ]
    text = (
        f"Each run is compared in the last year that it shares with the base case, which ends in "
        f"{base['last_year']:.0f} with {rounded(base['total_spawning_biomass'])}: {listed(ends)}."
    )
    return [text] if ends else []


def _depletion_shift(base: pd.Series, others: pd.DataFrame) -> list[str]:
    """An absolute index can hold the biomass still while its unfished level moves."""
    alike = others[others["last_year"] == base["last_year"]]
    size = (alike["depletion"] / base["depletion"] - 1).abs()
    if not size.max() > _LARGE_CHANGE:
        return []
    run = alike.loc[size.idxmax()]
    return [
        f"But as a share of unfished it moves from {base['depletion']:.0%} to "
        f"{run['depletion']:.0%} under “{run['run']}”."
    ]
