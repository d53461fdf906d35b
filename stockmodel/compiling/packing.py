"""A tree of float arrays as one array. Each separate argument costs a call some microseconds."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array

_LARGEST_JOINED = 2_000  # Elements. Copying a larger result would cost more than it saves.


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    flat: Array
    structure: Any = field(metadata={"static": True})
    shapes: tuple[tuple[int, ...], ...] = field(metadata={"static": True})

    def unpack(self) -> Any:
        leaves, start = [], 0
        for shape in self.shapes:
            end = start + math.prod(shape)
            leaves.append(self.flat[start:end].reshape(shape))
            start = end
        return jax.tree.unflatten(self.structure, leaves)


def pack(tree: Any) -> Packed:
    leaves, structure = jax.tree.flatten(tree)
    arrays = [np.asarray(leaf, dtype=float) for leaf in leaves]
    flat = np.concatenate([array.ravel() for array in arrays])
    return Packed(flat, structure, tuple(array.shape for array in arrays))


class ResultLayout(NamedTuple):
    """Each place is the start, end and shape of a leaf in the first array, or None if apart."""

    structure: Any
    places: list[tuple[int, int, tuple[int, ...]] | None]

    def restore(self, arrays: list[np.ndarray]) -> Any:
        joined, apart = arrays[0], iter(arrays[1:])
        leaves = [joined[at[0] : at[1]].reshape(at[2]) if at else next(apart) for at in self.places]
        return jax.tree.unflatten(self.structure, leaves)


def pack_results(tree: Any) -> tuple[list[Array], ResultLayout]:
    """A traced function's results, with the small float arrays joined into one."""
    leaves, structure = jax.tree.flatten(tree)
    joined, apart, end = [jnp.zeros(0)], [], 0
    places: list[tuple[int, int, tuple[int, ...]] | None] = []
    for leaf in map(jnp.asarray, leaves):
        if leaf.dtype == jnp.float64 and leaf.size <= _LARGEST_JOINED:
            places.append((end, end + leaf.size, leaf.shape))
            joined.append(leaf.ravel())
            end += leaf.size
        else:
            places.append(None)
            apart.append(leaf)
    return [jnp.concatenate(joined), *apart], ResultLayout(structure, places)
