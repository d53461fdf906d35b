"""The reference and the settings classes agree on every key, choice and stated default."""

import inspect
import re
import tomllib
from typing import Literal, get_args, get_origin

import pytest

import stockmodel
from depm.common.files.reading.request import TableSource
from depm.common.files.settings import Settings
from depm.field_ageing.settings import FieldAgeing
from depm.simulation.settings import Simulation
from depm.survey.settings import SurveySettings
from stockmodel.advice.ices_points.settings import PointsSettings
from stockmodel.advice.mse.settings import EvaluationFile
from stockmodel.advice.project_file import ProjectFile
from stockmodel.advice.settings import AdviceSettings, Future
from stockmodel.advice.strategies.rules import RULES
from stockmodel.advice.strategies.settings import StrategyFile, _rule_class
from stockmodel.assessment.settings import AssessmentSettings
from stockmodel.engine import compositions, indices, mortality, priors, recruitment
from stockmodel.engine.curves import SELECTIVITY
from stockmodel.experiments.settings import Experiment
from stockmodel.problem import build_problem
from stockmodel.records.settings import PrepareSettings
from stockmodel.spec import ModelSettings
from tests.test_docs import PAGES, ROOT, blocks, name_of

MODEL_PAGES = (
    "model-file parameters fleets samples areas random-effects ices reference-points forecast ss3"
)
# Each kind of file: its classes, and the reference pages that describe it.
FILES = {
    "table": ([TableSource], "files"),
    "model": ([ModelSettings], MODEL_PAGES),
    "experiment": ([Experiment], "experiments"),
    "assessment": ([AssessmentSettings], "assessment"),
    "projection": ([ProjectFile, AdviceSettings, Future], "projections"),
    "strategy": ([StrategyFile, *map(_rule_class, RULES)], "strategies"),
    "evaluation": ([EvaluationFile, PointsSettings], "mse"),
    "records": ([PrepareSettings], "records"),
    "egg survey": (
        [SurveySettings, FieldAgeing],
        "egg-survey egg-development egg-production egg-adults egg-index",
    ),
    "simulation": ([Simulation], "survey-simulation"),
}
CURVE_KEYS = {key for each in SELECTIVITY.values() for key in (*each.required, *each.optional)}
FORMS = {
    *compositions.LIKELIHOODS,
    *indices.INDEX_ERRORS,
    *indices.MEASURES,
    *mortality.MORTALITY,
    *priors.PRIORS,
    *recruitment.STOCK_RECRUIT,
    *SELECTIVITY,
}
# What is looked up by name, and so is in no class.
NAMED = {"model": FORMS | CURVE_KEYS, "strategy": set(RULES)}


def within(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from within(argument)


def is_settings(each):
    return inspect.isclass(each) and get_origin(each) is None and issubclass(each, Settings)


def fields_of(classes, passing_over=()):
    """Every (key, field) of these classes and of their sections."""
    seen, waiting = set(passing_over), list(classes)
    while waiting:
        if (section := waiting.pop()) not in seen:
            seen.add(section)
            for name, field in section.model_fields.items():
                yield field.alias or name, field
                waiting += filter(is_settings, within(field.annotation))


def choices(field):
    literals = [each for each in within(field.annotation) if get_origin(each) is Literal]
    return {choice for each in literals for choice in get_args(each) if isinstance(choice, str)}


def reference(kind):
    pages = FILES[kind][1].split()
    return "\n".join((ROOT / f"docs/reference/{page}.md").read_text("utf-8") for page in pages)


def code_in(text):
    return " ".join(re.findall(r"(?s)```.*?```|`[^`\n]+`", text))


def key_rows(kind):
    """The keys and the cells, by heading, of each row of each table of keys."""
    for table in re.findall(r"(?m)(?:^\|.*\n)+", reference(kind)):
        heads, _, *rows = (re.split(r" ?\| ?", line)[1:-1] for line in table.splitlines())
        if re.fullmatch(r"Key( of .*)?|Setting|`\[.*\]`", heads[0]):
            for row in rows:
                paths = re.findall(r"`\[?([a-z_.][\w.]*)", row[0])
                keys = [key for path in paths for key in path.split(".") if key.islower()]
                yield keys, dict(zip(heads, row, strict=True))


@pytest.mark.parametrize("kind", FILES)
def test_every_key_and_choice_is_in_the_reference(kind):
    own = FILES[kind][0]
    elsewhere = {each for classes, _ in FILES.values() for each in classes} - set(own)
    fields = list(fields_of(own, elsewhere))
    wanted = {key for key, _ in fields}.union(*(choices(field) for _, field in fields))
    wanted |= NAMED.get(kind, set())
    text = reference(kind) + reference("projection") * (kind == "evaluation")
    code = code_in(text + "`format_version`")  # That key is described once, for all files.
    missing = [each for each in wanted if not re.search(rf"(?<!\w){re.escape(each)}(?!\w)", code)]
    assert sorted(missing) == []


@pytest.mark.parametrize("kind", FILES)
def test_every_key_in_the_reference_exists(kind):
    known = {key for key, _ in fields_of(FILES[kind][0])} | NAMED.get(kind, set())
    listed = {key for keys, _ in key_rows(kind) for key in keys}
    columns = {"fixed_expected"}
    assert len(listed) > 5 and sorted(listed - known - columns) == []


@pytest.mark.parametrize("kind", FILES)
def test_a_plain_default_is_the_real_one(kind):
    fields = list(fields_of(FILES[kind][0]))
    for keys, row in key_rows(kind):
        stated = row.get("Default", "").strip("`")
        if not keys or not re.fullmatch(r"true|false|\d[\d.e-]*|\d,\d{3}", stated):
            continue
        real = [f.get_default(call_default_factory=True) for key, f in fields if key == keys[-1]]
        real = [getattr(each, "value", each) for each in real]
        # A default of None is worked out later, from other settings.
        assert None in real or tomllib.loads(f"x = {stated.replace(',', '')}")["x"] in real, row


def test_no_settings_class_is_forgotten():
    def below(parent):
        return [each for child in parent.__subclasses__() for each in (child, *below(child))]

    covered = {key for classes, _ in FILES.values() for key, _ in fields_of(classes)}
    written_by_us = "stockmodel.saved.record"
    for each in below(Settings):
        if each.__module__.startswith(("depm", "stockmodel")) and each.__module__ != written_by_us:
            assert {key for key, _ in fields_of([each])} <= covered, each


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_toml_examples_set_keys_that_exist(page):
    fields = [each for classes, _ in FILES.values() for each in fields_of(classes)]
    known = {key for key, _ in fields} | CURVE_KEYS
    take_any_name = {
        key for key, field in fields if dict in map(get_origin, within(field.annotation))
    }

    def unknown(table, parent=None):
        for key, value in table.items():
            if key not in known and parent not in take_any_name:
                yield key
            if key not in ("set", "grid", "recode"):
                for each in value if isinstance(value, list) else [value]:
                    if isinstance(each, dict):
                        yield from unknown(each, key)

    examples = [tomllib.loads(text) for kind, text in blocks(page) if kind == "toml"]
    assert [key for each in examples for key in unknown(each)] == []


@pytest.mark.parametrize("page", ["quota", "posterior", "random-effects"])
def test_changes_that_a_guide_suggests_for_the_base_case_make_a_model(page, example):
    changes = [text for kind, text in blocks(ROOT / f"docs/guides/{page}.md") if kind == "toml"]
    file = example / "runs" / "changed.toml"
    file.write_text('extends = "base.toml"\n' + "".join(changes), encoding="utf-8")
    changed = stockmodel.load(file)
    assert changed.settings != stockmodel.load(example / "runs" / "base.toml").settings
    build_problem(changed)


def test_the_table_of_names_gives_keys_that_exist():
    keys = {key for key, _ in fields_of([ModelSettings])} | CURVE_KEYS
    settings = (ROOT / "docs/reference/ss3-names.md").read_text("utf-8").split("**Results**")[0]
    ours = " ".join(re.findall(r"(?m)^\|.*\|(.*)\|$", settings))
    named = {part for key in re.findall(r"`([\w.]+)`", ours) for part in key.split(".")}
    assert len(named) > 80 and named - keys <= {"FLEET", "sample_size", "period"}  # Two columns.
