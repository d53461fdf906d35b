import numpy as np
import pandas as pd
import pytest

import depm
from depm.common.errors import InputWarning
from depm.eggs.keys import read_key
from depm.eggs.stages import stage_shares

pytestmark = pytest.mark.filterwarnings("ignore:At station a")


def cohorts(counts, key="sardine-2018", time="08:00", temperature=20.0, **options):
    """[age in hours, eggs] of each cohort at one station."""
    station = {"year": 2020, "station": ["a", "empty"], "depth": 70, "volume": 10}
    stations = pd.DataFrame(station | {"time": time, "temperature": temperature})
    eggs = pd.DataFrame({"station": "a", "stage": list(counts), "count": list(counts.values())})
    table = depm.egg_cohorts(stations, eggs, key, **{"spawning_time": "02:00"} | options)
    assert (table["station"] == "a").all() and (table["density"] == 7 * table["eggs"]).all()
    return np.column_stack([24 * table["age_days"], table["eggs"]]).round(6).tolist()


def test_a_cohort_has_the_count_weighted_age_of_its_stages():
    assert cohorts({2: 3, 3: 1, 7: 2}) == [[6.3, 4], [28.5, 2]]


def test_a_missing_cohort_is_a_zero_a_day_away_but_not_past_hatching():
    assert cohorts({3: 5}) == [[11.1, 5], [35.1, 0]]
    assert cohorts({8: 5}) == [[8.5, 0], [32.5, 5]]
    assert cohorts({6: 5}) == [[23.1, 5]]


def test_a_slow_key_has_three_day_classes():
    key = pd.DataFrame({"stage": [1, 2, 3, "hatch"], "age_hours": [5, 29, 53, 60]})
    assert cohorts({1: 2}, key) == [[5, 2], [29, 0], [53, 0]]


def test_dropped_stages_leave_neither_eggs_nor_false_zeros():
    drop = {"drop_first_stage": True, "drop_last_stage": True}
    assert cohorts({1: 9, 2: 1, 9: 2, 10: 9}, **drop) == [[4.7, 1], [36.7, 2]]
    assert cohorts({1: 9, 7: 2}, **drop) == [[28.5, 2]]
    assert cohorts({10: 2}, **drop) == [[14.3, 0]]
    assert cohorts({5: 2}, **drop) == [[17.4, 2]]
    assert cohorts({7: 2}, **drop) == [[4.5, 0], [28.5, 2]]


@pytest.mark.parametrize(("temperature", "first_day"), [(18.9, 1), (19, 3), (20, 3), (20.1, 7)])
def test_day_classes_of_2009_depend_on_temperature(temperature, first_day):
    options = {"key": "sardine-2009", "temperature": temperature}
    counts = {6: 1, 7: 2, 8: 4, 9: 8}
    assert cohorts(counts, method="day-class", **options) == [[6, first_day], [30, 15 - first_day]]
    assert cohorts(counts, method="fixed-day-class", **options) == [[6, 3], [30, 12]]


def test_the_modal_stage_ages_its_whole_day_and_ties_go_to_the_earlier():
    counts = {1: 9, 3: 4, 4: 4, 10: 1, 11: 2}
    assert cohorts(counts, "sardine-2009", method="modal-stage") == [[6.2, 17], [36, 3]]


def test_spawning_may_cross_midnight():
    late = {"time": "01:00", "spawning_time": "22:30"}
    assert cohorts({2: 1, 9: 1}, "sardine-2009", method="day-class", **late) == [
        [2.5, 1],
        [26.5, 1],
    ]
    assert cohorts({1: 1, 6: 2}, method="nearest-night", **late) == [[2.5, 1], [26.5, 2]]


def test_the_day_class_method_warns_near_the_peak():
    with pytest.warns(InputWarning, match="over 12 hours"):
        assert cohorts({2: 1}, "sardine-2009", "01:30", method="day-class")[0] == [23.5, 1]


def test_a_station_outside_the_key_needs_a_choice():
    with pytest.raises(depm.InputError, match=r"row 1: the temperature is 15 °C.*18–22 °C"):
        cohorts({3: 1}, temperature=15)
    with pytest.warns(InputWarning, match="nearest band, unchanged"):
        assert cohorts({3: 1}, temperature=15, outside_key="nearest-band")[0] == [11.1, 1]
    with pytest.warns(InputWarning, match="Q10 of 4"):
        found = cohorts({3: 1}, temperature=15, outside_key="q10", q10=4)
    assert found == [[22.2, 1], [46.2, 0], [70.2, 0]]


@pytest.mark.parametrize("scheme", ["lo", "white-fletcher", "cunha", "lockwood"])
def test_each_mapping_keeps_every_egg_and_reaches_every_universal_stage(scheme):
    shares = stage_shares(read_key("sardine-2018"), scheme)
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert shares.any().all()


def test_other_schemes_are_mapped_to_universal_stages():
    assert cohorts({2: 2, 12: 1}, stages="white-fletcher") == [[3.7, 2], [38.3, 1]]
    assert cohorts({"IB": 1, "IV": 2}, stages="lockwood") == [[11.1, 1], [36.7, 2]]
    assert cohorts({12: 1}, "sardine-2009", stages="white-fletcher")[1] == [35.9, 1]


def test_unstaged_eggs_are_shared_among_the_staged():
    assert cohorts({2: 3, 7: 1, "unstaged": 4}) == [[4.7, 6], [28.5, 2]]


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ({2: 1, 11: 1}, {}, "row 2: unknown stage '11'"),
        ({2: 0}, {}, "no eggs at any station"),
        ({2: 1}, {"key": "sardine-2019"}, "did you mean"),
        ({2: 1}, {"temperature": None}, "temperature is blank"),
        ({2: 1}, {"time": None, "method": "day-class"}, "time is blank"),
        ({2: 1}, {"key": "sardine-2009", "stages": "lo"}, "cannot be mapped"),
        ({2: 1}, {"outside_key": "q10"}, "q10"),
        ({2: 1}, {"key": pd.DataFrame({"stage": [2, "hatch"], "age_hours": [9, 5]})}, "hatching"),
    ],
)
def test_bad_input_is_named(counts, options, message):
    with pytest.raises(depm.InputError, match=message):
        cohorts(counts, **options)


def test_without_hatching_the_last_stage_ends_as_long_after_its_age_as_it_began_before():
    key = read_key(pd.DataFrame({"stage": [1, 2, 3], "age_hours": [4, 12, 26]}))
    assert (key.end.tolist(), key.hatch.tolist()) == ([[8, 19, 33]], [48])


def test_daytime_tows_are_warned_of_if_spawning_is_taken_to_be_round_the_clock():
    tows = pd.DataFrame({"year": 1, "station": range(24), "depth": 1, "volume": 1, "stage_1": 4})
    key = pd.DataFrame({"stage": [1, 2], "duration_hours": [6, 12]})
    tows = tows.assign(stage_2=6, time=6 + tows["station"] / 2)
    with pytest.warns(InputWarning, match="only part of the day"):
        found = depm.egg_cohorts(tows, tows, key, method="automatic")
    assert found[["age_days", "density"]][:2].to_numpy().tolist() == [[0.125, 16], [0.5, 12]]
