"""The experiment that suits any model, for when there is no file."""

from typing import Any

from stockmodel.experiments.settings import Experiment
from stockmodel.experiments.tuning import FEWEST_SAMPLES
from stockmodel.problem import Problem
from stockmodel.problem.names import MULTIPLIER, STEEPNESS


def standard_experiment(problem: Problem) -> Experiment:
    """M and steepness on each side of their values, and other weights for the ages."""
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
    counted = {
        source.fleet: data
        for source, data in zip(problem.age_sources, problem.data.compositions, strict=True)
        if data.weight > 0
    }
    if counted:
        tenth = {f"fleets.{name}.ages.weight": 0.1 * data.weight for name, data in counted.items()}
        runs.append({"name": "Ages at a tenth of their weight", "set": tenth})
    if any(data.used.sum() >= FEWEST_SAMPLES for data in counted.values()):
        runs.append({"name": "Francis weights", "tune": "francis"})
        runs.append({"name": "McAllister-Ianelli weights", "tune": "mcallister_ianelli"})
    tuning = {"maximum_multiplier": _largest_multiplier(problem)}
    return Experiment.model_validate(
        {"name": "Standard sensitivities", "runs": runs, "tuning": tuning}
    )


def _largest_multiplier(problem: Problem) -> float:
    """Without a limit, a flexible selectivity fits its ages ever closer as their weight rises."""
    fleets = problem.model.settings.fleets.values()
    return max([1.0, *(fleet.ages.sample_size_multiplier for fleet in fleets if fleet.ages)])


def has_steepness(problem: Problem) -> bool:
    """Whether the curve's parameter is steepness itself, from 0.2 to 1."""
    return problem.shape.recruitment.curve.startswith("beverton_holt")
