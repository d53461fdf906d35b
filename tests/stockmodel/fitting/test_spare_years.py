import numpy as np
import pytest

import stockmodel
from stockmodel.compiling import compiled, quick_code
from stockmodel.fitting import spare_years, surface
from stockmodel.fitting.running import fit_once
from stockmodel.problem import build_problem


@pytest.fixture
def first_fit(monkeypatch):
    """As the command's, even if other tests have left optimised code."""
    monkeypatch.delenv("STOCKMODEL_OPTIMISE")
    monkeypatch.setattr(surface.Surface, "would_run_quick_code", lambda self: True)

    def run(model):
        with quick_code():
            return fit_once(build_problem(model))

    return run


def assert_same(found, expected):
    assert found.converged
    assert found.objective["total"] == pytest.approx(expected.objective["total"], abs=1e-8)
    for column in ("total_spawning_biomass", "total_spawning_biomass_se"):
        np.testing.assert_allclose(found.timeseries[column], expected.timeseries[column], rtol=1e-4)


def test_one_more_year_needs_no_new_optimiser(first_fit, sardine, sardine_fit, example):
    assert_same(first_fit(sardine), sardine_fit)
    for name, row in {"catch.csv": "2018,42000", "depm_index.csv": "2018,250000,0.3"}.items():
        with (example / "inputs" / name).open("a") as file:
            print(row, file=file)
    known = set(compiled(surface._descend)._ready)
    update = first_fit(stockmodel.load(example / "runs/base.toml"))
    assert set(compiled(surface._descend)._ready) == known
    assert update.converged and update.problem.years[-1] == 2018


def test_a_longer_model_with_another_objective_is_not_trusted(
    first_fit, sardine, sardine_fit, monkeypatch
):
    right = spare_years._stand_in

    def wrong(problem):
        found = right(problem)
        weights = found.longer.data.weights._replace(recruitment=1.001)
        return found._replace(longer=found.longer.with_data(weights=weights))

    monkeypatch.setattr(spare_years, "_stand_in", wrong)
    assert_same(first_fit(sardine), sardine_fit)


@pytest.mark.parametrize(
    "changes", [{"recruitment.autocorrelation": 0.3}, {"recruitment.deviations.random": True}]
)
def test_a_model_that_rests_on_its_last_year_is_fitted_as_it_is(sardine, changes):
    with spare_years.spare_years(build_problem(sardine.with_changes(changes))) as is_longer:
        assert not is_longer
