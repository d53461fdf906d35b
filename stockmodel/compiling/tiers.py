"""When quickly compiled code will do.

It is ready in a third of the time of optimised code and runs about six times as slowly, so it wins
for one fit of a small model. The two differ in rounding, so batches, whose results must not
depend on where or when they ran, always take optimised code.
"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from stockmodel.compiling import store

# A function that has run for this long is likely to be wanted often enough to repay optimising.
_SECONDS_BEFORE_OPTIMISING = 1.5
_allowed: list[bool] = []
_seconds_run: Counter[str] = Counter()


@contextmanager
def quick_code(allowed: bool = True) -> Iterator[None]:
    """Within the block, in every thread, what is not yet optimised may be compiled quickly."""
    _allowed.append(allowed and not os.environ.get("STOCKMODEL_OPTIMISE"))
    try:
        yield
    finally:
        _allowed.pop()
        while _seconds_run:
            name, seconds = _seconds_run.popitem()
            store.write_entry(f"seconds-{name}", str(_seconds_before(name) + seconds).encode())


def is_quick_allowed() -> bool:
    return bool(_allowed) and _allowed[-1]


def is_worth_optimising(name: str) -> bool:
    return _seconds_before(name) > _SECONDS_BEFORE_OPTIMISING


def record_run(name: str, seconds: float) -> None:
    _seconds_run[name] += seconds  # type: ignore[assignment]


def _seconds_before(name: str) -> float:
    with suppress(ValueError):
        return float(store.read_entry(f"seconds-{name}") or 0)
    return 0.0
