"""The manual's examples run, its links lead somewhere, and it names every setting of a model."""

import re
import shlex
from pathlib import Path

import pytest

import depm.commands
import stockmodel.commands

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = {"depm": depm.commands.main, "stockmodel": stockmodel.commands.main}


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


SLOW = ("tutorial", "lengths", "posterior", "quota", "yearly-update", "additive-models")
RUNNABLE = [
    pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW))
    for page in PAGES
    if any(kind in ("console", "python") for kind, _ in blocks(page))
]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: f"{page.parent.name}/{page.stem}")
def test_examples_run(page, example, monkeypatch):
    monkeypatch.chdir(example)
    names = {}
    for kind, text in blocks(page):
        if kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "toml" and (file := re.match(r"# (\S+\.toml)\n", text)):
            (example / file[1]).write_text(text, encoding="utf-8")
        elif kind == "console":
            for line in re.findall(r"(?m)^\$ (.*)", text.replace("\\\n", " ")):
                program, *arguments = shlex.split(line, comments=True)
                assert COMMANDS[program](arguments) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.stem}")
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_every_setting_and_form_is_documented():
    from stockmodel.engine import compositions, indices, mortality, priors, recruitment, selectivity
    from stockmodel.spec import ModelSettings

    schema = ModelSettings.model_json_schema()
    sections = [schema, *(v for k, v in schema["$defs"].items() if k != "TableSource")]
    words = {key for section in sections for key in section["properties"]}
    words.update(
        compositions.LIKELIHOODS,
        indices.INDEX_ERRORS,
        indices.MEASURES,
        mortality.MORTALITY,
        priors.PRIORS,
        recruitment.STOCK_RECRUIT,
        selectivity.SELECTIVITY,
    )
    text = "".join(page.read_text("utf-8") for page in PAGES if "guides" not in page.parts)
    assert words - set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text)))) == set()


def test_the_table_of_names_gives_keys_that_exist():
    from stockmodel.spec import ModelSettings

    schema = ModelSettings.model_json_schema()
    keys = {key for each in (schema, *schema["$defs"].values()) for key in each["properties"]}
    settings = (ROOT / "docs/reference/ss3-names.md").read_text("utf-8").split("**Results**")[0]
    ours = " ".join(re.findall(r"(?m)^\|.*\|(.*)\|$", settings))
    named = {part for key in re.findall(r"`([\w.]+)`", ours) for part in key.split(".")}
    curve = {"peak", "top_width", "ascending_width", "descending_width", "FLEET"}
    assert len(named) > 80 and named - keys - curve <= {"sample_size", "period"}  # Two columns.
