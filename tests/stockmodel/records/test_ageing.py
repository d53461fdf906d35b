import numpy as np
import pandas as pd
import pytest

from stockmodel.records.ageing import ageing_error, decimal_age, fit_otolith_weight
from stockmodel.records.settings import DayOfYear

DATES = "[ageing]\nbirth_date.month = 3\nzone_formation_date.month = 7\n"


@pytest.mark.parametrize(
    ("date", "days"),
    [("2015-07-02", 1), ("2015-07-01", 365), ("2015-03-01", 243), ("2016-03-01", 244)],
)
def test_decimal_age_follows_the_published_equation(date, days):
    captured = pd.Series(pd.to_datetime([date]))
    age = decimal_age(pd.Series([2]), captured, DayOfYear(month=3), DayOfYear(month=7))
    assert age[0] == pytest.approx(days / 365 + 2 + 0.334)


@pytest.mark.parametrize(("rule", "expected"), [("year_class", 3), ("last_birthday", 2)])
def test_one_cohort_has_one_year_class_in_every_month(run, rule, expected):
    samples = "date,zone_count\n2020-01-15,1\n2020-05-15,1\n2020-12-15,2\n"  # Born 1 March 2018.
    ages = run(f'{DATES}age_class = "{rule}"', samples=samples).tables["fish_ages"]
    assert ages["age_class"].tolist() == [expected - 1, 2, 2]


def test_whole_ages_are_age_classes_whatever_the_month(run):
    samples = "date,age_years\n2020-01-02,1\n2020-12-30,1\n2020-12-30,5\n"
    table = run("ageing.plus_group = 3", samples=samples).tables["ages_by_zone"]
    assert table["count"].tolist() == [0, 2, 0, 1]
    assert table[["fish", "samples"]].iloc[0].tolist() == [3, 2]


def test_only_readable_otoliths_are_fitted_but_all_are_aged(run):
    good = [f"2020-07-02,{zones},{zones / 2},2" for zones in (1, 2, 3, 4, 5)]
    rest = ["2020-07-02,9,1,4", "2020-07-02,,1,5", "2020-07-02,0,1,1", "2020-07-02,9,1,"]
    samples = "\n".join(["date,zone_count,otolith_weight_mg,readability", *good, *rest])
    result = run(f"minimum_fish = 5\n{DATES}", samples=samples)
    fit = result.summary["otolith_regression"]
    assert (fit["fish"], fit["slope"]) == (5, pytest.approx(2))
    assert result.tables["ages_by_zone"]["count"].tolist() == [0, 1, 5, 1, 1, 1]
    assert result.tables["readability"]["otoliths"].tolist() == [1, 5, 1, 1]


def test_too_few_readable_otoliths_is_said(run):
    samples = "date,zone_count,otolith_weight_mg\n2020-07-02,1,0.5\n2020-07-02,2,0.9\n"
    result = run(DATES, samples=samples)
    assert result.summary["not_fitted"]["otolith regression"].startswith("too few fish: 2,")
    assert "ages_by_zone" not in result.tables


def test_ageing_error_describes_the_assigned_ages():
    rng = np.random.default_rng(1)
    age = rng.integers(1, 7, 60_000) + 0.3
    weight = 0.3 * age + rng.normal(0, 0.28, len(age))
    fit = fit_otolith_weight(weight, age, 30)
    plain = ageing_error(fit, 6, shrinkage=False, since_birthday=0.3)
    assert plain["sd"][0] == pytest.approx(np.std(age - fit.age(weight)), rel=1e-4)
    assert plain["mean"][2] == 2.5
    table = ageing_error(fit, 6, shrinkage=True, since_birthday=0.3)
    seen = pd.Series(fit.age(weight) - 0.3 + 0.5).groupby(age).agg(["mean", "std"])
    np.testing.assert_allclose(table[["mean", "sd"]][1:], seen, atol=0.025)
