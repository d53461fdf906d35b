"""`stockmodel retro`."""

from depm.common.results import run_command
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.commands.options import Changes, ModelPath, Out, Report, load_model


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
    with Runner(batch, out) as runner:
        return run_command(
            lambda: diagnostics.retro(loaded, peels, runner=runner), str, out, report
        )
