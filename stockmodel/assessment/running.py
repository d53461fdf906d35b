"""Running an assessment from its file."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from depm.common.errors import InputError, warn
from depm.common.results import collected_warnings
from depm.common.terminal import tell
from stockmodel.advice.outlook import outlook
from stockmodel.advice.strategies import Strategy
from stockmodel.assessment.history import plan_history
from stockmodel.assessment.parts import Part, describe_error, side_analyses
from stockmodel.assessment.result import Assessment
from stockmodel.assessment.risks import advice_by_run
from stockmodel.assessment.settings import AssessmentSettings, read_assessment
from stockmodel.batch import Runner
from stockmodel.batch.options import usable_cores
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.loading import load
from stockmodel.problem import build_problem
from stockmodel.shipped import example_folder


def assess(
    file: Path | str | None = None,
    changes: Mapping[str, Any] | None = None,
    *,
    runner: Runner | None = None,
    announce: Callable[[str], object] = tell,
) -> Assessment:
    """Fit a model, give advice from it, and test both.

    `file` is an assessment file, a model file or a Stock Synthesis folder; without it, the shipped
    sardine assessment runs. `changes` sets dotted keys of the assessment or of its model.
    `announce` is told of each step as it begins.
    """
    path = example_folder() / "runs" / "assessment.toml" if file is None else Path(file)
    settings, runner = read_assessment(path, changes or {}), runner or Runner()
    with collected_warnings() as warnings:
        strategy = settings.advice.load_strategy()
        if settings.depm:
            from stockmodel.assessment.survey import model_with_survey

            announce("Working out the index from the egg survey")
            model, survey = model_with_survey(settings, path)
        else:
            model, survey = load(settings.model, settings.changes, par=settings.par), None
        problem = build_problem(model)
        planned = side_analyses(settings, problem, path)
        history = plan_history(settings.history, path)
    for text in warnings:
        warn(text)

    announce("Fitting the base case")
    fit = running.fit(problem)
    sound = fit.converged and (survey is None or survey.converged)
    if sound:
        parts = _analyse(
            fit, planned, partial(_advice, fit, settings, strategy, runner), runner, announce
        )
        for part in history(parts[0].result) if parts[0].result else ():
            announce(part.title)
            parts.append(part.run(fit, runner))
    else:  # Other starts may show what went wrong. All else would rest on the failed fit.
        parts = [part.run(fit, runner) for part in planned if part.kind == "jitter"]
    inputs = [source for part in parts if part.result for source in part.result.inputs]
    return Assessment(
        name=settings.name or model.settings.name,
        notes=settings.notes,
        fit=fit,
        survey=survey,
        parts=parts,
        workers=runner.options.workers or usable_cores(),
        warnings=warnings,
        inputs=[*([path] if path.is_file() else []), *model.files, *inputs],
        simulated=model.settings.simulated,
        converged=sound,
        seed=runner.options.seed,
    )


def _analyse(
    fit: Fit,
    planned: list[Part],
    advise: Callable[[], Part],
    runner: Runner,
    announce: Callable[[str], object],
) -> list[Part]:
    """The advice is worked out beside the rest, since at first it is mostly compiling."""
    parts = []
    with ThreadPoolExecutor(1) as pool:
        advice = pool.submit(advise)
        for number, part in enumerate(planned, start=1):
            if advice.done() or runner.options.workers == 1:
                advice.result()  # Bad settings stop the run as soon as they are known.
            announce(f"Analysis {number} of {len(planned)}: {part.title}")
            parts.append(part.run(fit, runner))
        announce("Working out the advice")
        parts.insert(0, advice.result())
    return _with_risks(parts, fit, runner)


def _advice(
    fit: Fit, settings: AssessmentSettings, strategy: Strategy | None, runner: Runner
) -> Part:
    part = Part("advice", "Advice", "advice", outlook)
    try:
        found = outlook(fit, settings.advice, strategy, seed=runner.options.seed)
    except Exception as error:
        if isinstance(error, InputError) and settings.advice.model_fields_set:
            raise  # The user's own settings are at fault.
        return replace(part, error=describe_error(error))
    return replace(part, result=found)


def _with_risks(parts: list[Part], fit: Fit, runner: Runner) -> list[Part]:
    """Work out the advice under each sensitivity run, and judge each experiment by it too."""
    advice = next((part.result for part in parts if part.kind == "advice"), None)
    runs: dict[str, Fit] = {}
    labels: dict[str, list[str]] = {}
    for part in parts:
        if part.kind == "experiment" and part.result:
            for name, run in list(part.result.fits.items())[1:]:
                label = f"{name} ({part.title})" if name in runs or name == "Base case" else name
                runs[label] = run
                labels.setdefault(part.folder, []).append(label)
    if advice is None or not runs:
        return parts
    analyse = partial(advice_by_run, runs=runs, advice=advice)
    risks = Part("risks", "The advice under each run", "advice_by_run", analyse).run(fit, runner)

    def judged(part: Part) -> Part:
        if part.folder not in labels or risks.result is None:
            return part
        effect = risks.result.effect_of(labels[part.folder])
        return replace(part, result=replace(part.result, advice_effect=effect))

    return [*map(judged, parts), risks]
