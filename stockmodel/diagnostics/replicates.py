"""One replicate of the self-test: simulate data from a fit, and refit."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling import compiled
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body, run_history
from stockmodel.engine.outputs import time_series
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import evaluate, fit_at
from stockmodel.fitting.search import optimise
from stockmodel.problem import Problem
from stockmodel.problem.simulation import simulate_observations, simulate_recruitment

TRACKED = (
    "spawning_biomass",
    "total_spawning_biomass",
    "depletion",
    "recruits",
    "fishing_mortality",
)
_MOST_HISTORIES = 300
_TRIAL_HISTORIES, _LEAST_VIABLE = 100, 10


class Truth(NamedTuple):
    fit: Fit
    new_recruitment: bool


def run_replicate(truth: Truth, _: int, generator: np.random.Generator) -> dict[str, Any]:
    base = truth.fit
    stock, histories = _with_drawn_effects(base, generator), 1
    if truth.new_recruitment:
        stock, histories = _new_stock(stock, generator)
    problem = simulate_observations(base.problem, stock.outputs.evaluation, generator)
    optimum = optimise(problem, "local", near=base.optimum)
    if not optimum.converged:
        optimum = optimise(problem, "wide")
    fit = fit_at(problem, optimum, standard_errors=optimum.converged)
    # Estimates without a Hessian still count toward the bias.
    other_failures = len(fit.checks.failures) - (fit.checks.positive_definite is False)
    return {
        "objective": fit.objective["total"],
        "converged": not other_failures,
        "has_intervals": fit.converged,
        "histories_drawn": histories,
        "truth": tracked(stock),
        "estimates": tracked(fit),
        "errors": tracked_errors(fit),
    }


def _with_drawn_effects(base: Fit, generator: np.random.Generator) -> Fit:
    """Random effects are drawn about their modes, which alone vary less than their σ says."""
    problem, count = base.problem, base.problem.random.sum()
    if not count or base.uncertainty is None:
        return base
    for _ in range(_MOST_HISTORIES):
        values = problem.values.copy()
        values[problem.estimated] += base.uncertainty.root[:, :count] @ generator.normal(size=count)
        stock = evaluate(problem.with_values(values))
        if not stock.checks.failures and not stock.checks.catch_not_taken:
            return stock
    return base


def allows_new_recruitment(base: Fit) -> bool:
    """Whether there are deviations to draw, and enough draws can supply the recorded catches."""
    if not base.problem.estimated[base.problem.roles == "recruitment_deviation"].any():
        return False
    stocks = _viable_stocks(base, np.random.default_rng(0), _TRIAL_HISTORIES)
    return len(list(islice(stocks, _LEAST_VIABLE))) == _LEAST_VIABLE


def _new_stock(base: Fit, generator: np.random.Generator) -> tuple[Fit, int]:
    for found in _viable_stocks(base, generator, _MOST_HISTORIES):
        return found
    raise ArithmeticError(f"none of {_MOST_HISTORIES} simulated stocks could supply the catches")


def _viable_stocks(
    base: Fit, generator: np.random.Generator, tries: int
) -> Iterator[tuple[Fit, int]]:
    """Each with the number of histories drawn so far."""
    for drawn in range(1, tries + 1):
        stock = evaluate(simulate_recruitment(base.problem, generator))
        if not stock.checks.failures and not stock.checks.catch_not_taken:
            yield stock, drawn


def tracked(fit: Fit) -> np.ndarray:
    """[quantity]: each tracked series by year, unfished spawning biomass, then the parameters."""
    series, scalars = fit.outputs.series, fit.outputs.scalars
    parameters = fit.problem.values[reported_parameters(fit.problem)]
    unfished = scalars["unfished_spawning_biomass"]
    return np.hstack([*(series[name] for name in TRACKED), unfished, parameters])


def reported_parameters(problem: Problem) -> np.ndarray:
    return problem.estimated & ~problem.is_deviation


def tracked_errors(fit: Fit) -> np.ndarray:
    """[quantity]: the fit's own delta-method errors, but from one call of compiled code."""
    if fit.uncertainty is None:
        return np.full_like(tracked(fit), np.nan)
    problem, points = fit.problem, fit.uncertainty.neighbours()
    found = compiled(_series_at)(problem.shape, points, problem.packed)
    rows = np.hstack([found, points[:, reported_parameters(problem)]])
    return np.linalg.norm(fit.uncertainty.loadings_from(rows), axis=-1)


def _series_at(shape: ModelShape, points: Array, data: ModelData) -> Array:
    body = fixed_body(shape, points[0], data)

    def at(values: Array) -> Array:
        history = run_history(shape, values, data, body)
        series = time_series(shape, history)
        return jnp.hstack([*(series[name] for name in TRACKED), history.unfished.spawning_biomass])

    return jax.lax.map(at, points)
