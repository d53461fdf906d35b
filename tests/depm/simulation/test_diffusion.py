import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from depm.simulation import diffusion
from depm.simulation.egg_space import Sources
from depm.simulation.scenario import Adults, Design, Ocean
from depm.simulation.survey import expected_catch, net_track


def test_eggs_per_source_is_the_published_figure():
    assert int(Adults().eggs_per_source) == 65_652_389


def test_tows_filter_the_published_volumes():
    assert Design().volume_m3 == pytest.approx(9.8)
    assert Design(tow={"method": "oblique"}).volume_m3 == pytest.approx(63, abs=0.2)


def test_a_patch_has_a_standard_deviation_of_294_m_after_a_day():
    assert math.sqrt(diffusion.horizontal_variance(24, Ocean(), 0)) == pytest.approx(293.94, 1e-4)


@pytest.mark.parametrize("hours", [6, 24, 34, 43])
def test_rise_and_diffusion_match_a_finite_volume_solution(hours):
    ocean, cells = Ocean(vertical_diffusion=2e-3), 400
    step = 100 / cells
    mixing, rise = 2e-3 * 3600 / step**2, ocean.rise_m_per_day / 24 / step / 2
    rates = np.diag(np.full(cells - 1, mixing + rise), 1)
    rates += np.diag(np.full(cells - 1, mixing - rise), -1)
    rates -= np.diag(rates.sum(axis=0))
    column = expm(rates * hours)[:, 199:201].mean(axis=1)
    depths = step * np.arange(1, 281)
    shares = diffusion.share_above(depths, hours, ocean, 50.0)
    assert shares == pytest.approx(np.cumsum(column)[:280], abs=2e-3)


@pytest.mark.parametrize("vertical", [0, 2e-4, 0.1, math.inf])
def test_no_egg_leaves_the_water_column(vertical):
    depths = np.linspace(0, 70, 141)
    ages = np.array([[0.01], [10], [33], [60]])
    shares = diffusion.share_above(depths, ages, Ocean(vertical_diffusion=vertical), 65.0)
    assert shares[:, 0] == pytest.approx(0, abs=1e-12)
    assert shares[:, -1] == pytest.approx(1)
    assert np.all(np.diff(shares) > -1e-12)


@pytest.mark.parametrize("method", ["vertical", "oblique"])
@pytest.mark.parametrize("hours", [1.0, 12.0, 40.0])
@pytest.mark.parametrize("mortality", [0, 0.58])
def test_eggs_are_conserved_but_for_mortality(method, hours, mortality):
    design = Design(spawning={"mortality": mortality}, tow={"method": method})
    along, across = (axis.ravel() for axis in np.mgrid[-3000:5000:40.0, -3000:3000:40.0])
    ones = np.ones(len(along))
    sources = Sources(ones, hours * ones, along, across, 1e6 * ones)
    catch = expected_catch(sources, design, net_track(design, 44), 44)
    total = catch.sum() * 40**2 / design.sampled_area_m2
    assert total == pytest.approx(1e6 * math.exp(-mortality * hours / 24), rel=1e-6)


def test_an_oblique_catch_is_the_integral_along_the_path_of_the_net():
    design = Design(spawning={"mortality": 0}, tow={"method": "oblique"})
    seconds = 12 * 3600
    centre, vertical, horizontal = 65 - 46.67 / 2, 2 * 2e-4 * seconds, 2 * 0.5 * seconds

    def concentration(depth):
        distance = (2000 * depth / 70 - 1000) ** 2 + 100**2
        exponent = distance / horizontal + (depth - centre) ** 2 / vertical
        return 1e6 * math.exp(-exponent / 2) / ((2 * math.pi) ** 1.5 * horizontal * vertical**0.5)

    by_hand = quad(concentration, 0, 70, points=[centre])[0] / 70 * design.volume_m3
    source = Sources(*(np.array([value]) for value in (0, 12.0, 1000.0, 100.0, 1e6)))
    catch = expected_catch(source, design, net_track(design, 43.6), 43.6)
    assert catch[0] == pytest.approx(by_hand, rel=0.015)
