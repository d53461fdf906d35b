import json

import pytest

import stockmodel


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["iberian-sardine-2025", "pacific-sardine-2024", "pacific-hake-2025"]
)
def test_a_fit_from_the_control_file_reaches_the_reference(shared, name):
    expected = json.loads((shared / "ss3" / name / "reference/expected.json").read_text())
    fit = stockmodel.fit(stockmodel.load(shared / "ss3" / name))
    assert fit.converged
    assert fit.objective["total"] == pytest.approx(expected["objective"]["total"], abs=0.002)
    series = fit.timeseries.set_index(fit.timeseries["year"].astype(str))
    for column in ("spawning_biomass", "spawning_biomass_se"):
        years = [year for year in series.index if year in expected[column]]
        assert len(years) > 15
        reference = [expected[column][year] for year in years]
        assert series[column][years].to_numpy() == pytest.approx(reference, rel=1e-4)
