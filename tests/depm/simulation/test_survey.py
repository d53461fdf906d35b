import math

import numpy as np
import pytest

from depm.simulation import egg_space
from depm.simulation.precision import cv_with_interval
from depm.simulation.scenario import Design, Spawning
from depm.simulation.survey import Development, round_randomly, simulate_surveys

EVEN = Development(2.0 + 4 * np.arange(10), 40.0)


def test_random_rounding_gives_five_one_time_in_five():
    counts = round_randomly(np.random.default_rng(0), np.full(100_000, 4.2))
    assert set(counts) == {4, 5}
    assert counts.mean() == pytest.approx(4.2, abs=0.005)


def test_stations_vary_about_exactly_the_nominal_production():
    p0 = egg_space.station_production(np.random.default_rng(0), Spawning(station_cv=0.75), 50_000)
    assert p0.min() > 0
    assert p0.mean() == pytest.approx(100)
    assert p0.std() == pytest.approx(75, rel=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"tow": {"method": "oblique"}},
        {"tow": {"counting": "poisson"}},
        {"spawning": {"clumping": 0.2, "source_radius_m": 100}},
        {"ocean": {"horizontal_diffusion": math.inf}},
    ],
)
def test_the_mean_catch_is_the_standing_stock_of_eggs(settings):
    design = Design(**settings, schedule={"transit_hours": 6})
    surveys = simulate_surveys(design, EVEN, range(150), seed=3)
    standing = 100 / 0.58 * (1 - math.exp(-0.58 * 40 / 24))
    densities = surveys.counts.sum(axis=2).mean(axis=1) / design.sampled_area_m2
    assert densities.mean() == pytest.approx(standing, rel=0.04)


def test_young_eggs_are_caught_less_often_but_in_larger_numbers():
    design = Design(spawning={"mortality": 0}, schedule={"transit_hours": 6})
    counts = simulate_surveys(design, EVEN, range(200), seed=4).counts.reshape(-1, 10)
    caught = (counts > 0).mean(axis=0)
    assert np.all(np.diff(caught[:7]) > 0)
    assert caught[0] < caught[-1] / 4
    assert counts[counts[:, 0] > 0, 0].mean() > 3 * counts[counts[:, -1] > 0, -1].mean()
    assert counts[:, 1:].mean(axis=0) == pytest.approx(100 * 0.14 / 6, rel=0.1)


def test_clumping_leaves_more_stations_empty():
    def empty(clumping):
        surveys = simulate_surveys(Design(spawning={"clumping": clumping}), EVEN, range(10), 1)
        return np.mean(surveys.counts.sum(axis=2) == 0)

    assert empty(0.1) > 2 * empty(1)


def test_a_survey_depends_only_on_the_seed_and_its_number():
    many = simulate_surveys(Design(), EVEN, range(4), seed=5).counts
    assert np.array_equal(simulate_surveys(Design(), EVEN, range(3, 4), seed=5).counts[0], many[3])
    assert not np.array_equal(simulate_surveys(Design(), EVEN, range(1), 6).counts[0], many[0])


def test_mckay_interval_by_hand():
    # χ² on 4 degrees of freedom has 2.5% beyond 11.1433 and below 0.48442.
    cv, lower, upper = cv_with_interval(np.array([326.0, 302, 307, 299, 329]))
    assert cv == pytest.approx(0.044592, rel=1e-3)
    assert lower == pytest.approx(cv / math.sqrt(1.62866 * cv**2 + 11.1433 / 4), rel=1e-5)
    assert upper == pytest.approx(cv / math.sqrt(-0.50312 * cv**2 + 0.48442 / 4), rel=1e-5)


def test_mckay_interval_covers_the_cv_of_normal_samples():
    samples = np.random.default_rng(6).normal(10, 2.5, (3000, 20))
    intervals = np.array([cv_with_interval(sample)[1:] for sample in samples])
    covered = (intervals[:, 0] < 0.25) & (intervals[:, 1] > 0.25)
    assert covered.mean() == pytest.approx(0.95, abs=0.012)
