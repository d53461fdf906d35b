"""Refitting from scattered starts, to learn whether a fit is the best optimum."""

from typing import get_args

import numpy as np

from depm.common.errors import InputError
from depm.common.limits import check_limit
from stockmodel.batch import Runner
from stockmodel.experiments.analysis import LAST_YEAR, last_year_figures
from stockmodel.experiments.jitter_result import Jitter
from stockmodel.experiments.starts import DEFAULT_SPREAD, draw_start
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import as_fit, fit_at
from stockmodel.fitting.search import Effort, optimise
from stockmodel.problem import Problem, build_problem
from stockmodel.spec import Model

_COLUMNS = ("objective", "converged", "max_gradient", "evaluations", *LAST_YEAR, "failure")


def run_jitter(
    model: Model | Fit,
    runs: int = 100,
    *,
    spread: float = DEFAULT_SPREAD,
    effort: Effort = "wide",
    runner: Runner | None = None,
) -> Jitter:
    """Refit from `runs` starts scattered about the model's stated starting values.

    `spread` is how far a start may move, as a share of the range between its bounds. An
    `effort` of "local" is one plain descent from each start, which shows more of the other optima.
    """
    if runs < 1:
        raise InputError(f"--runs must be at least 1, not {runs}")
    if not 0 < spread <= 1:
        raise InputError(f"--spread must be above 0 and at most 1, not {spread}")
    if effort not in get_args(Effort):
        raise InputError(f"--effort must be one of {', '.join(get_args(Effort))}, not {effort!r}")
    check_limit("replicates", runs)
    base = as_fit(model, standard_errors=False)
    if not base.problem.estimated.any():
        raise InputError("estimates nothing, so there is nothing to jitter", file=base.model.source)
    stated = build_problem(base.model).values
    problem = base.problem.with_values(
        np.where(base.problem.estimated, stated, base.problem.values)
    )
    runner = runner or Runner()
    goal = base.objective["total"] if base.converged else -np.inf
    batch = runner.run(_refit, (problem, spread, effort, goal), range(runs), "Refitting")
    found = batch.table()
    table = found.reindex(columns=_COLUMNS)
    table["converged"] = table["converged"].eq(True)
    table["failure"] = table["failure"].where(~found["failed"], found["error"])
    table.insert(0, "run", np.arange(1, runs + 1))
    blank = np.full(problem.estimated.sum(), np.nan)
    return Jitter(
        base=base,
        runs=table,
        starts=np.array([row.get("start", blank) for row in batch.rows]),
        estimates=np.array([row.get("estimates", blank) for row in batch.rows]),
        spread=spread,
        effort=effort,
        inputs=base.model.files,
        simulated=base.model.settings.simulated,
        converged=base.converged and bool(table["converged"].any()),
        seed=runner.options.seed,
    )


def _refit(
    context: tuple[Problem, float, Effort, float], run: int, generator: np.random.Generator
) -> dict:
    problem, spread, effort, goal = context
    start = draw_start(problem, generator, spread)
    optimum = optimise(problem.with_values(start), effort, goal=goal)
    fit = fit_at(problem, optimum)
    return {
        "objective": fit.objective["total"],
        "converged": fit.converged,
        "max_gradient": optimum.max_gradient,
        "evaluations": optimum.evaluations,
        **last_year_figures(fit),
        "failure": " ".join(fit.checks.failures),
        "start": start[problem.estimated],
        "estimates": optimum.values[problem.estimated],
    }
