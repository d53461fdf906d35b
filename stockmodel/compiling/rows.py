"""Applying compiled code to any number of rows, with one compilation."""

from collections.abc import Callable, Hashable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling import compiled
from stockmodel.engine.arrays import Array
from stockmodel.engine.shape import ModelShape

_MOST_ROWS = 500
_MOST_CELLS = 1_000_000


def block_size(shape: ModelShape) -> int:
    """The rows that one compiled call holds."""
    cells = shape.seasons * len(shape.fisheries) * shape.groups * shape.ages
    return int(np.clip(_MOST_CELLS // cells, 1, _MOST_ROWS))


def map_rows(function: Callable[[Any], Any], count: Array, rows: Any) -> Any:
    """Inside compiled code: `function` of each of the first `count` rows. The rest cost nothing."""
    function = jax.jit(function)  # So that it is traced only once.
    size = len(jax.tree.leaves(rows)[0])

    def row(at: Array) -> Any:
        return jax.tree.map(lambda x: jax.lax.dynamic_index_in_dim(x, at, keepdims=False), rows)

    def fill(at: Array, results: Any) -> Any:
        def store(whole: Array, part: Array) -> Array:
            return jax.lax.dynamic_update_index_in_dim(whole, part, at, 0)

        return jax.tree.map(store, results, function(row(at)))

    layout = jax.eval_shape(function, row(0))
    blank = jax.tree.map(lambda x: jnp.zeros((size, *x.shape), x.dtype), layout)
    return jax.lax.fori_loop(0, count, fill, blank)


def in_blocks(
    function: Callable[..., Any], static: Hashable, size: int, rows: Any, *shared: Any
) -> Any:
    """Call `function(static, count, rows, *shared)`, compiled, on blocks of `size` rows."""
    leaves, structure = jax.tree.flatten(rows)
    total, results = len(leaves[0]), []
    for start in range(0, total, size):
        count = min(size, total - start)
        block = jax.tree.unflatten(
            structure, [_padded(x[start : start + size], size) for x in leaves]
        )
        found = compiled(function)(static, count, block, *shared)
        results.append(found if count == size else take_rows(found, slice(count)))
    return join_rows(results)


def take_rows(rows: Any, chosen: Any) -> Any:
    return jax.tree.map(lambda each: each[chosen], rows)


def join_rows(parts: list) -> Any:
    return parts[0] if len(parts) == 1 else jax.tree.map(lambda *x: np.concatenate(x), *parts)


def _padded(array: np.ndarray, size: int) -> np.ndarray:
    if len(array) == size:
        return array
    whole = np.zeros((size, *array.shape[1:]), array.dtype)
    whole[: len(array)] = array
    return whole
