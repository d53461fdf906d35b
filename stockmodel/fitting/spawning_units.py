"""Whether a fit's spawning biomass is a weight, or a count of eggs."""

from collections.abc import Iterator

import numpy as np

from stockmodel.engine.objective import Evaluation
from stockmodel.problem import Problem

TONNES, EGGS = "t", "units of egg output"


def spawning_unit(evaluation: Evaluation) -> str:
    """That of `spawning_biomass`. Total spawning biomass is always in tonnes."""
    per_tonne = np.nan_to_num(evaluation.history.output_per_tonne, nan=1.0)
    return TONNES if np.allclose(per_tonne, 1, rtol=1e-9) else EGGS


def tonnes_are_approximate(problem: Problem, evaluation: Evaluation) -> bool:
    """Eggs at age are given without the maturity that would say which fish spawn them."""
    maturity = problem.shape.maturity
    is_listed = maturity is None or maturity.form == "output_by_age"
    return is_listed and spawning_unit(evaluation) == EGGS


def unit_warnings(problem: Problem, evaluation: Evaluation) -> Iterator[str]:
    if spawning_unit(evaluation) == TONNES:
        return
    if tonnes_are_approximate(problem, evaluation):
        yield (
            "Spawning output at age is not a weight, and the model has no maturity. Total spawning "
            "biomass in tonnes is therefore rough: it takes every mature fish to have as many eggs "
            "per kg as the largest. Judge the stock by its share of unfished."
        )
    for name, fleet in problem.model.settings.fleets.items():
        index = fleet.index
        if (
            index
            and index.measures.endswith("spawning_biomass")
            and index.catchability == "parameter"
        ):
            level = index.log_catchability
            if level.value == 0 and not (level.estimate or level.varies or level.added_to):
                yield (
                    f"The {name} index is fitted, with a catchability of 1, to spawning output in "
                    'eggs. If the index is in tonnes, give it measures = "mature_biomass".'
                )
