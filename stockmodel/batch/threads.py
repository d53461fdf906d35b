"""Running a batch on this machine.

Compiled JAX code releases the GIL, so threads fill every core, share one compilation and start
at once, where each new process would import and compile again.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any

from stockmodel.batch.items import Outcome, Task, run_item

SECONDS_BETWEEN_REPORTS = 0.1


def run_on_threads(
    task: Task,
    context: Any,
    items: Sequence[Any],
    positions: Sequence[int],
    *,
    seed: int,
    workers: int,
    report: Callable[[list[Outcome]], None],
) -> None:
    """Run the items at `positions`, and hand their outcomes to `report` on the calling thread."""
    waiting = deque(positions)
    finished: deque[Outcome] = deque()
    stop = threading.Event()

    def work() -> None:
        while not stop.is_set():
            try:
                position = waiting.popleft()
            except IndexError:
                return
            finished.append(run_item(task, context, items[position], seed, position))

    def report_finished() -> None:
        report([finished.popleft() for _ in range(len(finished))])

    pool = ThreadPoolExecutor(workers, thread_name_prefix="batch")
    try:
        running = {pool.submit(work) for _ in range(min(workers, len(positions)))}
        while running:
            # A wait without a timeout cannot be interrupted on Windows.
            ended, running = wait(running, SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
            report_finished()
            for thread in ended:
                thread.result()
    finally:
        # Compiled code cannot be interrupted, so the items under way finish and are kept too.
        stop.set()
        report_finished()
        pool.shutdown()
        report_finished()
