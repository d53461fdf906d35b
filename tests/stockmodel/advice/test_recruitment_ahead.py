"""Late year classes keep their mean in the draws, and low recent recruits give a second future."""

import numpy as np
import pytest

import stockmodel
from stockmodel.advice.projection.recent_recruitment import low_years
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock


def test_the_sardines_recent_recruits_raise_no_doubt(sardine):
    assert low_years(prepare_stock(sardine, Future())) is None


def test_a_run_of_poor_recruits_gives_the_advice_under_both_futures(sardine):
    values = {f"recruitment.deviations.values.{year}": 0.6 for year in range(1992, 2005)}
    values |= {f"recruitment.deviations.values.{year}": -0.6 for year in range(2005, 2018)}
    fit = stockmodel.evaluate(sardine.problem.with_values(values | {"recruitment.log_r0": 17.3}))
    advice = stockmodel.outlook(fit, replicates=200)
    recent = advice.recent_recruitment
    past = fit.timeseries.set_index("year").loc[2005:]
    assert recent.years == (2005, 2017)
    assert recent.ratio == pytest.approx((past["recruits"] / past["expected_recruits"]).mean())
    assert recent.describe() in advice.warnings
    assert "decision_table_recent_recruitment.csv" in advice.tables()


@pytest.mark.slow
def test_iberian_sardine_is_given_both_futures(shared):
    folder = shared / "ss3" / "iberian-sardine-2025"
    fit = stockmodel.fit(stockmodel.load(folder, par=folder / "reference" / "ss3.par"))
    advice = stockmodel.outlook(fit, replicates=4000)
    recent = advice.recent_recruitment
    assert recent.years[0] in (2005, 2006) and recent.ratio == pytest.approx(0.56, abs=0.015)
    assert recent.held_catch == pytest.approx(129_000, rel=0.05)
    assert recent.risk_of_held_catch == pytest.approx(0.43, abs=0.04)
    assert advice.own_forecast.catch == pytest.approx(219_753, rel=1e-3)
    assert advice.reference_points.maximum_yield["catch"] == pytest.approx(171_925, rel=1e-3)


@pytest.mark.slow
def test_late_recruits_from_a_mean_are_drawn_about_their_estimate(shared):
    fit = stockmodel.fit(stockmodel.load(shared / "faults" / "late-recruits-from-mean"))
    advice = stockmodel.outlook(fit, options=[42_750], replicates=20_000)
    drawn = advice.intervals["total_spawning_biomass_mean"][0]
    assert drawn == pytest.approx(195_443, rel=0.03)
    assert advice.decision.largest_catch == pytest.approx(105_000, rel=0.06)
    late = advice.ensembles[advice.base].origin.recruits[:, -1]
    assert np.mean(late) == pytest.approx(fit.outputs.series["recruits"][-1], rel=0.05)
