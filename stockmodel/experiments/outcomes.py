"""What came of one run, and which runs' objectives may be compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from depm.common.results import listed
from stockmodel.compiling import pack
from stockmodel.experiments.misfit import composition_misfit, index_misfit
from stockmodel.fitting.random_effects import distribution_slots
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem
from stockmodel.problem.doubts import input_doubts
from stockmodel.problem.sources import observation_sets


@dataclass(frozen=True)
class Outcome:
    """`fit` is None if fitting raised `error`. `levels` are the run's place in a grid."""

    name: str
    fit: Fit | None
    levels: Mapping[str, Any] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    methods: Sequence[str] = ()
    history: Sequence[Sequence[Any]] = ()
    notes: Sequence[str] = ()
    error: str = ""

    @property
    def converged(self) -> bool:
        return self.fit is not None and self.fit.converged

    @property
    def failure(self) -> str:
        return " ".join(self.fit.checks.failures) if self.fit else self.error

    def warnings(self, base: Fit) -> list[str]:
        texts = [self.failure, *self.notes] if self.failure else list(self.notes)
        if self.fit:
            texts += [text for text in input_doubts(self.fit.model) if text not in base.warnings]
            bounded = [n for n in self.fit.checks.at_bounds if n not in base.checks.at_bounds]
            roles = dict(zip(self.fit.problem.names, self.fit.problem.roles, strict=True))
            if bounded := [name for name in bounded if roles[name] != "selectivity"]:
                texts.append(f"This run ends with {listed(bounded)} at a bound.")
        return [f"{self.name}: {text}" for text in texts]


def figures_of(fit: Fit, base: Fit) -> dict[str, Any]:
    """A run's row of the comparison. The change is for the last year that both models have."""
    last = fit.timeseries.iloc[-1]
    shared, own, theirs = np.intersect1d(fit.problem.years, base.problem.years, return_indices=True)
    ours, reference = (each.outputs.series["total_spawning_biomass"] for each in (fit, base))
    names = ("spawning_biomass", "total_spawning_biomass")
    lengths = composition_misfit(fit, "length_composition")
    return {
        "last_year": int(last["year"]),
        **{name + part: last[name + part] for name in names for part in ("", "_se")},
        "biomass_change": ours[own[-1]] / reference[theirs[-1]] - 1 if len(shared) else np.nan,
        "depletion": last["depletion"],
        "exploitation_rate": last["exploitation_rate"],
        **{name: float(value) for name, value in fit.outputs.scalars.items()},
        "index_misfit": index_misfit(fit),
        "age_misfit": composition_misfit(fit, "age_composition"),
        **({} if np.isnan(lengths) else {"length_misfit": lengths}),
        "estimated_parameters": int(fit.problem.estimated.sum()),
        "max_gradient": fit.checks.max_gradient,
    }


def weighting_groups(problems: Sequence[Problem]) -> list[str]:
    """A letter for each problem, shared by those with the same data, weights and priors."""
    numbers: dict[tuple, int] = {}
    keys = [(_observations(each), _data_weights(each), _penalties(each)) for each in problems]
    found = [numbers.setdefault(key, len(numbers)) for key in keys]
    return [chr(ord("A") + number % 26) + str(number // 26 or "") for number in found]


def is_reweighted(problem: Problem, base: Problem) -> bool:
    """Whether the same observations have other weights."""
    same_data = _observations(problem) == _observations(base)
    return same_data and _data_weights(problem) != _data_weights(base)


def _bytes(*arrays: Any) -> bytes:
    return pack(arrays).flat.tobytes()


def _observations(problem: Problem) -> bytes:
    sampled = [source.of(problem.data) for source in observation_sets(problem)]
    return _bytes(problem.data.catch.observed, [(each.observed, each.used) for each in sampled])


def _errors(problem: Problem, of_fleets: bool) -> tuple:
    """The parameters that act as weights: each one's value, or None if it is estimated.

    Those of random effects do not, since marginal objectives compare whatever their values.
    """
    is_off = ~problem.estimated & (problem.values == 0)
    of_effects = {*distribution_slots(problem), *np.flatnonzero(is_off).tolist()}
    keys = tuple(f"{source.key}." for source in observation_sets(problem))
    return tuple(
        (problem.names[slot], None if problem.estimated[slot] else problem.values[slot])
        for slot in np.flatnonzero(problem.roles == "error")
        if problem.names[slot].startswith(keys) == of_fleets and slot not in of_effects
    )


def _data_weights(problem: Problem) -> tuple:
    data, shape = problem.data, problem.shape
    sizes = [(each.sample_size, each.weight) for each in data.compositions]
    sizes += [(each.se, each.weight) for each in data.measurements]
    forms = [each.error for each in shape.indices] + [each.error for each in shape.measurements]
    forms += [each.likelihood for each in shape.compositions]
    return _bytes(0.0, data.indices, sizes), _errors(problem, of_fleets=True), tuple(forms)


def _penalties(problem: Problem) -> tuple:
    data, priors = problem.data, problem.data.priors
    counted = priors.present * np.maximum(data.estimated, data.weights.priors_on_fixed)
    stated = tuple(
        (problem.names[slot], problem.shape.prior_forms[form], priors.mean[slot], priors.sd[slot])
        for form, slot in np.argwhere(counted)
    )
    numbers = _bytes(data.catch._replace(maximum_f=0.0), data.weights, data.recruitment)
    return numbers, _errors(problem, of_fleets=False), stated
