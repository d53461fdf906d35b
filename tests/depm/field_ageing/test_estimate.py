import json
import shutil

import numpy as np
import pandas as pd
import pytest

import depm
from depm.commands import main
from depm.field_ageing.clock import wrapped
from depm.simulation.scenario import Design
from depm.simulation.survey import Development, simulate_surveys

PEAK = 23.5
# Invented keys with even stages: eggs live for three nights at 16 °C and two at 20 °C.
TRUTH = {
    16: Development(3.0 + 6 * np.arange(10), 60.0),
    20: Development(2.0 + 4 * np.arange(10), 40.0),
}
TRUE_AGES = [age for key in TRUTH.values() for age in (*key.stage_hours, key.hatch_hours)]
STAGES = [f"stage_{stage}" for stage in range(1, 11)]


def simulated_tows(temperature, key):
    surveys = simulate_surveys(Design(spawning={"peak_hour": PEAK}), key, range(10), temperature)
    minutes = np.rint(surveys.hours.ravel() * 60).astype(int) % 1440
    return pd.DataFrame(surveys.counts.reshape(-1, 10), columns=STAGES).assign(
        year=2000 + temperature,
        station=range(len(minutes)),
        time=[f"{minute // 60:02}:{minute % 60:02}" for minute in minutes],
        temperature=temperature,
        depth=70,
        volume=9.8,
    )


@pytest.fixture(scope="module")
def tows():
    return pd.concat([simulated_tows(*each) for each in TRUTH.items()], ignore_index=True)


@pytest.fixture
def write(root, tmp_path):
    def write(table):
        table.drop(columns=STAGES).to_csv(tmp_path / "stations.csv", index=False)
        table[["year", "station", *STAGES]].to_csv(tmp_path / "eggs.csv", index=False)
        young = [
            (temperature - 2, temperature + 2, stage + 1, key.stage_hours[stage])
            for temperature, key in TRUTH.items()
            for stage in range(3)
        ]
        columns = ["temperature_min", "temperature_max", "stage", "age_hours"]
        pd.DataFrame(young, columns=columns).to_csv(tmp_path / "young.csv", index=False)
        return shutil.copy(root / "tests/formats/v1/egg-ageing.toml", tmp_path)

    return write


def test_a_known_key_and_spawning_time_are_recovered_and_the_key_is_accepted(tows, write, tmp_path):
    assert main(["ageing", write(tows), "--out", tmp_path / "out"]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["spawning_hour"] == pytest.approx(PEAK, abs=0.3)
    assert abs(wrapped(summary["estimated_spawning"]["histogram_hour"] - PEAK)) < 1.3
    assert summary["simulated"] and summary["warnings"] == []
    ages = pd.read_csv(tmp_path / "out/stage_ages.csv")
    errors = (ages.age_hours - TRUE_AGES).abs().groupby(ages.method).max()
    assert errors["multinomial"] < 0.5 and errors["kernel"] < 1 and errors["extrapolated"] < 1.5
    assert ages.method[:3].tolist() == ["kernel", "kernel", "multinomial"]
    cohorts = depm.egg_cohorts(
        tmp_path / "stations.csv",
        tmp_path / "eggs.csv",
        tmp_path / "out/key.csv",
        method="nearest-night",
        spawning_time=summary["spawning_time"],
        youngest_hours=2,
        oldest_hours=38,
    )
    fitted = depm.estimate_production(cohorts, "quasi-mu", compare=False).production
    assert fitted.p0.tolist() == pytest.approx([100, 100], rel=0.15)


def test_the_published_choices_give_the_same_key(tows, write):
    starts = {"1": 0, "5": 6, "6": 13, "7": 18, "8": 24, "9": 24, "10": 24}
    band = {"hatch_hours": 40.0, "youngest_hours": starts}
    changes = {"spawning": {"time": "23:30"}, "method.weights": "eggs", "bands": [band]}
    result = depm.estimate_key(write(tows[tows.temperature == 20]), changes)
    assert result.spawning is None and result.key.age_hours.iloc[-1] == 40
    assert result.ages.youngest_hours[4:10].tolist() == [6, 13, 18, 24, 24, 24]
    assert result.key.age_hours.tolist() == pytest.approx(TRUE_AGES[11:], abs=2)


def test_uneven_sampling_of_the_day_does_not_move_the_spawning_time(tows, write):
    thinned = tows[~tows.time.between("05:00", "12:00") | (tows.station % 3 == 0)]
    assert depm.estimate_key(write(thinned)).spawning_hour == pytest.approx(PEAK, abs=0.3)


def test_what_is_left_out_is_named(tows, write):
    table = tows.assign(stage_4=tows.stage_4 * (tows.temperature == 20))
    table.loc[4000:4020, "time"], table.loc[5000:5020, "temperature"] = None, 25
    result = depm.estimate_key(write(table))
    assert set(result.key.temperature_min) == {18}
    text = " ".join(result.warnings)
    assert "at 14–18 °C, fewer than 3 tows have stage 4" in text
    assert "21 stations with eggs and no time" in text and "outside every band" in text


def test_a_key_out_of_order_is_written_and_marked(tows, write, tmp_path, capsys):
    swapped = tows.rename(columns={"stage_4": "stage_5", "stage_5": "stage_4"})
    file = write(swapped[swapped.temperature == 20])
    assert main(["ageing", file, "--out", tmp_path / "out", "--no-report"]) == 3
    assert "the ages do not rise" in capsys.readouterr().err
    assert (tmp_path / "out/key.csv").is_file()


def test_a_stage_that_jumps_most_of_a_day_is_named(tows, write):
    order = {"stages": [1, 2, 3, 6, 4, 5, 7, 8, 9, 10]}
    result = depm.estimate_key(write(tows[tows.temperature == 20]), order)
    assert any("hours older than the one before" in text for text in result.warnings)


def test_eggs_spawned_all_day_are_not_passed_as_a_key(tows, write):
    shuffled = tows.assign(time=np.random.default_rng(0).permutation(tows.time))
    result = depm.estimate_key(write(shuffled))
    assert not result.converged
    assert "no clear peak" in result.warnings[0] and "occurs all day" in result.warnings[1]


@pytest.mark.parametrize(
    ("edit", "changes", "cause"),
    [
        (lambda t: t.drop(columns="time"), {}, "missing column 'time'"),
        (lambda t: t.drop(columns="temperature"), {}, "missing column 'temperature'"),
        (lambda t: t.assign(**dict.fromkeys(STAGES, 0)), {}, "no staged eggs"),
        (lambda t: t.assign(temperature=30), {}, "give spawning.time"),
        (lambda t: t[:3], {"spawning": {"time": 2}}, "no key can be made"),
        (lambda t: t, {"spawning": {}}, "give the time of spawning"),
        (lambda t: t, {"stages": [1, 2, 3]}, "unknown stage"),
        (lambda t: t, {"bands.1.temperature_min": 17}, "without overlapping"),
        (lambda t: t, {"bands.0.youngest_hours": {"12": 3}}, "names stage 12"),
    ],
)
def test_bad_input_is_refused_by_name(tows, write, edit, changes, cause):
    with pytest.raises(depm.InputError, match=cause):
        depm.estimate_key(write(edit(tows[:300])), changes)
