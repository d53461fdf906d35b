"""Each form against values worked by hand or by SciPy."""

import math

import jax
import numpy as np
import pytest
from scipy import special, stats

from stockmodel.engine.arrays import log_gamma, solve_small
from stockmodel.engine.compositions import LIKELIHOODS
from stockmodel.engine.curves import SELECTIVITY
from stockmodel.engine.data import CompositionData, PriorData
from stockmodel.engine.priors import PRIORS
from stockmodel.engine.recruitment import STOCK_RECRUIT
from stockmodel.engine.shape import DeviationShape, ParameterShape
from stockmodel.engine.variation import deviation_penalty, yearly

AGES = np.arange(5.0)
# Form: parameters, and the selectivity at ages 0 to 4.
CURVES = {
    "flat": ({}, [1, 1, 1, 1, 1]),
    "logistic": ({"inflection": 2, "width": 1}, [1 / 362, 1 / 20, 1 / 2, 19 / 20, 361 / 362]),
    "free": ({"age_1": -9, "age_3": 0}, [0, 0.5, 0.5, 0.9998766, 0.9998766]),
    "random_walk": ({"age_1": math.log(4), "age_3": -math.log(2)}, [0.25, 1, 1, 0.5, 0.5]),
    # The plateau runs from 1 to 2, and each limb is exp(−distance²).
    "double_normal": (
        {"peak": 1, "top_width": -30, "ascending_width": 0, "descending_width": 0},
        [math.exp(-1), 1, 1, math.exp(-1), math.exp(-4)],
    ),
    "plain_double_normal": (
        {"peak": 2, "top_width": -30, "ascending_width": 0, "descending_width": math.log(2)},
        np.exp([-4, -1, 0, -0.5, -2]),
    ),
    "half_normal": ({"peak": 0, "ascending_width": 0}, np.exp([-4, -1, 0, 0, 0])),
    # Two logistics that cross at 2 multiply to 1/cosh² of half the distance from there.
    "double_logistic": (
        {"ascending_inflection": 2, "ascending_slope": 1}
        | {"descending_inflection": 2, "descending_slope": 1},
        np.cosh((AGES - 2) / 2) ** -2,
    ),
    "piecewise": (
        {"knot_1": 1, "knot_2": 3, "value_1": 1, "value_2": 5},
        np.exp([-4, -4, -2, 0, 0]),
    ),
    # With a doming of one half, it is 1/cosh of half the rate times the distance from the peak.
    "exponential_logistic": ({"rate": 2, "peak": 0.5, "doming": 0.5}, 1 / np.cosh(AGES - 2)),
    # These points and slopes lie on −(age − 2)², which goes on for one age past the knots.
    "spline": (
        {"knot_1": 1, "knot_2": 2.5, "value_1": -1, "value_2": -0.25}
        | {"first_slope": 2, "last_slope": -1},
        np.exp([-4, -1, 0, -1, -1]),
    ),
}


@pytest.mark.parametrize("form", SELECTIVITY)
def test_selectivity(form):
    parameters, expected = CURVES[form]
    given = {name: np.array([[float(value)]]) for name, value in parameters.items()}
    found = jax.jit(lambda given: SELECTIVITY[form].function(AGES, **given))(given)
    assert np.ravel(found) == pytest.approx(expected, abs=1e-4)


def test_beverton_holt_gives_steepness_at_a_fifth_of_unfished():
    assert STOCK_RECRUIT["beverton_holt"].recruits(0.2, 0.7) == pytest.approx(0.7)


def test_ricker_by_hand():
    assert STOCK_RECRUIT["ricker"].recruits(0.5, 1.2) == pytest.approx(0.5 * math.exp(0.6))


@pytest.mark.parametrize("curve", STOCK_RECRUIT.values(), ids=list(STOCK_RECRUIT))
def test_equilibrium_lies_on_its_curve(curve):
    shape = (0.8, 0.7) if curve.has_power else (0.8,)
    assert curve.recruits(1.0, *shape) == pytest.approx(1, abs=1e-4)
    recruits = curve.equilibrium(0.6, *shape)
    assert curve.recruits(0.6 * recruits, *shape) == pytest.approx(recruits)


@pytest.mark.parametrize("name", ["ricker_power", "shepherd"])
def test_steepness_is_recruitment_at_a_fifth_of_unfished(name):
    assert STOCK_RECRUIT[name].recruits(0.2, 0.7, 1.0) == pytest.approx(0.7)


# Each has mean 0.6 and sd 0.15, between 0.2 and 1.
DENSITIES = {
    "normal": stats.norm(0.6, 0.15).logpdf,
    "lognormal": lambda x: stats.norm(0.6, 0.15).logpdf(np.log(x)),
    "lognormal_mean": lambda x: stats.norm(0.6 - 0.15**2 / 2, 0.15).logpdf(np.log(x)),
    "beta": stats.beta(55 / 18, 55 / 18, 0.2, 0.8).logpdf,
    "symmetric_beta": stats.beta(1.15, 1.15, 0.2, 0.8).logpdf,
    "gamma": stats.gamma(16, scale=0.0375).logpdf,
}


@pytest.mark.parametrize("form", PRIORS)
def test_priors_are_their_densities_up_to_a_constant(form):
    values = np.array([0.4, 0.55, 0.8])
    found = PRIORS[form](values, PriorData(None, 0.6, 0.15, 0.2, 1.0, None))
    assert np.diff(found) == pytest.approx(-np.diff(DENSITIES[form](values)), abs=2e-3)


@pytest.mark.parametrize("form", LIKELIHOODS)
def test_age_likelihoods(form):
    counts, expected = np.array([5, 12, 3]), np.array([0.3, 0.5, 0.2])
    saturated = stats.multinomial.logpmf(counts, 20, counts / 20)
    reference = {
        "multinomial": stats.multinomial.logpmf(counts, 20, expected) - saturated,
        "dirichlet_linear": stats.dirichlet_multinomial.logpmf(counts, 40 * expected, 20),
        "dirichlet_saturating": stats.dirichlet_multinomial.logpmf(counts, 2 * expected, 20),
        # The logs of the ratios to the last bin are normal.
        "logistic_normal": stats.multivariate_normal.logpdf(
            np.log(counts[:2] / 3), np.log(expected[:2] / 0.2), [[0.24, 0.12], [0.12, 0.16]]
        )
        - np.log(counts / 20).sum(),
    }
    data = CompositionData(counts / 20, np.array(20.0), 1, 0, None, np.ones(3), 0, 1)
    given = {"log_theta": np.log(2.0), "sd": 0.4, "correlation": 0.5}
    terms, _ = jax.jit(LIKELIHOODS[form].terms)(data, expected, given)
    assert terms == pytest.approx(-reference[form], abs=1e-9)


def test_log_gamma_and_its_slope():
    x = np.geomspace(1e-12, 1e12, 97)
    assert np.asarray(log_gamma(x)) == pytest.approx(special.gammaln(x), rel=1e-12, abs=1e-11)
    slope = jax.jit(jax.vmap(jax.grad(log_gamma)))(x)
    assert np.asarray(slope) == pytest.approx(special.digamma(x), rel=1e-10, abs=1e-11)


def test_small_solver():
    generator = np.random.default_rng(1)
    matrix, vector = 4 * np.eye(4) - generator.random((4, 4)), generator.random(4)
    assert solve_small(matrix, vector) == pytest.approx(np.linalg.solve(matrix, vector))


@pytest.mark.parametrize(
    ("effect", "expected"),
    [
        ("replace", [2, 0.5, 0.5, 2, -1]),
        ("add", [2, 2.5, 2.5, 2, 1]),
        ("step", [2, 2.5, 2.5, 2, 1.5]),
        ("multiply", 2 * np.exp([0, 0.5, 0.5, 0, -1])),
    ],
)
def test_blocks(effect, expected):
    parameter = ParameterShape(0, ((2, 3), (5, 5)), effect)
    assert yearly(parameter, np.array([2, 0.5, -1]), 5) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("effect", "hold_last", "expected"),
    [
        ("add", False, [2, 2.1, 1.8, 2]),
        ("add", True, [2, 2.1, 1.8, 1.8]),
        ("multiply", False, 2 * np.exp([0, 0.1, -0.2, 0])),
        ("random_walk", False, [2, 2.1, 1.9, 2]),
        ("mean_reverting", False, [2, 2.1, 1.85, 2]),
    ],
)
def test_deviations(effect, hold_last, expected):
    values = np.array([2, 0.1, 0.5, 1, -2])
    deviations = DeviationShape(3, (2, 3), 1, 2, effect, "independent", hold_last)
    found = yearly(ParameterShape(0, deviations=deviations), values, 4)
    assert found == pytest.approx(np.array(expected))
    assert deviation_penalty(deviations, values) == pytest.approx(2.5)
