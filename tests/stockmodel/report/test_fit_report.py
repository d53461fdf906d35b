from dataclasses import replace

import numpy as np
import pytest

import stockmodel
from depm.common.lognormal import interval
from depm.common.page import Chart, Facts, Notice, Table
from stockmodel.fitting.running import fit_at
from stockmodel.report.fit.sections import report as fit_report
from stockmodel.report.tables import percentage

ODD_MODEL = """
name = "<b>Two</b> fleets"
simulated = true
first_year = 2001
plus_age = 4
calendar = { season_months = [6, 6] }
natural_mortality = { rate = 0.4 }
recruitment = { log_r0 = 10, steepness = 0.8, sigma = 0.5 }
weight_at_age = { table = "weights.csv" }
fleets."_north $x^$".catch = { table = "catch.csv" }
fleets.south.catch = { table = "catch.csv", units = "numbers" }
"""


@pytest.fixture(scope="module")
def model(root):
    return stockmodel.load(root / "runs/base.toml")


@pytest.fixture(scope="module")
def fit(model):
    return stockmodel.fit(model)


@pytest.fixture(scope="module")
def report(fit):
    return fit_report(fit)


def blocks(report, kind):
    return [each for section in report.sections for each in section.blocks if type(each) is kind]


def axes_of(report, name):
    return next(chart.figure.axes for chart in blocks(report, Chart) if chart.name == name)


def is_marked(report, words):
    charts = blocks(report, Chart)
    return bool(charts) and all(words in chart.figure.texts[-1].get_text() for chart in charts)


def test_a_good_fit_opens_with_convergence_and_the_published_biomass(report):
    verdict, facts = report.sections[0].blocks[:2]
    assert verdict.level == "good"
    assert [item[:2] for item in facts.items[:2]] == [
        ("Total spawning biomass (SSB), 2017", "236,000 t"),
        ("Female spawning biomass, 2017", "127,000 t"),
    ]
    assert not any(chart.figure.texts for chart in blocks(report, Chart))


def test_every_biomass_says_whether_it_is_female_or_total(report):
    axes = [each for chart in blocks(report, Chart) for each in chart.figure.axes]
    labels = [text for each in axes for text in (each.get_title("left"), each.get_xlabel())]
    labels += [name for table in blocks(report, Table) for name in table.frame]
    biomasses = [label.lower() for label in labels if "biomass" in label]
    assert len(biomasses) >= 8
    assert all("female" in label or "total" in label for label in biomasses)


def test_the_figures_draw_the_inputs(report, model):
    ages = np.arange(1, 10)
    mature = axes_of(report, "maturity")[0].lines[0].get_ydata()
    np.testing.assert_allclose(mature[1:], 1 / (1 + np.exp(-5 * (ages - 2.5))), atol=1e-9)
    length = axes_of(report, "growth")[0].lines[0].get_ydata()
    np.testing.assert_allclose(length[1:9], 16.9 - 5.9 * np.exp(-0.75 * (ages[:8] - 1)))
    index = axes_of(report, "index_depm")[0].lines[0].get_ydata()
    np.testing.assert_allclose(index, model.tables["fleets.depm.index"]["value"])
    catch = axes_of(report, "catch")[0].patches[0].get_data().values
    np.testing.assert_allclose(catch, model.tables["fleets.commercial.catch"]["catch"], rtol=1e-5)
    pooled = [bar.get_height() for bar in axes_of(report, "ages_pooled")[0].patches]
    shares = model.tables["fleets.commercial.ages"].filter(regex=r"^age_\d")
    np.testing.assert_allclose(pooled, shares.mean(), atol=2e-4)


def test_the_likelihood_table_adds_up(report):
    table = next(each.frame for each in blocks(report, Table) if "Component" in each.frame)
    assert table["Value"].iloc[-1] == pytest.approx(-9.554, abs=0.01)
    assert table["Value"].iloc[:-1].sum() == pytest.approx(table["Value"].iloc[-1])


def test_a_light_catch_is_not_shown_as_none():
    assert list(map(percentage, (0, 0.0034, 0.18, 1.19))) == ["0%", "0.3%", "18%", "119%"]


def test_an_absolute_index_is_said_to_be_one(report):
    chart = next(each for each in blocks(report, Chart) if each.name == "index_depm")
    assert "catchability is 1" in chart.caption


def test_an_interval_is_lognormal():
    lower, upper = interval(100.0, 30.0)  # The log's sd is √ln(1.09) = 0.29356.
    assert (lower, upper) == pytest.approx((56.25, 177.78), abs=0.01)


def test_a_failed_fit_is_marked_everywhere(fit):
    checks = replace(fit.checks, failures=["The largest gradient is 3."])
    report = fit_report(replace(fit, checks=checks, uncertainty=None))
    verdict = report.sections[0].blocks[0]
    assert (verdict.level, "gradient is 3" in verdict.text) == ("failure", True)
    assert "NOT CONVERGED" in report.subtitle
    assert is_marked(report, "NOT CONVERGED")
    assert not blocks(report, Facts)


def test_a_stock_that_is_not_finite_still_gets_a_report(fit, tmp_path):
    values = fit.problem.with_values({"recruitment.log_r0": np.nan}).values
    broken = fit_at(fit.problem, fit.optimum._replace(values=values, max_gradient=np.nan))
    broken.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "not a finite number" in page
    assert 'class="notice good"' not in page


def test_an_evaluated_model_with_seasons_one_sex_and_no_observations(tmp_path):
    rows = [f"{year},{season},50" for year in range(2001, 2006) for season in (1, 2)]
    (tmp_path / "catch.csv").write_text("\n".join(["year,season,catch", *rows[:-1]]))
    weights = [f"{kind},0.1,0.2,0.3,0.4,0.5" for kind in ("start", "middle", "spawning")]
    (tmp_path / "weights.csv").write_text("\n".join(["kind,0,1,2,3,4", *weights]))
    (tmp_path / "model.toml").write_text(ODD_MODEL)
    result = stockmodel.evaluate(stockmodel.load(tmp_path / "model.toml", {"notes": ["Mind."]}))
    report = fit_report(result)
    notices = blocks(report, Notice)
    assert notices[0].text.startswith("Not fitted")
    assert Notice("Mind.") in notices
    assert all(notice.level != "good" for notice in notices)
    assert is_marked(report, "Simulated data · Evaluated, not fitted")
    legend = axes_of(report, "catch")[0].get_legend()
    assert [text.get_text() for text in legend.texts] == ["_north $x^$", "south"]

    result.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Two&lt;/b&gt;" in page
    assert "Simulated data" in page
    assert "no index" in page
    assert "Female" not in page
    assert {path.stem for path in (tmp_path / "out/figures").iterdir()} == set(result.figures())
