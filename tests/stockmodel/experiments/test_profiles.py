import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from stockmodel import InputError, run_profiles
from stockmodel.commands import main
from stockmodel.compiling import compilation_count
from stockmodel.engine.objective import COMPONENTS
from stockmodel.experiments.profile_curve import likelihood_interval
from stockmodel.problem.names import find_parameter


@pytest.fixture(scope="module")
def standard(sardine):
    before = compilation_count()
    result = run_profiles(sardine)
    assert compilation_count() == before
    return result


def test_the_interval_of_a_parabola_is_exact():
    values = np.linspace(-1, 7, 9)
    interval = likelihood_interval(values, 0.5 * ((values - 3) / 1.5) ** 2)
    assert interval == pytest.approx((3 - 1.5 * 1.959964, 3 + 1.5 * 1.959964))
    assert np.isnan(likelihood_interval(values[:6], 0.5 * ((values[:6] - 3) / 1.5) ** 2)[1])


def test_points_match_ss3s_fits_by_component(sardine, ss3_figures):
    table = run_profiles(sardine, {"M": [0.7, 0.5], "h": [0.95]}).table()
    for (_, row), name in zip(table.iterrows(), ["m-0.5", "m-0.7", "h-0.95"], strict=True):
        expected = ss3_figures(f"sardine-2017-{name}")["objective"]
        assert row["objective"] == pytest.approx(expected["total"], abs=0.002)
        for component in ("index", "age_composition", "recruitment"):
            assert row[component] == pytest.approx(expected[component], abs=0.005)


def test_the_standard_profiles_pass_through_the_base_fit(standard, sardine):
    table = standard.table()
    assert [each.label for each in standard.profiles] == ["M", "steepness", "ln R0"]
    assert table["converged"].all()
    assert table.filter(COMPONENTS).sum(axis=1).tolist() == pytest.approx(
        table["objective"].tolist()
    )
    for each in standard.profiles:
        at_base = each.table[each.table["value"] == each.base_value]
        assert at_base["objective"].item() == pytest.approx(sardine.objective["total"], abs=1e-5)
    assert "the highest value tried" in standard.verdict.text


def test_the_interval_agrees_with_the_hessian(standard, sardine):
    found = standard.summary()["profiles"]["recruitment.log_r0"]
    se = sardine.parameters.set_index("parameter").loc["recruitment.log_r0", "se"]
    assert found["upper_95"] - found["lower_95"] == pytest.approx(2 * 1.96 * se, rel=0.05)


def test_a_coarse_profile_rises_from_the_base_fit(standard, sardine):
    result = run_profiles(sardine, {"log_r0": [15, 16, 17]})
    coarse, fine = result.profiles[0].findings, standard.profiles[2].findings
    for name in ("best_value", "lower_95", "upper_95"):
        assert coarse[name] == pytest.approx(fine[name], abs=0.02)
    table = result.table()
    assert len(table) == result.components()["value"].nunique() == coarse["points_converged"] == 3
    np.testing.assert_allclose(table["objective"] - table["above_best"], sardine.objective["total"])


def test_a_range_is_widened_until_the_interval_closes(sardine):
    # M ends on its bound, so the Hessian understates how far ln R0 can fall.
    model = sardine.model.with_changes({"natural_mortality.rates.young.estimate": True})
    profile = run_profiles(model, "log_r0", points=5).profiles[0]
    assert len(profile.table) > 5
    assert profile.findings["lower_95"] < profile.base_value - 0.4


def test_a_parameter_keeps_its_prior_while_it_is_held(sardine):
    theta = {"value": -3, "estimate": True, "bounds": [-9, 9], "prior": {"mean": -3, "sd": 0.5}}
    changes = {
        "fleets.commercial.ages.likelihood": "dirichlet_linear",
        "fleets.commercial.ages.log_theta": theta,
        "fleets.commercial.ages.sample_size_multiplier": 1,
        "recruitment.sigma": {"value": 0.8, "prior": {"mean": 0.1, "sd": 0.1}},  # Does not count.
    }
    table = run_profiles(sardine.model.with_changes(changes), {"log_theta": [-4, -3, -2.5]}).table()
    assert table["priors"].tolist() == pytest.approx([2, 0, 0.5])


def test_a_deviation_is_reported_at_the_value_that_it_takes(sardine):
    profile = run_profiles(sardine, "2005", points=7).profiles[0]
    row = sardine.timeseries.set_index("year").loc[2005]
    width = profile.findings["upper_95"] - profile.findings["lower_95"]
    assert width == pytest.approx(2 * 1.96 * row["recruitment_deviation_se"], rel=0.2)
    assert profile.findings["best_value"] == pytest.approx(row["recruitment_deviation"], abs=1e-4)


def test_a_base_fit_that_is_not_the_best_is_exposed(sardine):
    elsewhere = sardine.problem.with_values({"recruitment.log_r0": 16.5})
    poor = stockmodel.Fit(
        elsewhere, stockmodel.evaluate(elsewhere).outputs, sardine.checks, sardine.optimum
    )
    verdict = run_profiles(poor, {"log_r0": [16.2, 16.3, 16.4]}).verdict
    assert verdict.level == "failure" and "not the best optimum" in verdict.text


def test_a_point_that_fails_is_marked_and_left_out(sardine):
    result = run_profiles(sardine, {"log_r0": [5, 16.2, 16.3, 16.4]})
    assert result.table()["converged"].tolist() == [False, True, True, True]
    assert result.warnings == ["No fit converged with ln R0 at 5."]
    assert np.isnan(result.profiles[0].findings["lower_95"])


def test_parameters_are_found_by_short_name_or_ending(sardine):
    assert find_parameter(sardine.problem, "SR_LN(R0)") == "recruitment.log_r0"
    assert find_parameter(sardine.problem, "natm") == "natural_mortality.rates.young"
    assert find_parameter(sardine.problem, "peak") == "fleets.commercial.selectivity.peak"
    with pytest.raises(InputError, match="could be any of"):
        find_parameter(sardine.problem, "weight_exponent")


def test_the_command_takes_lists_and_ranges(root, tmp_path):
    command = ["profile", root / "runs/base.toml", "--out", tmp_path / "out", "--points", 3]
    assert main([*command, "--parameter", "M=0.5,0.7", "--parameter", "top_width=-6:-4"]) == 0
    assert pd.read_csv(tmp_path / "out/profile.csv")["value"].tolist() == [0.5, 0.7, -6, -5, -4]
    assert "depm" in set(pd.read_csv(tmp_path / "out/profile_components.csv")["fleet"])
    assert (tmp_path / "out/figures/profiles.png").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--parameter", "stepness"], "did you mean 'steepness'"),
        (["--parameter", "h", "--values", "0.5,1.5"], "from 0.2 to 1"),
        (["--parameter", "M", "--values", "-1,1"], "above zero"),
        (["--parameter", "M", "--values", "a,b"], "values are written as"),
        (["--parameter", "M", "--values", "nan"], "finite"),
        (["--values", "0.5"], "exactly one --parameter"),
        (["--points", "1"], "at least 3"),
        (["--points", "1000000"], "too many points"),
    ],
)
def test_slips_are_named(root, tmp_path, capsys, options, message):
    assert main(["profile", root / "runs/base.toml", "--out", tmp_path / "out", *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_ss3_folder_needs_no_keys(shared, iberian, tmp_path, capsys):
    folder = shared / "ss3/iberian-sardine-2025"
    assert main(["profile", folder, "--list"]) == 0
    assert "fleets.DEPM_survey.index.log_catchability" in capsys.readouterr().out
    assert main(["profile", folder, "--out", tmp_path / "out", "--points", 3, "--no-report"]) == 0
    profiles = json.loads((tmp_path / "out/summary.json").read_text())["profiles"]
    assert list(profiles) == ["M_multiplier", "recruitment.steepness", "recruitment.log_r0"]
    assert profiles["recruitment.log_r0"]["base_above_best"] == pytest.approx(0, abs=1e-4)
