"""Fitting a model, or evaluating it as it stands."""

import threading

from stockmodel.compiling import compiled
from stockmodel.engine.outputs import outputs
from stockmodel.fitting.checks import check_fit
from stockmodel.fitting.result import Fit
from stockmodel.fitting.search import Effort, Optimum, optimise
from stockmodel.fitting.surface import Surface
from stockmodel.fitting.uncertainty import uncertainty_at
from stockmodel.problem import Problem, build_problem
from stockmodel.spec import Model


def fit(
    model: Model | Problem, *, standard_errors: bool = True, effort: Effort = "thorough"
) -> Fit:
    """Estimate a model's parameters. Look at the result's `converged` before you use it."""
    problem = model if isinstance(model, Problem) else build_problem(model)
    if effort == "thorough":  # The two functions that a fit needs then compile side by side.
        arguments = (problem.shape, problem.values, problem.packed)
        threading.Thread(target=compiled(outputs).prepare, args=arguments).start()
    return fit_at(problem, optimise(problem, effort), standard_errors=standard_errors)


def fit_at(problem: Problem, optimum: Optimum, *, standard_errors: bool = False) -> Fit:
    """The result at an optimum that `optimise` has found."""
    problem = problem.with_values(optimum.values)
    found = compiled(outputs)(problem.shape, problem.values, problem.packed)
    uncertainty, undetermined = None, None
    if standard_errors:
        uncertainty, undetermined = uncertainty_at(Surface(problem), optimum.point)
    checks = check_fit(problem, found, optimum.max_gradient, undetermined)
    return Fit(problem, found, checks, optimum, uncertainty)


def evaluate(model: Model | Problem) -> Fit:
    """Run a model at its stated parameters, without fitting or standard errors."""
    problem = model if isinstance(model, Problem) else build_problem(model)
    found = compiled(outputs)(problem.shape, problem.values, problem.packed)
    return Fit(problem, found, check_fit(problem, found, None))
