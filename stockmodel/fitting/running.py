"""Fitting a model, or evaluating it as it stands."""

from pathlib import Path

import numpy as np

from depm.common.errors import InputError
from stockmodel.compiling import compiled
from stockmodel.engine.outputs import outputs
from stockmodel.fitting.checks import check_fit
from stockmodel.fitting.hard_fishing import with_estimated_f
from stockmodel.fitting.idle_sigma import with_held_sigma
from stockmodel.fitting.result import Fit
from stockmodel.fitting.search import Effort, Optimum, optimise, with_exact_f
from stockmodel.fitting.spare_years import spare_years, surface_of
from stockmodel.fitting.surface import Surface
from stockmodel.fitting.uncertainty import Uncertainty, uncertainty_at, with_root
from stockmodel.loading import load, open_result
from stockmodel.problem import Problem, build_problem
from stockmodel.saved.record import SavedFit, saved_fit_of
from stockmodel.spec import Model

_SAME_OBJECTIVE = 1e-6


def fit(
    model: Model | Problem | Path | str,
    *,
    standard_errors: bool = True,
    effort: Effort = "thorough",
) -> Fit:
    """Estimate a model's parameters. Look at the result's `converged` before you use it.

    `model` is what `load` gives, or the path that `load` takes. A result folder's fit is reopened
    and not made again. Without `standard_errors` a fit is quicker, but has no intervals and gives
    too little risk. `effort` is how widely to search: "local", "wide" or "thorough".
    """
    problem = _as_problem(model)
    if (saved := saved_fit_of(problem)) and saved.record.search:
        return _reopen(saved, standard_errors=standard_errors)
    found = fit_at(problem, optimise(problem, effort), standard_errors=standard_errors)
    if not found.converged and (
        easier := with_held_sigma(found, problem) or with_estimated_f(found)
    ):
        second = fit_at(easier, optimise(easier, effort), standard_errors=standard_errors)
        return second if second.converged else found
    return found


def fit_once(problem: Problem, *, standard_errors: bool = True) -> Fit:
    """`fit`, for a command that makes no other, and so compiles as little as it can."""
    if Surface(with_exact_f(problem)).would_run_quick_code():
        with spare_years(problem) as is_longer:
            found = fit(problem, standard_errors=standard_errors)
        assert found.optimum is not None
        gap = abs(found.objective["total"] - found.optimum.objective)
        if not is_longer or gap < _SAME_OBJECTIVE:
            return found
    return fit(problem, standard_errors=standard_errors)


def refit(earlier: Fit, model: Model, *, standard_errors: bool = False) -> Fit:
    """Fit a variant of a model, starting from the earlier fit's estimates and curvature."""
    problem = build_problem(model)
    fitted = dict(zip(earlier.problem.names, earlier.problem.values, strict=True))
    start = [fitted.get(*each) for each in zip(problem.names, problem.values, strict=True)]
    problem = problem.with_values(np.where(problem.estimated, start, problem.values))
    near = earlier.optimum if problem.names == earlier.problem.names else None
    return fit_at(problem, optimise(problem, "wide", near), standard_errors=standard_errors)


def fit_at(
    problem: Problem,
    optimum: Optimum,
    *,
    standard_errors: bool = False,
    root: np.ndarray | None = None,
) -> Fit:
    """The result at an optimum that `optimise` has found. `root` is its covariance's, if known."""
    problem = problem.with_values(optimum.values)
    found = compiled(outputs)(problem.shape, problem.values, problem.packed)
    uncertainty: Uncertainty | None = None
    undetermined: list[str] | None = None
    if root is not None:
        uncertainty, undetermined = with_root(Surface(problem), optimum.point, root), []
    elif standard_errors:
        surface = surface_of(with_exact_f(problem) if optimum.exact_f else problem)
        uncertainty, undetermined = uncertainty_at(surface, optimum.point)
    checks = check_fit(problem, found, optimum.max_gradient, undetermined)
    return Fit(problem, found, checks, optimum, uncertainty)


def evaluate(model: Model | Problem | Path | str) -> Fit:
    """Run a model at its stated parameters, without fitting or standard errors.

    `model` is what `load` gives, or the path that `load` takes. A result folder's fit is reopened
    whole, with its standard errors.
    """
    problem = _as_problem(model)
    if saved := saved_fit_of(problem):
        return _reopen(saved)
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


def load_fit(folder: Path | str, model: Model | Path | str | None = None) -> Fit:
    """Reopen the fit in a result folder, with its covariance, and without refitting.

    `folder` is what `--out` or `save` wrote for a fit, an assessment, a projection or a posterior.
    It keeps its own model and data, so later edits of the inputs do not affect it.

    A folder from the first release kept no model. Its model file is looked for nearby, or you can
    give it as `model`. It is accepted only if it gives the saved objective and biomass again.
    """
    return _reopen(
        open_result(Path(folder), load(model) if isinstance(model, str | Path) else model)
    )


def _reopen(saved: SavedFit, *, standard_errors: bool = False) -> Fit:
    problem, record, search = saved.problem, saved.record, saved.record.search
    if search is None:
        return evaluate(problem)
    exact = Surface(with_exact_f(problem))
    point, curvature = exact.scaling.to_point(problem.values), np.eye(len(problem.values))
    if saved.root is not None:
        curvature[np.ix_(exact.free, exact.free)] = saved.root @ saved.root.T
    objective, gradient = (
        np.inf if each is None else each for each in (search.objective, search.max_gradient)
    )
    exact_f = search.exact_f
    if exact_f is None:
        exact_f = exact.problem is problem or abs(float(exact.at(point).value) - objective) < 1e-3
    optimum = Optimum(
        problem.values, objective, gradient, search.evaluations, point, curvature, exact_f
    )
    standard_errors |= record.hessian_positive_definite is not None
    return fit_at(problem, optimum, standard_errors=standard_errors, root=saved.root)


def _as_problem(model: Model | Problem | Path | str) -> Problem:
    if isinstance(model, Problem):
        return model
    return build_problem(load(model) if isinstance(model, str | Path) else model)
