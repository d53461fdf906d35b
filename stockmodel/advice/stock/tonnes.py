"""Refusing to compare levels in tonnes with a model that counts spawning in eggs."""

from depm.common.errors import InputError
from stockmodel.advice.strategies import Strategy
from stockmodel.fitting.result import Fit
from stockmodel.fitting.spawning_units import TONNES, spawning_unit, tonnes_are_approximate


def require_tonnes(fit: Fit, strategy: Strategy) -> None:
    """A strategy's levels are in tonnes, and must not be compared with a count of eggs."""
    if strategy.reads_tonnes and strategy.indicator.measures != "biomass":
        require_spawning_tonnes(fit, "the strategy's levels", strategy.indicator.measures)


def require_spawning_tonnes(
    fit: Fit, levels: str, measures: str = "total_spawning_biomass"
) -> None:
    evaluation = fit.outputs.evaluation
    if measures == "spawning_biomass" and spawning_unit(evaluation) != TONNES:
        cause = 'its indicator should measure "total_spawning_biomass", which is in tonnes'
    elif tonnes_are_approximate(fit.problem, evaluation):
        cause = "give the model maturity times weight in kg, or a maturity and a fecundity"
    else:
        return
    cause = f"the model counts spawning in eggs, but {levels} are in tonnes; {cause}"
    raise InputError(cause, file=fit.model.source)
