import numpy as np
import pytest
from scipy.stats import gaussian_kde

from depm.field_ageing import modes
from depm.field_ageing.multinomial import fit_stage_model
from depm.field_ageing.spawning_time import spawning_time


def test_the_stage_model_matches_nnet():
    # R: predict(nnet::multinom(stage ~ age, weights = w, reltol = 1e-15), ages, "probs")
    weights = np.array([30, 18, 6, 1, 0, 0, 2, 9, 20, 14, 5, 1, 0, 1, 4, 12, 25, 33])
    model = fit_stage_model(np.tile(np.arange(2, 23, 4), 3), np.repeat(np.arange(3), 6), weights)
    nnet = [
        [0.8323949403, 0.16436887, 0.003236187],
        [0.0792495832, 0.63315003, 0.287600383],
        [0.0002694144, 0.08708631, 0.912644275],
    ]
    assert model.converged
    assert model.probabilities(np.array([4, 12, 20])) == pytest.approx(np.array(nnet), abs=1e-5)


def test_the_kernel_density_matches_scipy():
    random = np.random.default_rng(0)
    ages, weights = 22 + random.gamma(4, 0.8, 300), random.random(300)
    ours = modes.stage_density(ages, weights, start=13.0)
    theirs = gaussian_kde(ages, "silverman", weights)(ours.age_hours)
    assert ours.density == pytest.approx(theirs, abs=1e-3)
    assert ours.mode_hours == pytest.approx(ours.age_hours[theirs.argmax()], abs=0.06)


def test_a_day_is_added_as_in_the_published_rules():
    # Spawning is at 02:00. Stage 5 gains a day before 08:00, stage 6 before 15:00, stage 8 always.
    since_peak = np.array([7.0, 9, 16]) - 2
    ages = modes.adjusted_ages(since_peak, np.array([6, 13, 24]))
    assert ages.tolist() == [[29, 29, 29], [7, 31, 31], [14, 14, 38]]


def test_each_night_in_a_tow_counts_once():
    shares = modes.cohort_shares(np.array([[900, 100, 1, 0]]), np.array([[3.0, 3, 27, 27]]))
    assert shares.tolist() == [[0.9, 0.1, 1, 0]]


def test_spawning_time_crosses_midnight_and_ignores_counts():
    hours, counts = np.array([1.5, 2.1, 2.1, 2.7]), np.array([[1], [1], [1], [5000]])
    found = spawning_time(hours, counts, np.full((4, 1), 2.3))
    assert found.mean_hour == pytest.approx(23.8)
    assert (found.histogram_hour, found.records.sum()) == (23.75, 4)
