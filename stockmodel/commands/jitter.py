"""`stockmodel jitter`."""

from pathlib import Path
from typing import Literal

from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.commands.options import Changes, ModelPath, Out, Report, load_model


def jitter(
    model: ModelPath,
    *,
    out: Out,
    runs: int = 100,
    spread: float = 0.25,
    effort: Literal["local", "wide", "thorough"] = "wide",
    changes: Changes = (),
    par: Path | None = None,
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Refit from scattered starting values.

    Parameters
    ----------
    runs
        The number of refits.
    spread
        How far a start may move, as a share of the range between its bounds. 1 is anywhere.
    effort
        How hard each refit searches. local is one plain descent, which shows more optima.
    par
        The values to scatter about: the parameters.csv of a fit, or a Stock Synthesis .par file.
    """
    from depm.common.results import run_command
    from stockmodel.experiments.jitter import run_jitter

    loaded = load_model(model, changes, par)
    with Runner(batch, out) as runner:
        return run_command(
            lambda: run_jitter(loaded, runs, spread=spread, effort=effort, runner=runner),
            lambda result: result.verdict.text,
            out,
            report,
        )
