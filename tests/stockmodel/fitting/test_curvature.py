import numpy as np
import pytest

import stockmodel
from stockmodel.fitting.curvature import curvature_at
from tests.stockmodel.fitting.collapsed_stock import write_stock


def bent_valley(width, seed=0):
    """Gradients, an optimum and the exact root, for a valley of this width that bends."""
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(4, 4)))[0]
    optimum, errors = np.array([14.0, 2.0, -1.0, 0.3]), np.array([width, 0.05, 1.0, 30.0])

    def gradients(points):
        x = (points - optimum) @ turn
        across = (x[:, :1] + np.sum(x[:, 1:3] ** 2, axis=1, keepdims=True)) / width**2
        slopes = np.hstack([across, x[:, 1:] / errors[1:] ** 2])
        slopes[:, 1:3] += 2 * across * x[:, 1:3]
        return slopes @ turn.T

    return gradients, optimum, turn * errors


@pytest.mark.parametrize("width", [1, 1e-2, 1e-4, 1e-5])
def test_every_direction_has_its_error_however_narrow_the_valley(width):
    gradients, optimum, root = bent_valley(width)
    found = curvature_at(gradients, optimum)
    assert found.settled and not found.flat.size
    ratios = np.linalg.svd(np.linalg.solve(root, found.root), compute_uv=False)
    assert ratios == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize("width", [1e-6, 1e-7, 1e-8, 1e-10])
@pytest.mark.parametrize("seed", range(5))
def test_a_valley_beyond_the_reach_of_rounding_never_gives_a_wrong_error(width, seed):
    gradients, optimum, root = bent_valley(width, seed)
    found = curvature_at(gradients, optimum)
    ratios = np.linalg.svd(np.linalg.solve(root, found.root), compute_uv=False)
    assert found.flat.size or not found.settled or ratios == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("curvature", [0, -3])
def test_a_flat_or_falling_direction_is_found(curvature):
    found = curvature_at(lambda points: points * [1e9, curvature, 2], np.zeros(3))
    assert np.abs(found.flat) == pytest.approx(np.array([[0], [1], [0]]))


def test_the_collapsed_stock(shared):
    fit = stockmodel.fit(stockmodel.load(shared / "faults/collapsed-stock/model.toml"))
    last = fit.timeseries.iloc[-1]
    assert fit.converged and not fit.warnings
    assert last["spawning_biomass"] == pytest.approx(152_403, abs=1)
    assert last["spawning_biomass_se"] == pytest.approx(27_560, rel=1e-3)


def both_ways(folder, seed, highest_f):
    """With F as parameters, the surface is mild, and the answer almost the same."""
    f, key = write_stock(folder, seed, highest_f), "fleets.fishery.catch"
    model = stockmodel.load(folder / "model.toml")
    mild = model.with_table(key, model.tables[key].assign(start_f=f))
    return stockmodel.fit(model), stockmodel.fit(mild)


@pytest.mark.parametrize(("seed", "highest_f"), [(0, 1.1), (1, 1.4), (2, 1.8), (1, 2.2), (2, 3.2)])
def test_other_collapsed_stocks(tmp_path, seed, highest_f):
    exact, mild = both_ways(tmp_path, seed, highest_f)
    assert exact.converged and mild.converged
    if not 2 < highest_f < 3:  # In between, rounding decides whether exact catches can be solved.
        assert any("F is estimated" in text for text in exact.warnings) == (highest_f > 3)
    for name in ("spawning_biomass", "spawning_biomass_se"):
        ours, reference = (fit.timeseries[name].to_numpy()[-10:] for fit in (exact, mild))
        assert ours == pytest.approx(reference, rel=5e-3)


@pytest.mark.slow
def test_the_forecast_of_a_collapsed_stock_has_the_right_error(tmp_path):
    exact, mild = (stockmodel.outlook(fit).next_year for fit in both_ways(tmp_path, 2, 1.8))
    assert exact.spawning_biomass_se == pytest.approx(mild.spawning_biomass_se, rel=5e-3)
