"""`stockmodel jitter`."""

from functools import partial
from typing import Literal

from depm.common.options import Changes, Out, Report
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import ModelPath, Par, begin, load_model, run_batch


def jitter(
    model: ModelPath,
    *,
    out: Out,
    runs: int = 100,
    spread: float = 0.25,
    effort: Literal["local", "wide", "thorough"] = "wide",
    changes: Changes = (),
    par: Par = None,
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Refit from scattered starting values, to see whether the fit is the best one.

    Parameters
    ----------
    runs
        The number of refits.
    spread
        How far a start may move, as a share of the range between its bounds. 1 is anywhere.
    effort
        How hard each refit searches. local is one plain descent, which shows more optima. wide
        also tries to escape a poor optimum, and thorough searches as a first fit does.
    """
    begin(model)
    from stockmodel.experiments.jitter import run_jitter

    loaded = load_model(model, changes, par)
    run = partial(run_jitter, loaded, runs, spread=spread, effort=effort)
    return run_batch(run, batch, out, report)
