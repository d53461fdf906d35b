"""The `stockmodel` command. Command `x` is the function `x` in the module `x` beside this one."""

from collections.abc import Sequence

from depm.common.terminal import build_app, run_and_exit, run_app
from stockmodel.engine.runtime import configure_process

COMMANDS = {
    "assess": "Run a whole assessment, from the fit to the advice.",
    "example": "Write an editable copy of the example inputs and runs.",
    "prepare": "Turn logbooks and fish samples into model inputs.",
    "fit": "Fit a model.",
    "evaluate": "Run a model at given parameters, without fitting.",
    "convert": "Turn Stock Synthesis or ICES files into a model file and tables.",
    "export": "Write a model as a Stock Synthesis folder.",
    "compare": "Put saved fits or assessments side by side.",
    "bridge": "Show what moved the result between two assessments.",
    "experiment": "Fit and compare variants of a model.",
    "profile": "Show which values of a parameter the data support.",
    "jitter": "Refit from scattered starting values.",
    "retro": "Refit with the last years left out.",
    "diagnose": "Check a fit: residuals, peels, data left out and a self-test.",
    "sample": "Sample the posterior.",
    "project": "Project the stock, with reference points and the risk of each catch.",
    "advise": "Give the quota that the harvest strategy sets for a biomass.",
    "refpoints": "Find ICES's reference points by simulation, with catch options.",
    "mse": "Test harvest rules on a simulated stock.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status: 0 done, 2 bad input, 3 not converged."""
    configure_process()
    description = "Catch-at-age stock assessment, diagnostics and quota advice."
    return run_app(build_app("stockmodel", description, COMMANDS), arguments)


def run() -> None:
    run_and_exit(main)
