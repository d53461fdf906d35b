"""Weighting a model's data: by parameters that are estimated, or by refitting until it settles."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from stockmodel.experiments.analysis import SAME_OBJECTIVE, best_of
from stockmodel.experiments.misfit import composition_samples
from stockmodel.experiments.settings import Tuning
from stockmodel.experiments.weights import MULTIPLIERS, fit_bias_ramp, informed_share
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import fit_at
from stockmodel.fitting.sample_means import sample_groups
from stockmodel.fitting.search import Optimum, optimise
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.sources import DataSource, data_sources
from stockmodel.spec import Model
from stockmodel.spec.tables import table_sections

FEWEST_SAMPLES = 3
_RAMP = "recruitment.bias_adjustment"
_CORNERS = ("start", "first_full", "last_full", "end")
# Nearly uniform on θ / (1 + θ), the share of each sample that counts.
_LOG_THETA = {
    "value": 0.0,
    "estimate": True,
    "bounds": [-10.0, 10.0],
    "prior": {"mean": 0.0, "sd": 1.813},
}


class Tuned(NamedTuple):
    """`history` has the iteration, the setting, the value used and the value that it implied."""

    optimum: Optimum
    changes: dict[str, Any]
    history: list[tuple[int, str, float, float]]
    failure: str = ""


def prepare(problem: Problem, methods: Sequence[str], tuning: Tuning) -> tuple[dict, list[str]]:
    """The changes that the methods need before any fit, and what the user should know of them."""
    model, changes, notes = problem.model, dict[str, Any](), []
    for name in tuning.fleets or ():
        if name not in problem.fleets:
            raise InputError(f"tuning.fleets: there is no {name!r}{suggest(name, problem.fleets)}")
    for method in methods:
        if method == "bias_ramp":
            if problem.data.recruitment.random is not None:
                raise InputError("bias_ramp has no use where recruitment deviations are random")
            if _estimated_deviations(problem).sum() < 5:
                raise InputError("bias_ramp needs five or more estimated recruitment deviations")
            continue
        of_index = method == "extra_index_error"
        counts = _counts(problem, "indices" if of_index else "compositions", tuning)
        if max(counts.values(), default=0) < FEWEST_SAMPLES:
            kind = "index" if of_index else "ages or lengths"
            raise InputError(
                f"{method} needs a fleet with {FEWEST_SAMPLES} or more years of {kind}"
            )
        sections = dict(table_sections(model.settings))
        for source, count in counts.items():
            section: Any = sections[source.key]
            if count < FEWEST_SAMPLES:
                kind = str(source).removeprefix(f"{source.fleet} ")
                notes.append(
                    f"{source.fleet} has too few years of {kind} for {method}, "
                    "and keeps its weight."
                )
                continue
            found = _extra_error(problem, source) if of_index else _likelihood(method, section)
            changes |= {f"{source.key}.{key}": value for key, value in found.items()}
            if not found and method not in MULTIPLIERS:
                notes.append(f"{source.key} has {method} already.")
            if section.weight != 1:
                notes.append(f"{source.key}.weight stays {section.weight:g}, on top of {method}.")
    if "extra_index_error" in methods and not model.settings.likelihood.log_sd_terms:
        changes["likelihood.log_sd_terms"] = True  # Without them a larger error always fits better.
    return changes, notes


def sample_count(problem: Problem, source: DataSource) -> int:
    """How many residuals a set has to judge its weight by."""
    return len(np.unique(sample_groups(source.used_rows(problem))))


def _counts(problem: Problem, family: str, tuning: Tuning) -> dict[DataSource, int]:
    return {
        source: sample_count(problem, source)
        for source in data_sources(problem)
        if source.family == family and source.fleet in (tuning.fleets or problem.fleets)
    }


def _likelihood(method: str, section: Any) -> dict[str, Any]:
    if method in MULTIPLIERS:
        return {} if section.likelihood == "multinomial" else {"likelihood": "multinomial"}
    if section.likelihood.startswith("dirichlet") and (
        section.log_theta.estimate or section.log_theta.added_to
    ):
        return {}
    # The estimated size can only fall below the stated one, so earlier down-weighting is undone.
    multiplier = max(section.sample_size_multiplier, 1.0)
    return {
        "likelihood": "dirichlet_linear",
        "log_theta": _LOG_THETA,
        "sample_size_multiplier": multiplier,
    }


def _extra_error(problem: Problem, source: DataSource) -> dict[str, Any]:
    data, shape = source.of(problem.data), source.of(problem.shape)
    by_age = shape.by_age.se_slots if shape.by_age else ()
    if problem.estimated[[shape.extra_se_slot, shape.independent_se_slot, *by_age]].any():
        return {}
    largest = 2.0
    if shape.error == "normal":
        largest *= float(np.abs(data.observed[data.used > 0]).max())
    key = "independent_se" if shape.correlated else "extra_se"
    return {key: {"value": largest / 20, "estimate": True, "bounds": [0.0, largest]}}


def tune(problem: Problem, optimum: Optimum, methods: Sequence[str], tuning: Tuning) -> Tuned:
    """Refit under the weights that each fit implies, until they no longer change."""
    model, changes, history = problem.model, dict[str, Any](), list[Any]()
    steps, is_searched = _Steps(), True
    for iteration in range(1, tuning.most_iterations + 1):
        fit = fit_at(problem, optimum, standard_errors="bias_ramp" in methods)
        if not fit.converged:
            cause = f"Tuning stopped at iteration {iteration}, whose fit did not converge."
            return Tuned(optimum, changes, history, cause)
        pairs = _multipliers(fit, methods, tuning)
        gaps = [abs(used / implied - 1) for used, implied in pairs.values()]
        proposed: dict[str, Any] = {key: steps.toward(key, *pair) for key, pair in pairs.items()}
        if "bias_ramp" in methods:
            proposed[f"{_RAMP}.years"], proposed[f"{_RAMP}.maximum"] = ramp = _implied_ramp(fit)
            pairs |= _ramp_pairs(fit.model, *ramp)
        history += [(iteration, key, *pair) for key, pair in pairs.items()]
        following = build_problem(model.with_changes(proposed))
        before, after = (each.data.recruitment.bias_adjustment for each in (problem, following))
        gap = max(np.abs(after - before).max(), *gaps, 0)
        if gap <= tuning.tolerance:
            # Each iteration only follows the last optimum, so the final one is sought afresh.
            other = optimum if is_searched else optimise(problem, "wide")
            if not (other.converged and other.objective < optimum.objective - SAME_OBJECTIVE):
                return Tuned(optimum, changes, history)
            optimum, is_searched = other, True
        elif iteration < tuning.most_iterations:
            problem, changes = following, proposed
            optimum = optimise(problem.with_values(optimum.values), "local", near=optimum)
            if is_searched := not optimum.converged:
                optimum = best_of([optimum, optimise(problem, "wide")])
    cause = f"The weights had not settled after {tuning.most_iterations} iterations."
    return Tuned(optimum, changes, history, cause)


class _Steps:
    """Steps in the logarithm of each multiplier, halved for one that swings back and forth."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[float, float]] = {}

    def toward(self, key: str, used: float, implied: float) -> float:
        if used <= 0:
            return implied
        step = float(np.log(implied / used))
        previous, share = self._last.get(key, (0.0, 1.0))
        if step * previous < -0.5 * previous**2:
            share /= 2
        self._last[key] = step, share
        return used * float(np.exp(share * step))


def _multipliers(
    fit: Fit, methods: Sequence[str], tuning: Tuning
) -> dict[str, tuple[float, float]]:
    """The multiplier in use and the one implied, for each set of samples that is tuned."""
    counts, pairs = _counts(fit.problem, "compositions", tuning), {}
    sections: dict[str, Any] = dict(table_sections(fit.model.settings))
    for formula in (MULTIPLIERS[method] for method in methods if method in MULTIPLIERS):
        for source, samples in composition_samples(fit).items():
            if counts.get(source, 0) >= FEWEST_SAMPLES:
                with np.errstate(all="ignore"):
                    implied = min(formula(*samples), tuning.maximum_multiplier or np.inf)
                if not 0 < implied < np.inf:
                    raise ValueError(f"the {source} imply no finite weight")
                used = sections[source.key].sample_size_multiplier
                pairs[f"{source.key}.sample_size_multiplier"] = used, implied
    return pairs


def _estimated_deviations(problem: Problem) -> np.ndarray:
    """[early years + years]"""
    return problem.estimated[problem.roles == "recruitment_deviation"]


def deviation_shares(fit: Fit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each estimated deviation: its year, the adjustment that it implies, and the one used."""
    problem, estimated = fit.problem, _estimated_deviations(fit.problem)
    years = problem.years[-1] + 1 + np.arange(-len(estimated), 0)
    errors = np.full(len(estimated), np.nan)
    if fit.uncertainty:
        slots = problem.roles == "recruitment_deviation"
        errors = fit.uncertainty.standard_errors(lambda values: values[slots])
    shares = informed_share(errors, problem.values[problem.shape.recruitment.sigma_slot])
    return years[estimated], shares[estimated], problem.data.recruitment.bias_adjustment[estimated]


def _implied_ramp(fit: Fit) -> tuple[list[float], float]:
    corners, height = fit_bias_ramp(*deviation_shares(fit)[:2])
    return np.round(corners, 3).tolist(), round(height, 5)


def _ramp_pairs(model: Model, corners: list[float], height: float) -> dict[str, tuple]:
    used = model.settings.recruitment.bias_adjustment
    named = zip(_CORNERS, used.years or [np.nan] * 4, corners, strict=True)
    pairs = {f"{_RAMP}.years ({name})": (old, new) for name, old, new in named}
    return pairs | {f"{_RAMP}.maximum": (used.maximum, height)}
