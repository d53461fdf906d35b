"""Running a batch on a Dask cluster."""

from __future__ import annotations

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from depm.common.errors import InputError, warn
from stockmodel.batch.fingerprint import installed_version, software_hash
from stockmodel.batch.items import Outcome, Task, run_item
from stockmodel.engine.runtime import configure_process

if TYPE_CHECKING:
    from distributed import Client, Future

SECONDS_TO_CONNECT = 10.0
SECONDS_WITHOUT_WORKERS = 120.0
SECONDS_PER_CHUNK = 0.5
_SECONDS_BETWEEN_CHECKS = 0.5
_LARGEST_CHUNK = 1000
_worker_lock = threading.Lock()


def connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask, which is not installed. "
            'Install it with: pip install "dask[distributed]"'
        ) from error
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, OverflowError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def run_on_cluster(
    task: Task,
    context: Any,
    items: Sequence[Any],
    positions: Sequence[int],
    *,
    seed: int,
    address: str,
    report: Callable[[list[Outcome]], None],
) -> None:
    """Run the items at `positions` in chunks, and hand their outcomes to `report`."""
    with connect(address) as client, client.as_current():
        try:
            _Dispatcher(client, (task, context), items, positions, seed).run(report)
        except (OSError, CancelledError) as error:
            raise InputError(
                f"lost the Dask scheduler at {address}. Repeat the command to resume"
            ) from error


class _Dispatcher:
    """Keeps two chunks queued for each worker thread, sized from the time that items take."""

    def __init__(
        self,
        client: Client,
        shared: tuple[Task, Any],
        items: Sequence[Any],
        positions: Sequence[int],
        seed: int,
    ) -> None:
        self._client, self._items, self._seed = client, items, seed
        self._packed = _pack(shared)
        self._shared = self._share()
        self._suspects: deque[int] = deque()
        self._on_trial: int | None = None
        self._waiting = deque(positions)
        self._running: dict[Future, list[int]] = {}
        self._chunk_size = 1
        self._workers_last_seen = time.monotonic()

    def run(self, report: Callable[[list[Outcome]], None]) -> None:
        from distributed import wait

        while self._waiting or self._running or self._suspects:
            self._fill(self._count_threads())
            with suppress(TimeoutError):
                wait(list(self._running), _SECONDS_BETWEEN_CHECKS, return_when="FIRST_COMPLETED")
            report([])
            for future in [future for future in self._running if future.done()]:
                report(self._collect(future))

    def _share(self) -> Future:
        """Submitted and not scattered, so that the scheduler can remake it when a worker dies."""
        return self._client.submit(bytes, self._packed, pure=False)

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        threads = sum(self._client.nthreads().values())
        if threads:
            self._workers_last_seen = time.monotonic()
        elif time.monotonic() - self._workers_last_seen > SECONDS_WITHOUT_WORKERS:
            raise InputError(
                f"the Dask scheduler has had no workers for {SECONDS_WITHOUT_WORKERS:g} s. "
                "Start some with `dask worker ADDRESS`, and repeat the command to resume"
            )
        return max(threads, 1)

    def _fill(self, threads: int) -> None:
        while self._waiting and len(self._running) < 2 * threads:
            fair_share = max(1, len(self._waiting) // (2 * threads))
            self._submit(
                [self._waiting.popleft() for _ in range(min(self._chunk_size, fair_share))]
            )

        if self._suspects and not self._running:
            self._on_trial = self._suspects.popleft()
            self._submit([self._on_trial])

    def _submit(self, positions: list[int]) -> None:
        if self._shared.status == "error":
            self._shared = self._share()
        chunk = _pack([(position, self._items[position]) for position in positions])
        future = self._client.submit(
            _run_chunk, self._shared, chunk, self._seed, _release(), pure=False
        )
        self._running[future] = positions

    def _collect(self, future: Future) -> list[Outcome]:
        from distributed import KilledWorker

        try:
            outcomes, seconds, software = future.result(_SECONDS_BETWEEN_CHECKS)
        except TimeoutError:
            # Its worker died with the result, and the scheduler is running it again.
            return []
        except KilledWorker:
            return self._isolate(self._running.pop(future))
        except (OSError, CancelledError):
            raise
        except Exception as error:
            raise InputError(
                f"a Dask worker could not load the batch ({type(error).__name__}: {error}). "
                "Install the same stockmodel and Python versions on every machine"
            ) from error
        del self._running[future]
        if software != software_hash():
            warn("a Dask worker has other code or library versions, so its results may differ")
        affordable = int(SECONDS_PER_CHUNK * len(outcomes) / max(seconds, 1e-6))
        self._chunk_size = max(1, min(affordable, 4 * self._chunk_size, _LARGEST_CHUNK))
        return outcomes

    def _isolate(self, positions: list[int]) -> list[Outcome]:
        """Find the item that keeps killing workers, so that only it fails.

        Dask also blames whatever was queued on those workers, so the last trial is run alone.
        """
        if positions == [self._on_trial]:
            return [Outcome(positions[0], {}, "KilledWorker: every worker that ran it died")]
        if len(positions) == 1:
            self._suspects.extend(positions)
        else:
            for position in positions:
                self._submit([position])
        return []


def _pack(value: Any) -> bytes:
    """Bytes pass through Dask unopened, so a worker is configured before it imports JAX."""
    import cloudpickle

    return cloudpickle.dumps(value)


@cache
def _release() -> str:
    return installed_version("stockmodel")


def _run_chunk(
    shared: bytes, chunk: bytes, seed: int, release: str
) -> tuple[list[Outcome], float, bytes]:
    """On a worker: the chunk's outcomes, the seconds that they took, and what ran them."""
    if release != _release():
        raise RuntimeError(f"it has stockmodel {_release()}, and this machine has {release}")
    with _worker_lock:
        _configure_worker()
        task, context = _unpack_shared(shared)
    items = pickle.loads(chunk)
    start = time.perf_counter()
    outcomes = [run_item(task, context, item, seed, position) for position, item in items]
    return outcomes, time.perf_counter() - start, software_hash()


@cache
def _configure_worker() -> None:
    configure_process()


@lru_cache(maxsize=2)
def _unpack_shared(shared: bytes) -> tuple[Task, Any]:
    return pickle.loads(shared)
