"""`stockmodel retro`."""

from functools import partial

from depm.common.options import Changes, Out, Report
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import ModelPath, load_model, run_batch


def retro(
    model: ModelPath,
    *,
    out: Out,
    peels: int = 5,
    changes: Changes = (),
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Refit with the last years left out, and give Mohn's rho and the hindcast skill.

    Parameters
    ----------
    peels
        The most years to leave out.
    """
    from stockmodel import diagnostics

    loaded = load_model(model, changes)
    return run_batch(partial(diagnostics.retro, loaded, peels), batch, out, report)
