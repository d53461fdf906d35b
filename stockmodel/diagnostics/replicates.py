"""One replicate of the self-test: simulate data from a fit, and refit."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling import compiled
from stockmodel.diagnostics.simulation import simulate_observations
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body, run_history
from stockmodel.engine.objective import Evaluation
from stockmodel.engine.outputs import time_series
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import fit_at
from stockmodel.fitting.search import Optimum, optimise
from stockmodel.problem import Problem

TRACKED = ("spawning_biomass", "depletion", "recruits", "fishing_mortality")
_STEP = 1e-6  # In standard errors.


class Truth(NamedTuple):
    problem: Problem
    evaluation: Evaluation
    optimum: Optimum | None


def run_replicate(truth: Truth, _: int, generator: np.random.Generator) -> dict[str, Any]:
    problem = simulate_observations(truth.problem, truth.evaluation, generator)
    optimum = optimise(problem, "local", near=truth.optimum)
    if not optimum.converged:
        optimum = optimise(problem, "wide")
    fit = fit_at(problem, optimum, standard_errors=True)
    # Estimates without a Hessian still count toward the bias.
    other_failures = len(fit.checks.failures) - (fit.uncertainty is None)
    return {
        "objective": fit.objective["total"],
        "converged": not other_failures,
        "has_intervals": fit.converged,
        "estimates": tracked(fit),
        "errors": tracked_errors(fit),
    }


def tracked(fit: Fit) -> np.ndarray:
    """[quantity]: each tracked series by year, unfished spawning biomass, then the parameters."""
    series, scalars = fit.outputs.series, fit.outputs.scalars
    parameters = fit.problem.values[reported_parameters(fit.problem)]
    unfished = scalars["unfished_spawning_biomass"]
    return np.hstack([*(series[name] for name in TRACKED), unfished, parameters])


def reported_parameters(problem: Problem) -> np.ndarray:
    return problem.estimated & ~np.isin(problem.roles, ("recruitment_deviation", "deviation"))


def tracked_errors(fit: Fit) -> np.ndarray:
    """[quantity]: the fit's own delta-method errors, but from one call of compiled code."""
    if fit.uncertainty is None:
        return np.full_like(tracked(fit), np.nan)
    problem = fit.problem
    loadings = fit.uncertainty.loadings(lambda values: values)
    points = problem.values + _STEP * np.vstack([np.zeros(len(loadings)), loadings.T])
    found = compiled(_series_at)(problem.shape, points, problem.packed)
    slopes = np.hstack([(found[1:] - found[0]) / _STEP, loadings[reported_parameters(problem)].T])
    return np.linalg.norm(slopes, axis=0)


def _series_at(shape: ModelShape, points: Array, data: ModelData) -> Array:
    body = fixed_body(shape, points[0], data)

    def at(values: Array) -> Array:
        history = run_history(shape, values, data, body)
        series = time_series(shape, history)
        return jnp.hstack([*(series[name] for name in TRACKED), history.unfished.spawning_biomass])

    return jax.lax.map(at, points)
