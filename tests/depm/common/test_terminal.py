import pickle

import cyclopts
import pytest

from depm.common.errors import InputError, warn
from depm.common.files.options import DEFAULT_TABLE_OPTIONS, TableOptions
from depm.common.files.tables import Column, read_table
from depm.common.limits import LIMITS
from depm.common.terminal import run_app


def run(command, *arguments):
    app = cyclopts.App()
    app.default(command)
    return run_app(app, arguments)


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("bad \x1b[2J", file="a.csv", row=3), 2, "a.csv, row 3: bad \\x1b[2J"),
        (OSError(28, "No space left", "out"), 2, "out: No space left"),
        (MemoryError(), 1, "there is not enough memory for this run"),
    ],
)
def test_faults_are_messages(capsys, error, status, message):
    def command():
        raise error

    assert run(command) == status
    assert capsys.readouterr().err == f"error: {message}\n"


def test_a_warning_is_one_plain_line(capsys):
    def command():
        for _ in range(2):
            warn("look", file="a.csv")
        return 3

    assert run(command) == 3
    assert capsys.readouterr().err == "warning: a.csv: look\n"


def test_table_options_settle_what_the_messages_name(tmp_path, capsys):
    def command(file: str, /, *, reading: TableOptions = DEFAULT_TABLE_OPTIONS):
        catch = Column("catch", unit="t", allow_blank=True)
        print(read_table(reading.source(file), [catch]).catch.tolist())

    file = tmp_path / "t.csv"
    file.write_text("year;Fang\n2020;1,234\n2021;-1\n")
    assert run(command, file) == 2
    assert "--column catch=" in capsys.readouterr().err
    assert run(command, file, "--column", "catch=Fang") == 2
    assert "--decimal" in capsys.readouterr().err
    options = ["--column", "catch=Fang", "--decimal", ".", "--unit", "catch=kg", "--missing", "-1"]
    assert run(command, file, *options) == 0
    assert capsys.readouterr().out == "[1.234, nan]\n"


def test_an_error_keeps_its_place_between_processes():
    error = pickle.loads(pickle.dumps(InputError("bad", file="a.csv", row=3)))
    assert (str(error), error.row) == ("a.csv, row 3: bad", 3)


def test_the_manual_states_every_limit(root):
    manual = (root / "docs/reference/files.md").read_text(encoding="utf-8")
    for name, limit in LIMITS.items():
        assert f"| {name.capitalize()} | {limit:,} |" in manual
