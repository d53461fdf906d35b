"""The analyses beside the base fit, each of which may fail without stopping the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from depm.common.errors import InputError
from depm.common.files.output import safe_name
from depm.common.files.settings import suggest_or_list
from stockmodel.assessment.settings import AssessmentSettings
from stockmodel.batch import Runner
from stockmodel.diagnostics.standard import CHECKS, diagnose
from stockmodel.experiments import run_experiment, run_jitter, run_profiles
from stockmodel.experiments.profiles import Wanted, check_profiles
from stockmodel.experiments.runs import check_experiment
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem

Kind = Literal[
    "advice", "experiment", "profiles", "jitter", "diagnostics", "risks", "history", "bridge"
]


@dataclass(frozen=True)
class Part:
    """`result` is None until the analysis has run, or if it failed with `error`."""

    kind: Kind
    title: str
    folder: str
    analyse: Callable[..., Any]  # Takes the base fit, and `runner`.
    result: Any = None
    error: str = ""

    def run(self, fit: Fit, runner: Runner) -> "Part":
        try:
            return replace(self, result=self.analyse(fit, runner=runner))
        except Exception as error:
            return replace(self, error=describe_error(error))


def describe_error(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


class Effort(NamedTuple):
    jitter: int
    self_test: int
    profile_points: int


# By the most estimated parameters that each serves. A refit's cost rises steeply with their number.
_EFFORTS = {60: Effort(50, 100, 11), 150: Effort(20, 40, 7)}
_LEAST_EFFORT = Effort(20, 30, 5)
_LARGE_AND_RANDOM = Effort(6, 0, 5)  # A marginal fit costs many plain ones.


def default_effort(problem: Problem) -> Effort:
    count = problem.estimated.sum()
    least = _LARGE_AND_RANDOM if problem.random.any() else _LEAST_EFFORT
    return next((effort for most, effort in _EFFORTS.items() if count <= most), least)


def side_analyses(settings: AssessmentSettings, problem: Problem, file: Path) -> list[Part]:
    """What is to be run after the base fit. A slip in the settings is refused here."""
    sensitivity, checks, effort = (
        settings.sensitivity,
        settings.diagnostics,
        default_effort(problem),
    )
    parts = list(_experiments(sensitivity.experiments, problem))
    if sensitivity.profiles:
        _check_profiles(sensitivity.profiles, problem, file)
    if sensitivity.profiles is None or sensitivity.profiles:
        points = sensitivity.profile_points or effort.profile_points
        profile = partial(run_profiles, parameters=sensitivity.profiles, points=points)
        parts.append(Part("profiles", "Likelihood profiles", "profiles", profile))
    if runs := effort.jitter if checks.jitter is None else checks.jitter:
        parts.append(Part("jitter", "Jitter", "jitter", partial(run_jitter, runs=runs)))
    for name in checks.checks or ():
        if name not in CHECKS:
            hint = suggest_or_list(name, CHECKS)
            raise InputError(f"diagnostics.checks: there is no check {name!r}{hint}", file=file)
    if chosen := CHECKS if checks.checks is None else checks.checks:
        replicates = effort.self_test if checks.self_test is None else checks.self_test
        check = partial(diagnose, checks=chosen, peels=checks.peels, replicates=replicates)
        parts.append(Part("diagnostics", "Diagnostics", "diagnostics", check))
    return parts


def _check_profiles(wanted: Wanted, problem: Problem, file: Path) -> None:
    try:
        check_profiles(problem, wanted)
    except InputError as error:
        subject = "the model " * error.cause.startswith("has ")
        raise InputError(f"sensitivity.profiles: {subject}{error.cause}", file=file) from None


def _experiments(files: list[Path] | None, problem: Problem) -> Iterator[Part]:
    if files is None:
        standard = partial(run_experiment, None)
        yield Part("experiment", "Standard set", "experiments/standard", standard)
    stems: list[str] = []
    for file in dict.fromkeys(files or ()):
        stem = safe_name(file.stem)
        repeats = stems.count(stem.lower())
        stems.append(stem.lower())
        folder = f"experiments/{stem}" + (f"-{repeats + 1}" if repeats else "")
        name = check_experiment(file, problem).name
        yield Part("experiment", name, folder, partial(run_experiment, file))
