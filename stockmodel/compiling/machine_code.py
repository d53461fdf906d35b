"""Saving compiled code, and loading it, if possible before it is asked for.

Loading takes a fifth of a second and leaves the interpreter free. So while a command imports its
libraries and reads its model, another core loads whatever the same command used last time.
"""

import contextlib
import pickle
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import jax
from jax.experimental import serialize_executable

from stockmodel.compiling import store

_MOST_AHEAD = 24
_lock = threading.Lock()
_ahead: dict[str, Future] = {}
_job: str | None = None
_used: list[str] = []
_used_before: list[str] = []


def save(name: str, executable: Any, layout: Any) -> None:
    with contextlib.suppress(ValueError, RuntimeError, pickle.PicklingError):
        parts = serialize_executable.serialize(executable), pickle.dumps(layout)
        store.write_entry(name, pickle.dumps(parts))
        _note_use(name)


def load(name: str) -> tuple[Any, Any] | None:
    """The executable and its layout. Compiling again mends whatever goes wrong."""
    early = _ahead.pop(name, None)
    with contextlib.suppress(Exception):
        executable, layout = early.result() if early and not early.cancel() else _read(name)
        _note_use(name)
        return executable, pickle.loads(layout)
    return None


def load_ahead(job: str) -> None:
    """Begin to load what `job` used when it last ran. Only a process's first job counts."""
    global _job
    if _job is None:
        _job = "job-" + store.entry_name(("compiling",), job)
        _used_before[:] = (store.read_entry(_job) or b"").decode().split()
        pool = ThreadPoolExecutor(1, thread_name_prefix="load")
        _ahead.update({name: pool.submit(_read, name) for name in _used_before})
        pool.shutdown(wait=False)


def _read(name: str) -> tuple[Any, bytes]:
    """The layout stays pickled, since another thread may still be importing its classes."""
    (code, inputs, results), layout = pickle.loads(store.read_entry(name) or b"")
    devices = jax.devices("cpu")[:1]
    return serialize_executable.deserialize_and_load(code, inputs, results, "cpu", devices), layout


def _note_use(name: str) -> None:
    with _lock:
        if _job and name not in _used and len(_used) < _MOST_AHEAD:
            _used.append(name)
            if name not in _used_before:
                _used_before[:] = _used
                store.write_entry(_job, " ".join(_used).encode())
