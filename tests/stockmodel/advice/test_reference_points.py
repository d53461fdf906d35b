import json

import numpy as np
import pytest

import stockmodel
from stockmodel.advice.projection.plans import Plan, deterministic_projection
from stockmodel.advice.reference_points.estimates import points_by_row, reference_points
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.equilibrium import equilibria
from stockmodel.advice.stock.fitted import prepare_stock

SS3_POINTS = {"Btgt": "biomass_target", "SPR": "spr_target", "MSY": "msy"}
SS3_QUANTITIES = {
    "SSB": "spawning_biomass",
    "annF": "reported_f",
    "Dead_Catch": "catch",
    "SPR": "spr",
}
MODELS = [
    *(f"sardine-2017{end}" for end in ("", "-m-0.5", "-m-0.7", "-h-0.8", "-h-0.95")),
    *("sardine-2017-variance-adjusted", "sardine-2017-age-weight-0.01"),
    *("iberian-sardine-2025", "pacific-sardine-2024", "pacific-hake-2025"),
]


def stock_of(fit, **future):
    return prepare_stock(fit, Future(**future))


def at_reported_f(stock, target):
    regime, low, high = stock.estimate.reference, 0.0, 10.0
    for _ in range(40):
        found = equilibria(stock.problem.shape, regime, np.array([(low + high) / 2]))
        f = found.fishing_mortality[0]
        low, high = (f, high) if found.reported_f[0] < target else (low, f)
    return found


def reference_model(shared, name):
    folder = shared / "ss3" / name
    fit = stockmodel.evaluate(stockmodel.load(folder, par=folder / "reference/ss3.par"))
    return stock_of(fit), json.loads((folder / "reference/expected.json").read_text())


@pytest.mark.parametrize("name", MODELS)
def test_benchmarks_of_stock_synthesis(shared, name):
    stock, reference = reference_model(shared, name)
    points, expected = reference_points(stock), reference["benchmarks"]
    unfished = expected.pop("SSB_unfished")
    assert points["unfished"]["spawning_biomass"] == pytest.approx(unfished, rel=1e-3)
    # Elsewhere SS3's search ends at three times the biomass target's F, or takes that target.
    is_peak = name.startswith("pacific") or name.endswith("h-0.8")
    for key, value in expected.items():
        quantity, point = key.rsplit("_", 1)
        if point != "MSY" or is_peak:
            found = points[SS3_POINTS[point]][SS3_QUANTITIES[quantity]]
            assert found == pytest.approx(value, rel=1e-3), key
    if not is_peak:
        theirs = at_reported_f(stock, expected["annF_MSY"])
        assert theirs.catch[0] == pytest.approx(expected["Dead_Catch_MSY"], rel=1e-3)
        assert theirs.spawning_biomass[0] == pytest.approx(expected["SSB_MSY"], rel=1e-3)
        if theirs.fishing_mortality[0] > stock.problem.data.catch.maximum_f:
            assert points["msy"]["at_f_limit"]
        else:
            assert points["msy"]["catch"] > theirs.catch[0]


def test_the_sardine_yields_more_than_the_msy_of_stock_synthesis(sardine):
    """SS3 gives an MSY of 78,669.9 t, and these figures after 80 forecast years at an F of 4."""
    end = deterministic_projection(stock_of(sardine), Plan(f=4), 80).iloc[-1]
    assert (end["catch"], end["spawning_biomass"]) == pytest.approx((79_532.1, 14_908.3), rel=1e-4)


@pytest.mark.parametrize("name", MODELS[-3:])
def test_next_years_biomass_is_that_of_stock_synthesis(shared, name):
    stock, expected = reference_model(shared, name)
    year = str(expected["last_model_year"] + 1)
    table = deterministic_projection(stock, Plan((expected["forecast_catch"][year],)), 1)
    assert table["spawning_biomass"][0] == pytest.approx(
        expected["spawning_biomass"][year], rel=5e-3
    )


def test_standard_errors_are_those_of_stock_synthesis(sardine):
    points = reference_points(stock_of(sardine))
    errors = points.table.set_index("point")["spawning_biomass_se"].drop("msy")
    assert errors.tolist() == pytest.approx([9411.76, 3603.36, 3764.7], rel=1e-3)


@pytest.mark.parametrize("model", ["sardine", "seasonal"])
@pytest.mark.parametrize("point", ["unfished", "msy", "spr_target"])
def test_a_long_projection_settles_at_the_reference_point(request, model, point):
    stock = stock_of(request.getfixturevalue(model))
    expected = reference_points(stock)[point]
    end = deterministic_projection(stock, Plan(f=expected["fishing_mortality"]), 150).iloc[-1]
    for name in ("catch", "spawning_biomass", "recruits"):
        assert end[name] == pytest.approx(expected[name], rel=1e-4)


def test_a_lasting_regime_reaches_both_reference_points_and_projections(seasonal):
    stock = stock_of(stockmodel.evaluate(seasonal.model.with_changes({"recruitment.regime": -0.3})))
    unfished = reference_points(stock)["unfished"]["spawning_biomass"]
    end = deterministic_projection(stock, Plan((0,)), 100).iloc[-1]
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
