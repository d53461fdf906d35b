import numpy as np
import pandas as pd
import pytest

import depm
from depm.errors import InputWarning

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
        {"station": ["a", "c"], "Stage 2": [3, 0], "stage_5a": [1, 0], "unstaged": 1}
    )
    assert depm.station_densities(STATIONS, wide)["eggs"].tolist() == [5, 0, 1, 0]


def test_meters_within_five_percent_are_averaged_and_others_judged_by_the_wire():
    table = METERED.assign(flowmeter_1=[790, 800, 700, None], flowmeter_2=[810, 900, 805, 780])
    with pytest.warns(InputWarning, match=r"5% at 2 stations \(b of 2020, c of 2020\)"):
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
        (STATIONS.head(2), EGGS, {}, "row 3: station c of 2020 is missing from the station table"),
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
