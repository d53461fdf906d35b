import numpy as np
import pytest

from depm.simulation import schedule
from depm.simulation.scenario import Schedule


def hourly_counts(**settings):
    random, plan = np.random.default_rng(1), Schedule(**settings)
    return schedule.stations_by_hour(
        np.stack([schedule.sampling_hours(random, plan) for _ in range(300)])
    )


def test_travel_times_fill_the_published_ranges():
    hours = schedule.sampling_hours(np.random.default_rng(0), Schedule())
    legs = np.diff(hours)
    along = np.delete(legs, np.s_[13::14]) * 60
    assert (len(hours), hours[0]) == (308, 8)
    assert 48 <= along.min() < 49 and 71 < along.max() <= 72
    assert np.all((legs[13::14] >= 8) & (legs[13::14] <= 10))
    assert (hours[-1] - hours[0]) / 24 == pytest.approx(20, abs=0.7)


def test_hourly_stations_for_twelve_days_are_exactly_even():
    counts = hourly_counts(transects=1, stations_per_transect=288, station_spread_hours=0)
    assert np.all(counts == 12)


@pytest.mark.parametrize("spread", [1.0, 3**0.5])
def test_an_eleven_hour_transit_aliases_and_a_six_hour_one_does_not(spread):
    six, eleven = (hourly_counts(transit_hours=t, transit_spread_hours=spread) for t in (6, 11))
    chance = schedule.chance_unevenness(308)
    assert schedule.unevenness(six) < 0.6 * chance
    assert schedule.unevenness(eleven) > 1.8 * chance
    assert six.sum(axis=0).max() / six.sum(axis=0).min() < 1.25
    assert eleven.sum(axis=0).max() / eleven.sum(axis=0).min() > 2.5


def test_chance_unevenness_is_that_of_random_times():
    hours = np.random.default_rng(2).uniform(0, 24, (2000, 308))
    measured = schedule.unevenness(schedule.stations_by_hour(hours))
    assert measured == pytest.approx(schedule.chance_unevenness(308), rel=0.02)


def test_the_worst_transit_makes_a_transect_and_a_transit_last_one_day():
    transits = np.arange(2, 20.0)
    values = schedule.unevenness_by_transit(Schedule(), transits, seed=1)
    assert transits[values.argmax()] == 24 - 13
    assert values.max() == pytest.approx(schedule.unevenness(hourly_counts(transit_hours=11)), 0.05)
