"""Records as people really keep them, which must not reach the model misread."""

import numpy as np
import pandas as pd
import pytest

from depm.common.errors import InputError
from stockmodel.records.audit import year_ranges

NIGHTS = "date,vessel,catch_t\n" + "".join(
    f"{year}-{month:02}-05,A,{month}\n" for year in (2018, 2019) for month in range(1, 13)
)
YEARLY = "year,catch_t\n2018,78\n2019,78"


def told(result):
    return " ".join(result.summary["warnings"])


@pytest.mark.parametrize(
    "rows",
    [
        "1,North,100\n1,South,50\n1,Total,150",
        "1,North,100\n2,North,50\n,North,150",
        "1,North,100\n2,South,50.2\n,ALL,150",
        "1,North,100\n1,South,50\n1,Total,150\n,North,100\n,South,50\n,Total,150",
    ],
)
def test_totals_among_the_landings_are_not_counted_twice(run, rows):
    result = run(landings="year,month,zone,catch_t\n2020," + rows.replace("\n", "\n2020,"))
    assert result.tables["catch_by_zone"]["catch_t"].sum() == pytest.approx(150, abs=0.3)
    assert set(result.tables["left_out"]["reason"]) == {"the total of other rows"}
    assert not told(result)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"landings": "year,zone,catch_t\n2020,North,100\n2020,Total,160"}, "without a zone"),
        ({"landings": "year,zone,catch_t\n2019,A,1\n2019,B,1\n2020,A,1"}, "'B' has no record"),
        ({"landings": "year,catch_t\n2019,40\n2020,41000"}, "2020, 41,000 t, is over 50 times"),
        ({"landings": "year,catch_t\n2019,4\n2020,5\nTotal,9"}, "the row 'Total' is left out"),
        ({"logbooks": NIGHTS + "2019-03-09,,40"}, "2019 lacks the rows left out for a fault: 1,"),
        ({"logbooks": NIGHTS + "2020-02-01,A,3"}, "2020 end in month 2, after which earlier"),
        ({"logbooks": NIGHTS + "2020-02-01,A,3", "landings": YEARLY}, "2020 end in month 2"),
        ({"landings": "year,record,catch_t\n2020,1,5\n2020,1,7\n2020,1,5"}, "1, which hold 7 t"),
        ({"samples": "year,length_mm\n2020,120"}, "in 2020 rests on 1 fish"),
        ({"samples": "year,sex\n2020,H\n2020,M"}, "the other codes are H"),
    ],
)
def test_doubtful_records_are_told(run, tables, warning):
    assert warning in told(run(**tables))


def test_a_revised_year_in_a_second_file_is_told(run):
    tables = {"old": "year,catch_t\n2018,9\n2019,10", "new": "year,catch_t\n2019,11\n2020,12"}
    result = run('landings = ["old.csv", "new.csv"]', **tables)
    assert "More than one file has landings for 2019," in told(result)


def test_a_year_of_logbooks_in_kilograms_is_refused(run):
    rows = "".join(f"2020-01-0{day},A,{catch}\n" for day, catch in ((1, 900), (2, 5e3), (3, 8e3)))
    with pytest.raises(InputError, match=r"row 26: most catches of 2020 .* units"):
        run(logbooks=NIGHTS + rows)


def test_total_length_is_used_only_without_another_and_is_told(run):
    alone = run(
        'samples = { file = "samples.csv", units.length = "cm" }', samples="year,TL\n2020,15"
    )
    both = run(samples="year,TL,FL (mm)\n2020,15,140")
    means = [each.tables["mean_length"]["mean_length_mm"][0] for each in (alone, both)]
    assert means == [150, 140] and "total lengths" in told(alone)
    assert "total lengths" not in told(both)


def test_one_decimal_age_does_not_make_the_age_classes_younger(run):
    fish = pd.DataFrame({"date": "2019-11-15", "age_years": [1, 2, 3, 3, 0.6]})
    assert run(samples=fish).tables["ages_by_zone"]["count"].tolist() == [1, 1, 1, 2]


def test_a_code_for_a_missing_age_is_not_an_age(run):
    result = run(samples="year,age_years\n2020,2\n2020,99\n2020,3")
    assert result.tables["fish_ages"]["age_class"].tolist() == [2, 3]
    assert result.summary["rows_with_faults"] == 1


def test_a_weak_otolith_regression_is_told(run):
    ages = np.tile([1, 2, 3, 4], 50)
    weights = 10 + ages + np.random.default_rng(1).normal(0, 2, 200)
    fish = pd.DataFrame({"year": 2020, "age_years": ages, "otolith_mg": weights})
    assert "Otolith weight explains only" in told(run(samples=fish))


def test_a_zone_keeps_its_name_as_a_fleet_and_simulated_tables_say_so(run, tmp_path):
    result = run("simulated = true", landings="year,zone,catch_t\n2020,St. Vincent,5")
    result.save(tmp_path / "out", report=False)
    assert '"St. Vincent"' in (tmp_path / "out/fleets.toml").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "out/catch_by_zone.csv")["simulated"].all()


def test_years_are_listed_as_ranges():
    assert year_ranges([2007.0, 2001, 2005, 2006, 2005]) == "2001, 2005–2007"
