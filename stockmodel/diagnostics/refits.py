"""Refitting variants of a problem as one batch."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockmodel.batch import Runner
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import fit_at
from stockmodel.fitting.search import Optimum, optimise
from stockmodel.problem import Problem

COMPARED = (
    "spawning_biomass",
    "total_spawning_biomass",
    "depletion",
    "recruits",
    "fishing_mortality",
    "exploitation_rate",
)


class Refit(NamedTuple):
    """`fit` is None if the refit raised an error."""

    name: str
    fit: Fit | None
    error: str = ""

    @property
    def converged(self) -> bool:
        return self.fit is not None and self.fit.converged

    def series(self, name: str, years: int) -> np.ndarray:
        return self.fit.outputs.series[name] if self.fit else np.full(years, np.nan)

    def status(self) -> dict[str, Any]:
        return {
            "objective": self.fit.objective["total"] if self.fit else np.nan,
            "converged": self.converged,
            "failure": " ".join(self.fit.checks.failures) if self.fit else self.error,
        }


def refit_all(
    base: Fit, variants: dict[str, Problem], runner: Runner, description: str
) -> list[Refit]:
    """Each starts with the base fit's curvature, which saves most of its first descent."""
    problems = tuple(variants.values())
    if not problems:
        return []
    result = runner.run(_refit, (problems, base.optimum), range(len(problems)), description)
    return [
        Refit(name, None if error else fit_at(problem, Optimum(**row)), error)  # type: ignore[arg-type]
        for (name, problem), row, error in zip(
            variants.items(), result.rows, result.errors, strict=True
        )
    ]


def _refit(
    context: tuple[Sequence[Problem], Optimum | None], position: int, _: np.random.Generator
) -> dict[str, Any]:
    problems, near = context
    return optimise(problems[position], "wide", near)._asdict()


def series_table(base: Fit, refits: Sequence[Refit], label: str) -> pd.DataFrame:
    """By year, for the base fit and then each refit."""
    years = base.problem.years
    frames = [
        pd.DataFrame(
            {label: each.name, "year": years}
            | {name: each.series(name, len(years)) for name in COMPARED}
            | {"converged": each.converged}
        )
        for each in (Refit("base", base), *refits)
    ]
    return pd.concat(frames, ignore_index=True)
