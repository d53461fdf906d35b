"""Compiling a function into one piece of machine code.

XLA usually compiles each operation apart and dispatches them one by one, which on arrays as small
as ours takes several times longer than the arithmetic, and is slower to compile too.
"""

import contextlib
import re
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.experimental.xla_metadata import set_xla_metadata

from stockmodel.engine.runtime import IS_TRIED

# These need XLA's runtime, so a function that has one is compiled the usual way.
_NEEDS_RUNTIME = re.compile(r"stablehlo\.(scatter|sort|custom_call|fft|cholesky|triangular_solve)")
_OPTIONS: dict[str, Any] = {
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
}
_HARMFUL_PASSES = "cpu-parallel-task-assigner,tree_reduction_rewriter"
# Level 2 is as fast as 3, and a quarter quicker to compile.
_OPTIMISED: dict[str, Any] = {"xla_backend_optimization_level": 2}
_QUICK: dict[str, Any] = {
    "xla_backend_optimization_level": 0,
    "xla_llvm_enable_alias_scope_metadata": False,
    "xla_llvm_enable_noalias_metadata": False,
    "xla_llvm_enable_invariant_load_metadata": False,
}


def lower_whole(
    function: Callable[..., list], arguments: list, *, quick: bool
) -> Callable[[], Any]:
    """Trace, which holds the interpreter. What is returned compiles, and does not."""
    inner = jax.jit(function)
    # Within one piece, making a piece of each loop only has LLVM copy the code once more.
    skipped = _HARMFUL_PASSES + ",small-while-loop-hoisting" * IS_TRIED
    options = _OPTIONS | (_QUICK if quick else _OPTIMISED) | {"xla_disable_hlo_passes": skipped}

    def marked(*arguments: Any) -> list:
        return set_xla_metadata(inner(*arguments), xla_cpu_small_call="true", inlineable="false")

    lowered = jax.jit(marked if IS_TRIED else _in_a_loop(inner)).lower(*arguments)
    if _NEEDS_RUNTIME.search(lowered.as_text()):
        return inner.lower(*arguments).compile

    # It rests on JAX's interface for extensions, which a later version is free to change.
    with contextlib.suppress(*(() if IS_TRIED else (ImportError, AttributeError, TypeError))):
        from stockmodel.compiling.reuse import keep_costly_results

        keep_costly_results(lowered.compiler_ir())

    def finish() -> Any:
        with contextlib.suppress(jax.errors.JaxRuntimeError):
            return lowered.compile(options)
        with jax.enable_x64(True):
            return inner.lower(*arguments).compile()

    return finish


def pruned(function: Callable[[Any], Any], example: Any) -> Callable[[Any], Any]:
    """A function of one array, without the steps that its one result does not need.

    Tracing first and then differentiating what is left is far quicker than both at once.
    """
    if not IS_TRIED:
        return jax.jit(function)
    from jax.interpreters import partial_eval

    traced = jax.make_jaxpr(function)(example)
    needed, _ = partial_eval.dce_jaxpr(traced.jaxpr, [True], instantiate=True)
    return lambda array: jax.core.eval_jaxpr(needed, traced.consts, array)[0]


def _in_a_loop(function: Callable[..., list]) -> Callable[..., list]:
    """Without the attribute: XLA makes one piece of a loop, so this is a loop of one turn."""

    def looped(*arguments: Any) -> list:
        def turn(state: tuple) -> tuple:
            # Tied to the state, the work cannot be lifted out of the loop, nor the loop unrolled.
            done, tied = jax.lax.optimization_barrier((state[0], arguments))
            return done + 1, function(*tied)

        blank = [jnp.zeros(each.shape, each.dtype) for each in jax.eval_shape(function, *arguments)]
        return jax.lax.while_loop(lambda state: state[0] < 1, turn, (0, blank))[1]

    return looped
