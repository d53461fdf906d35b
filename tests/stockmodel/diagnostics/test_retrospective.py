"""Peels against Stock Synthesis 3.30.25, run with its retrospective year set from −1 to −5."""

import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from stockmodel.commands import main
from stockmodel.compiling import compilation_count
from stockmodel.diagnostics import refits
from stockmodel.diagnostics.variants import peeled
from stockmodel.problem import build_problem


def test_sardine_matches_stock_synthesis(root, tmp_path):
    assert (
        main(["retro", root / "runs/base.toml", "--peels=5", "--no-report", "--out", tmp_path]) == 0
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["mohns_rho"]["spawning_biomass"] == pytest.approx(-0.067, abs=0.002)
    table = pd.read_csv(tmp_path / "retro.csv")
    differences = [-0.115, -0.016, 0.005, -0.145, -0.065]
    np.testing.assert_allclose(table["spawning_biomass_difference"], differences, atol=0.005)
    # The surface has several optima, and a peel may find a slightly better one than SS3 did.
    excess = table["objective"] - [-9.71903, -8.62467, -8.69471, -9.39148, -8.35858]
    assert excess.between(-0.05, 1e-3).all()


@pytest.mark.slow
def test_iberian_sardine_matches_stock_synthesis(shared):
    result = stockmodel.retro(stockmodel.load(shared / "ss3/iberian-sardine-2025"))
    assert result.converged
    # SS3 does not converge on the second peel.
    table = result.tables()["retro.csv"].set_index("peel").loc[[1, 3, 4, 5]]
    np.testing.assert_allclose(table["objective"], [154.932, 137.037, 131.705, 126.892], atol=1e-3)
    series = result.tables()["retro_timeseries.csv"].set_index(["peel", "year"])
    biomass = series.loc[list(table["last_year"].items()), "spawning_biomass"]
    np.testing.assert_allclose(biomass, [455878, 410131, 370612, 302609], rtol=1e-4)


def test_a_peel_compiles_nothing_and_ignores_the_peeled_data(small):
    compilations = compilation_count()
    index = small.model.tables["fleets.survey.index"]
    changed = index.assign(value=index["value"] * np.where(index["year"] > 2014, 3, 1))
    other = small.model.with_table("fleets.survey.index", changed)
    first, second = (stockmodel.retro(each, 3).tables()["retro.csv"] for each in (small, other))
    np.testing.assert_allclose(first["objective"][1:], second["objective"][1:], atol=1e-6)
    assert second["objective"][0] > first["objective"][0] + 5
    assert compilation_count() == compilations


def test_a_peel_forgets_later_blocks_and_moves_the_ballpark(small):
    blocks = [{"years": year, "value": 0.4, "estimate": True} for year in (2014, 2015)]
    changes = {
        "natural_mortality.rate.blocks": blocks,
        "fishing.ballpark": {"year": 2016, "f": 0.3},
    }
    names = [f"natural_mortality.rate.blocks.{number}" for number in (0, 1)]
    problem = build_problem(small.model.with_changes(changes)).with_values(
        dict.fromkeys(names, 0.9)
    )
    peel = peeled(problem, 2)
    assert [peel.values[peel.slot(name)] for name in names] == [0.9, 0.4]
    assert peel.years[peel.data.weights.ballpark > 0].tolist() == [2014]


@pytest.mark.parametrize(("reported", "outcome"), [(1, "passed"), (0.25, "note"), (0.1, "failed")])
def test_unreported_catch_makes_a_retrospective_pattern(small, reported, outcome):
    catch = small.model.tables["fleets.trawl.catch"]
    catch = catch.assign(catch=catch["catch"] * np.where(catch["year"] > 2008, reported, 1))
    result = stockmodel.retro(small.model.with_table("fleets.trawl.catch", catch))
    assert result.verdicts[1][:2] == ("Retrospective pattern", outcome)


def test_hindcast_skill_from_the_written_series(small):
    result = stockmodel.retro(small, 4)
    series = result.tables()["retro_timeseries.csv"].set_index(["peel", "year"])
    predicted = series.loc[[(4 - n, 2013 + n) for n in range(4)], "spawning_biomass"].to_numpy()
    observed = np.log(small.model.tables["fleets.survey.index"]["value"].to_numpy()[-5:])
    expected = np.abs(observed[1:] - np.log(predicted)).mean() / np.abs(np.diff(observed)).mean()
    assert result.summary()["mase"]["survey index"] == pytest.approx(expected)


def test_a_failed_peel_is_marked_and_left_out_of_rho(small_path, tmp_path, monkeypatch):
    def optimise(problem, effort, near, usual=refits.optimise):
        if problem.data.indices[0].used.sum() == 14:
            raise FloatingPointError("no fit")
        return usual(problem, effort, near)

    monkeypatch.setattr(refits, "optimise", optimise)
    assert main(["retro", small_path, "--peels=3", "--out", tmp_path]) == 3
    table = pd.read_csv(tmp_path / "retro.csv")
    assert table["converged"].tolist() == [True, False, True]
    rho = json.loads((tmp_path / "summary.json").read_text())["mohns_rho"]["spawning_biomass"]
    assert rho == pytest.approx(table["spawning_biomass_difference"][[0, 2]].mean())
    assert "did not converge" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("peels", [0, -1, 15])
def test_impossible_peels_are_refused(small_path, tmp_path, capsys, peels):
    assert main(["retro", small_path, f"--peels={peels}", "--out", tmp_path / "out"]) == 2
    assert "from 1 to 14" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
