"""Process-wide settings that make small models fast. Commands apply them; importing does not."""

import os

from jaxlib.version import __version_info__

# What we ask of XLA that is not public is asked only of versions that we have tried.
IS_TRIED = __version_info__[:2] <= (0, 12)
# XLA compiles a loop below this size into one function instead of dispatching each operation.
_WHOLE_LOOPS = "xla_cpu_small_while_loop_byte_threshold=1000000000000"
# Writing out every loop over ages takes LLVM a third of its time, and the code is no faster.
_LESS_UNROLLING = (
    "-unroll-full-max-count=4",
    "-unroll-runtime=0",
    "-unroll-allow-partial=0",
    "-force-vector-interleave=1",
    "-enable-post-misched=0",
    "-post-RA-scheduler=0",
)


def configure_process() -> None:
    """Give each fit one thread. It takes effect only before NumPy and JAX are first used."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")  # They only swell the code.
    extra = ",".join([_WHOLE_LOOPS, *(_LESS_UNROLLING if IS_TRIED else ())])
    flags = f"--xla_cpu_multi_thread_eigen=false --xla_backend_extra_options={extra}"
    os.environ.setdefault("XLA_FLAGS", flags)
