"""What each draw implies: the stock's history, and the likelihood of each observation."""

import math

import jax
import numpy as np
import pandas as pd

from stockmodel.compiling import compiled
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body
from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.engine.objective import Evaluation, evaluate
from stockmodel.engine.outputs import MAIN_SERIES, time_series
from stockmodel.engine.shape import ModelShape
from stockmodel.problem import Problem
from stockmodel.problem.compositions import multinomial_constant
from stockmodel.problem.sources import FAMILIES, DataSource, data_sources

_BLOCK = 250  # One length, so that any number of draws uses the same compiled code.

Terms = dict[str, list[Array]]


def likelihood_terms(evaluation: Evaluation) -> Terms:
    return {family: [each.terms for each in getattr(evaluation, family)] for family in FAMILIES}


def _implied(shape: ModelShape, draws: Array, data: ModelData) -> tuple[dict[str, Array], Terms]:
    body = fixed_body(shape, draws[0], data)

    def one(values: Array) -> tuple[dict[str, Array], Terms]:
        evaluation = evaluate(shape, values, data, body)
        series = time_series(shape, evaluation.history)
        unfished = {"unfished_spawning_biomass": evaluation.history.unfished.spawning_biomass}
        return {name: series[name] for name in MAIN_SERIES} | unfished, likelihood_terms(evaluation)

    return jax.lax.map(one, draws)


def prepare_derived(problem: Problem) -> None:
    draws = np.tile(problem.values, (_BLOCK, 1))
    compiled(_implied).prepare(problem.shape, draws, problem.packed)


def derive(problem: Problem, draws: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each quantity as [draw, ...], and the log likelihood as [draw, observation]."""
    padded = np.resize(draws, (math.ceil(len(draws) / _BLOCK), _BLOCK, draws.shape[1]))
    blocks = [compiled(_implied)(problem.shape, block, problem.packed) for block in padded]
    quantities, terms = jax.tree.map(lambda *parts: np.concatenate(parts)[: len(draws)], *blocks)
    return quantities, pointwise_log_likelihood(problem, terms)


def observation_table(problem: Problem) -> pd.DataFrame:
    """The single values and the samples, in the order of the pointwise log likelihood."""
    rows = []
    for source in data_sources(problem):
        used = source.used_rows(problem)
        pairs = zip(problem.years[used.year], used.month, strict=True)
        rows += [(source.kind, source.fleet, year, month) for year, month in pairs]
    return pd.DataFrame(rows, columns=["kind", "fleet", "year", "month"])


def pointwise_log_likelihood(problem: Problem, terms: Terms) -> np.ndarray:
    """[..., observation], with each density's constants, times the weight of its source."""
    parts = []
    for source in data_sources(problem):
        layer, year = source.used_rows(problem).at
        is_sample = source.family == "compositions"
        constant = (_sample_constant if is_sample else _value_constant)(problem, source)
        densities = constant - terms[source.family][source.position]
        parts.append(source.of(problem.data).weight * densities[..., layer, year])
    return np.concatenate(parts, axis=-1)


def _value_constant(problem: Problem, source: DataSource) -> np.ndarray:
    data, error = source.of(problem.data), source.of(problem.shape).error
    constant = -0.5 * math.log(2 * math.pi)
    if error == "student_t":
        freedom = float(data.degrees_of_freedom)
        constant = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
        constant -= 0.5 * math.log(freedom * math.pi)
    on_logs = INDEX_ERRORS[error].on_logs if source.kind == "index" else error == "lognormal"
    logged = on_logs & (data.used > 0)
    return constant - np.log(np.where(logged, data.observed, 1))


def _sample_constant(problem: Problem, source: DataSource) -> np.ndarray:
    """The engine's multinomial is measured from a perfect fit. Its other forms are whole."""
    data = source.of(problem.data)
    borrowed = 0.0 if data.constant is None else data.constant
    if source.of(problem.shape).likelihood != "multinomial":
        return borrowed + np.zeros_like(data.sample_size)
    return borrowed + multinomial_constant(data)
