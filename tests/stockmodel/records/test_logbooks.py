import numpy as np
import pandas as pd
import pytest

from depm.common.errors import InputError

LOGBOOKS = """date,vessel,zone,sets,catch_t
2020-01-05,A,North,1,10
2020-01-05,A,South,1,20
2020-01-05,B,North,2,50
2020-02-07,A,North,1,0
2020-02-08,A,North,,40
2021-03-01,B,South,2,60
"""


def test_catch_rates_match_a_hand_calculation(run):
    year = run(logbooks=LOGBOOKS).tables["effort_by_year"].iloc[0]
    assert (year["catch_t"], year["nights"], year["sets"]) == (120, 4, 5)
    assert year["cpue_t_per_night"] == 30
    assert year["cpue_t_per_night_se"] == pytest.approx(np.std([30, 50, 0, 40], ddof=1) / 2)
    # The night without sets counts for neither catch nor sets: 80 t in 5, residuals -2, 18, -16.
    assert year["cpue_t_per_set"] == 16
    assert year["cpue_t_per_set_se"] == pytest.approx(np.sqrt(1.5 * (4 + 324 + 256)) / 5)


def test_a_night_in_two_zones_counts_in_each_and_once_overall(run):
    tables = run(logbooks=LOGBOOKS).tables
    assert tables["effort_by_year_zone"]["nights"].tolist() == [4, 1, 1]
    assert tables["effort_by_month"]["nights"].tolist() == [2, 2, 1]
    assert tables["effort_by_month_zone"]["catch_t"].tolist() == [60, 20, 40, 60]
    assert np.isnan(tables["effort_by_year"]["cpue_t_per_night_se"].iloc[1])


def test_rows_are_sets_only_when_the_settings_say_so(run):
    rows = "date,vessel,catch_t\n2020-01-05,A,10\n2020-01-05,A,20\n"
    assert "no sets" in run(logbooks=rows).summary["warnings"][0]
    year = run("effort.each_row_is_a_set = true", logbooks=rows).tables["effort_by_year"].iloc[0]
    assert (year["cpue_t_per_night"], year["cpue_t_per_set"]) == (30, 15)


def test_landings_are_shared_by_logbooks_and_logbooks_fill_missing_years(run):
    result = run(logbooks=LOGBOOKS, landings="year,catch_kg\n2020,132000\n")
    assert result.tables["landings_by_year"]["landed_per_logbook"][0] == pytest.approx(1.1)
    catch = result.tables["catch_by_zone"]
    assert catch["catch_t"].tolist() == pytest.approx([110, 22, 60])
    assert catch["basis"].iloc[-1] == "logbooks"
    assert "No landings in 2021" in result.summary["warnings"][0]


def test_landings_with_zones_and_dates_are_compared_by_both(run):
    landings = "date,zone,catch_t\n2020-01-06,north,105\n2020-02-09,South,21\n2021-03-02,South,66\n"
    tables = run(logbooks=LOGBOOKS, landings=landings).tables
    assert tables["landings_by_year_zone"]["difference_t"].tolist() == [5, 1, 6]
    assert tables["landings_by_month"]["difference_t"].tolist() == [25, -19, 6]
    assert tables["catch_by_zone"]["catch_t"].tolist() == [105, 21, 66]


def test_a_zone_that_is_logged_but_never_landed_is_pointed_out(run):
    result = run(logbooks=LOGBOOKS, landings="year,zone,catch_t\n2020,North,105\n2021,South,60\n")
    assert any("'South' in 2020" in text for text in result.summary["warnings"])


def test_landings_in_the_wrong_unit_are_refused(run):
    with pytest.raises(InputError, match=r"landings.csv, row 2: in 2020.*check the units"):
        run(logbooks=LOGBOOKS, landings="year,catch_t\n2020,132000\n")


def test_faulty_rows_are_listed_and_change_nothing(run):
    faults = [
        (",A,North,1,5", "no date"),
        ("2020-01-09,,North,1,5", "no vessel"),
        ("2020-01-09,A,,1,5", "no zone"),
        ("2020-01-09,A,North,1,", "no catch"),
        ("2020-01-09,A,North,1,-5", "negative catch"),
        ("2020-01-09,A,North,1,45000", "catch above"),
        ("2020-01-09,A,Nroth,1,5", "zone is not in"),
    ]
    text = LOGBOOKS + "\n".join(row for row, _ in faults)
    result = run('screening.zones = ["North", "South"]', logbooks=text)
    listed = result.tables["left_out"]
    assert listed["row"].tolist() == list(range(8, 15))
    assert all(r.startswith(start) for r, (_, start) in zip(listed["reason"], faults, strict=True))
    assert result.summary["rows_with_faults"] == 7
    clean = run(logbooks=LOGBOOKS).tables["effort_by_year"]
    pd.testing.assert_frame_equal(result.tables["effort_by_year"], clean)


def test_repeats_are_dropped_only_if_a_record_number_proves_them(run):
    rows = "date,vessel,sets,catch_t,{}\n" + "2020-01-05,A,1,10,7\n" * 2
    kept, dropped = (run(logbooks=rows.format(name)) for name in ("remark", "record"))
    assert kept.tables["effort_by_year"]["catch_t"][0] == 20
    assert "row 3" in kept.summary["warnings"][0]
    assert dropped.tables["effort_by_year"]["catch_t"][0] == 10


def test_nothing_usable_is_an_error_with_the_reason(run):
    with pytest.raises(InputError, match=r"every row is left out.*first_year"):
        run("screening.first_year = 2030", logbooks=LOGBOOKS)
