import numpy as np
import pandas as pd
import pytest

import depm
from depm.common.errors import InputError, InputWarning

STATIONS = pd.DataFrame({"year": 2020, "station": list("abcd"), "depth": 70.0, "volume": 10.0})
EGGS = pd.DataFrame(
    {"year": 2020, "station": ["a", "a", "c"], "stage": [2, 7, 3], "count": [3, 2, 1]}
)
METERED = STATIONS.drop(columns="volume").assign(flowmeter_1=800, flowmeter_2=800)
NETS = {"nets": 2, "net_diameter": 0.3, "metres_per_unit": 0.1}


def test_density_is_count_times_depth_over_volume():
    assert depm.station_densities(STATIONS, EGGS)["density"].tolist() == [35, 0, 7, 0]


def test_the_wide_layout_gives_the_same():
    wide = pd.DataFrame(
        {"station": ["a", "c"], "Stage 4": [3, 0], "stage_5a": [1, 0], "unstaged": 1}
    )
    assert depm.station_densities(STATIONS, wide)["eggs"].tolist() == [5, 0, 1, 0]


def test_meters_within_five_percent_are_averaged_and_others_judged_by_the_wire():
    table = METERED.assign(flowmeter_1=[790, 800, 700, None], flowmeter_2=[810, 900, 805, 780])
    with pytest.warns(
        InputWarning, match=r"5% at 2 stations \(station b in 2020, station c in 2020\)"
    ):
        found = depm.station_densities(table, EGGS, **NETS)
    np.testing.assert_allclose(found["volume"], np.array([80, 80, 80.5, 78]) * 2 * np.pi * 0.15**2)


def test_a_wrong_calibration_is_warned_of():
    with pytest.warns(InputWarning, match="check metres_per_unit"):
        depm.station_densities(METERED, EGGS, **NETS | {"metres_per_unit": 1})


def test_a_missing_temperature_comes_from_neighbours_across_the_meridian():
    table = STATIONS.assign(latitude=-40, longitude=[179.8, 179.95, -179.9, 179.0])
    with pytest.warns(InputWarning, match="filled from neighbours"):
        found = depm.station_densities(table.assign(temperature=[18, None, 19, 25]), EGGS)
    assert found["temperature"].tolist() == [18, 18.5, 19, 25]


def test_year_and_time_can_come_from_a_timestamp():
    table = STATIONS.drop(columns="year").assign(datetime="2020-02-28 23:30")
    assert depm.station_densities(table, EGGS).loc[1, ["year", "time"]].tolist() == [2020, 23.5]


@pytest.mark.parametrize(
    ("stations", "eggs", "options", "message"),
    [
        (STATIONS.head(2), EGGS, {}, "row 3: station c in 2020 is missing from the station table"),
        (STATIONS.assign(station="a"), EGGS, {}, "row 2: repeats station a"),
        (STATIONS, EGGS.assign(stage=2), {}, "row 2: repeats stage 2"),
        (STATIONS, EGGS.assign(count=-1), {}, "count"),
        (STATIONS.assign(volume=0), EGGS, {}, "volume"),
        (STATIONS.assign(volume=None), EGGS, {}, "neither a volume nor a flowmeter"),
        (STATIONS.assign(latitude=135, longitude=-35), EGGS, {}, "swapped"),
        (METERED, EGGS, {}, "metres_per_unit"),
        (METERED, EGGS, NETS | {"nets": None}, "needs nets"),
        (METERED, EGGS, NETS | {"net_diameter": None}, "net_diameter or net_area"),
    ],
)
def test_bad_input_is_named(stations, eggs, options, message):
    with pytest.raises(depm.InputError, match=message):
        depm.station_densities(stations, eggs, **options)


def one_station(*headers):
    return pd.DataFrame([["a", *[1] * len(headers)]], columns=["station", *headers])


@pytest.mark.parametrize(
    "headers",
    [("Ia", "Ib", "II", "III", "IV", "V"), ("I", "II", "III"), ("St1", "St2", "Stg 3")],
)
def test_every_stage_column_is_counted(headers):
    assert depm.station_densities(STATIONS, one_station(*headers))["eggs"].sum() == len(headers)


def test_row_names_from_r_are_not_stage_ten():
    assert depm.station_densities(STATIONS, one_station("X", "stage_1"))["eggs"].sum() == 1


@pytest.mark.parametrize(
    ("headers", "message"),
    [
        (("stage_1", "stge_2"), "'stge_2' is not used; if it is stage_2"),
        (("stage_1", "Stage 2 eggs"), "'Stage 2 eggs' is not used"),
        (("stage_1", "second", "stage_3"), "no column for stage 2"),
        (("stage_1", "stage_2", "Total"), "row 1: the total is not the sum of the stages"),
    ],
)
def test_a_stage_column_is_not_lost_in_silence(headers, message):
    with pytest.warns(InputWarning, match=message):
        depm.station_densities(STATIONS, one_station(*headers))


def test_a_row_without_eggs_needs_no_stage():
    eggs = pd.DataFrame({"station": ["a", "b"], "stage": ["2", None], "count": [3, 0]})
    assert depm.station_densities(STATIONS, eggs)["eggs"].tolist() == [3, 0, 0, 0]
    with pytest.raises(depm.InputError, match="row 2: stage is blank"):
        depm.station_densities(STATIONS, eggs.assign(count=3))


def test_stages_in_rows_and_in_columns_at_once_are_refused():
    with pytest.raises(depm.InputError, match="also the column 'unstaged'"):
        depm.station_densities(STATIONS, EGGS.assign(unstaged=2))


def test_the_depth_of_the_sea_is_not_taken_for_that_of_the_tow():
    with pytest.raises(depm.InputError, match=r'both be depth.*--column depth="Tow depth'):
        depm.station_densities(STATIONS.assign(**{"Tow depth (m)": 50}), EGGS)


def test_volumes_in_litres_are_warned_of():
    with pytest.warns(InputWarning, match="litres"):
        depm.station_densities(STATIONS.assign(volume=10_000), EGGS)


def test_a_station_that_lost_its_zeros_is_pointed_out():
    stations = STATIONS.assign(station=["007", "008", "009", "070"])
    with pytest.raises(depm.InputError, match=r"station 7 in 2020 is missing .* which has '007'"):
        depm.station_densities(stations, EGGS.assign(station=7))


def test_years_come_from_the_dates_on_the_stations_own_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        EGGS.to_excel(book, sheet_name="Eggs")
        STATIONS.drop(columns="year").assign(date="2020-02-28").to_excel(book, sheet_name="Tows")
    assert depm.station_densities(tmp_path / "survey.xlsx", EGGS)["eggs"].sum() == 6


@pytest.mark.parametrize(
    ("times", "message"),
    [({"datetime": "2020-02-28"}, "midnight"), ({"time": np.linspace(1, 12.5, 24)}, "12-hour")],
)
def test_times_that_are_not_times_of_day_are_warned_of(times, message):
    rows = pd.DataFrame({"year": 2020, "station": range(24), "stage": 3, "count": 1})
    stations = rows.assign(depth=70, volume=10, temperature=20, **times)
    with pytest.warns(InputWarning, match=message):
        depm.egg_cohorts(stations, rows, "sardine-2018", method="nearest-night", spawning_time=2)


def test_a_key_whose_ages_fall_is_refused_and_the_row_named():
    key = pd.DataFrame({"stage": [2, 3, 7], "age_hours": [5, 110, 28]})
    with (
        pytest.warns(InputWarning, match="row 3: stage 7 is younger"),
        pytest.raises(InputError, match="leave a stage no time"),
    ):
        depm.egg_cohorts(STATIONS, EGGS, key)
