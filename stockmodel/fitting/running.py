"""Fitting a model, or evaluating it as it stands."""

import threading

import numpy as np

from depm.common.errors import InputError
from stockmodel.compiling import compiled
from stockmodel.engine.outputs import outputs
from stockmodel.fitting.checks import check_fit
from stockmodel.fitting.hard_fishing import with_estimated_f
from stockmodel.fitting.result import Fit
from stockmodel.fitting.search import Effort, Optimum, optimise, with_exact_f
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
    found = fit_at(problem, optimise(problem, effort), standard_errors=standard_errors)
    if not found.converged and (easier := with_estimated_f(found)):
        second = fit_at(easier, optimise(easier, effort), standard_errors=standard_errors)
        return second if second.converged else found
    return found


def refit(earlier: Fit, model: Model, *, standard_errors: bool = False) -> Fit:
    """Fit a variant of a model, starting from the earlier fit's estimates and curvature."""
    problem = build_problem(model)
    fitted = dict(zip(earlier.problem.names, earlier.problem.values, strict=True))
    start = [fitted.get(*each) for each in zip(problem.names, problem.values, strict=True)]
    problem = problem.with_values(np.where(problem.estimated, start, problem.values))
    near = earlier.optimum if problem.names == earlier.problem.names else None
    return fit_at(problem, optimise(problem, "wide", near), standard_errors=standard_errors)


def fit_at(problem: Problem, optimum: Optimum, *, standard_errors: bool = False) -> Fit:
    """The result at an optimum that `optimise` has found."""
    problem = problem.with_values(optimum.values)
    found = compiled(outputs)(problem.shape, problem.values, problem.packed)
    uncertainty, undetermined = None, None
    if standard_errors:
        surface = Surface(with_exact_f(problem) if optimum.exact_f else problem)
        uncertainty, undetermined = uncertainty_at(surface, optimum.point)
    checks = check_fit(problem, found, optimum.max_gradient, undetermined)
    return Fit(problem, found, checks, optimum, uncertainty)


def evaluate(model: Model | Problem) -> Fit:
    """Run a model at its stated parameters, without fitting or standard errors."""
    problem = model if isinstance(model, Problem) else build_problem(model)
    found = compiled(outputs)(problem.shape, problem.values, problem.packed)
    undefined = [k for k, value in found.evaluation.components.items() if not np.isfinite(value)]
    if undefined:
        cause = f"at these parameters the objective is not a number, in: {', '.join(undefined)}"
        raise InputError(cause, file=problem.model.source)
    return Fit(problem, found, check_fit(problem, found, None))


def as_fit(model: Model | Problem | Fit, *, standard_errors: bool = True) -> Fit:
    """A fit as it is, and anything else once it has been fitted."""
    if isinstance(model, Fit) and model.optimum is not None:
        return model
    return fit(model.problem if isinstance(model, Fit) else model, standard_errors=standard_errors)
