import json

import pytest

import stockmodel
from stockmodel.fitting.idle_sigma import with_held_sigma
from tests.stockmodel.ss3.comparing import evaluate_model


def test_sigma_is_held_only_where_no_deviation_informs_it(sardine):
    estimated = {"recruitment.sigma.estimate": True}
    informed = evaluate_model(sardine.with_changes(estimated))
    assert with_held_sigma(informed, informed.problem) is None
    idle = evaluate_model(sardine.with_changes(estimated | {"recruitment.deviations": False}))
    held = with_held_sigma(idle, idle.problem)
    assert not held.estimated[held.slot("recruitment.sigma")]
    assert "held at 0.8" in held.model.warnings[-1]


@pytest.mark.slow
def test_changing_growth_reaches_the_optimum_and_errors_of_ss3(shared):
    folder = shared / "ss3-more" / "growth-time-varying"
    figures = json.loads((folder / "reference" / "expected.json").read_text())
    fit = stockmodel.fit(folder)
    assert fit.converged
    assert fit.objective["total"] == pytest.approx(figures["objective"]["total"], abs=0.01)
    errors = [figures["spawning_biomass_se"][str(year)] for year in fit.timeseries["year"]]
    assert fit.timeseries["spawning_biomass_se"].to_numpy() == pytest.approx(errors, rel=0.05)
