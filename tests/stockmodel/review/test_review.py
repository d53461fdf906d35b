"""Results side by side, and the bridge between them."""

import json
import pickle
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import stockmodel
from stockmodel.commands import main
from stockmodel.review.bridge import bridge_entries
from stockmodel.review.changes import steps_between
from stockmodel.review.entries import read_entry
from stockmodel.review.side_by_side import side_by_side

CATCH, INDEX = "fleets.commercial.catch", "fleets.depm.index"
LOWER_M = {"natural_mortality.rates.young": 0.5}


def with_rows(model, key, **columns):
    return model.with_table(key, pd.concat([model.tables[key], pd.DataFrame(columns)]))


def scaled(model, key, column, year, factor):
    table = model.tables[key].copy()
    table.loc[table["year"] == year, column] *= factor
    return model.with_table(key, table)


def words(old, new):
    return [change.words for change, _ in steps_between(old, new)]


@pytest.fixture(scope="module")
def folders(sardine, sardine_fit, tmp_path_factory):
    """Two assessments of the same years, so that nothing more is compiled."""
    folder = tmp_path_factory.mktemp("review")
    later = stockmodel.fit(scaled(sardine, INDEX, "value", 2017, 0.55).with_changes(LOWER_M))
    for name, fit, tier in (("earlier", sardine_fit, 2), ("later", later, 3)):
        stockmodel.outlook(fit, tier=tier, replicates=100).save(folder / name, report=False)
    return folder / "earlier", folder / "later"


def test_changes_come_as_revisions_then_new_data_then_settings(sardine):
    new = with_rows(sardine, CATCH, year=[2018, 2019], catch=[1e4, 2e4])
    new = with_rows(new, INDEX, year=[2019], value=[2e5], log_se=[0.3])
    new = scaled(new, CATCH, "catch", 2010, 1.1).with_changes(LOWER_M)
    new = new.with_changes({"recruitment.log_r0": 17, "name": "Renamed"})  # Neither is a change.
    steps = list(steps_between(sardine, new))
    assert [change.words for change, _ in steps] == [
        "Revised commercial catch",
        "New commercial catch, 2018 to 2019",
        "New depm index, 2019",
        "natural_mortality.rates.young from 0.6 to 0.5",
    ]
    assert [model.years[-1] for _, model in steps] == [2017, 2019, 2019, 2019]
    assert steps[-1][1] is new


def test_fleets_come_and_go_and_a_change_waits_for_what_it_needs(sardine, root):
    table = str(root / "inputs" / "depm_index.csv")
    more = {
        "fleets.acoustic": {"index": {"table": table, "measures": "biomass"}},
        "fleets.commercial.ages.ageing_error": "scales",
        "ageing.errors": {"scales": {"sd": 0.8}},
        "recruitment.sigma": 0.7,
    }
    new = sardine.with_changes(more)
    forward = words(sardine, new)
    assert forward[:2] == ["Added acoustic index", "recruitment.sigma from 0.8 to 0.7"]
    assert len(forward) == 3  # The old ageing error cannot go until nothing uses it.
    assert words(new, sardine)[0] == "Dropped acoustic index"
    assert words(sardine, sardine) == []


def test_the_bridge_adds_up_and_each_step_is_a_fit_of_its_own(folders, sardine, sardine_fit):
    result = stockmodel.bridge(*folders)
    table = result.table
    assert table["kind"].tolist() == ["start", "data", "setting", "advice"]
    halfway = stockmodel.refit(sardine_fit, scaled(sardine, INDEX, "value", 2017, 0.55))
    fits = [sardine_fit, halfway, *[stockmodel.load_fit(folders[1])] * 2]
    expected = [fit.timeseries["total_spawning_biomass"].iloc[-1] for fit in fits]
    assert table["total_spawning_biomass"].tolist() == pytest.approx(expected, rel=1e-4)
    # The survey falls from 303,704 t to 167,037 t, where the published tiers give these.
    assert table["tacc_by_survey"].tolist() == [42_750, 33_750, 33_750, 30_000]
    assert "takes away 9,000 t (Revised depm index)" in result.describe()
    assert set(result.figures()) == {"bridge_steps", "bridge_biomass"}


def test_compare_shows_what_each_result_said(folders, root, tmp_path, monkeypatch):
    monkeypatch.setattr("stockmodel.fitting.running.optimise", None)
    names = ["--name", "=2017", "--name", "<b>Baía"]
    tacc = ["--tacc", root / "inputs" / "tacc.csv"]
    assert (
        main(
            [
                "compare",
                *folders,
                root / "tests/formats/v1/fit",
                *names,
                "--name",
                "Old",
                *tacc,
                "--out",
                tmp_path,
            ]
        )
        == 0
    )
    advice = pd.read_csv(tmp_path / "advice.csv")
    assert advice["result"].tolist()[:2] == ["'=2017", "<b>Baía"]
    assert advice["tacc_by_survey"].tolist()[:2] == [42_750, 30_000]
    for folder, largest in zip(folders, advice["largest_catch"], strict=False):
        assert (
            largest
            == json.loads((folder / "summary.json").read_text())["decision"]["largest_catch"]
        )
    parameters = pd.read_csv(tmp_path / "parameters.csv").set_index("parameter")
    assert parameters["value"]["natural_mortality.rates.young"].tolist() == [0.6, 0.5, 0.6]
    assert "&lt;b&gt;Baía" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "figures" / "advice_history.png").is_file()


def test_a_tacc_is_shown_for_the_year_that_it_is_for_with_the_doubts_of_its_advice(
    sardine, tmp_path
):
    strategy = tmp_path / "rule.toml"
    strategy.write_text('rule = { kind = "constant_f", f = 0.2 }')
    fit = stockmodel.fit(sardine, standard_errors=False)
    advice = stockmodel.outlook(fit, strategy=strategy, catch=(40_000,), replicates=20)
    advice.save(tmp_path / "saved", report=False)
    result = stockmodel.compare({"now": advice, "saved": tmp_path / "saved"})
    assert result.advice["advice_year"].tolist() == [2019, 2019]
    assert any(x.startswith("now: The fit has no covariance") for x in result.warnings)
    assert any(x.startswith("saved: The fit has no covariance") for x in result.warnings)


def test_female_biomass_is_not_silently_listed_beside_that_of_both_sexes(folders):
    first = read_entry(folders[0])
    second = replace(first, name="b", summary=first.summary | {"spawning_biomass_is": "both sexes"})
    assert "both sexes or female" in " ".join(side_by_side([first, second], None).warnings)


@pytest.mark.parametrize("damage", [{"decision": {}}, {"next_year": 1}, {"reference_points": 1}])
def test_a_damaged_summary_is_refused_by_name(folders, tmp_path, damage):
    copy = shutil.copytree(folders[0], tmp_path / "copy")
    summary = json.loads((copy / "summary.json").read_text())
    (copy / "summary.json").write_text(json.dumps(summary | damage))
    with pytest.raises(stockmodel.InputError, match=r"summary.json: is damaged"):
        read_entry(copy)


def test_the_risks_of_the_catches_asked_for_are_printed(sardine_fit):
    advice = stockmodel.outlook(sardine_fit, tier=2, replicates=100, options=[90_000])
    table = advice.decision.table.query("catch == 90_000 and year == 2019")
    chance = f"{table['p_below_limit'].iloc[0]:.1%}"
    line = f"After a catch of 90,000 t, the chance of being below the limit in 2019 is {chance}."
    assert line in advice.describe().splitlines()


def test_the_advice_and_its_table_round_the_same_risk(sardine_fit):
    advice = stockmodel.outlook(sardine_fit, tier=2, replicates=200)
    table = advice.decision.table.query("catch == 42_750 and year == 2019")
    assert advice.guidance.risk == table["p_below_limit"].iloc[0]


def test_compare_needs_two_results(folders, tmp_path, capsys):
    assert main(["compare", folders[0], "--out", tmp_path / "out"]) == 2
    assert main(["compare", folders[0], tmp_path, "--out", tmp_path / "out"]) == 2
    assert "has no summary.json" in capsys.readouterr().err


def test_an_assessment_that_names_earlier_results_has_their_history_and_the_bridge(folders, root):
    changes = {"history.results": [str(each) for each in folders], "advice.replicates": 100}
    changes |= {"sensitivity.experiments": [], "sensitivity.profiles": []}
    changes |= {"diagnostics.checks": [], "diagnostics.jitter": 0}
    result = stockmodel.assess(root / "runs" / "assessment.toml", changes, workers=1)
    ((history,), (bridge,)) = result.results("history"), result.results("bridge")
    assert history.advice["tacc_by_survey"].tolist() == [42_750, 30_000, 42_750]
    assert history.tacc.set_index("year")["tacc"][2005] == 51_100
    assert bridge.table["tacc_by_survey"].iloc[[0, -1]].tolist() == [30_000, 42_750]
    charts = {getattr(block, "name", "") for each in result.sections() for block in each.blocks}
    assert {"advice_history", "bridge_steps", "harvest_rule"} < charts
    assert pickle.loads(pickle.dumps(result)).lines() == result.lines()


@pytest.mark.parametrize("source", ["covariance", "posterior"])
def test_a_bridge_says_that_it_cannot_follow_a_posteriors_risks(sardine_fit, source):
    entry = read_entry(stockmodel.outlook(sardine_fit, replicates=20))
    (model,) = entry.advice["models"].values()
    model["parameters_from"] = source
    warnings = " ".join(bridge_entries(entry, entry, None, 1).warnings)
    assert ("came from a posterior" in warnings) == (source == "posterior")
