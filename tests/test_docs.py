"""The manual's examples run, its options exist, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import depm.commands
import stockmodel.commands
from tests.stockmodel.ices.simulated_stock import write_stock

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = {"depm": depm.commands.main, "stockmodel": stockmodel.commands.main}
OPTION = r"--[a-z][\w-]*"


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def name_of(page):
    return f"{page.parent.name}/{page.stem}"


def an_ss3_folder(request):
    folder = request.getfixturevalue("shared") / "ss3" / "sardine-2017"
    shutil.copytree(folder, "my-model", copy_function=shutil.copyfile)
    shutil.copyfile(folder / "reference" / "ss3.par", "my-model/ss3.par")


def ices_files(request):
    Path("my-stock").mkdir()
    write_stock(Path("my-stock"))


READERS_OWN_FILES = {"guides/ss3": an_ss3_folder, "guides/ices": ices_files}
SLOW = ("tutorial", "lengths", "posterior", "quota", "yearly-update", "ss3", "ices")
RUNNABLE = [
    pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW))
    for page in PAGES
    if any(kind in ("console", "python") for kind, _ in blocks(page))
]


@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_examples_run(page, example, monkeypatch, request):
    monkeypatch.chdir(example)
    if make_files := READERS_OWN_FILES.get(name_of(page)):
        make_files(request)
    names = {}
    for kind, text in blocks(page):
        if kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "toml" and (file := re.match(r"# (\S+\.toml)\n", text)):
            Path(file[1]).write_text(text, encoding="utf-8")
        elif kind == "console":
            for line in re.findall(r"(?m)^\$ (.*)", text.replace("\\\n", " ")):
                program, *arguments = shlex.split(line, comments=True)
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                else:
                    assert COMMANDS[program](arguments) == 0, line


def test_no_command_hides_in_a_block_that_is_not_run():
    hidden = [
        line
        for page in PAGES
        for kind, text in blocks(page)
        for line in re.findall(r"(?m)^(?:\$ )?(?:stockmodel|depm) .*", text)
        if not (kind == "console" and line.startswith("$"))
    ]
    assert [line for line in hidden if "--scheduler" not in line] == []


def test_every_option_that_is_named_exists(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    options = {}
    for program, package in (("depm", depm.commands), ("stockmodel", stockmodel.commands)):
        for command in package.COMMANDS:
            package.main([command, "--help"])
            options[program, command] = {"--help", *re.findall(OPTION, capsys.readouterr().out)}
    anywhere = set().union(*options.values())
    for page in PAGES:
        for code in re.findall(r"`((?:--|stockmodel |depm )[^`]*)`", page.read_text("utf-8")):
            known = anywhere if code.startswith("--") else options[tuple(code.split()[:2])]
            assert set(re.findall(OPTION, code)) <= known, f"{name_of(page)}: {code}"


def test_a_command_s_help_says_more_than_its_line_in_the_list(capsys):
    stockmodel.commands.main(["assess", "--help"])
    assert "advice.tier=1" in capsys.readouterr().out


@pytest.mark.parametrize("page", sorted((ROOT / "docs/guides").glob("*.md")), ids=name_of)
def test_a_guide_has_commands_and_a_figure(page):
    assert "console" in dict(blocks(page))
    assert "](../figures/" in page.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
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
