"""Exported folders against SS3 3.30.25, and that no setting is lost on the way."""

import copy
import json

import pytest

import stockmodel
from depm.common.errors import InputError
from depm.common.files.settings import validate_settings
from stockmodel import exporting
from stockmodel.commands import main
from stockmodel.problem import build_problem
from stockmodel.spec import Model, ModelSettings
from stockmodel.spec.parameters import Parameter
from stockmodel.ss3.writing.folder import QUIRKS, ss3_files
from stockmodel.ss3.writing.ledger import Tracked
from tests.stockmodel.ss3 import running
from tests.stockmodel.ss3.comparing import differences, evaluate, evaluate_model
from tests.stockmodel.ss3.export import cases
from tests.stockmodel.ss3.export.cases import AGES, CHANGES, CURVE, INDEX, load_case, write_files
from tests.stockmodel.ss3.forecasts.variations import CASES
from tests.stockmodel.ss3.forecasts.writing import write_case
from tests.stockmodel.ss3.test_references import MODELS
from tests.stockmodel.ss3.variations import VARIATIONS
from tests.stockmodel.ss3.writing import write_stock

EXPORTED = json.loads(cases.FIGURES.read_text(encoding="utf-8"))
ORIGINAL = json.loads(running.FIGURES.read_text(encoding="utf-8"))
pytestmark = pytest.mark.filterwarnings("ignore::depm.common.errors.InputWarning")


def mostly_slow(names, step):
    return [
        pytest.param(name, marks=[pytest.mark.slow] if at % step else [])
        for at, name in enumerate(names)
    ]


def returned(model, tmp_path):
    (tmp_path / "exported").mkdir()
    return evaluate(write_files(model, tmp_path / "exported"))


@pytest.mark.parametrize("name", mostly_slow(CHANGES, 3))
def test_ss3_gave_our_figures_for_the_exported_folder(name, tmp_path):
    model = load_case(name)
    ours, theirs = evaluate_model(model), returned(model, tmp_path)
    assert differences(theirs, EXPORTED[name], objective=0.002, biomass=2e-5) == {}
    faults = differences(ours, EXPORTED[name], objective=0.002, biomass=2e-5)
    assert faults.keys() <= {"length_composition", "size_frequency"}  # Lengths may be either.
    assert theirs.problem.estimated.sum() == ours.problem.estimated.sum()


@pytest.mark.parametrize("name", mostly_slow(VARIATIONS, 25))
def test_every_ss3_option_survives_the_round_trip(name, tmp_path):
    stock = VARIATIONS[name]
    folder = write_stock(stock, tmp_path / "ss3")
    model = stockmodel.load(folder, par=folder / "given.par" if stock.generate else None)
    assert differences(returned(model, tmp_path), ORIGINAL[name], objective=0.003) == {}


@pytest.mark.parametrize("name", mostly_slow(CASES, 25))
def test_every_forecast_survives_the_round_trip(name, tmp_path):
    folder = write_case(CASES[name], tmp_path / "ss3")
    model = stockmodel.load(folder, par=folder / "given.par")
    first = ss3_files(model).files["forecast.ss"]
    again = stockmodel.load(write_files(model, tmp_path / "ss3"))
    if model.settings.forecast is None:  # SS3 needs one year of it to have late deviations.
        note = "# The model has no forecast of its own. This one is a year at the latest F\n"
        assert note in first and ss3_files(again).files["forecast.ss"] == first.replace(note, "")
        return
    assert ss3_files(again).files["forecast.ss"] == first
    for name in ("years", "f", "fixed", "recruitment", "deviations", "catch_basis"):
        assert getattr(again.settings.forecast, name, 0) == getattr(
            model.settings.forecast, name, 0
        )


def test_rates_and_shares_of_f_become_harvest_rates_under_popes_approximation(tmp_path):
    folder = write_case(CASES["Pope"], tmp_path / "ss3")
    model = stockmodel.load(folder, {"forecast.relative_f.Seine": [3, 3]}, par=folder / "given.par")
    again = stockmodel.load(write_files(model, tmp_path / "ss3")).settings.forecast
    assert again.relative_f["Seine"] == pytest.approx([3, 3])
    assert again.fixed[0].f == pytest.approx(model.settings.forecast.fixed[0].f)


def test_a_forecasts_mean_recruitment_keeps_its_years(sardine, tmp_path):
    changes = {
        "recruitment.deviations": {"years": [2000, 2017]},
        "forecast": {"recruitment": {"base": "mean"}},
    }
    again = stockmodel.load(write_files(sardine.with_changes(changes), tmp_path))
    assert again.settings.forecast.recruitment.years == (2000, 2017)


@pytest.mark.parametrize(("years", "is_told"), [([2010, 2017], True), ([2000, 2005], False)])
def test_a_regime_that_only_our_reference_points_have_is_told(sardine, years, is_told):
    regime = {"value": 0, "blocks": [{"years": years, "value": -0.3}]}
    problem = build_problem(sardine.with_changes({"recruitment.regime": regime}))
    assert len(list(exporting._lost_regime(problem))) == is_told


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_published_models_survive_the_round_trip(name, shared, tmp_path):
    reference = shared / name / "reference"
    model = stockmodel.load(shared / name, par=reference / "ss3.par")
    expected = json.loads((reference / "expected.json").read_text())
    assert differences(returned(model, tmp_path), expected, objective=0.002, biomass=2e-5) == {}


def test_the_command_writes_a_fit_at_its_estimates(sardine_fit, tmp_path, capsys):
    sardine_fit.save(tmp_path / "fit", report=False)
    assert main(["export", tmp_path / "fit", "--out", tmp_path / "ss3"]) == 0
    assert "objective -9.554" in capsys.readouterr().out
    assert evaluate(tmp_path / "ss3").objective == pytest.approx(sardine_fit.objective, abs=1e-5)
    assert "# recruitment.log_r0" in (tmp_path / "ss3" / "control.ss").read_text()


def test_what_ss3_cannot_express_is_refused_all_at_once(sardine, tmp_path):
    changes = {
        "recruitment.deviations": {"random": True},
        f"{CURVE}.scale": 0.5,
        f"{INDEX}.independent_se": {"value": 0.1, "estimate": True},
        "forecast": {"biology_years": [2010, 2017]},
    }
    with pytest.raises(InputError) as error:
        stockmodel.export(sardine, tmp_path / "ss3", changes)
    named = {line.split(":")[0].strip() for line in str(error.value).splitlines()[1:]}
    assert named == {
        "recruitment.deviations.random",
        f"{CURVE}.scale",
        f"{INDEX}.independent_se",
        "forecast.biology_years",
    }
    assert not (tmp_path / "ss3").exists()


def test_files_that_give_another_result_are_not_written(sardine_fit, tmp_path, monkeypatch):
    def spoilt(model):
        written = ss3_files(model)
        control = written.files["control.ss"].replace("0.2 1 0.9 ", "0.2 1 0.8 ")
        return written._replace(files=written.files | {"control.ss": control})

    monkeypatch.setattr("stockmodel.exporting.ss3_files", spoilt)
    with pytest.raises(InputError, match=r"would change .* spawning biomass by up to"):
        stockmodel.export(sardine_fit, tmp_path / "ss3")
    assert not (tmp_path / "ss3").exists()


def test_a_key_that_the_writer_has_never_heard_of_is_refused():
    class Newer(Parameter):
        novelty: float = 0.0

    tracked = Tracked(Newer(value=1, novelty=2), "recruitment.log_r0")
    assert tracked.value == 1
    assert list(tracked.untaken()) == ["recruitment.log_r0.novelty"]


def leaves(node, path=()):
    if isinstance(node, dict):
        for key, item in node.items():
            yield from leaves(item, (*path, key))
    elif isinstance(node, list) and node and isinstance(node[0], dict):
        yield from leaves(node[0], (*path, 0))
    elif isinstance(node, bool | int | float):
        yield path, node


def with_value(document, path, value):
    node = document = copy.deepcopy(document)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    return document


# In these models, these cannot change a number in our fit or forecast either.
UNUSED = {"soft_bounds", "maximum_harvest_rate", "plus_group_decay", "estimate_early"}
# The comparison of the two fits vouches for these.
CHECKED = {*QUIRKS, "first_year", "last_year", "years_after"}


@pytest.mark.parametrize("name", mostly_slow(["sardine", "selectivity by length", "two areas"], 3))
def test_every_setting_is_written_or_refused(name):
    """A change to any number or switch must change the files, or else be refused."""
    more = {"forecast": {"rule": {"ramp": "f"}}, f"{AGES}.sample_size_multiplier": 0.5}
    model = load_case(name).with_changes(more)
    document, files, lost = model.settings.model_dump(), ss3_files(model).files, set()
    seen = set()
    for path, value in leaves(document):
        is_parameter_key = path[-1] in Parameter.model_fields and path[-1] != "value"
        if (
            path[-1] in UNUSED | CHECKED
            or "table" in path
            or (is_parameter_key and path[-1] in seen)
        ):
            continue
        seen.add(path[-1])
        other = (
            not value if isinstance(value, bool) else value + (1 if type(value) is int else 0.01)
        )
        try:
            settings = validate_settings(
                ModelSettings, with_value(document, path, other), file=None
            )
            if ss3_files(Model(settings, model.tables)).files == files:
                lost.add(".".join(map(str, path)))
        except InputError:
            continue
    assert lost == set()
