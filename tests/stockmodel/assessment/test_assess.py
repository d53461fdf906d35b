import json
import re
from dataclasses import replace

import pandas as pd
import pytest

import stockmodel
from depm.common.files.overrides import parse_overrides
from stockmodel.assessment import parts
from stockmodel.assessment.settings import read_assessment
from stockmodel.commands import main
from stockmodel.report.assessment import sections as chapters
from stockmodel.report.assessment.first_screen import opening_blocks

LIGHT = [
    "sensitivity.profile_points=3",
    "diagnostics.jitter=2",
    "diagnostics.self_test=0",
    "diagnostics.peels=2",
    "advice.replicates=200",
]
BARE = [*LIGHT, "sensitivity.experiments=[]", "sensitivity.profiles=[]", "diagnostics.checks=[]"]


def assess(*arguments, out, changes=BARE):
    options = [part for change in changes for part in ("--set", change)]
    return main(["assess", *map(str, arguments), "--out", str(out), *options])


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def sardine(tmp_path_factory):
    out = tmp_path_factory.mktemp("sardine") / "results"
    assert assess(out=out, changes=LIGHT) == 0
    return out


@pytest.fixture
def example(tmp_path):
    assert main(["example", str(tmp_path / "copy")]) == 0
    return tmp_path / "copy"


def test_the_shipped_assessment_gives_the_published_figures(sardine):
    found = summary(sardine)
    assert found["converged"]
    assert found["objective"]["total"] == pytest.approx(-9.554, abs=0.01)
    last = pd.read_csv(sardine / "timeseries.csv").iloc[-1]
    assert last["total_spawning_biomass"] == pytest.approx(236_000, rel=0.005)
    advice = found["advice"]
    assert advice["status"] == "sustainable"
    assert advice["tacc"]["survey"]["tacc"] == advice["tacc"]["model"]["tacc"] == 42_750
    assert advice["next_year"]["total_spawning_biomass"] == pytest.approx(190_000, rel=0.02)
    names = {name.rpartition("/")[2] for name in found["inputs"]}
    assert names >= {"assessment.toml", "base.toml", "catch.csv", "tiered.toml", "weighting.toml"}
    assert all((sardine / each["folder"] / "summary.json").is_file() for each in found["analyses"])


def test_changing_selectivity_narrows_the_conflict_and_does_not_close_it(sardine):
    runs = pd.read_csv(sardine / "experiments/data-conflict/comparison.csv")
    assert runs["converged"].all() and "Data conflict" in page(sardine)
    biomass = runs.pivot(
        index="grid.model", columns="grid.weighting", values="total_spawning_biomass"
    )
    gaps = biomass["base weights"] - biomass["variance adjustment"]
    stated = {"Estimated σ": 96_000, "Shift in 2012": 64_000, "Random selectivity": 58_000}
    assert gaps[list(stated)].to_dict() == pytest.approx(stated, abs=1_500)


def test_the_conflict_between_weightings_reaches_the_advice(sardine):
    runs = pd.read_csv(sardine / "advice_by_run/advice_by_run.csv").set_index("run")
    base, other = runs.loc["Base case"], runs.loc["Variance adjustment"]
    assert other["total_spawning_biomass"] == pytest.approx(133_000, rel=0.01)
    assert other["tacc"] < base["tacc"]
    assert base["largest_catch_lower"] < base["largest_catch"] < base["largest_catch_upper"]
    assert other["p_below_limit"] > base["p_below_limit"]
    decision = pd.read_csv(sardine / "advice/decision_table.csv").set_index(["catch", "year"])
    assert base["p_below_limit"] == decision["p_below_limit"][42_750, 2019]
    assert runs["p_below_limit"]["Steepness 0.95"] == pytest.approx(base["p_below_limit"], abs=0.04)
    verdicts = pd.read_csv(sardine / "verdicts.csv").set_index("check")["outcome"]
    assert verdicts["Sensitivity (Data weighting)"] == "failed"
    assert verdicts["Sensitivity (Mass mortalities)"] == "failed"  # By the advice alone.
    assert verdicts["Sensitivity (Natural mortality and steepness)"] == "passed"


def test_the_report_opens_with_the_advice_and_stands_alone(sardine):
    text = page(sardine)
    opening = text.split("<section")[1]
    assert all(words in opening for words in ("sustainable", "42,750", "126,000 t", "disagree"))
    assert "Advice: a TACC of 42,750 t for 2018, the same as the 2017 catch" in opening
    assert "notice good" not in opening  # Some checks do not pass.
    assert "Decision table" in opening.split("</table>")[0]
    titles = re.findall("<h2>(.*)</h2>", text)
    wanted = ["Status and advice", "Fit to the data", "Sensitivity", "Diagnostics"]
    assert [title for title in titles if title in wanted] == wanted
    assert 'class="notice failure"' not in text
    assert not re.search(r'(src|href)="(?!data:|#)', text)
    assert text.count("<img") == len(list((sardine / "figures").glob("*.png"))) > 20


def test_a_model_file_gets_the_standard_set_and_no_strategy(root):
    changes = {"diagnostics": {"checks": [], "jitter": 0}, "sensitivity.profiles": []}
    result = stockmodel.assess(root / "runs/base.toml", changes | {"advice.replicates": 200})
    assert list(result.experiments) == ["Standard sensitivities"]
    assert not result.failures
    assert not result.advice.quotas
    unfished = result.fit.summary()["unfished_total_spawning_biomass"]
    assert result.advice.levels["limit"] == pytest.approx(0.2 * unfished, rel=1e-3)


def test_a_failing_analysis_is_marked_and_stops_nothing(monkeypatch, tmp_path, capsys):
    def broken(*arguments, **options):
        raise ZeroDivisionError("no <luck>")

    monkeypatch.setattr(parts, "run_profiles", broken)
    out = tmp_path / "out"
    assert assess("--no-report", out=out, changes=[*BARE, 'sensitivity.profiles=["M"]']) == 0
    found = summary(out)
    errors = {each["title"]: each["error"] for each in found["analyses"]}
    assert errors["Likelihood profiles"] == "ZeroDivisionError: no <luck>"
    assert (out / "jitter/jitter.csv").is_file()
    assert found["advice"]["tacc"]["survey"]["tacc"] == 42_750
    failed = [each["check"] for each in found["verdicts"] if each["outcome"] == "failed"]
    assert failed == ["Likelihood profiles"]
    assert "Likelihood profiles could not be run" in capsys.readouterr().err


def test_an_analysis_that_cannot_be_shown_becomes_a_notice():
    part = parts.Part("jitter", "Jitter", "jitter", print, result=object())
    for each in (part, replace(part, result=None, error="It broke.")):
        (notice,) = chapters._guarded(each)
        assert notice.level == "failure"


def test_a_failed_base_fit_gives_no_advice_and_removes_the_old(tmp_path, capsys):
    out = tmp_path / "out"
    assert assess("--no-report", out=out) == 0
    capsys.readouterr()
    too_small = ["recruitment.log_r0={ value = 11 }", "fishing.maximum_f=0.001"]
    assert assess(out=out, changes=[*LIGHT, *too_small]) == 3
    found, text = summary(out), page(out)
    assert (found["converged"], found["advice"]) == (False, None)
    assert not (out / "advice/decision_table.csv").exists()
    assert "There is no advice" in text
    assert not any(words in text for words in ("Decision table", "Suggested status", "notice good"))
    assert "TACC" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["recruitment.log_r0.bounds=[10, 16]"], "log_r0 is at a bound"),
        (["fleets.depm.index.weight=0", "fleets.commercial.ages.weight=0"], "assumptions alone"),
    ],
)
def test_a_stock_size_that_the_data_do_not_set_is_said_before_the_advice(changes, words):
    result = stockmodel.assess(None, parse_overrides([*BARE, *changes]))
    first = opening_blocks(result)[0]
    assert (first.level, words in first.text) == ("warning", True)
    assert first.text == result.lines()[1] == result.summary()["warnings"][0]


def test_the_opening_counts_the_checks_that_could_not_be_judged():
    result = stockmodel.assess(None, parse_overrides([*BARE, 'diagnostics.checks=["residuals"]']))
    assert any("Another 1 could not" in getattr(b, "text", "") for b in opening_blocks(result))
    assert "self-test on simulated data was not run" in chapters._diagnostic_blocks(result)[0].text


@pytest.mark.slow
def test_adding_a_year_of_data_moves_everything_on(example):
    additions = {
        "catch.csv": "2018,40000",
        "depm_index.csv": "2018,60000,0.1",
        "ages.csv": "2018,500,0,0.05,0.3,0.35,0.2,0.07,0.02,0.01,0",
    }
    for name, row in additions.items():
        with (example / "inputs" / name).open("a") as file:
            print(row, file=file)
    out, settings = example / "results", example / "runs/assessment.toml"
    # That experiment would compile two more models for the longer series.
    settings.write_text(settings.read_text().replace(', "data-conflict.toml"', ""))
    assert assess(settings, "--no-report", out=out, changes=LIGHT) == 0
    found = summary(out)
    assert (found["last_year"], found["advice"]["next_year"]["year"]) == (2018, 2019)
    survey = found["advice"]["tacc"]["survey"]
    assert (survey["year"], survey["tacc"]) == (2018, 0)  # Below the limit of 75,000 t.
    assert not any(each["error"] for each in found["analyses"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("model =", "modle =", "did you mean 'model'"),
        ("peels = 5", "peels = -1", "diagnostics.peels"),
        ("peels = 5", 'checks = ["residual"]', "did you mean 'residuals'"),
        ("weighting.toml", "absent.toml", "absent.toml"),
        ('"steepness"', '"stepness"', "did you mean 'steepness'"),
        ("tier = 2", "tier = 7", "tier"),
        ("format_version = 1", "format_version = 99", "format_version"),
    ],
)
def test_bad_settings_are_refused_before_the_fit(example, capsys, old, new, message):
    file = example / "runs/assessment.toml"
    file.write_text(file.read_text().replace(old, new))
    assert assess(file, out=example / "results", changes=[]) == 2
    errors = capsys.readouterr().err
    assert message in errors
    assert "Fitting" not in errors
    assert not (example / "results/summary.json").exists()


def test_a_slip_in_an_experiment_is_bad_input(example, capsys):
    file = example / "runs/sensitivity.toml"
    file.write_text(file.read_text(encoding="utf-8").replace("0.95", "9.5"), encoding="utf-8")
    assert assess(example / "runs/assessment.toml", out=example / "out", changes=[]) == 2
    errors = capsys.readouterr().err
    assert "sensitivity.toml: run" in errors and "Fitting" not in errors


def test_impossible_values_of_a_profile_are_bad_input():
    with pytest.raises(stockmodel.InputError, match=r"sensitivity\.profiles: .*from 0\.2 to 1"):
        stockmodel.assess(None, {"sensitivity.profiles": {"h": [0.1, 0.5]}})


def test_changes_go_to_the_assessment_or_to_its_model(root):
    changes = {"advice.tier": 1, "recruitment.sigma": 0.5}
    settings = read_assessment(root / "tests/formats/v1/assessment.toml", changes)
    assert settings.advice.tier == 1
    assert settings.changes == {"recruitment.steepness": 0.8, "recruitment.sigma": 0.5}
    assert settings.depm.source.file == root / "tests/formats/v1/yearly.csv"
    assert settings.sensitivity.profiles == {"M": [0.5, 0.6, 0.7]}


@pytest.mark.parametrize(
    ("key", "meant"), [("advise.tier", "advice"), ("recruitmnt.sigma", "recruitment")]
)
def test_a_misspelt_change_gets_the_right_suggestion(key, meant):
    with pytest.raises(stockmodel.InputError, match=f"did you mean '{meant}'"):
        stockmodel.assess(None, {key: 1})


def test_a_folder_is_a_model(tmp_path):
    settings = read_assessment(tmp_path, {})
    assert settings.model == tmp_path
    assert settings.advice.load_strategy() is None


def test_parameter_values_may_come_from_a_file(tmp_path):
    (tmp_path / "best.csv").write_text("parameter,value\nrecruitment.steepness,0.95\n")
    assert assess("--par", tmp_path / "best.csv", "--no-report", out=tmp_path / "out") == 0
    found = summary(tmp_path / "out")
    assert found["objective"]["total"] == pytest.approx(-9.559, abs=1e-3)
    assert any(name.endswith("best.csv") for name in found["inputs"])
