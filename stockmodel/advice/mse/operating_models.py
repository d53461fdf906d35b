"""Fitting the models that stand for the truth, and those that assess it."""

from dataclasses import dataclass, replace
from pathlib import Path

from depm.common.errors import InputError
from depm.common.files.overrides import dotted
from depm.common.terminal import progress
from stockmodel.advice.mse.settings import EvaluationFile, ModelVariant, OperatingModel
from stockmodel.advice.stock.fitted import Stock, prepare_stock
from stockmodel.advice.stock.reference_years import check_future
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.loading import load
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.changes import plain_changes


@dataclass(frozen=True, eq=False)
class Fits:
    """`base` is the managers' own model. `assessments` are by procedure, and `weights` sum to 1."""

    base: Fit
    truths: dict[str, Fit]
    weights: dict[str, float]
    assessments: dict[str, Fit]

    @property
    def distinct(self) -> dict[str, Fit]:
        """Each fit once, by what a message calls it."""
        named = self.truths | {
            f"{name}'s assessment": fit for name, fit in self.assessments.items()
        }
        others = {name: fit for name, fit in named.items() if fit is not self.base}
        return {"The base model": self.base} | others


def _operating_models(file: EvaluationFile, base: Problem) -> dict[str, OperatingModel]:
    return file.models or {base.model.settings.name: OperatingModel(posterior=file.posterior)}


def fit_models(file: EvaluationFile, path: Path) -> Fits:
    """Every model is checked before any is fitted."""
    base = build_problem(load(file.model, dotted(file.changes), par=file.par))
    models = _operating_models(file, base)
    truths = {name: _variant(base, each, f"models.{name}", path) for name, each in models.items()}
    assessments = {
        name: _variant(base, each.assessment, f"procedures.{name}.assessment", path)
        for name, each in file.procedures.items()
        if each.estimate == "assessment"
    }
    for name, problem in assessments.items():
        if problem.shape.yearly_log_f or any(index.by_age for index in problem.shape.indices):
            cause = "a model with yearly F or with numbers at age cannot be refitted in the loop"
            raise InputError(f'procedures.{name}: {cause}; use estimate = "survey"', file=path)
    for problem in truths.values():
        for scenario in file.scenarios.values():
            check_future(problem, scenario)
    problems = {id(each): each for each in (base, *truths.values(), *assessments.values())}
    fits = {}
    with progress(len(problems), "Fitting") as advance:
        for key, problem in problems.items():
            fits[key] = running.fit(problem) if file.fit else running.evaluate(problem)
            advance(1)
    total = sum(each.weight for each in models.values())
    return Fits(
        fits[id(base)],
        {name: fits[id(problem)] for name, problem in truths.items()},
        {name: each.weight / total for name, each in models.items()},
        {name: fits[id(problem)] for name, problem in assessments.items()},
    )


def _variant(base: Problem, variant: ModelVariant | None, key: str, path: Path) -> Problem:
    if variant is None or not (variant.file or variant.changes):
        return base
    problem = build_problem(load(variant.file)) if variant.file else base
    try:
        changes = plain_changes(problem, variant.changes, path.parent)
        problem = build_problem(problem.model.with_changes(changes))
    except InputError as error:
        raise InputError(f"{key}.set: {error.cause}", file=path) from None
    if problem.years[-1] != base.years[-1]:
        cause = f"{key}: ends in {problem.years[-1]}, but `model` ends in {base.years[-1]}"
        raise InputError(cause, file=path)
    return problem


def prepare_stocks(file: EvaluationFile, fits: Fits) -> dict[tuple[str, str], Stock]:
    """By operating model and scenario."""
    stocks = {}
    for model, settings in _operating_models(file, fits.base.problem).items():
        fit = fits.truths[model]
        fit = fit if file.draw_parameters else replace(fit, uncertainty=None)
        for name, scenario in file.scenarios.items():
            stocks[model, name] = prepare_stock(fit, scenario, settings.posterior)
    return stocks
