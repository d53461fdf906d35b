"""Handing a model back as a Stock Synthesis folder, once that is seen to give the same result."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from depm.common.errors import InputError
from depm.common.files.output import output_folder
from depm.common.results import collected_warnings, listed
from stockmodel.compiling import compiled
from stockmodel.engine.outputs import Outputs, outputs
from stockmodel.engine.variation import yearly
from stockmodel.fitting.checks import check_fit
from stockmodel.fitting.result import Fit
from stockmodel.fitting.search import with_exact_f
from stockmodel.loading import load
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.doubts import input_doubts
from stockmodel.spec import Model
from stockmodel.ss3 import read_ss3
from stockmodel.ss3.writing.folder import QUIRKS, Written, ss3_files

_SAME_OBJECTIVE = 0.01
_SAME_BIOMASS = 5e-4
_SERIES = ("spawning_biomass", "recruits", "summary_biomass", "catch")
# These change only the forecast or what is reported, so the comparison of the fits cannot see them.
_BEYOND_THE_FIT = ("forecast", "reference_points", "reporting")


@dataclass(frozen=True)
class Export:
    """A folder that was written, and the `objective` that SS3 should give before it estimates.

    `warnings` say where SS3's forecast or report will differ from ours.
    """

    folder: Path
    objective: float
    warnings: list[str]


def export(
    model: Model | Fit | Path | str,
    out: Path | str,
    changes: Mapping[str, Any] | None = None,
    *,
    par: Path | str | None = None,
) -> Export:
    """Write a model into the folder `out` as commented files that SS3 3.30.25 runs.

    `model` is a model, a fit, or the path of a model file or a result folder. A fit's estimates
    become SS3's starting values, as do those of the file `par`. `changes` sets dotted keys.

    The files are read back, and must give the same objective and biomass. A model that SS3 cannot
    express raises an `InputError` that names each setting in the way.
    """
    if isinstance(model, str | Path):
        model = load(model, changes, par=par)
    elif par is not None:
        raise TypeError("par goes with the path of a model; give a model its values by with_values")
    else:
        model = (_at_estimates(model) if isinstance(model, Fit) else model).with_changes(
            changes or {}
        )
    with output_folder(out) as folder:
        problem = build_problem(model)
        written = ss3_files(model)
        returned = build_problem(_read_back(written, model))
        objective, doubts = _check(problem, returned, written)
        for name, text in written.files.items():
            folder.write_text(name, text)
    doubts += [*input_doubts(model), *_other_settings(model, returned.model, written)]
    return Export(Path(out), objective, [*doubts, *_lost_regime(problem)])


def _at_estimates(fit: Fit) -> Model:
    problem, stated = fit.problem, build_problem(fit.model)
    if not np.array_equal(stated.packed.flat, problem.packed.flat, equal_nan=True):
        raise InputError("this fit is to altered data, such as a peel, so its model is not its own")
    moved = zip(problem.names, problem.values.tolist(), stated.values, strict=True)
    return fit.model.with_values({name: new for name, new, old in moved if new != old})


def _read_back(written: Written, model: Model) -> Model:
    with tempfile.TemporaryDirectory() as temporary, collected_warnings():
        for name, text in written.files.items():
            (Path(temporary) / name).write_text(text, encoding="ascii")
        try:
            returned = read_ss3(temporary)
            build_problem(returned)
        except InputError as error:
            cause = f"cannot be written for Stock Synthesis, whose files would be at fault: {error}"
            raise InputError(cause.replace(temporary, "…"), file=model.source) from None
    return returned


def _check(ours: Problem, theirs: Problem, written: Written) -> tuple[float, list[str]]:
    """Refuse files that give another result. Gives their objective, and any doubts."""
    source, first = ours.model.source, _outputs(ours)
    if not np.isfinite(sum(first.evaluation.components.values())):
        raise InputError("at these parameters the objective is not a number", file=source)
    faults = list(
        _changes(first, _outputs(theirs if ours.shape.tuning_steps else with_exact_f(theirs)))
    )
    if (count := theirs.estimated.sum()) != ours.estimated.sum():
        faults.append(f"the number of estimated parameters, to {count} from {ours.estimated.sum()}")
    if faults:
        differences = _differences(ours.model, theirs.model, written)
        quirks = [f"{key} = {_shown(now)}" for key, _, now in differences if key.endswith(QUIRKS)]
        cause = f"cannot be written for Stock Synthesis, which would change {'; '.join(faults)}."
        if quirks:
            cause += f" SS3 always acts as if {listed(quirks)}. Set that, refit and export again."
        raise InputError(cause, file=source)
    tuned, doubts = _outputs(theirs), []
    if shortfall := check_fit(ours, first, None).catch_not_taken:
        doubts.append(
            "At these parameter values the stock cannot supply its catches, so SS3 has a poor "
            "start. To start from the estimates, export the result folder of a fit."
        )
    if (changes := list(_changes(first, tuned))) and not shortfall:
        doubts.append(
            f"SS3 approximates F where we solve for it, which changes {'; '.join(changes)}."
        )
    return float(sum(tuned.evaluation.components.values())), doubts


def _outputs(problem: Problem) -> Outputs:
    return compiled(outputs)(problem.shape, problem.values, problem.packed)


def _changes(first: Outputs, second: Outputs) -> Iterator[str]:
    components = second.evaluation.components
    gaps = {name: components[name] - x for name, x in first.evaluation.components.items()}
    gaps["length_composition"] += gaps.pop("size_frequency")  # Lengths may be written as either.
    if not sum(map(abs, gaps.values())) <= _SAME_OBJECTIVE:
        name = max(gaps, key=lambda each: np.nan_to_num(abs(gaps[each]), nan=np.inf))
        yield f"the objective's {name.replace('_', ' ')} part by {gaps[name]:+.3g}"
    for name in _SERIES:
        a, b = first.series[name], second.series[name]
        if not np.allclose(a, b, _SAME_BIOMASS, 1e-6 * np.max(a)):
            most = np.nanmax(np.abs(b - a) / np.maximum(a, 1e-9))
            yield f"{name.replace('_', ' ')} by up to {most:.2%}"


def _other_settings(ours: Model, theirs: Model, written: Written) -> Iterator[str]:
    for key, was, now in _differences(ours, theirs, written):
        if key.startswith(_BEYOND_THE_FIT) and was is not None and _matters(ours, key):
            yield f"{key} is {_shown(was)}, but SS3 will act as if it were {_shown(now)}."


def _lost_regime(problem: Problem) -> Iterator[str]:
    """Our reference points keep the recruitment regime unless they are told not to."""
    points, shape, years = problem.model.settings.reference_points, problem.shape, problem.years
    first, last = points.recruitment_years or (years[-1], years[-1])
    regime = np.asarray(yearly(shape.recruitment.regime, problem.values, shape.years))
    acts = np.any(regime * ((first <= years) & (years <= last)))
    if acts and points.with_regime is None and not points.rescale_curve:
        yield (
            "Our reference points keep the recruitment regime, but SS3's leave it out. For ours to "
            "do the same, set reference_points.with_regime = false."
        )


def _matters(model: Model, key: str) -> bool:
    """Whether a difference in this setting can change a number."""
    forecast = model.settings.forecast
    if forecast is None or not key.startswith("forecast"):
        return not key.startswith("forecast")
    rule = forecast.rule
    return {
        "forecast.summed_seasons": len(model.settings.calendar.season_months) > 1,
        "forecast.rule.buffer_cuts_fixed": bool(forecast.fixed) and rule.buffer != 1,
        "forecast.rule.buffer_on": rule.buffer != 1,
        "forecast.deviations": model.settings.calendar.spawning_month != 1,
    }.get(
        key,
        not key.startswith(
            ("forecast.rule", "forecast.fixed", "forecast.caps", "forecast.allocations")
        ),
    )


def _differences(ours: Model, theirs: Model, written: Written) -> Iterator[tuple[str, Any, Any]]:
    """The keys that both have, and in which they differ, under our names for the fleets."""
    names = {plain: name for name, plain in written.fleets.items()}

    def walk(first: Any, second: Any, key: str) -> Iterator[tuple[str, Any, Any]]:
        if isinstance(first, dict) and isinstance(second, dict):
            second = {names.get(name, name): item for name, item in second.items()}
            for name in (name for name in first if name in second):
                yield from walk(first[name], second[name], f"{key}.{name}".lstrip("."))
        elif first != second:
            yield key, first, second

    return walk(ours.settings.model_dump(), theirs.settings.model_dump(), "")


def _shown(value: Any) -> str:
    return (
        str(value).lower()
        if isinstance(value, bool)
        else str(list(value) if isinstance(value, tuple) else value)
    )
