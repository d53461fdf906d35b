import numpy as np
import pandas as pd
import pytest

import depm
from depm.pooling import agreement, shrink
from depm.series import independent


def test_agreement_is_cochrans_q():
    # Logs of 0 and 0.3 with errors of 0.1 each: Q = 0.3² / 0.02, and p is that of z = 2.12.
    value = np.exp([0, 0.3])
    found = agreement(independent(value, 0.1 * value))
    assert (found["q"], found["p_value"]) == pytest.approx((4.5, 0.0339), abs=1e-4)
    assert agreement(independent(value, [0.1, 0])) is None


def test_years_that_agree_share_their_errors_and_years_that_differ_do_not():
    noise = 0.1 * np.random.default_rng(1).normal(size=12)
    alike, apart = (shrink(own, 0.01 * np.eye(12)) for own in (noise, noise + np.arange(12)))
    assert np.std(alike.value) < 0.5 * np.std(noise)
    assert np.diag(alike.covariance).mean() < 0.005 and alike.covariance[0, 1] > 0
    np.testing.assert_allclose(apart.value, noise + np.arange(12), atol=0.01)
    np.testing.assert_allclose(apart.covariance, 0.01 * np.eye(12), atol=1e-4)


def test_one_odd_year_among_many_moves_by_no_more_than_its_standard_error():
    assert shrink(np.r_[np.zeros(30), -0.5], 0.01 * np.eye(31)).value[-1] == pytest.approx(-0.4)


@pytest.mark.parametrize("spread", [0.5, 2])
def test_the_errors_of_partial_pooling_cover_the_truth(spread):
    random, held = np.random.default_rng(2), []
    for _ in range(150):
        truth = spread * random.normal(size=8)
        found = shrink(truth + random.normal(size=8), np.eye(8))
        held.append(np.abs(found.value - truth) < 1.96 * np.sqrt(np.diag(found.covariance)))
    assert 0.92 < np.mean(held) < 0.995


def test_a_table_of_parameters_warns_of_false_pooling_and_can_pool_in_part():
    table = pd.DataFrame({"year": [1, 2, 3], "p0": [100, 95, 10.0], "p0_sd": [10, 9.5, 1]})
    table = table.assign(area=1e3, sex_ratio=0.5, spawning_fraction=0.1, relative_fecundity=400)
    assert "The years differ in p0" in depm.estimate_biomass(table, pool="p0").warnings[0]
    partial = depm.estimate_biomass(table, partial="p0", reference_points={"limit": 900})
    np.testing.assert_allclose(partial.index["biomass"], [5000, 4750, 500], rtol=0.02)
    figures = partial.figures()
    assert "limit (900 t)" in figures["depm-biomass"].axes[0].get_legend_handles_labels()[1]
    assert "depm-parameters" in figures
