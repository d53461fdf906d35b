"""The result of fitting or evaluating a model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.files.output import OutputFolder
from depm.common.results import Result, labelled
from stockmodel.compiling import compiled
from stockmodel.engine.measures import landed_biomass
from stockmodel.engine.objective import COMPONENTS
from stockmodel.engine.outputs import SCALARS, SERIES, Outputs, outputs
from stockmodel.fitting import tables
from stockmodel.fitting.checks import Checks
from stockmodel.fitting.correlations import correlation_table, covariance_table
from stockmodel.fitting.population_tables import population_tables
from stockmodel.fitting.random_effects import LAPLACE, marginal_summary, with_laplace_term
from stockmodel.fitting.sample_tables import sample_tables
from stockmodel.fitting.saving import write_fit
from stockmodel.fitting.search import Optimum
from stockmodel.fitting.spawning_units import spawning_unit, unit_warnings
from stockmodel.fitting.uncertainty import Uncertainty
from stockmodel.problem import Problem
from stockmodel.problem.doubts import input_doubts
from stockmodel.spec import Model


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A fitted model. Check `converged` and `warnings` before you use its numbers.

    `timeseries` has biomass, recruits and F by year, and `parameters` the estimates, each with
    standard errors. `tables()`, `figures()` and `summary()` give all that the report shows.
    `save(folder)` writes it so that `load_fit` can reopen it, and `outlook` gives advice from it.

    `problem` holds the fitted values. `optimum` is None if the model was only evaluated.
    """

    title = "Model fit"
    reported_by = "stockmodel.report.fit.sections"
    problem: Problem
    outputs: Outputs
    checks: Checks
    optimum: Optimum | None = None
    uncertainty: Uncertainty | None = None

    def __post_init__(self) -> None:
        derived = {
            "outputs": with_laplace_term(self.problem, self.outputs, self.optimum),
            "converged": self.optimum is not None and not self.checks.failures,
            "warnings": [
                *input_doubts(self.model),
                *unit_warnings(self.problem, self.outputs.evaluation),
                *self.checks.warnings,
            ],
            "inputs": self.model.files,
            "simulated": self.model.settings.simulated,
        }
        vars(self).update(derived)

    def __repr__(self) -> str:
        total = self.objective["total"]
        return f"<Fit of {self.model.settings.name!r}: {self.status}, objective {total:.3f}>"

    @property
    def model(self) -> Model:
        """The model as it was stated, with its starting values."""
        return self.problem.model

    @property
    def doubts(self) -> list[str]:
        failures = (f"The fit failed a check. {text}" for text in self.checks.failures)
        return [*failures, *self.warnings]

    @property
    def kind(self) -> str:
        return self.title if self.optimum else "Model evaluation"

    @property
    def status(self) -> str:
        """One of "converged", "NOT CONVERGED" and "evaluated"."""
        if self.optimum is None:
            return "evaluated"
        return "converged" if self.converged else "NOT CONVERGED"

    @property
    def objective(self) -> dict[str, float]:
        """The misfit, by component. With random effects, the total is the marginal objective."""
        found = self.outputs.evaluation.components
        components = {name: float(found[name]) for name in (*COMPONENTS, LAPLACE) if name in found}
        return {"total": sum(components.values()), **components}

    @cached_property
    def _standard_errors(self) -> dict[str, np.ndarray]:
        problem = self.problem

        def reported(values: np.ndarray) -> np.ndarray:
            found = compiled(outputs)(problem.shape, values, problem.packed)
            series = [found.series[name] for name in SERIES]
            series += [np.ravel((found.by_area or {})[name]) for name in by_area]
            return np.hstack([*series, *(found.scalars[name] for name in SCALARS), values])

        years, by_area = problem.shape.years, list(self.outputs.by_area or ())
        sizes = [years] * len(SERIES) + [years * problem.shape.areas] * len(by_area)
        sizes += [1] * len(SCALARS) + [len(problem.values)]
        errors = np.full(sum(sizes), np.nan)
        if self.uncertainty:
            errors = self.uncertainty.standard_errors(reported)
        parts = np.split(errors, np.cumsum(sizes)[:-1])
        names = *SERIES, *(f"areas.{name}" for name in by_area), *SCALARS, "parameters"
        return dict(zip(names, parts, strict=True))

    @cached_property
    def timeseries(self) -> pd.DataFrame:
        """By year, each series followed by its standard error. Tonnes and thousands."""
        columns = {"year": self.problem.years}
        for name in SERIES:
            columns[name] = self.outputs.series[name]
            if name != "catch":
                columns[f"{name}_se"] = self._standard_errors[name]
        history = self.outputs.evaluation.history
        if history.conditions.landed:
            columns["landings"] = landed_biomass(history.years, history.conditions).sum(axis=(1, 2))
        return pd.DataFrame(columns)

    @cached_property
    def areas(self) -> pd.DataFrame:
        """As `timeseries`, by year and area. It has no rows unless there are several areas."""
        by_area, columns = self.outputs.by_area or {}, {}
        for name in (name for name in (*SERIES, "landings") if name in by_area):
            columns[name] = by_area[name]
            if name not in ("catch", "landings"):
                columns[f"{name}_se"] = self._standard_errors[f"areas.{name}"]
        names = list(self.model.settings.areas) if by_area else []
        return tables.grid({"year": self.problem.years, "area": names}, **columns)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Every parameter, with its standard error if it is estimated, and its bounds."""
        problem = self.problem
        return pd.DataFrame(
            {
                "parameter": problem.names,
                "value": problem.values,
                "se": np.where(problem.estimated, self._standard_errors["parameters"], np.nan),
                "estimated": problem.estimated,
                "lower": np.where(np.isfinite(problem.lower), problem.lower, np.nan),
                "upper": np.where(np.isfinite(problem.upper), problem.upper, np.nan),
                "at_bound": np.isin(problem.names, self.checks.at_bounds),
            }
        )

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """Of the estimated parameters, in their own units. Empty without standard errors."""
        return covariance_table(self.problem, self.uncertainty)

    @cached_property
    def correlations(self) -> pd.DataFrame:
        """Between the estimated parameters. Empty without standard errors."""
        return correlation_table(self.covariance, self.checks.at_bounds)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, under the name of its CSV file."""
        arguments = self.problem, self.outputs
        return {
            "timeseries": self.timeseries,
            "parameters": self.parameters,
            "likelihood": tables.likelihood_table(*arguments),
            "index_fit": tables.index_table(*arguments),
            **sample_tables(*arguments),
            **population_tables(self.problem, self.outputs.evaluation.history),
            **({"areas": self.areas} if self.outputs.by_area else {}),
            **({"correlations": self.correlations.reset_index()} if self.uncertainty else {}),
        }

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        settings, checks = self.model.settings, self.checks
        scalars = {}
        for name in SCALARS:
            scalars[name] = float(self.outputs.scalars[name])
            scalars[f"{name}_se"] = float(self._standard_errors[name][0])
        return {
            "model": settings.name,
            "simulated": settings.simulated,
            "first_year": int(self.problem.years[0]),
            "last_year": int(self.problem.years[-1]),
            "status": self.status.lower(),
            "converged": self.converged if self.optimum else None,
            "max_gradient": checks.max_gradient,
            "hessian_positive_definite": checks.positive_definite,
            "estimated_parameters": int(self.problem.estimated.sum()),
            "parameters_at_bounds": checks.at_bounds,
            "catch_not_taken": checks.catch_not_taken,
            "failures": checks.failures,
            "warnings": list(self.warnings),
            "notes": list(self.problem.notes),
            "objective": self.objective,
            **marginal_summary(self.problem, self.optimum),
            "spawning_biomass_unit": spawning_unit(self.outputs.evaluation),
            "spawning_biomass_is": "female" if settings.fraction_female else "both sexes",
            **scalars,
        }

    def write_tables(self, out: OutputFolder) -> None:
        for name, table in labelled(self.tables(), self.model.settings.simulated).items():
            out.write_table(f"{name}.csv", table)

    def _write_basis(self, out: OutputFolder) -> None:
        write_fit(out, self.problem, self.outputs, self.checks, self.optimum, self.uncertainty)
