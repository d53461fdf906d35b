"""The outcome of a management strategy evaluation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.results import Result
from stockmodel.advice.mse.loop import Management
from stockmodel.advice.mse.performance import MEASURES, RISKS, Weighted, means_with_errors
from stockmodel.advice.mse.settings import EvaluationFile, Procedure
from stockmodel.advice.mse.standard import Standard
from stockmodel.advice.mse.study import Outcomes
from stockmodel.advice.mse.survey_value import SurveyValues
from stockmodel.advice.mse.tuning import Search
from stockmodel.advice.projection.percentiles import PERCENTILES
from stockmodel.advice.projection.replicates import COMBINED, pooled_quantiles
from stockmodel.fitting.result import Fit

_KEYS = ("scenario", "procedure", "model")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StrategyEvaluation(Result):
    """How harvest strategies performed in simulated futures. `tables()` compares them.

    A case is a scenario and a procedure, on one operating model or on the `combined` set.

    `futures` describe the scenarios in words. `searches` are the tunings, by procedure.
    """

    title = "Management strategy evaluation"
    reported_by = "stockmodel.report.mse.sections"
    standard: Standard
    fits: dict[str, Fit]
    model: str
    parameters_from: str
    futures: dict[str, str]
    procedures: dict[str, Procedure]
    outcomes: Outcomes
    rule_curves: pd.DataFrame
    searches: dict[str, Search]
    survey_values: SurveyValues | None

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    @property
    def file(self) -> EvaluationFile:
        return self.standard.file

    @property
    def overall(self) -> str:
        """The `model` of the rows that decide: the set, or else the only one."""
        return COMBINED if len(self.outcomes.weights) > 1 else next(iter(self.outcomes.weights))

    @cached_property
    def _cases(self) -> dict[tuple[str, str, str], Weighted]:
        return {
            (scenario, procedure, model): self.outcomes.of(model, scenario, at)
            for model in dict.fromkeys([self.overall, *self.outcomes.weights])
            for scenario in self.file.scenarios
            for at, procedure in enumerate(self.procedures)
        }

    @property
    def cases(self) -> list[tuple[str, str]]:
        """The scenario and procedure of each row of `performance`."""
        return [key[:2] for key in self._cases]

    @property
    def measures(self) -> np.ndarray:
        """[case, measure, replicate], without the measures of a zone."""
        general = MEASURES.index("zone_catch")
        return np.array([case.measures[:general] for case in self._cases.values()])

    @property
    def refits(self) -> np.ndarray:
        return np.array([sum(at.refits.sum() for at in c.parts) for c in self._cases.values()])

    @property
    def failed_refits(self) -> np.ndarray:
        cases = self._cases.values()
        return np.array([sum(at.failed_refits.sum() for at in case.parts) for case in cases])

    @property
    def managements(self) -> dict[str, Management]:
        """By procedure, on the first operating model and in the first scenario."""
        return dict(zip(self.procedures, self.outcomes.managements.values(), strict=False))

    def _by_replicate(self, key: tuple[str, str, str]) -> np.ndarray:
        return np.vstack([self._cases[key].measures, self.standard.risks(self._cases[key])])

    @cached_property
    def performance(self) -> pd.DataFrame:
        """Each measure's mean over replicates, followed by its Monte Carlo error."""
        table = pd.DataFrame(
            _named(key) | means_with_errors(MEASURES + RISKS, self._by_replicate(key))
            for key in self._cases
        )
        meets_risk = table[f"risk_{self.file.risk_type}"] < self.file.risk
        return table.assign(
            meets_risk=meets_risk, refits=self.refits, failed_refits=self.failed_refits
        )

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Each procedure less the first, replicate by replicate."""
        first, rows = next(iter(self.procedures)), []
        for key in self._cases:
            difference = self._by_replicate(key) - self._by_replicate((key[0], first, key[2]))
            found = means_with_errors(MEASURES + RISKS, difference)
            rows.append(_named(key) | {"compared_with": first} | found)
        table = pd.DataFrame(rows)
        return table[table["procedure"] != first].reset_index(drop=True)

    @cached_property
    def risks(self) -> pd.DataFrame:
        """The three risks of every case, against every level, in every span of years."""
        standard, managements = self.standard, self.managements
        return pd.DataFrame(
            _named(key)
            | {"level": level, "span": name}
            | {"first_year": standard.years[span[0]], "last_year": standard.years[span[-1]]}
            | means_with_errors(RISKS, standard.risks(case, level, name))
            for key, case in self._cases.items()
            for level in standard.levels_of(managements[key[1]].strategy)
            for name, span in standard.spans.items()
        )

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """Yearly percentiles, and the chance of being below the level that decides."""
        standard, tables = self.standard, []
        level = standard.levels.index(self.file.deciding_level)
        for key, case in self._cases.items():
            columns: dict[str, Any] = _named(key) | {"year": standard.years}
            for name in ("depletion", "catch"):
                found = _percentiles([getattr(part, name) for part in case.parts], case)
                columns |= {f"{name}_{at}": row for at, row in zip(PERCENTILES, found, strict=True)}
            columns["p_below"] = case.yearly_risk(level, range(self.file.years))
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    @property
    def replicates(self) -> pd.DataFrame:
        """Every measure in every replicate of each operating model."""
        numbers = {"replicate": np.arange(self.file.replicates) + 1}
        tables = [
            pd.DataFrame(_named(key) | numbers | dict(zip(MEASURES, case.measures, strict=True)))
            for key, case in self._cases.items()
            if key[2] != COMBINED
        ]
        return pd.concat(tables, ignore_index=True).dropna(axis=1, how="all")

    @property
    def trade_off(self) -> pd.DataFrame:
        """The performance of every value that tuning tried."""
        rows = (sorted(each.rows, key=lambda row: row["value"]) for each in self.searches.values())
        return pd.DataFrame([row for each in rows for row in each])

    @cached_property
    def tuned(self) -> pd.DataFrame:
        """Each tuned value, with its risk on fresh random numbers in the worst scenario.

        It is `confirmed` if that is within two Monte Carlo errors of the accepted risk, counting
        the errors of the tuning and of the check.
        """
        table, risk, rows = self.performance, f"risk_{self.file.risk_type}", []
        for name, search in self.searches.items():
            own = table[(table["procedure"] == name) & (table["model"] == self.overall)]
            worst = own.iloc[own[risk].argmax()]
            error = 2**0.5 * worst[f"{risk}_se"]
            rows.append(
                {"procedure": name, "parameter": search.settings.parameter, "value": search.value}
                | {"reaches_risk": search.is_bracketed, "scenario": worst["scenario"]}
                | {"risk": worst[risk], "risk_se": worst[f"{risk}_se"]}
                | {"confirmed": abs(worst[risk] - self.file.risk) <= 2 * error}
                | own[["mean_catch", "catch_variability"]].mean().to_dict()
            )
        return pd.DataFrame(rows)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "performance.csv": self.performance,
            "risks.csv": self.risks,
            "differences.csv": self.differences,
            "trajectories.csv": self.trajectories,
            "rules.csv": self.rule_curves,
        }
        if self.searches:
            tables |= {"tuned.csv": self.tuned, "trade_off.csv": self.trade_off}
        if values := self.survey_values:
            tables |= {"survey_value.csv": values.table, "survey_errors.csv": values.errors}
        return {name: table.assign(simulated=True) for name, table in tables.items()}

    def summary(self) -> dict[str, Any]:
        stated = {"name", "years", "replicates", "lag", "limit_depletion", "risk", "scenarios"}
        summary = {
            "simulated": True,
            "model": self.model,
            "model_weights": self.outcomes.weights,
            "parameters_from": self.parameters_from,
            **self.file.model_dump(mode="json", include=stated | {"risk_type", "risk_span"}),
            "risk_level": self.file.deciding_level,
            "performance": self.performance.to_dict("records"),
        }
        if self.searches:
            summary["tuned"] = self.tuned.to_dict("records")
        if self.survey_values:
            summary["survey_value"] = self.survey_values.table.to_dict("records")
        return summary

    def lines(self) -> list[str]:
        return list(self._lines())

    def _lines(self) -> Iterator[str]:
        if self.survey_values:
            for row in self.survey_values.table.to_dict("records"):
                stations = row["stations_a_year"]
                risk = "the same risk" if row["reaches_risk"] else f"a risk of {row['risk']:.1%}"
                yield (
                    f"{row['design']}: {row['mean_catch']:,.0f} t a year at {risk} "
                    f"({row['catch_gained']:+,.0f} ± {row['catch_gained_se']:,.0f} t)"
                    + ("" if np.isnan(stations) else f", for {stations:,.0f} stations a year")
                )
            return
        for name, search in self.searches.items():
            yield f"{name}: tuned to {search.settings.parameter} = {search.value:.4g}"
        table = self.performance
        yield f"The risk is the {self.standard.describe()}."
        for row in table[table["model"] == self.overall].to_dict("records"):
            yield (
                f"{row['scenario']}, {row['procedure']}: mean catch {row['mean_catch']:,.0f} t; "
                f"risk {row[f'risk_{self.file.risk_type}']:.1%}"
            )


def _named(key: tuple[str, str, str]) -> dict[str, Any]:
    return dict(zip(_KEYS, key, strict=True))


def _percentiles(samples: list[np.ndarray], case: Weighted) -> np.ndarray:
    """[percentile, year], from each model's [year, replicate]."""
    if len(samples) == 1:
        return np.percentile(samples[0], PERCENTILES, axis=1)
    by_name = {str(at): sample for at, sample in enumerate(samples)}
    weights = dict(zip(by_name, case.weights, strict=True))
    return pooled_quantiles(by_name, weights, [at / 100 for at in PERCENTILES])
