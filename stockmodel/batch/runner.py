"""The runner: resumption, progress and the choice of where a batch runs."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from depm.common.limits import check_limit
from depm.common.terminal import progress, tell
from stockmodel.batch.checkpoint import Checkpoint, remove_checkpoints
from stockmodel.batch.cluster import connect, run_on_cluster
from stockmodel.batch.fingerprint import fingerprint
from stockmodel.batch.items import Outcome, Task
from stockmodel.batch.options import BatchOptions, usable_cores
from stockmodel.batch.results import BatchResult
from stockmodel.batch.threads import run_on_threads


class Runner:
    """Runs batches with one set of options.

    With `out`, finished work is saved under `out/.checkpoint/`, and the same batch resumes from
    it. Publish the results inside a `with` block: leaving it normally removes the saved work.
    """

    def __init__(self, options: BatchOptions | None = None, out: Path | str | None = None) -> None:
        self.options = options or BatchOptions()
        self._out = None if out is None else Path(out)

    def __enter__(self) -> Self:
        if self.options.scheduler:
            # A wrong address is refused before the work that precedes the first batch.
            connect(self.options.scheduler).close()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if kind is None and self._out is not None:
            remove_checkpoints(self._out)

    def run(
        self,
        task: Task,
        context: Any,
        items: Sequence[Any],
        description: str = "Running",
        *,
        key: Any = None,
    ) -> BatchResult:
        """Call `task(context, item, generator)` for every item.

        The task returns a flat mapping of scalars and arrays, and must not change the context.
        Its generator depends only on the seed and the item's position. Saved work is reused if
        the task, context, items, seed and software are the same; `key`, if given, stands for the
        context in that comparison.
        """
        check_limit("items in a batch", len(items))
        checkpoint = self._checkpoint(task, context if key is None else key, items)
        done = {outcome.position: outcome for outcome in checkpoint.load()} if checkpoint else {}
        resumed = len(done)
        positions = [position for position in range(len(items)) if position not in done]
        if resumed:
            tell(f"{description}: resuming with {resumed:,} of {len(items):,} already done")
        if positions:
            with progress(len(items), description) as advance:
                advance(resumed)
                collector = _Collector(done, len(items), checkpoint, advance)
                try:
                    self._backend()(task, context, items, positions, report=collector.add)
                finally:
                    if checkpoint:
                        checkpoint.save()
        ordered = [done[position] for position in range(len(items))]
        return BatchResult([one.row for one in ordered], [one.error for one in ordered], resumed)

    def _checkpoint(self, *inputs: Any) -> Checkpoint | None:
        if self._out is None:
            return None
        key = fingerprint(*inputs, self.options.seed)
        return Checkpoint(self._out, key) if key else None

    def _backend(self) -> Callable[..., None]:
        options = self.options
        if options.scheduler:
            return partial(run_on_cluster, seed=options.seed, address=options.scheduler)
        return partial(run_on_threads, seed=options.seed, workers=options.workers or usable_cores())


class _Collector:
    """Takes outcomes as they arrive, for the result, the checkpoint and the progress bar."""

    def __init__(
        self,
        done: dict[int, Outcome],
        total: int,
        checkpoint: Checkpoint | None,
        advance: Callable[[int], None],
    ) -> None:
        self._done, self._total = done, total
        self._checkpoint, self._advance = checkpoint, advance
        self._count = self._bytes = 0

    def add(self, outcomes: list[Outcome]) -> None:
        self._check_size(outcomes)
        self._done.update((outcome.position, outcome) for outcome in outcomes)
        if self._checkpoint:
            self._checkpoint.add(outcomes)
        self._advance(len(outcomes))

    def _check_size(self, outcomes: list[Outcome]) -> None:
        """Refuse a batch as soon as its first results show that the rest will not fit."""
        values = (value for outcome in outcomes for value in outcome.row.values())
        self._bytes += sum(value.nbytes if isinstance(value, np.ndarray) else 8 for value in values)
        self._count += len(outcomes)
        expected = self._bytes * self._total // max(self._count, 1)
        check_limit("bytes of results in a batch", expected)
