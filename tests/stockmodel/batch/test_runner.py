import dataclasses
import functools
import shutil
import signal
import subprocess
import sys
import threading
import time

import cyclopts
import numpy as np
import pandas as pd
import pytest

from depm.common.errors import InputError, InputWarning
from depm.common.files.tables import TableSource
from depm.common.limits import LIMITS
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.batch.checkpoint import Checkpoint
from stockmodel.batch.fingerprint import fingerprint


def draw(context, item, generator):
    if item == context.get("bad"):
        raise FloatingPointError("no fit")
    return {"value": item + generator.normal(), "converged": True, "path": generator.random(3)}


def run(items=range(40), context=None, out=None, **options):
    return Runner(BatchOptions(**options), out).run(draw, context or {}, items)


def test_results_depend_on_the_seed_alone():
    one, many = run(workers=1, seed=5), run(workers=7, seed=5)
    pd.testing.assert_frame_equal(one.table(), many.table())
    np.testing.assert_array_equal(one.stack("path"), many.stack("path"))
    children = np.random.SeedSequence(5).spawn(40)
    expected = [at + np.random.default_rng(child).normal() for at, child in enumerate(children)]
    assert one.table().value.tolist() == expected
    assert run(seed=6).table().value[0] != expected[0]


def test_workers_run_at_the_same_time():
    barrier = threading.Barrier(3, timeout=20)
    result = Runner(BatchOptions(workers=3)).run(lambda *_: {"n": barrier.wait()}, None, range(3))
    assert sorted(result.table().n) == [0, 1, 2]


def test_a_failure_is_a_marked_row():
    result = run(range(3), {"bad": 1})
    table = result.table()
    assert table.failed.tolist() == [False, True, False]
    assert table.converged.tolist() == [True, False, True]
    assert table.error[1] == "FloatingPointError: no fit"
    assert np.isnan(result.stack("path")).all(axis=1).tolist() == [False, True, False]
    with pytest.raises(InputError, match=r"every run.*no fit"):
        run([1], {"bad": 1}).stack("path")


def test_an_empty_batch():
    assert run([]).table().empty


def test_only_the_same_batch_resumes(tmp_path):
    first = run(out=tmp_path)
    again = run(out=tmp_path, workers=1)
    assert (first.resumed, again.resumed) == (0, 40)
    pd.testing.assert_frame_equal(first.table(), again.table())
    np.testing.assert_array_equal(first.stack("path"), again.stack("path"))
    assert run(out=tmp_path, seed=2).resumed == 0
    assert run(out=tmp_path, context={"other": 1}).resumed == 0
    assert run(range(1, 41), out=tmp_path).resumed == 0


def test_damaged_or_unwritable_checkpoints_only_cost_time(tmp_path):
    expected = run(out=tmp_path).table()
    for path in (tmp_path / ".checkpoint").iterdir():
        path.write_bytes(path.read_bytes().replace(b"true", b"null"))
    again = run(out=tmp_path)
    assert again.resumed == 0
    pd.testing.assert_frame_equal(again.table(), expected)
    (tmp_path / "file").touch()
    with pytest.warns(InputWarning, match="cannot be resumed"):
        pd.testing.assert_frame_equal(run(out=tmp_path / "file").table(), expected)


def test_success_removes_the_saved_work_and_nothing_else(tmp_path):
    with Runner(out=tmp_path) as runner:
        runner.run(draw, {}, range(3))
        (tmp_path / ".checkpoint" / "mine.zip").touch()
    assert [path.name for path in (tmp_path / ".checkpoint").iterdir()] == ["mine.zip"]


SLOW_BATCH = """
import sys, time
from stockmodel.batch import BatchOptions, Runner, fingerprint
fingerprint.software_hash = bytes  # An edit to the source while this test runs must not fail it.
def task(context, item, generator):
    time.sleep(float(sys.argv[2]))
    return {"value": generator.random()}
with Runner(BatchOptions(workers=2), sys.argv[1]) as runner:
    result = runner.run(task, {"set": {"a", "b", "c"}}, range(2000))
print(result.resumed, repr(float(result.stack("value").sum())))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_process_resumes(tmp_path, name):
    command = [sys.executable, "-c", SLOW_BATCH, tmp_path]
    with subprocess.Popen(
        [*command, "0.05"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and len(list(tmp_path.glob(".checkpoint/*"))) < 2:
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        assert b"of 2,000" in process.stderr.read()
    resumed, total = subprocess.check_output([*command, "0"], text=True).split()
    whole = Runner().run(lambda _, __, generator: {"value": generator.random()}, None, range(2000))
    assert 0 < int(resumed) < 2000
    assert float(total) == whole.stack("value").sum()
    assert not (tmp_path / ".checkpoint").exists()


def test_a_first_version_checkpoint_opens(tmp_path, root):
    (tmp_path / ".checkpoint").mkdir()
    shutil.copy(root / "tests/formats/v1/checkpoint.zip", tmp_path / ".checkpoint/key-1.zip")
    (outcome,) = Checkpoint(tmp_path, "key").load()
    assert (outcome.position, outcome.row["value"], list(outcome.row["path"])) == (3, 1.5, [1, 2])


def test_fingerprints_follow_content(tmp_path):
    def context(value):
        (tmp_path / "a.csv").write_text("1")
        frame = pd.DataFrame({"year": [2020], "zone": ["a"], "catch": [value]})
        return {"frame": frame, "array": np.ones(3), "source": TableSource(file=tmp_path / "a.csv")}

    same = fingerprint(draw, context(1.0))
    assert same is not None
    assert fingerprint(draw, context(1.0)) == same != fingerprint(draw, context(2.0))
    edited = context(1.0)
    (tmp_path / "a.csv").write_text("2")
    assert fingerprint(draw, edited) != same
    assert fingerprint(threading.Lock()) is None


def test_a_cached_property_does_not_change_a_fingerprint():
    @dataclasses.dataclass
    class Problem:
        value: float

        @functools.cached_property
        def packed(self):
            return [self.value]

    used = Problem(1.0)
    assert used.packed == [1.0]
    assert fingerprint(used) == fingerprint(Problem(1.0)) != fingerprint(Problem(2.0))


@pytest.mark.parametrize("limit", ["items in a batch", "bytes of results in a batch"])
def test_limits(monkeypatch, limit):
    monkeypatch.setitem(LIMITS, limit, 30)
    with pytest.raises(InputError, match=f"too many {limit}"):
        run()


def test_options_on_a_command_line():
    app = cyclopts.App(result_action="return_value")

    @app.default
    def command(*, batch: BatchOptions = DEFAULT_OPTIONS):
        return batch

    assert app(["--seed", "3", "--workers", "2"]) == BatchOptions(seed=3, workers=2)
    for options in ({"seed": -1}, {"workers": 0}, {"scheduler": " "}):
        with pytest.raises(InputError, match=f"--{next(iter(options))}"):
            BatchOptions(**options)
