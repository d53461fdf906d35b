"""Simulated recruitment and observations, drawn from the distributions that the model fits."""

from typing import Any

import numpy as np

from stockmodel.engine.compositions import CompositionFit
from stockmodel.engine.data import CatchData, CompositionData, IndexData, MeasurementData
from stockmodel.engine.history import History
from stockmodel.engine.indices import INDEX_ERRORS, IndexFit
from stockmodel.engine.measurements import MeasurementFit
from stockmodel.engine.objective import Evaluation
from stockmodel.engine.shape import CompositionShape, IndexShape, MeasurementShape
from stockmodel.problem.pooled_shares import draw_shares
from stockmodel.problem.problem import Problem
from stockmodel.problem.sources import DataSource, with_each_set


def fully_adjusted(problem: Problem) -> Problem:
    """The problem to run drawn recruitment with, such as the posterior's.

    A ramp makes up for a fit's shrunken deviations. Draws are not shrunken, so each estimated
    deviation gets the whole adjustment for the variance that its penalty gives it.
    """
    data, weights = problem.data.recruitment, problem.data.weights
    estimated = problem.estimated[problem.roles == "recruitment_deviation"]
    adjustment = np.where(estimated, _variance_shares(problem), data.bias_adjustment)
    return problem.with_data(
        recruitment=data._replace(bias_adjustment=adjustment, years_after=0.0),
        weights=weights._replace(log_sd_terms=1.0),
    )


def _variance_shares(problem: Problem) -> np.ndarray:
    """[deviation]: its variance over σ². A weight narrows late ones, unless they are random."""
    data, weight = problem.data.recruitment, problem.data.weights.late_recruitment
    return np.where((data.late > 0) & (data.random is None), 1 / max(weight, 1), 1)


def simulate_recruitment(problem: Problem, generator: np.random.Generator) -> Problem:
    """The problem with its estimated deviations drawn afresh from their penalty."""
    shape = problem.shape.recruitment
    slots = np.flatnonzero(problem.roles == "recruitment_deviation")
    memory = 0 if shape.autocorrelation_slot is None else problem.values[shape.autocorrelation_slot]
    drawn = generator.standard_normal(len(slots))
    for year in range(1, len(drawn)):
        drawn[year] = memory * drawn[year - 1] + np.sqrt(1 - memory**2) * drawn[year]
    drawn *= problem.values[shape.sigma_slot] * np.sqrt(_variance_shares(problem))
    values = problem.values.copy()
    values[slots] = np.where(problem.estimated[slots], drawn, values[slots])
    return fully_adjusted(problem).with_values(values)


def simulate_observations(
    problem: Problem, evaluation: Evaluation, generator: np.random.Generator
) -> Problem:
    """The problem with new observations about `evaluation`."""

    def draw(source: DataSource, data: Any) -> Any:
        shape, fit = source.of(problem.shape), source.of(evaluation)
        if source.family == "indices":
            return simulate_index(shape, data, fit, problem.values, generator)
        if source.family == "measurements":
            return simulate_measurement(shape, data, fit, generator)
        return simulate_composition(shape, data, fit, generator)

    observed = with_each_set(problem, draw)
    return observed.with_data(catch=_simulate_catch(problem, evaluation.history, generator))


def _simulate_catch(
    problem: Problem, history: History, generator: np.random.Generator
) -> CatchData:
    """A catch that sets F stays as it is. Where F is a parameter, the catch is an observation."""

    def drawn(recorded: np.ndarray, taken: np.ndarray, log_se: np.ndarray) -> np.ndarray:
        return np.where(recorded > 0, taken * generator.lognormal(0, log_se), 0)

    catch = problem.data.catch
    if catch.has_f is not None:
        fitted = drawn(catch.observed * catch.has_f, history.years.catch, catch.log_se)
        catch = catch._replace(observed=catch.required + fitted)
    if problem.shape.initial_f_slots:
        initial = drawn(catch.initial, history.initial.catch, catch.initial_log_se)
        catch = catch._replace(initial=initial)
    return catch


def simulate_index(
    shape: IndexShape,
    data: IndexData,
    fit: IndexFit,
    values: np.ndarray,
    generator: np.random.Generator,
) -> IndexData:
    error, layout = INDEX_ERRORS[shape.error], data.observed.shape
    if data.correlation is not None:
        spread, axes = np.linalg.eigh(data.correlation)
        shared = axes @ (np.sqrt(np.maximum(spread, 0)) * generator.standard_normal(len(spread)))
        noise = shared.reshape(layout[::-1]).T * (data.log_se + values[shape.extra_se_slot])
        noise += values[shape.independent_se_slot] * generator.standard_normal(layout)
    elif shape.error == "student_t":
        noise = fit.se * generator.standard_t(data.degrees_of_freedom, layout)
    else:
        noise = fit.se * generator.standard_normal(layout)
    noise = (noise - error.about_mean * fit.se**2 / 2) * data.used
    drawn = fit.expected * np.exp(noise) if error.on_logs else fit.expected + noise
    return data._replace(observed=np.where(data.used > 0, drawn, data.observed))


def simulate_measurement(
    shape: MeasurementShape,
    data: MeasurementData,
    fit: MeasurementFit,
    generator: np.random.Generator,
) -> MeasurementData:
    from scipy.special import ndtr, ndtri

    layout = data.observed.shape
    if shape.error == "student_t":
        noise = generator.standard_t(data.degrees_of_freedom, layout)
    elif shape.error == "truncated_normal":
        noise = ndtri(generator.uniform(*(ndtr((end - fit.expected) / fit.se) for end in (0, 1))))
    else:
        noise = generator.standard_normal(layout)
    noise = np.where(data.used > 0, fit.se * noise, 0)
    drawn = fit.expected * np.exp(noise) if shape.error == "lognormal" else fit.expected + noise
    return data._replace(observed=np.where(data.used > 0, drawn, data.observed))


def simulate_composition(
    shape: CompositionShape,
    data: CompositionData,
    fit: CompositionFit,
    generator: np.random.Generator,
) -> CompositionData:
    """Each sample has as many fish as the sample size that the likelihood gives it, rounded."""
    if shape.likelihood == "logistic_normal":
        return data._replace(observed=draw_shares(data, fit, generator))
    used, added = data.used > 0, data.added_proportion
    kept, size = data.kept[used], data.sample_size[used]
    scale = 1 + added * kept.sum(axis=-1, keepdims=True)
    shares = kept * np.maximum(fit.expected[used] * scale - added, 1e-300)
    fish = np.maximum(np.round(size), 1).astype(int)
    if shape.likelihood != "multinomial":
        alphas = concentration_of(size, fit.effective_size[used])[:, None] * shares
        # A lone fish is multinomial whatever the concentration, which its size cannot tell.
        for row in np.flatnonzero(fish > 1):
            bins = kept[row] > 0
            shares[row, bins] = generator.dirichlet(np.maximum(alphas[row, bins], 1e-12))
    counts = generator.multinomial(fish, shares / shares.sum(axis=-1, keepdims=True))
    observed = data.observed.copy()
    observed[used] = kept * (counts / fish[:, None] + added) / scale
    return data._replace(observed=observed)


def concentration_of(size: np.ndarray, effective_size: np.ndarray) -> np.ndarray:
    """The Dirichlet concentration c behind an effective size n(1 + c) / (n + c)."""
    excess = np.maximum(np.abs(size - effective_size), 1e-12 * size)
    return np.maximum(size * np.abs(effective_size - 1) / excess, 1e-12)
