"""Process-wide settings that make small models fast. Commands apply them; importing does not."""

import os

# XLA compiles a loop below this size into one function instead of dispatching each operation.
_XLA_FLAGS = (
    "--xla_cpu_multi_thread_eigen=false",
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000000",
)


def configure_process() -> None:
    """Give each fit one thread. It takes effect only before NumPy and JAX are first used."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")
    os.environ.setdefault("XLA_FLAGS", " ".join(_XLA_FLAGS))
