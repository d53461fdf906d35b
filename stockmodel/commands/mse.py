"""`stockmodel mse`."""

from functools import partial
from pathlib import Path

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Out, Report
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import run_batch


def mse(
    file: Path,
    *,
    out: Out,
    replicates: int | None = None,
    years: int | None = None,
    changes: Changes = (),
    batch: BatchOptions = DEFAULT_OPTIONS,
    report: Report = True,
) -> int:
    """Evaluate management strategies by simulation.

    Parameters
    ----------
    file
        An evaluation file, such as runs/mse.toml.
    replicates
        How many futures to simulate, in place of the file's number.
    years
        How many years each runs, in place of the file's number.
    """
    from stockmodel.advice.mse.evaluation import evaluate_strategies

    overrides = parse_overrides(changes, replicates=replicates, years=years)
    return run_batch(partial(evaluate_strategies, file, overrides), batch, out, report)
