"""Running one item of a batch, in the same way wherever it runs."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

Row = dict[str, Any]
Task = Callable[[Any, Any, np.random.Generator], Mapping[str, Any]]

_PLAIN_TYPES = frozenset({bool, int, float, str, type(None)})


class Outcome(NamedTuple):
    """An item's position in its batch, and either its row or the reason that it has none."""

    position: int
    row: Row
    error: str = ""


def item_generator(seed: int, position: int) -> np.random.Generator:
    """The item's own random stream: child number `position` of the seed."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(position,)))


def run_item(task: Task, context: Any, item: Any, seed: int, position: int) -> Outcome:
    try:
        result = task(context, item, item_generator(seed, position))
        return Outcome(position, _plain_row(result))
    except (Exception, SystemExit) as error:
        return Outcome(position, {}, f"{type(error).__name__}: {error}")


def _plain_row(result: Mapping[str, Any]) -> Row:
    """The result in the types that a checkpoint gives back, so that resuming changes nothing."""
    if not isinstance(result, Mapping) or not all(isinstance(name, str) for name in result):
        raise TypeError("a task must return a mapping from names to scalars and arrays")
    return {name: _plain_value(name, value) for name, value in result.items()}


def _plain_value(name: str, value: Any) -> Any:
    if type(value) in _PLAIN_TYPES:
        return value
    # A copy: a view would keep the task's larger array or device buffer alive.
    array = np.array(value)
    if array.dtype.kind not in "biufU":
        raise TypeError(f"result {name!r} is not a number, a text or an array of them")
    return array.item() if array.ndim == 0 else array
