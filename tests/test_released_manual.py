"""What the first release's manual told people to type still works, on that release's run files."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import depm.commands
import stockmodel.commands
from depm.common.terminal import build_app
from tests.test_docs import COMMANDS, PAGES

RELEASE = Path(__file__).parent / "formats" / "v1"
_, *PARTS = re.split(r"(?m)^## (\S+)\n", (RELEASE / "manual.md").read_text(encoding="utf-8"))
MANUAL = dict(zip(PARTS[::2], PARTS[1::2], strict=True))
TODAY = "".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", " ")


def examples(page):
    for kind, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", MANUAL[page]):
        lines = re.findall(r"(?m)^\$ (.*)", text.replace("\\\n", " "))
        yield from ((kind, each) for each in (lines if kind == "console" else [text]))


def is_gone(kind, text):
    """Today's manual is run by its own test, so only what it no longer shows is run here."""
    return kind != "toml" and text.partition(" --out")[0] not in TODAY


def test_every_command_is_still_understood():
    packages = {"depm": depm.commands, "stockmodel": stockmodel.commands}
    apps = {name: build_app(name, "", each.COMMANDS) for name, each in packages.items()}
    lines = [text for page in MANUAL for kind, text in examples(page) if kind == "console"]
    for program, *arguments in (shlex.split(line, comments=True) for line in lines):
        command, *_ = apps[program].parse_args(arguments, exit_on_error=False)
        assert command.__name__ == arguments[0]


@pytest.mark.slow
@pytest.mark.parametrize("page", [x for x in MANUAL if any(is_gone(*y) for y in examples(x))])
def test_examples_that_have_left_the_manual_still_run(page, example, monkeypatch):
    shutil.copytree(RELEASE / "runs", example / "runs", dirs_exist_ok=True)
    monkeypatch.chdir(example)
    gone, names = "".join(text for kind, text in examples(page) if is_gone(kind, text)), {}
    for kind, text in examples(page):
        if kind == "python":
            exec(compile(text, page, "exec"), names)
        elif kind == "toml":
            (example / text.split()[1]).write_text(text, encoding="utf-8")
        else:
            program, *arguments = shlex.split(text, comments=True)
            out = arguments[arguments.index("--out") + 1] if "--out" in arguments else "\0"
            if is_gone(kind, text) or re.search(rf"[\"' ]{re.escape(out)}[\"'/]", gone):
                assert COMMANDS[program](arguments) == 0, text
