"""A tree of float arrays as one array. Each separate argument costs a call some microseconds."""

import math
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np

from stockmodel.engine.arrays import Array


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
