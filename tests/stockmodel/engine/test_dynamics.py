"""Properties of the yearly step, on two seasons, two fisheries and two sexes."""

import math
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from stockmodel.compiling import compiled
from stockmodel.engine.dynamics import Conditions, Harvest, State, advance_year
from stockmodel.engine.equilibrium import per_recruit, scaled
from stockmodel.engine.fishing import Exposure, take_catch
from stockmodel.engine.measures import catch_at_age
from stockmodel.engine.recruitment import StockRecruit, equilibrium_recruits
from stockmodel.engine.shape import CalendarShape, MortalityShape, Settlement
from stockmodel.problem import build_problem

AGES = 6
DURATIONS = np.array([0.25, 0.75])
SHARES = np.array([0.6, 0.4])
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
seeds = st.integers(0, 2**32 - 1)


@pytest.fixture(scope="module")
def shape(sardine):
    """Spawning is partway through the first season, and settlement opens the second."""
    return replace(
        build_problem(sardine).shape,
        ages=AGES,
        calendar=CalendarShape(tuple(DURATIONS), 2, 0, 0.1, (Settlement(1, 0.0, 0, 0),)),
        mortality=MortalityShape("constant", (), ((), ())),
        fisheries=(0, 1),
        catch_in_numbers=(False, True),
    )


def draw(seed):
    uniform = np.random.default_rng(seed).uniform
    weight = uniform(0.01, 0.2, (2, 2, AGES))
    conditions = Conditions(
        uniform(0.05, 1.5, (2, 2, AGES)),
        uniform(0.02, 1, (1, 2, 2, AGES)),
        uniform(0.01, 0.2, (2, 2, 2, AGES)),
        weight,
        weight[0] * [[1], [0]] * (np.arange(AGES) > 0),
    )
    state = State(uniform(1e3, 1e6, (2, AGES)) * (np.arange(AGES) > 0), np.zeros((0, 2)))
    return state, conditions, StockRecruit(1e6, 5e4, 0.8, 1.0, SHARES), uniform(0, 1.5, (2, 2))


def step(shape, state, conditions, curve, **harvest):
    return compiled(advance_year)(shape, state, conditions, curve, Harvest(**harvest))


@seeded
@given(seeds)
def test_every_fish_survives_is_caught_or_dies(shape, seed):
    state, conditions, curve, f = draw(seed)
    after, year = step(shape, state, conditions, curve, f=f)
    lost = catch_at_age(year, conditions).sum() + np.sum(year.mean_numbers * conditions.mortality)
    assert after.numbers.sum() + lost == pytest.approx(state.numbers.sum() + year.recruits)
    assert (after.numbers >= 0).all()


@seeded
@given(seeds)
def test_solving_for_a_catch_finds_the_f_that_took_it(shape, seed):
    state, conditions, curve, f = draw(seed)
    _, fished = step(shape, state, conditions, curve, f=f)
    _, solved = step(shape, state, conditions, curve, catch=fished.catch, maximum_f=4.0)
    assert solved.catch == pytest.approx(fished.catch, rel=1e-8)
    assert solved.f == pytest.approx(f, rel=1e-7)


@seeded
@given(seeds)
def test_an_impossible_catch_stops_at_the_largest_f(shape, seed):
    state, conditions, curve, _ = draw(seed)
    catch = np.array([[1e9, 100], [0, 100]])
    after, year = step(shape, state, conditions, curve, catch=catch, maximum_f=3.0)
    assert list(year.f[:, 0]) == [3, 0]
    assert year.catch[:, 1] == pytest.approx(100)
    assert np.isfinite(after.numbers).all()


@seeded
@given(seeds, st.sampled_from([0.0, 0.1]))
def test_an_equilibrium_repeats(shape, seed, effort):
    _, conditions, curve, f = draw(seed)
    unfished = compiled(per_recruit)(shape, conditions, SHARES, 0 * f)
    curve = curve._replace(unfished_recruits=1e12, unfished_spawning_biomass=1e12 * unfished[5])
    year = compiled(per_recruit)(shape, conditions, SHARES, effort * f)
    year = scaled(year, float(equilibrium_recruits(shape, curve, year.spawning_biomass)))
    state = State(year.numbers[0], np.zeros((0, 2)))
    after, stepped = step(shape, state, conditions, curve, f=effort * f)
    assert after.numbers == pytest.approx(state.numbers, rel=1e-8)
    assert stepped.catch == pytest.approx(year.catch, rel=1e-8)
    if effort == 0:
        assert stepped.recruits == pytest.approx(1e12)


def test_one_cohort_by_hand():
    def taken(f):
        return 1000 * f / (f + 0.3) * (1 - math.exp(-f - 0.3))

    def solved(catch):
        exposure = Exposure(np.array([[1000.0]]), np.ones((1, 1)), np.array([0.3]), 1.0)
        return take_catch(exposure, catch[None], 4.0).f[0]

    f, slope = jax.jit(jax.value_and_grad(solved))(400.0)
    assert f == pytest.approx(brentq(lambda f: taken(f) - 400, 0, 4))
    assert 1 / slope == pytest.approx((taken(f + 1e-6) - taken(f - 1e-6)) / 2e-6)
