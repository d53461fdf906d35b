"""The statistics alone, against enumeration, hand values and other libraries."""

import itertools

import numpy as np
import pytest
from scipy import stats

from stockmodel.diagnostics.hindcast import mase
from stockmodel.diagnostics.one_step import composition_residuals
from stockmodel.diagnostics.retrospective import relative_differences
from stockmodel.diagnostics.runs import runs_test
from stockmodel.diagnostics.self_test import performance
from stockmodel.fitting.sample_means import sample_means
from stockmodel.problem.simulation import concentration_of

SHARES = np.array([0.1, 0.4, 0.3, 0.15, 0.05])


@pytest.mark.parametrize("signs", ["+++--+----+", "++++----", "+-+-+-+", "+------"])
def test_the_runs_p_value_is_the_share_of_orders_with_as_few_runs(signs):
    def runs(order):
        return len(list(itertools.groupby(order)))

    places = itertools.combinations(range(len(signs)), signs.count("+"))
    counts = np.array([runs([at in each for at in range(len(signs))]) for each in places])
    test = runs_test(np.array([1.0 if sign == "+" else -2.0 for sign in signs]))
    assert test.runs == runs(signs)
    assert test.expected_runs == pytest.approx(counts.mean())
    assert test.p_value == pytest.approx(np.mean(counts <= runs(signs)))
    assert test.normal_p_value == pytest.approx(
        stats.norm.cdf(runs(signs), counts.mean(), counts.std())
    )


def test_residuals_of_one_sign_fail_the_runs_test():
    assert runs_test(np.ones(8)).p_value == 2 / 2**8
    assert runs_test(np.zeros(3)).p_value == 1


def test_one_step_residuals_follow_the_conditional_binomials():
    counts, uniform = np.array([3.0, 5, 0, 2, 0]), np.array([0.2, 0.9, 0.5, 0.3, 0.7])
    conditionals = [(10, 0.1), (7, 0.4 / 0.9), (2, 0.3 / 0.5), (2, 0.15 / 0.2)]
    quantiles = [
        stats.binom.cdf(count - 1, *each) + u * stats.binom.pmf(count, *each)
        for count, u, each in zip(counts, uniform, conditionals, strict=False)
    ]
    found = composition_residuals(counts, SHARES, uniform)
    np.testing.assert_allclose(found, [*stats.norm.ppf(quantiles), np.nan])


def test_one_step_residuals_follow_the_conditional_beta_binomials():
    counts, uniform = np.array([3.0, 5, 2, 0, 0]), np.full(5, 0.25)
    conditionals = [(10, 2, 18), (7, 8, 10), (2, 6, 4)]
    quantiles = [
        stats.betabinom.cdf(count - 1, *each) + 0.25 * stats.betabinom.pmf(count, *each)
        for count, each in zip(counts, conditionals, strict=False)
    ]
    found = composition_residuals(counts, SHARES, uniform, concentration=20)
    np.testing.assert_allclose(found, [*stats.norm.ppf(quantiles), np.nan, np.nan])


@pytest.mark.parametrize("concentration", [None, 15])
def test_one_step_residuals_are_independent_and_standard_normal(concentration):
    generator = np.random.default_rng(1)
    shares = generator.dirichlet(15 * SHARES, 1000) if concentration else np.tile(SHARES, (1000, 1))
    residuals = np.array(
        [
            composition_residuals(1.0 * counts, SHARES, generator.random(5), concentration)[:3]
            for counts in generator.multinomial(60, shares)
        ]
    )
    assert stats.kstest(residuals.ravel(), "norm").pvalue > 0.01
    np.testing.assert_allclose(np.cov(residuals.T), np.eye(3), atol=0.12)


def test_fractional_counts_lie_between_their_whole_neighbours():
    found = [
        composition_residuals(np.array([x, 10 - x]), np.array([0.3, 0.7]), np.full(2, 0.5))[0]
        for x in (0, 0.4, 1, 1.5, 2, 9.7, 10)
    ]
    assert np.all(np.diff(found) > 0)


def test_the_concentration_is_recovered_from_the_effective_size():
    assert concentration_of(50, 50 * 21 / 70) == pytest.approx(20)


def test_the_error_of_a_mean_age_by_hand():
    shares = np.array([[0.25, 0.5, 0.25], [0, 0.5, 0.5]])
    given = shares, shares, np.array([8, 24]), np.arange(3)
    assert sample_means(*given).se[0] == pytest.approx(0.25)
    together = sample_means(*given, groups=np.zeros(2))
    assert together.expected == pytest.approx([0.25 * 1 + 0.75 * 1.5])
    assert together.se**2 == pytest.approx([0.25**2 * 0.5 / 8 + 0.75**2 * 0.25 / 24])


def test_each_peel_is_compared_in_its_own_last_year():
    base, peels = np.array([10.0, 20, 40, 50]), np.array([[9.0, 9, 44, 25], [9, 15, 60, 9]])
    np.testing.assert_allclose(relative_differences(base, peels), [0.1, -0.25])
    np.testing.assert_allclose(relative_differences(base, peels, ahead=1), [-0.5, 0.5])


def test_mase_by_hand():
    assert mase(np.array([0.1, -0.3]), np.array([-0.5, 0.3])) == pytest.approx(0.5)
    assert np.isnan(mase(np.ones(2), np.zeros(2)))


def test_bias_and_coverage_by_hand():
    truth, estimates = np.full((3, 2), [100.0, 1.0]), np.array([[110, 1.5], [150, 0.9], [90, 1.0]])
    errors = np.array([[10, 0.1], [15, 0.1], [np.nan, 0.1]])
    table = performance(truth, estimates, errors, np.array([True, False]))
    np.testing.assert_allclose(table["median_bias"], [0.1, 0])
    np.testing.assert_allclose(table["mean_bias"], [0.5 / 3, 0.4 / 3])
    np.testing.assert_allclose(table["coverage"], [1 / 2, 2 / 3])
