"""`stockmodel mse`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from depm.common.files.settings import parse_overrides
from depm.common.results import run_command
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.commands.options import Changes, Out, Report


def mse(
    file: Path,
    *,
    out: Out,
    replicates: int | None = None,
    years: int | None = None,
    changes: Annotated[Changes, Parameter(help="KEY=VALUE: change a setting of the file.")] = (),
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
    with Runner(batch, out) as runner:
        return run_command(
            lambda: evaluate_strategies(file, overrides, runner=runner), repr, out, report
        )
