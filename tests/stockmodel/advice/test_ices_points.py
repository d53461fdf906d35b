import numpy as np
import pandas as pd
import pytest

import stockmodel
from stockmodel.advice.ices_points.segmented import fit_segmented
from stockmodel.advice.reference_points.estimates import reference_points
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.commands import main

NO_NOISE = {"future.sigma": 0, "f_cv": 0, "draw_parameters": False, "replicates": 1, "years": 1}


def test_the_breakpoint_is_that_of_a_fine_search():
    generator = np.random.default_rng(1)
    biomass = generator.uniform(10, 100, 30)
    recruits = 5 * np.minimum(biomass, 42.5)
    assert fit_segmented(biomass, recruits)[:2] == pytest.approx((42.5, 212.5))
    recruits *= generator.lognormal(0, 0.3, 30)
    tried = np.linspace(10, 100, 9001)
    squares = np.log(recruits / np.minimum(biomass, tried[:, None])).var(axis=1)
    assert fit_segmented(biomass, recruits).breakpoint == pytest.approx(
        tried[squares.argmin()], abs=0.01
    )


def test_with_no_noise_the_points_are_those_of_the_equilibrium(sardine):
    exact = reference_points(prepare_stock(sardine, Future()))
    blim = exact["biomass_target"]["total_spawning_biomass"]
    result = stockmodel.refpoints(sardine, changes=NO_NOISE | {"blim": blim, "sigma": 0.2})
    assert result["FMSY uncapped"] == pytest.approx(exact["msy"]["fishing_mortality"], rel=0.005)
    assert result["Flim"] == pytest.approx(exact["biomass_target"]["fishing_mortality"], rel=0.005)
    assert result["Bpa"] == pytest.approx(1.39 * blim, rel=1e-3)


def test_a_segmented_curve_gives_its_plateau(sardine):
    keys = NO_NOISE | {"curve": "segmented", "blim": 60_000, "settling_years": 30}
    result = stockmodel.refpoints(sardine, changes=keys)
    unfished = reference_points(prepare_stock(sardine, Future()))["unfished"]
    expected = result.segmented.mean(np.inf) / unfished["recruits"]
    found = result.curves["total_spawning_biomass_50"][0] / unfished["total_spawning_biomass"]
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_command_gives_options_and_a_rule_that_holds_its_risk(root, tmp_path):
    command = ["refpoints", str(root / "runs/base.toml"), "--out", str(tmp_path), "--f", "0.1"]
    command += ["--blim", "50000", "--catch", "42750", "--replicates", "60"]
    assert main([*command, "--set", "points.settling_years=20"]) == 0
    options = pd.read_csv(tmp_path / "catch_options.csv").set_index("basis")
    assert options["total_spawning_biomass"].tolist() == pytest.approx(
        [84_663.6 / 0.54] * len(options), rel=1e-4
    )
    assert options["next_total_spawning_biomass"]["Leave Blim"] == pytest.approx(50_000, rel=1e-4)
    row = options.loc["F = 0.1"]
    assert row["catch_change_percent"] == pytest.approx(100 * (row["catch"] / 42_750 - 1))
    points = pd.read_csv(tmp_path / "ices_points.csv").set_index("point")["value"]
    assert points["FMSY"] == points["Fp05"] < points["Flim"]
    # The closed loop is other code, and its survey's error is not ICES's: the risk is only near.
    changes = {"procedures": {"ICES": {"strategy": tmp_path / "strategy.toml"}}, "survey.cv": 0.2}
    changes |= {"scenarios": {"Base": {}}, "replicates": 100, "risk_level": "limit"}
    risk = stockmodel.mse(root / "runs/mse.toml", changes).performance["risk_1"][0]
    assert 0.02 < risk < 0.08
