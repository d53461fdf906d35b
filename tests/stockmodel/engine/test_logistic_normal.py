"""The logistic-normal likelihood: empty bins, two sexes, simulation and residuals."""

import jax
import numpy as np
import pytest
from scipy import linalg, stats

import stockmodel
from stockmodel.engine.compositions import CompositionFit
from stockmodel.engine.data import CompositionData
from stockmodel.engine.logistic_normal import logistic_normal, sample_errors
from stockmodel.problem import build_problem
from stockmodel.problem.pooled_shares import draw_shares, one_step_residuals, pooled_samples

GIVEN = {"sd": np.array([0.3]), "correlation": np.array([-0.6])}
EXPECTED = np.array([0.05, 0.1, 0.2, 0.15, 0.1, 0.2, 0.15, 0.05])


def samples(observed, sizes=1.0, sexes=None):
    observed = np.array(observed, float)[None]
    ones = np.ones(observed.shape[:2])
    return CompositionData(observed, sizes * ones, ones, 0, None, 1 + 0 * observed, 0.0, 1, sexes)


def fitted(data):
    expected = np.broadcast_to(EXPECTED, data.observed.shape)
    terms, effective = jax.jit(logistic_normal)(data, expected, GIVEN)
    errors = np.asarray(sample_errors(data, GIVEN))
    return CompositionFit(expected, np.asarray(effective), np.asarray(terms), errors)


def density(observed, expected, sd, blocks):
    """Of the log ratios to the last share, times the Jacobian."""
    correlation = linalg.block_diag(*(linalg.toeplitz((-0.6) ** np.arange(n)) for n in blocks))
    ratios = np.hstack([np.eye(len(observed) - 1), -np.ones((len(observed) - 1, 1))])
    normal = stats.multivariate_normal(cov=sd**2 * ratios @ correlation @ ratios.T)
    return normal.logpdf(ratios @ np.log(np.divide(observed, expected))) - np.log(observed).sum()


def test_empty_bins_join_the_next_with_fish_and_larger_samples_count_for_more():
    data = samples([[0, 0.2, 0, 0, 0.5, 0.3, 0, 0]] * 2, sizes=np.array([10.0, 70.0]))
    pools = [0.2, 0.5, 0.3], [0.15, 0.45, 0.4]
    reference = [-density(*pools, 0.3 * np.sqrt(40 / size), [3]) for size in (10, 70)]
    assert fitted(data).terms[0] == pytest.approx(reference)


def test_neither_pools_nor_correlation_cross_from_females_to_males():
    data = samples([[0.1, 0.2, 0.1, 0, 0, 0.3, 0.2, 0.1]], sexes=np.ones((1, 1, 3)))
    pools = [0.1, 0.2, 0.1, 0.3, 0.2, 0.1], [0.05, 0.1, 0.35, 0.3, 0.15, 0.05]
    found = fitted(data)
    assert found.terms[0, 0] == pytest.approx(-density(*pools, 0.3, [3, 3]))
    (sample,) = pooled_samples(data, found, np.nonzero(data.used))
    assert sample.expected == pytest.approx(pools[1])


def test_simulated_shares_have_normal_residuals_and_the_stated_effective_size():
    data = samples([EXPECTED] * 1500)
    data = data._replace(observed=draw_shares(data, fitted(data), np.random.default_rng(0)))
    found = fitted(data)
    each = pooled_samples(data, found, np.nonzero(data.used))
    residuals = np.array([one_step_residuals(sample) for sample in each])
    assert residuals.T @ residuals / 1500 == pytest.approx(np.eye(7), abs=0.1)
    size = np.sum(EXPECTED * (1 - EXPECTED)) / data.observed[0].var(axis=0).sum()
    assert found.effective_size[0, 0] == pytest.approx(size, rel=0.1)


def test_it_weights_itself_unless_told_otherwise(sardine):
    key = "fleets.commercial.ages"
    model = sardine.with_changes({f"{key}.likelihood": "logistic_normal"})
    problem = build_problem(model)
    assert problem.estimated[[problem.slot(f"{key}.{name}") for name in GIVEN]].all()
    with pytest.raises(stockmodel.InputError, match="correlation: should be between -1 and 1"):
        build_problem(model.with_changes({f"{key}.correlation": 1.0}))
