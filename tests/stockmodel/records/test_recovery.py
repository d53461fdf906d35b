import json

import numpy as np
import pandas as pd
import pytest

from stockmodel.commands import main


def test_the_fitted_two_zone_model_recovers_the_simulated_stock(example, root, tmp_path):
    truth = json.loads((root / "inputs/simulated/truth.json").read_text(encoding="utf-8"))
    example.save(tmp_path / "prepared", report=False)
    model = tmp_path / "prepared/model.toml"
    assert main(["fit", model, "--out", tmp_path / "fit", "--no-report"]) == 0

    series = pd.read_csv(tmp_path / "fit/timeseries.csv")
    true_biomass = [truth["spawning_biomass"][str(year)] for year in series["year"]]
    np.testing.assert_allclose(series["spawning_biomass"], true_biomass, rtol=0.1)

    expected = {"recruitment.log_r0": np.log(truth["unfished_recruits"])}
    for zone, (at_50, at_95) in truth["selectivity_a50_a95"].items():
        expected[f"fleets.{zone}.selectivity.inflection"] = at_50
        expected[f"fleets.{zone}.selectivity.width"] = at_95 - at_50
    fitted = pd.read_csv(tmp_path / "fit/parameters.csv", index_col="parameter")
    for name, value in expected.items():
        assert fitted["se"][name] < 0.15
        assert fitted["value"][name] == pytest.approx(value, abs=3 * fitted["se"][name]), name
