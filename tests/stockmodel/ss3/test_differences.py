from stockmodel.problem import build_problem
from stockmodel.ss3.differences import forecast_differences, msy_differences


def test_an_msy_beyond_the_search_of_ss3_is_told(sardine):
    assert not list(msy_differences(sardine, {"msy": 0.59, "biomass_target": 0.2}))
    (text,) = msy_differences(sardine, {"msy": 0.61, "biomass_target": 0.2})
    assert text.startswith("MSY lies at an F of 0.61. SS3 stops its search at 0.6,")


def test_a_mean_curve_that_ss3_would_not_take_is_told(sardine):
    shape = build_problem(sardine).shape
    assert not list(forecast_differences(sardine, shape, ()))
    changes = {
        "recruitment.steepness": {"value": 0.8, "blocks": [{"years": [2012, 2017], "value": 0.7}]},
        "reference_points.recruitment_years": [2010, 2017],
    }
    (text,) = forecast_differences(sardine.with_changes(changes), shape, ())
    assert "curve of 2010–2017" in text and "SS3 uses that of 2017" in text
