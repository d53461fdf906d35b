"""What a fit with random effects adds to its summary and its warnings."""

from typing import Any

import numpy as np

from stockmodel.engine.outputs import Outputs
from stockmodel.fitting.search import Optimum
from stockmodel.problem import Problem

LAPLACE = "laplace"
_VERY_STEEP = 10.0


def with_laplace_term(problem: Problem, outputs: Outputs, optimum: Optimum | None) -> Outputs:
    """With ½ ln det H as one more component, so that they add up to the marginal objective."""
    if optimum is None or not problem.random.any():
        return outputs
    components = {k: v for k, v in outputs.evaluation.components.items() if k != LAPLACE}
    components[LAPLACE] = np.asarray(optimum.objective - sum(components.values()))
    return outputs._replace(evaluation=outputs.evaluation._replace(components=components))


def distribution_slots(problem: Problem) -> list[int]:
    """The standard deviations and correlations of every set of random effects."""
    slots = [
        slot for each in problem.random_sets for slot in each.sd_slots + each.correlation_slots
    ]
    return [slot for slot in dict.fromkeys(slots) if slot is not None]


def marginal_summary(problem: Problem, optimum: Optimum | None) -> dict[str, Any]:
    """AIC counts the fixed effects only, since the others are integrated out."""
    if optimum is None or not problem.random.any():
        return {}
    fixed = int(np.sum(problem.estimated & ~problem.random))
    return {
        "marginal_objective": optimum.objective,
        "aic": 2 * optimum.objective + 2 * fixed,
        "fixed_effects": fixed,
        "random_effects": int(problem.random.sum()),
    }


def breakdown_hint(problem: Problem, max_gradient: float) -> str:
    """Words to follow a failure to converge, where the approximation itself is the likely cause."""
    if not problem.random.any() or max_gradient < _VERY_STEEP:
        return ""
    return (
        " The Laplace approximation may have broken down, as it does when random effects have two "
        "modes. Deviations in a steep curve's parameters often do. Fix their standard deviation "
        "at a smaller value, or use deviations of selectivity by year and age."
    )


def vanished_variances(problem: Problem, bounded: list[str]) -> list[str]:
    """`bounded` names the parameters that are at a bound."""
    warnings = []
    for each in problem.random_sets:
        for slot in dict.fromkeys(each.sd_slots):
            value = problem.values[slot]
            is_low = value - problem.lower[slot] < problem.upper[slot] - value
            if is_low and problem.names[slot] in bounded:
                warnings.append(
                    f"A variance went to zero: {problem.names[slot]} is at its lower bound, "
                    f"{problem.lower[slot]:.2g}. The data show no sign of these deviations, so "
                    "intervals and risks leave them out. Drop them, or fix that value or give it "
                    "a prior."
                )
    return warnings
