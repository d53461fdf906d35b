"""The `depm` command. Command `x` is the function `x` in the module `x` beside this one."""

import os
from collections.abc import Sequence

from depm.common.terminal import build_app, run_and_exit, run_app

COMMANDS = {
    "biomass": "Spawning biomass and its uncertainty from a table of survey parameters.",
    "estimate": "Spawning biomass from raw egg and adult survey tables.",
    "production": "Daily egg production and egg mortality from cohort densities.",
    "area": "Survey and spawning areas from station positions.",
    "ageing": "A development key and the spawning time from a survey's staged eggs.",
    "simulate": "Simulate surveys and measure how well the estimators do.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status: 0 done, 2 bad input, 3 not converged."""
    # The matrix products here are small, and threads only make them slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    description = "Spawning biomass by the daily egg production method."
    return run_app(build_app("depm", description, COMMANDS), arguments)


def run() -> None:
    run_and_exit(main)
