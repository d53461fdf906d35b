"""Keeping XLA from working out the same numbers many times over.

XLA copies a chain of cheap operations into each loop that reads its result, however long the chain
is. The derivative of a composition's likelihood, for one, would be worked out again for every true
age. So a costly result that is read more than once is put behind a barrier. No number changes.
"""

import math
from typing import Any

import jax
from jax.extend.mlir import ir
from jax.extend.mlir.dialects import stablehlo

_FREE = "constant iota broadcast_in_dim reshape transpose slice dynamic_slice convert"
_CHEAP = (
    "add subtract multiply negate abs maximum minimum compare select and or not pad concatenate"
)
# What XLA is willing to repeat, with its cost. It keeps the result of anything else.
_COSTS = {
    **{f"stablehlo.{name}": 0 for name in _FREE.split()},
    **{f"stablehlo.{name}": 1 for name in _CHEAP.split()},
    "stablehlo.sine": 30,
    "stablehlo.cosine": 30,
    "func.call": 1,
}
_MOST_TO_REPEAT = 7  # For each further operation that reads it.
_MOST_TO_SPREAD = 1  # For each element of a larger array.


def keep_costly_results(module: Any) -> None:
    """Change a StableHLO module in place."""
    with module.context, ir.Location.unknown():
        for function in module.body.operations:
            _within(function.operation)


def _within(parent: Any) -> None:
    costs: dict[Any, int] = {}
    for operation in [each for region in parent.regions for block in region for each in block]:
        name = operation.operation.name
        if name == "stablehlo.while":
            _within(operation)
        elif name in _COSTS and len(operation.results) <= 2:
            cost = _COSTS[name] + sum(costs.get(each, 0) for each in set(operation.operands))
            for result in operation.results:
                if _is_repeated(result, cost):
                    _keep(operation, result)
                else:
                    costs[result] = cost


def _is_repeated(result: Any, cost: int) -> bool:
    if cost <= _MOST_TO_SPREAD or not isinstance(result.type.element_type, ir.F64Type):
        return False
    readers, size = {use.owner.operation for use in result.uses}, math.prod(result.type.shape)
    return (len(readers) > 1 and cost > _MOST_TO_REPEAT) or any(
        each.name == "stablehlo.broadcast_in_dim" and math.prod(each.result.type.shape) > 2 * size
        for each in readers
    )


def _keep(operation: Any, result: Any) -> None:
    kept: Any
    with ir.InsertionPoint.after(operation):
        if jax.__version_info__ >= (0, 12):
            kept = stablehlo.optimization_barrier([result])
        else:  # It drops barriers before it joins loops, but it never repeats a division.
            one = ir.DenseElementsAttr.get_splat(result.type, ir.FloatAttr.get(ir.F64Type.get(), 1))
            ones: Any = stablehlo.optimization_barrier([stablehlo.constant(one)])
            kept = stablehlo.divide(result, ones)
    result.replace_all_uses_except(kept, kept.owner.operation)
