import numpy as np
import pytest

import stockmodel
from stockmodel.advice.projection.deterministic import project
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.reference_points.estimates import points_by_row, reference_points
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock


def stock_of(fit, **future):
    return prepare_stock(fit, Future(**future))


def test_the_sardine_yields_more_than_the_msy_of_stock_synthesis(sardine):
    """SS3 gives an MSY of 78,669.9 t, and these figures after 80 forecast years at an F of 4."""
    end = project(stock_of(sardine), Plan(f=4), 80).table.iloc[-1]
    assert (end["catch"], end["spawning_biomass"]) == pytest.approx((79_532.1, 14_908.3), rel=1e-4)


def test_standard_errors_are_those_of_stock_synthesis(sardine):
    points = reference_points(stock_of(sardine))
    errors = points.table.set_index("point")["spawning_biomass_se"].drop("msy")
    assert errors.tolist() == pytest.approx([9411.76, 3603.36, 3764.7], rel=1e-3)


@pytest.mark.parametrize("model", ["sardine", "seasonal"])
@pytest.mark.parametrize("point", ["unfished", "msy", "spr_target"])
def test_a_long_projection_settles_at_the_reference_point(request, model, point):
    stock = stock_of(request.getfixturevalue(model))
    expected = reference_points(stock)[point]
    end = project(stock, Plan(f=expected["fishing_mortality"]), 150).table.iloc[-1]
    for name in ("catch", "spawning_biomass", "recruits"):
        assert end[name] == pytest.approx(expected[name], rel=1e-4)


def test_a_lasting_regime_reaches_both_reference_points_and_projections(seasonal):
    stock = stock_of(stockmodel.evaluate(seasonal.model.with_changes({"recruitment.regime": -0.3})))
    unfished = reference_points(stock)["unfished"]["spawning_biomass"]
    end = project(stock, Plan((0,)), 100).table.iloc[-1]
    assert end["spawning_biomass"] == pytest.approx(unfished, rel=1e-4)
    assert unfished < 0.75 * reference_points(stock_of(seasonal))["unfished"]["spawning_biomass"]


def test_the_targets_are_met_and_msy_is_the_peak(seasonal):
    points = reference_points(stock_of(seasonal))
    assert points["spr_target"]["spr"] == pytest.approx(0.4, rel=1e-6)
    assert points["biomass_target"]["depletion"] == pytest.approx(0.4, rel=1e-6)
    assert points.curves["catch"].max() <= points["msy"]["catch"]
    assert points.curves["catch"].max() == pytest.approx(points["msy"]["catch"], rel=1e-3)
    assert not points.table["at_f_limit"].any()


def test_msy_at_the_limit_of_f_is_flagged(sardine):
    fit = stockmodel.evaluate(sardine.problem.with_values({"recruitment.steepness": 1}))
    points = reference_points(stock_of(fit))
    assert points.table["at_f_limit"].tolist() == [False, True, False, False]
    assert points["msy"]["fishing_mortality"] == pytest.approx(4)
    assert points.yardstick(0) == "biomass_target"


@pytest.mark.parametrize(("maximum_f", "is_met"), [(0.6, True), (0.05, False)])
def test_a_target_is_sought_past_the_limit_of_f(sardine, maximum_f, is_met):
    usual = reference_points(stock_of(sardine))["biomass_target"]
    stock = stock_of(sardine)
    regimes = stock.estimate.reference._replace(maximum_f=np.array([maximum_f]))
    _, msy, _, target = points_by_row(stock.problem, regimes)["fishing_mortality"][0]
    assert msy == pytest.approx(maximum_f)
    assert target == pytest.approx(usual["fishing_mortality"] if is_met else maximum_f, rel=1e-5)


def test_a_limit_and_a_proxy_are_listed_after_the_usual_points(seasonal):
    changes = {"msy": "last_year", "biomass_limit": 0.5, "biomass_limit_of": "msy"}
    model = seasonal.model.with_changes({"reference_points": changes})
    points = reference_points(stock_of(stockmodel.evaluate(model)))
    assert points.table["point"].tolist()[4:] == ["maximum_yield", "biomass_limit"]
    last_f = seasonal.timeseries["fishing_mortality"].iloc[-1]
    assert points["msy"]["fishing_mortality"] == pytest.approx(last_f)
    half = points["msy"]["spawning_biomass"] / 2
    assert points["biomass_limit"]["spawning_biomass"] == pytest.approx(half, rel=1e-6)
    usual = reference_points(stock_of(seasonal))["msy"]["catch"]
    assert points.maximum_yield["catch"] == pytest.approx(usual)
