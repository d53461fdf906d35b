"""The options that every batch command shares."""

import os
from dataclasses import dataclass

from cyclopts import Group, Parameter

from depm.common.errors import InputError

MAXIMUM_WORKERS = 1024


@Parameter(name="*", group=Group("Running the batch", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class BatchOptions:
    """How a batch is run. Only the seed affects its results.

    Parameters
    ----------
    seed
        Seed of all random numbers.
    workers
        Threads to use on this machine. The default is one for each usable core.
    scheduler
        Address of a Dask scheduler to run on instead, such as tcp://HOST:8786.
    """

    seed: int = 1
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**63:
            raise InputError(f"--seed must be from 0 to 2^63 - 1, not {self.seed}")
        if self.workers is not None and not 1 <= self.workers <= MAXIMUM_WORKERS:
            raise InputError(f"--workers must be from 1 to {MAXIMUM_WORKERS}, not {self.workers}")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty: give an address such as tcp://HOST:8786")


DEFAULT_OPTIONS = BatchOptions()


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
