"""The runner on a real Dask cluster of two worker processes, on loopback."""

import os
import socket
import sys
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from depm.common.errors import InputError, InputWarning
from stockmodel.batch import BatchOptions, Runner, cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address():
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=60,
    ) as local:
        yield local.scheduler_address


def make_task():
    """Made in a function, so that it travels by value: workers cannot import this module."""

    def task(context, item, generator):
        if os.getpid() != context["client"]:
            time.sleep(0.002)
            if item == context.get("kills once") and not os.path.lexists(context["mark"]):
                os.close(os.open(context["mark"], os.O_CREAT))
                os._exit(1)
        if item == 2:
            raise ArithmeticError("no fit")
        return {"value": generator.normal(), "path": generator.random(2), "pid": os.getpid()}

    return task


def run(address, count=200, **context):
    with Runner(BatchOptions(seed=9, scheduler=address)) as runner:
        return runner.run(make_task(), {"client": os.getpid(), **context}, range(count))


def assert_as_local(result):
    local = run(None)
    pd.testing.assert_frame_equal(*(each.table().drop(columns="pid") for each in (result, local)))
    np.testing.assert_array_equal(result.stack("path"), local.stack("path"))


def test_results_equal_the_local_ones(address):
    result = run(address)
    assert_as_local(result)
    assert len(set(result.table().pid.dropna()) - {os.getpid()}) == 2


def test_a_killed_worker_changes_nothing(address, tmp_path):
    result = run(address, **{"kills once": 90, "mark": str(tmp_path / "killed")})
    assert (tmp_path / "killed").exists()
    assert_as_local(result)


def test_an_item_that_kills_every_worker_fails_alone(address, tmp_path):
    """Dask's verdict is staged: under load it does not always restart workers that keep dying."""

    def blame(item, mark):
        if mark and os.path.lexists(mark):
            return item
        if mark:
            os.close(os.open(mark, os.O_CREAT))
        raise distributed.KilledWorker("chunk", SimpleNamespace(address="a worker"), 3)

    class Blamed:
        def __init__(self, *arguments):
            self.arguments = arguments

        def __reduce__(self):
            return blame, self.arguments

    items = list(range(40))
    items[0], items[7] = Blamed(0, str(tmp_path / "innocent")), Blamed(7, None)
    result = Runner(BatchOptions(scheduler=address)).run(make_task(), {"client": 0}, items)
    assert np.flatnonzero(result.failed).tolist() == [2, 7]
    assert "KilledWorker" in result.errors[7]


def test_a_worker_with_other_code_is_pointed_out(address, monkeypatch):
    monkeypatch.setattr(cluster, "software_hash", lambda: b"other")
    with pytest.warns(InputWarning, match="other code"):
        run(address, 4)


def test_no_scheduler_at_the_address(monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run(f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_without_dask(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        run(address)
