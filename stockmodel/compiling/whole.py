"""Compiling a function into one piece of machine code.

XLA usually compiles each operation apart and dispatches them one by one, which on arrays as small
as ours takes several times longer than the arithmetic, and is slower to compile too.
"""

import contextlib
import re
from collections.abc import Callable
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata

# These need XLA's runtime, so a function that has one is compiled the usual way.
_NEEDS_RUNTIME = re.compile(r"stablehlo\.(scatter|sort|custom_call|fft|cholesky|triangular_solve)")
# The attribute below is XLA's own business, so later versions get it only once they are tried.
_NEWEST_TRIED = (0, 12)
_OPTIONS: dict[str, Any] = {
    "xla_backend_optimization_level": 2,  # As fast as 3, and a quarter quicker to compile.
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner,tree_reduction_rewriter",
}


def compile_whole(function: Callable[..., list], arguments: list) -> Any:
    inner = jax.jit(function)

    def whole(*arguments: Any) -> list:
        return set_xla_metadata(inner(*arguments), xla_cpu_small_call="true", inlineable="false")

    lowered = jax.jit(whole).lower(*arguments)
    if jax.__version_info__[:2] <= _NEWEST_TRIED and not _NEEDS_RUNTIME.search(lowered.as_text()):
        with contextlib.suppress(jax.errors.JaxRuntimeError):
            return lowered.compile(_OPTIONS)
    return inner.lower(*arguments).compile()
