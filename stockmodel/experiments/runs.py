"""Running an experiment."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import load_settings, validate_settings
from depm.common.terminal import progress
from stockmodel.batch import Runner
from stockmodel.experiments import tuning
from stockmodel.experiments.analysis import best_of
from stockmodel.experiments.comparison import Comparison
from stockmodel.experiments.outcomes import Outcome
from stockmodel.experiments.settings import Experiment, Run, Tuning
from stockmodel.experiments.standard import standard_experiment
from stockmodel.fitting.cores import side_by_side
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import as_fit, fit_at
from stockmodel.fitting.search import Optimum, optimise
from stockmodel.loading import load
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.changes import plain_changes
from stockmodel.spec import Model

_MOST_WARNINGS = 20


class _Variant(NamedTuple):
    model: Model
    methods: list[str]
    changes: dict[str, Any]
    notes: list[str]


def run_experiment(
    experiment: Path | str | Mapping[str, Any] | None = None,
    base: Model | Fit | None = None,
    *,
    runner: Runner | None = None,
) -> Comparison:
    """Fit a base model and each variant of it.

    `experiment` is a TOML file, the same as a mapping, or None for a standard set that suits any
    model. `base` takes the place of the model that the experiment names.
    """
    file = Path(experiment) if isinstance(experiment, str | Path) else None
    settings = load_settings(Experiment, file) if file else None
    if not file and experiment is not None:
        settings = validate_settings(Experiment, experiment, file=None)
    replaced: list[str] = []
    if base is None:
        if settings is None or settings.model is None:
            raise InputError("model: is required, unless --model gives it", file=file)
        base = load(settings.model)
    elif settings and settings.model:
        settings, replaced = _with_other_base(settings, base)
    fit, settings, variants = _plan(settings, base, file)
    runner = runner or Runner()
    outcomes = [Outcome(settings.base_name, fit), *_outcomes(fit, settings, variants, runner)]
    models = [fit.model, *(variant.model for variant in variants)]
    return Comparison(
        base=fit,
        name=settings.name,
        description=settings.description,
        outcomes=outcomes,
        warnings=[*replaced, *_warnings(outcomes, fit)],
        inputs=[*([file] if file else []), *(path for model in models for path in model.files)],
        simulated=any(model.settings.simulated for model in models),
        converged=all(outcome.converged for outcome in outcomes),
        seed=runner.options.seed,
    )


def _with_other_base(settings: Experiment, base: Model | Fit) -> tuple[Experiment, list[str]]:
    """The experiment's label and description were written for its own model, not for another."""
    model, own = base.model if isinstance(base, Fit) else base, settings.model
    assert own is not None
    if model.source and own.resolve() in (model.source.resolve(), model.source.resolve().parent):
        return settings, []
    text = (
        f"The experiment “{settings.name}” names the model {own.name}, but “{model.settings.name}” "
        "has taken its place as the base case."
    )
    taken = {run.name for run, _ in settings.all_runs()}
    label = next(name for name in ("Base case", "Base case (replaced)") if name not in taken)
    return settings.model_copy(update={"base_name": label}), [text]


def check_experiment(file: Path, base: Problem) -> Experiment:
    """An experiment's settings, once each of its runs is known to suit the base model."""
    settings = load_settings(Experiment, file)
    _variants(settings, base, file)
    return settings


def _warnings(outcomes: list[Outcome], base: Fit) -> list[str]:
    texts = [text for outcome in outcomes for text in outcome.warnings(base)]
    if len(texts) > _MOST_WARNINGS:
        texts[_MOST_WARNINGS:] = [
            f"There are {len(texts) - _MOST_WARNINGS:,} more; see the tables."
        ]
    return texts


def _plan(
    settings: Experiment | None, base: Model | Fit, file: Path | None
) -> tuple[Fit, Experiment, list[_Variant]]:
    """The base fit and the variants. A slip in any run is reported before the first fit."""
    if settings is None:
        fit = as_fit(base, standard_errors=True)
        settings = standard_experiment(fit.problem)
        return fit, settings, _variants(settings, fit.problem, file)
    stated = build_problem(base.model if isinstance(base, Fit) else base)
    variants = _variants(settings, stated, file)
    fit = as_fit(base, standard_errors=settings.standard_errors)
    if (stated.estimated & (stated.roles == "mortality")).any():  # A multiplier scales estimates.
        variants = _variants(settings, fit.problem, file)
    return fit, settings, variants


def _outcomes(
    base: Fit, settings: Experiment, variants: list[_Variant], runner: Runner
) -> list[Outcome]:
    estimates = dict(zip(base.problem.names, base.problem.values.tolist(), strict=True))
    context = estimates, base.optimum, settings.tuning
    batch = runner.run(_fit_variant, context, variants, "Fitting the runs")

    def summarised(result: tuple) -> Outcome:
        (run, levels), variant, row, error = result
        outcome = Outcome(run.name, None, levels, variant.changes, run.tune, error=error)
        outcome = outcome if error else _completed(outcome, variant, row, settings)
        advance()
        return outcome

    results = zip(settings.all_runs(), variants, batch.rows, batch.errors, strict=True)
    with progress(len(variants), "Summarising the runs") as advance:
        if runner.options.workers == 1:
            return list(map(summarised, results))
        return side_by_side(summarised, results)


def _variants(settings: Experiment, base: Problem, file: Path | None) -> list[_Variant]:
    folder = file.absolute().parent if file else Path.cwd()
    bases: dict[Path | None, Problem] = {None: base}
    variants = []
    for run, _ in settings.all_runs():
        try:
            if run.model and run.model not in bases:
                bases[run.model] = build_problem(load(run.model))
            variants.append(_variant(run, bases[run.model], settings.tuning, folder))
        except InputError as error:
            cause = str(error).removeprefix(f"{base.model.source}: ")
            raise InputError(f"run {run.name!r}: {cause}", file=file) from None
    return variants


def _variant(run: Run, base: Problem, options: Tuning, folder: Path) -> _Variant:
    changes = plain_changes(base, run.changes, folder)
    problem = build_problem(base.model.with_changes(changes))
    needed, notes = tuning.prepare(problem, run.tune, options)
    return _Variant(problem.model.with_changes(needed), list(run.tune), changes | needed, notes)


def _fit_variant(
    context: tuple[dict[str, float], Optimum | None, Tuning],
    variant: _Variant,
    generator: np.random.Generator,
) -> dict[str, Any]:
    """The better of a fit from the model's own start, and one from the base case's estimates."""
    base_values, near, options = context
    problem = build_problem(variant.model)
    known = [base_values.get(*pair) for pair in zip(problem.names, problem.values, strict=True)]
    start = np.where(
        problem.estimated, np.clip(known, problem.lower, problem.upper), problem.values
    )
    optimum = optimise(problem, "thorough")
    if not (optimum.converged and problem.random.any()):  # A marginal fit is too dear to repeat.
        near = near if tuple(base_values) == problem.names else None
        optimum = best_of([optimum, optimise(problem.with_values(start), "local", near)])
    tuned = tuning.Tuned(optimum, {}, [])
    if variant.methods:
        tuned = tuning.tune(problem, optimum, variant.methods, options)
    return tuned.optimum._asdict() | {"tuned": json.dumps(tuned[1:])}


def _completed(
    outcome: Outcome, variant: _Variant, row: dict[str, Any], settings: Experiment
) -> Outcome:
    changes, history, failure = json.loads(row["tuned"])
    problem = build_problem(variant.model.with_changes(changes))
    optimum = Optimum(*(row[field] for field in Optimum._fields))
    errors = settings.standard_errors or "bias_ramp" in variant.methods
    fit = fit_at(problem, optimum, standard_errors=errors)
    _ = fit.timeseries  # Its errors are the slow part, so they are formed under the progress bar.
    if failure:
        fit = replace(fit, checks=replace(fit.checks, failures=[*fit.checks.failures, failure]))
    return replace(
        outcome, fit=fit, changes=outcome.changes | changes, history=history, notes=variant.notes
    )
