"""The sampler against its priors, simulated truth, SciPy's densities and ArviZ."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockmodel
from depm.common.errors import InputError
from depm.common.page import Chart, Facts
from stockmodel.batch import BatchOptions, Runner
from stockmodel.commands import main
from stockmodel.posterior import Posterior, fully_adjusted, read_draws
from stockmodel.posterior.adaptation import updated_root, windows
from stockmodel.posterior.convergence import import_arviz
from stockmodel.problem import build_problem
from stockmodel.review.entries import read_entries
from stockmodel.review.side_by_side import side_by_side
from tests.stockmodel.diagnostics.small_stock import LOG_R0, write_stock

FREED = ("natural_mortality.rate", "recruitment.sigma", "recruitment.autocorrelation")
CHANGES = {f"{name}.estimate": True for name in FREED}
OPTIONS = [f"--set={key}=true" for key in CHANGES]


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    return folder / "model.toml", write_stock(folder)


@pytest.fixture(scope="module")
def model(stock):
    return stockmodel.load(stock[0], CHANGES)


@pytest.fixture(scope="module")
def results(stock, tmp_path_factory):
    out = tmp_path_factory.mktemp("posterior")
    assert main(["sample", stock[0], *OPTIONS, "--draws=600", "--warmup=300", "--out", out]) == 0
    return out


@pytest.fixture(scope="module")
def opened(results):
    return import_arviz().from_netcdf(results / "posterior.nc")


@pytest.fixture(scope="module")
def prior_draws(model):
    """Data that count for nothing, and no catch, leave the priors."""
    silent = {"fleets.survey.index.weight": 1e-12, "fleets.trawl.ages.weight": 1e-12}
    catch = model.tables["fleets.trawl.catch"].assign(catch=1e-6)
    model = model.with_changes(silent).with_table("fleets.trawl.catch", catch)
    draws = stockmodel.sample(model, warmup=300, target_acceptance=0.9).groups["posterior"]
    return draws["parameters"].stack(sample=("chain", "draw"))


@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("recruitment.log_r0", stats.uniform(7, 5)),
        ("fleets.trawl.selectivity.width", stats.uniform(0.3, 4.7)),
        ("natural_mortality.rate", stats.lognorm(0.3, scale=0.4)),
        ("recruitment.sigma", stats.uniform(0.3, 0.5)),
        ("recruitment.autocorrelation", stats.uniform(-0.5, 1.2)),
    ],
)
def test_without_data_each_parameter_follows_its_stated_prior(prior_draws, name, prior):
    assert stats.kstest(prior_draws.sel(parameter=name).values, prior.cdf).statistic < 0.04


def test_without_data_the_deviations_sum_to_zero_with_their_stated_spread(prior_draws):
    names = [f"recruitment.deviations.values.{year}" for year in range(2001, 2017)]
    deviations = prior_draws.sel(parameter=names).values
    sigma, memory = prior_draws.sel(parameter=list(FREED[1:])).values
    np.testing.assert_allclose(deviations.sum(axis=0), 0, atol=1e-12)
    steps = (deviations[1:] - memory * deviations[:-1]) ** 2 / (1 - memory**2)
    squares = (deviations[0] ** 2 + steps.sum(axis=0)) / sigma**2
    assert stats.kstest(squares, stats.chi2(15).cdf).statistic < 0.04


def test_the_posterior_holds_the_simulated_truth(results, stock):
    table = pd.read_csv(results / "posterior.csv").set_index("quantity")
    biomass = table.loc["spawning_biomass"]
    assert np.mean((biomass["lower_95"] < stock[1]) & (stock[1] < biomass["upper_95"])) > 0.8
    assert (biomass["sd"] / biomass["mean"]).max() < 0.2
    assert table.loc["log_r0", "lower_95"] < LOG_R0 < table.loc["log_r0", "upper_95"]


def test_arviz_opens_the_file_and_agrees_with_the_summary(results, opened):
    arviz, summary = import_arviz(), json.loads((results / "summary.json").read_text())
    assert opened.posterior["spawning_biomass"].dims == ("chain", "draw", "year")
    r_hat = arviz.rhat(opened, var_names=["spawning_biomass"])["spawning_biomass"]
    assert summary["r_hat"]["spawning_biomass"] == pytest.approx(float(r_hat.max()))
    size = arviz.ess(opened, var_names=["log_r0"])["log_r0"]
    assert summary["effective_sample_size"]["log_r0"] == pytest.approx(float(size))
    assert summary["divergences"] == opened.sample_stats["diverging"].sum()
    assert summary["priors"]["natural_mortality.rate"].startswith("lognormal")
    assert "uniform between its bounds" in (results / "report.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_cross_validates_from_the_file(opened):
    assert import_arviz().loo(opened, pointwise=True).pareto_k.shape == (32,)


def test_the_pointwise_likelihood_is_scipys(results, opened, model):
    problem = fully_adjusted(build_problem(model))
    draw = stockmodel.evaluate(problem.with_values(read_draws(results, problem)[607]))
    biomass = opened.posterior["spawning_biomass"].values[1, 7]
    np.testing.assert_allclose(draw.outputs.series["spawning_biomass"], biomass)
    index = stats.lognorm.logpdf(model.tables["fleets.survey.index"]["value"], 0.15, scale=biomass)
    counts = model.tables["fleets.trawl.ages"].filter(like="age_").to_numpy()
    ages = stats.multinomial.logpmf(
        counts, 150, draw.outputs.evaluation.compositions[0].expected[0]
    )
    stored = opened.log_likelihood["observations"].values[1, 7]
    np.testing.assert_allclose(stored, np.r_[index, ages], atol=1e-3)


def test_recruitment_has_the_full_bias_adjustment(opened):
    draw = opened.posterior["parameters"][0, 0].to_series()
    deviations = draw.filter(like="deviations.values").to_numpy()
    expected = np.exp(draw["recruitment.log_r0"] + deviations - draw["recruitment.sigma"] ** 2 / 2)
    np.testing.assert_allclose(opened.posterior["recruits"][0, 0], expected)


def test_the_draws_depend_on_the_seed_and_not_on_the_workers(model):
    def draws(**options):
        runner = Runner(BatchOptions(**options))
        result = stockmodel.sample(model, runner=runner, chains=2, draws=10, warmup=20)
        return result.groups["posterior"]["parameters"].values

    first = draws(workers=1)
    np.testing.assert_array_equal(first, draws(workers=2))
    assert not np.allclose(first, draws(seed=2))
    assert not np.allclose(first[0], first[1])


def test_saved_rounds_are_resumed(model, tmp_path, capsys):
    def draws():
        runner = Runner(out=tmp_path)
        result = stockmodel.sample(model, runner=runner, chains=2, draws=10, warmup=20)
        return result.groups["posterior"]["parameters"].values

    np.testing.assert_array_equal(draws(), draws())
    assert capsys.readouterr().err.count("resuming with 2 of 2") == 3


@pytest.mark.parametrize("option", ["--chains=1", "--target-acceptance=0.05"])
def test_poor_chains_are_written_and_marked(stock, tmp_path, option):
    options = [*OPTIONS, option, "--draws=30", "--warmup=30", "--no-report"]
    assert main(["sample", stock[0], *options, "--out", tmp_path]) == 3
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert not summary["converged"] and (tmp_path / "posterior.nc").exists()
    assert summary["divergences"] > 0 or option == "--chains=1"


def test_a_projection_repeats_the_doubts_about_its_posterior(model, tmp_path):
    poor = stockmodel.sample(model, chains=2, draws=30, warmup=50)
    poor.save(tmp_path, report=False)
    advice = stockmodel.outlook(poor.fit, posterior=tmp_path, replicates=50)
    assert not advice.converged and "chains did not converge" in advice.doubts[0]
    assert advice.headline()[0].text == advice.doubts[0]
    assert not any(line.startswith("Advice") for line in advice.lines())


def test_divergences_are_traced_to_the_tail_that_they_gather_in():
    from xarray import Dataset

    from stockmodel.posterior.convergence import sampler_verdicts

    values, axes = np.random.default_rng(0).normal(size=(2, 500, 3)), ("chain", "draw")
    draws = Dataset({"parameters": ((*axes, "parameter"), values)}, {"parameter": list("abc")})
    for diverging, words in {1: "have b below -2.", 2: "target acceptance"}.items():
        found = {"diverging": (axes, values[..., diverging] < -2), "energy": (axes, values[..., 0])}
        verdict = sampler_verdicts(draws.isel(parameter=[0, 1]), Dataset(found))[0]
        assert verdict.outcome == "failed" and words in verdict.text


def test_poor_chains_give_no_headline_and_marked_figures(model):
    result = stockmodel.sample(model, chains=1, draws=30, warmup=30)
    blocks = [block for section in result.sections() for block in section.blocks]
    marks = [
        [text.get_text() for text in each.figure.texts] for each in blocks if type(each) is Chart
    ]
    assert marks == 2 * [["Simulated data", "NOT CONVERGED"]]
    assert Facts not in map(type, blocks) and "median" not in repr(result)


@pytest.mark.parametrize(
    "option",
    ["--chains=0", "--draws=1", "--draws=99999999", "--warmup=-1", "--target-acceptance=1"],
)
def test_bad_options_are_refused(stock, tmp_path, option):
    assert main(["sample", stock[0], option, "--out", tmp_path / "out"]) == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recruitment.steepness": 0.8}, "differ in recruitment.steepness"),
        ({"recruitment.sigma.estimate": False}, "differ in recruitment.sigma"),
        ({"last_year": 2015}, "only one of them has recruitment.deviations.values.2016"),
        ({"fleets.survey.index.added_se": 0.01}, "data or settings have changed"),
    ],
)
def test_draws_of_another_model_are_refused(results, model, changes, message):
    with pytest.raises(InputError, match=message):
        read_draws(results, build_problem(model.with_changes(changes)))


@pytest.mark.parametrize("size", [0, 5000])
def test_a_damaged_file_is_refused(results, model, tmp_path, size):
    (tmp_path / "posterior.nc").write_bytes((results / "posterior.nc").read_bytes()[:size])
    with pytest.raises(InputError, match="damaged"):
        read_draws(tmp_path, build_problem(model))


def test_a_file_of_the_first_format_still_opens(root):
    folder = root / "tests/formats/v1/posterior"
    problem = build_problem(stockmodel.load(folder / "model.toml"))
    draws = read_draws(folder, problem)
    assert draws.shape == (20, len(problem.names))
    assert draws[:, problem.slot("recruitment.log_r0")].mean() == pytest.approx(LOG_R0, abs=0.2)


def test_the_windows_fill_the_warmup():
    assert all(sum(windows(n)) == n and min(windows(n)) >= 10 for n in range(20, 1200))


@pytest.mark.parametrize("draws", [7, 2000])
def test_the_metric_finds_the_covariance_of_a_normal(draws):
    covariance = np.array([[4, 0.9, 0], [0.9, 0.25, 0], [0, 0, 100]])
    generator, root = np.random.default_rng(1), np.eye(3)
    for _ in range(4):
        positions = generator.multivariate_normal(np.zeros(3), covariance, (4, draws))
        root = updated_root(root, positions, -positions @ np.linalg.inv(covariance))
    ratios = np.linalg.eigvals(np.linalg.solve(covariance, root @ root.T))
    np.testing.assert_allclose(ratios, 1, atol=0.1)


def test_chains_start_where_centring_takes_a_deviation_past_its_bound(model):
    tight = {"bounds": [-0.5, 0.1], "sum_to_zero": True}
    fit = stockmodel.fit(model.with_changes({"recruitment.deviations": tight}))
    deviations = fit.problem.values[fit.problem.roles == "recruitment_deviation"]
    assert (deviations - deviations.mean()).max() > 0.1
    result = stockmodel.sample(fit, chains=1, draws=20, warmup=20)
    draws = result.groups["posterior"]["parameters"].to_numpy()
    is_deviation = (fit.problem.roles == "recruitment_deviation")[fit.problem.estimated]
    assert draws[..., is_deviation].max() <= 0.1


def test_a_comparison_says_that_it_shows_a_posterior_by_its_fit(results):
    fit = stockmodel.load_fit(results)
    posterior = Posterior(fit=fit, options=None, groups={}, table=None, priors=None)
    entries = read_entries({"folder": results, "object": posterior, "fit": fit})
    warned = [text for text in side_by_side(entries, None).warnings if "is a posterior" in text]
    assert [text.partition(":")[0] for text in warned] == ["folder", "object"]
