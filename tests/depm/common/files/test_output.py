"""Results are published whole, and only our own files are ever replaced."""

import errno
import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from depm.common.errors import InputError
from depm.common.files.output import output_folder, safe_name, table_text
from depm.common.files.tables import Column, read_table


def publish(folder, run, names=("a.csv", "figures/b.png"), inputs=()):
    with output_folder(folder) as out:
        for name in names:
            out.write_text(name, run)
        out.write_summary({"run": run}, inputs)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".results" not in path.parts)
    return {
        path.relative_to(folder).as_posix(): json.loads(path.read_text())["run"]
        if path.name == "summary.json"
        else path.read_text()
        for path in files
    }


def whole(run):
    return dict.fromkeys(("a.csv", "figures/b.png", "summary.json"), run)


def test_the_summary_says_where_results_came_from(tmp_path):
    (tmp_path / "in.csv").write_bytes(b"x")
    with output_folder(tmp_path / "out") as out:
        out.write_summary({"a": np.array([1.5, np.nan])}, [tmp_path / "in.csv"], seed=3)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["format_version"], summary["seed"], summary["a"]) == (1, 3, [1.5, None])
    assert summary["inputs"] == {"in.csv": hashlib.sha256(b"x").hexdigest()}
    assert summary["versions"]["numpy"] == np.__version__


def test_a_second_run_replaces_ours_and_keeps_theirs(tmp_path):
    publish(tmp_path, "1", ["a.csv", "stale/c.csv", "edited.csv", "figures/b.png"])
    for name in ("notes.txt", "edited.csv", "a.csv"):
        (tmp_path / name).write_text("mine")
    publish(tmp_path, "2")
    theirs = dict.fromkeys(("notes.txt", "edited.csv", "a.edited-1.csv"), "mine")
    assert contents(tmp_path) == whole("2") | theirs
    assert not (tmp_path / "stale").exists()


@pytest.mark.parametrize("name", ["a.csv", "summary.json", "figures"])
def test_a_file_that_is_not_ours_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not from an earlier run"):
        publish(tmp_path, "1")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_earlier_result_that_is_an_input_stays(tmp_path):
    publish(tmp_path, "1")
    with pytest.raises(InputError, match="is an input"):
        publish(tmp_path, "2", inputs=[tmp_path / "a.csv"])
    publish(tmp_path, "3", [], inputs=[tmp_path / "a.csv"])
    assert contents(tmp_path) == {"a.csv": "1", "summary.json": "3"}


def test_a_failed_run_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), output_folder(tmp_path / "a/b") as out:
        out.write_text("a.csv", "half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_concurrent_run_is_refused(tmp_path):
    with output_folder(tmp_path) as out:
        out.write_text("a.csv", "first")
        with pytest.raises(InputError, match="another run"):
            publish(tmp_path, "second")
    assert contents(tmp_path) == {"a.csv": "first"}


@pytest.mark.parametrize(
    ("owner", "function", "step"),
    [*((os, "fsync", n) for n in range(4)), *((Path, "replace", n) for n in range(8))],
)
def test_a_full_disk_keeps_the_earlier_results(tmp_path, monkeypatch, owner, function, step):
    publish(tmp_path, "1")
    real, calls = getattr(owner, function), iter(range(100))

    def failing(*arguments):
        if next(calls) == step:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, function, failing)
    with pytest.raises(OSError, match="No space"):
        publish(tmp_path, "2")
    assert contents(tmp_path) == whole("1")
    publish(tmp_path, "3")
    assert contents(tmp_path) == whole("3")


KILLED_RUN = """
import itertools, os, pathlib, sys
from depm.common.files.output import output_folder
real, calls = pathlib.Path.replace, itertools.count()
pathlib.Path.replace = lambda *a: os._exit(9) if next(calls) == int(sys.argv[2]) else real(*a)
with output_folder(sys.argv[1]) as out:
    out.write_text("a.csv", "2")
    out.write_text("figures/b.png", "2")
    out.write_summary({"run": "2"})
"""


@pytest.mark.parametrize("step", range(8))
def test_a_kill_at_any_step_never_mixes_two_runs(tmp_path, step):
    publish(tmp_path, "1")
    assert subprocess.run([sys.executable, "-c", KILLED_RUN, tmp_path, str(step)]).returncode == 9
    left = contents(tmp_path)
    assert len(set(left.values())) <= 1
    assert "summary.json" not in left or left == whole(left["summary.json"])
    publish(tmp_path, "3")
    assert contents(tmp_path) == whole("3")


def test_a_first_version_manifest_is_understood(tmp_path, root):
    (tmp_path / ".results").mkdir()
    shutil.copy(root / "tests/formats/v1/manifest.json", tmp_path / ".results")
    (tmp_path / "a.csv").write_text("1")
    publish(tmp_path, "2")
    assert contents(tmp_path) == whole("2")


def test_a_manifest_cannot_claim_a_file_outside_its_folder(tmp_path):
    (tmp_path / "out/.results").mkdir(parents=True)
    (tmp_path / "mine").write_bytes(b"x")
    claim = {"files": {"../mine": hashlib.sha256(b"x").hexdigest()}}
    (tmp_path / "out/.results/manifest.json").write_text(json.dumps(claim))
    publish(tmp_path / "out", "1")
    assert (tmp_path / "mine").exists()


def test_formulas_stay_text_and_read_back(tmp_path):
    names = ["=1+1", "+a", "-a", "@SUM(A1)", "'=a", "plain", 'a,"b"', "Cádiz"]
    frame = pd.DataFrame({"name": names, "=x": -1.5, "kind": pd.Categorical(names)})
    text = table_text(frame)
    assert text.startswith("\ufeffname,'=x,kind\n'=1+1,-1.5,'=1+1\n")
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert read_table(tmp_path / "t.csv", [Column("name", "text")]).name.tolist() == names


def test_safe_names():
    texts = ["../x", "a/b", "a\\b", "a:b", "CON", "nul.txt", "", "é", "è", "x" * 300, "a.", "-rf"]
    names = [safe_name(text) for text in texts]
    assert len(set(names)) == len(texts)
    for name in names:
        assert name[0].isalnum() and name.isascii() and len(name) < 100
        assert not set(name) & set("/\\:.") and name.lower() not in ("con", "nul")
    assert safe_name("base-1") == "base-1"


def test_a_result_that_is_open_on_windows_stops_the_run_at_its_start(tmp_path, monkeypatch):
    publish(tmp_path, "1")

    def rename(path, target):
        if path.name == "a.csv":
            raise PermissionError(errno.EACCES, "The file is being used by another process")

    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(InputError, match=r"a\.csv: .* close it"), output_folder(tmp_path):
        pytest.fail("the run began")
    assert contents(tmp_path) == whole("1")


def test_results_that_windows_would_merge_are_refused(tmp_path):
    with pytest.raises(InputError, match="letter case"):
        publish(tmp_path, "1", ["Gulf_catch.csv", "gulf_catch.csv"])
