"""The experiment that suits any model, for when there is no file."""

from typing import Any

from stockmodel.experiments.settings import Experiment
from stockmodel.experiments.tuning import FEWEST_SAMPLES, sample_count
from stockmodel.problem import Problem
from stockmodel.problem.names import MULTIPLIER, STEEPNESS
from stockmodel.problem.sources import data_sources
from stockmodel.spec.samples import Compositions
from stockmodel.spec.tables import table_sections

_COMPOSITIONS = {
    "age_composition": "Ages",
    "length_composition": "Lengths",
    "size_frequency": "Size frequencies",
}


def standard_experiment(problem: Problem) -> Experiment:
    """M and steepness on each side of their values, and other weights for the samples."""
    runs: list[dict[str, Any]] = [
        {"name": f"M × {factor}", "set": {MULTIPLIER: factor}} for factor in (0.8, 1.2)
    ]
    steepness = float(problem.values[problem.slot(STEEPNESS)])
    others = [0.8 * steepness, 1.2 * steepness]
    if has_steepness(problem):
        others = [max(steepness - 0.1, 0.21), min(steepness + 0.1, 0.99)]
    for value in (float(f"{each:.2g}") for each in others):
        if abs(value - steepness) > 0.02 * steepness:
            runs.append({"name": f"Steepness {value:g}", "set": {STEEPNESS: value}})
    counted = [source for source in data_sources(problem) if source.family == "compositions"]
    for component, words in _COMPOSITIONS.items():
        own = [source for source in counted if source.component == component]
        if tenth := {f"{each.key}.weight": 0.1 * each.of(problem.data).weight for each in own}:
            runs.append({"name": f"{words} at a tenth of their weight", "set": tenth})
    if any(sample_count(problem, source) >= FEWEST_SAMPLES for source in counted):
        runs.append({"name": "Francis weights", "tune": "francis"})
        runs.append({"name": "McAllister-Ianelli weights", "tune": "mcallister_ianelli"})
    tuning = {"maximum_multiplier": _largest_multiplier(problem)}
    return Experiment.model_validate(
        {"name": "Standard sensitivities", "runs": runs, "tuning": tuning}
    )


def _largest_multiplier(problem: Problem) -> float:
    """Without a limit, a flexible selectivity fits its ages ever closer as their weight rises."""
    sections = (each for _, each in table_sections(problem.model.settings))
    stated = (each.sample_size_multiplier for each in sections if isinstance(each, Compositions))
    return max([1.0, *stated])


def has_steepness(problem: Problem) -> bool:
    """Whether the curve's parameter is steepness itself, from 0.2 to 1."""
    return problem.shape.recruitment.curve.startswith("beverton_holt")
