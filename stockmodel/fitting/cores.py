"""Sharing the independent parts of one fit among the cores."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from stockmodel.batch.options import usable_cores

Item = TypeVar("Item")
Found = TypeVar("Found")
_MOST_THREADS = 4


def side_by_side(function: Callable[[Item], Found], items: Iterable[Item]) -> list[Found]:
    """The results in order. Within a batch, whose fits already fill the cores, one at a time."""
    items = list(items)
    threads = min(len(items), usable_cores(), _MOST_THREADS)
    if threads < 2 or threading.current_thread() is not threading.main_thread():
        return list(map(function, items))
    with ThreadPoolExecutor(threads, thread_name_prefix="fit") as pool:
        return list(pool.map(function, items))
