import numpy as np
import pandas as pd
import pytest

import depm
from depm.commands import main

ADULTS = {"sex_ratio": 0.5, "spawning_fraction": 0.1, "relative_fecundity": 300}
TWO_YEARS = pd.DataFrame(
    {"year": [2001, 2002], "p0": [60, 90], "p0_sd": [12, 9], "area": [1000, 2000], **ADULTS}
)


@pytest.fixture(scope="module")
def published(root):
    return [root / f"inputs/depm_parameters_{kind}.csv" for kind in ("yearly", "pooled")]


def test_the_2020_worked_figure(published):
    latest = depm.estimate_biomass(*published).summary()
    assert latest["biomass"] == pytest.approx(376_717, abs=0.5)
    assert latest["cv"] == pytest.approx(0.08, abs=0.001)


def test_the_1998_worked_figure():
    row = {"year": 1998, "p0": 99.56, "area": 32_232, "female_weight": 45.18, "sex_ratio": 0.52}
    table = pd.DataFrame([row | {"batch_fecundity": 13_615, "spawning_fraction": 0.14}])
    result = depm.estimate_biomass(table)
    assert result.index["biomass"][0] == pytest.approx(146_275, abs=0.5)
    assert "CV is 0" in result.warnings[0]


def test_the_shipped_series_is_what_the_command_gives(root, published, tmp_path):
    assert main(["biomass", published[0], "--pooled", published[1], "--out", tmp_path]) == 0
    shipped = root / "inputs/depm_index_2020_pooled.csv"
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "index.csv"), pd.read_csv(shipped))
    np.testing.assert_allclose(depm.read_index(shipped).correlation, 1)
    assert "Years share their errors" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_sensitivity_matches_the_2020_report(published):
    table = depm.estimate_biomass(*published).sensitivity.set_index("parameter")
    printed = {
        "p0": (178, 666),
        "sex_ratio": (583, 295),
        "spawning_fraction": (985, 228),
        "female_weight": (301, 510),
        "batch_fecundity": (479, 286),
        "relative_fecundity": (395, 363),
    }
    for name, thousands in printed.items():
        found = table.loc[name, ["biomass_at_minimum", "biomass_at_maximum"]] / 1000
        assert found.tolist() == pytest.approx(thousands, rel=0.015)


def test_the_range_is_a_percentage_of_the_mean():
    assert depm.estimate_biomass(TWO_YEARS).sensitivity["range_percent_of_mean"][0] == 40


def test_only_pooled_parameters_correlate_the_years():
    np.testing.assert_allclose(
        depm.read_index(depm.estimate_biomass(TWO_YEARS).index).correlation, np.eye(2)
    )
    pooled = pd.DataFrame({"spawning_fraction": [0.2], "spawning_fraction_sd": [0.02]})
    index = depm.estimate_biomass(TWO_YEARS, pooled).index
    assert index["biomass"].tolist() == pytest.approx([2000, 6000])
    assert (index["cv"] ** 2).tolist() == pytest.approx([0.05, 0.02])
    assert index["correlation_2002"][0] == pytest.approx(0.01 / np.sqrt(0.05 * 0.02))


def test_a_value_repeated_in_every_year_is_one_error_unless_told_otherwise():
    table = TWO_YEARS.assign(p0=80, p0_sd=8)
    assert depm.estimate_biomass(table).index["correlation_2002"][0] == pytest.approx(1)
    assert depm.estimate_biomass(table, shared="none").index["correlation_2002"][0] == 0


def test_pooling_without_a_table_takes_the_mean():
    used = depm.estimate_biomass(TWO_YEARS, pool="p0").parameters
    assert used["p0"].tolist() == [75, 75]
    assert used["p0_sd"].tolist() == pytest.approx([7.5, 7.5])


def test_a_borrowed_value_shares_its_lenders_errors_and_adds_their_spread():
    table = pd.DataFrame({"year": [1, 2, 3], "p0": 50, "area": 100, **ADULTS})
    table = table.assign(sex_ratio=[0.4, 0.6, None], sex_ratio_sd=[0.04, 0.04, None])
    result = depm.estimate_biomass(table)
    variance = 0.04**2 / 2 + (0.02 - 0.04**2)
    assert result.parameters.loc[2, ["sex_ratio", "sex_ratio_sd"]].tolist() == pytest.approx(
        [0.5, variance**0.5]
    )
    assert result.index["correlation_3"][0] == pytest.approx(0.02 / variance**0.5)
    assert any("blank in 3, and is borrowed" in text for text in result.warnings)


def test_pooled_values_can_fill_only_the_blanks(published):
    used = depm.estimate_biomass(*published, pool="none").parameters.set_index("year")
    assert used.loc[[2018, 2019], "spawning_fraction"].tolist() == [0.054, 0.108]
    assert used["p0"][2020] == 94


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"year": 2001}, "row 2: repeats year"),
        ({"spawning_fraction": [0.1, 0]}, "row 2: spawning_fraction"),
        ({"sex_ratio": 55}, "sex_ratio"),
        ({"area": [1, None]}, "row 2: area is blank"),
        ({"p0_sd": -1}, "p0_sd"),
        ({"p0": 1e308}, "no finite biomass"),
        ({"relative_fecundity": None}, "relative_fecundity"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(depm.InputError, match=message):
        depm.estimate_biomass(TWO_YEARS.assign(**change))


def test_errors_may_be_headed_se():
    renamed = TWO_YEARS.rename(columns={"p0_sd": "P0 SE"})
    assert depm.estimate_biomass(renamed).index["cv"].tolist() == pytest.approx([0.2, 0.1])


def test_an_error_has_the_unit_of_its_parameter():
    table = TWO_YEARS.assign(sex_ratio=50, sex_ratio_sd=0.9, area_sd=100)
    table = table.rename(columns={"sex_ratio": "Sex ratio (%)", "area": "Area (ha)"})
    used = depm.estimate_biomass(table).parameters.iloc[0]
    assert used[["sex_ratio_sd", "area_sd"]].tolist() == pytest.approx([0.009, 1])


def test_the_spawning_area_is_not_mistaken_for_another():
    named = TWO_YEARS.rename(columns={"area": "Spawning area (km2)"})
    assert depm.estimate_biomass(named).parameters["area"].tolist() == [1000, 2000]
    with pytest.raises(depm.InputError, match="could both be area"):
        depm.estimate_biomass(named.assign(area=9000))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"area": 8e10}, "another unit"), ({"p0_sd": 900}, "CV is above 5 in 2001, 2002")],
)
def test_impossible_sizes_are_refused(change, message):
    with pytest.raises(depm.InputError, match=message):
        depm.estimate_biomass(TWO_YEARS.assign(**change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"relative_fecundity": 300_000}, "weights in kg"),
        ({"p0_sd": 70}, "CV is above 1 in 2001:"),
        ({"sex_ratio_ds": 0.01}, "'sex_ratio_ds' is not used"),
    ],
)
def test_likely_slips_reach_the_result(change, message):
    assert message in " ".join(depm.estimate_biomass(TWO_YEARS.assign(**change)).warnings)


def test_a_warning_that_explains_an_error_is_shown_with_it(tmp_path, capsys):
    TWO_YEARS.rename(columns={"sex_ratio": "sex_ration"}).to_csv(tmp_path / "a.csv", index=False)
    assert main(["biomass", tmp_path / "a.csv", "--out", tmp_path / "out"]) == 2
    assert "--column sex_ratio=sex_ration" in capsys.readouterr().err
