"""`stockmodel diagnose`."""

from functools import partial

from depm.common.options import Changes, Out, Report
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import ModelPath, load_model, run_batch


def diagnose(
    model: ModelPath,
    *,
    out: Out,
    checks: str | None = None,
    peels: int = 5,
    replicates: int = 100,
    new_recruitment: bool = True,
    changes: Changes = (),
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Fit a model, check it, and say what passed and what did not.

    Parameters
    ----------
    checks
        Any of residuals, retrospective, hindcast, leave_out, production and self_test, with
        commas between. The default is all of them.
    peels
        The most years to leave out, for the retrospective and the hindcast.
    replicates
        Simulated data sets in the self-test.
    new_recruitment
        Draw new recruitment for each simulated data set, instead of keeping the fit's.
    """
    from stockmodel.diagnostics import standard

    loaded, chosen = load_model(model, changes), standard.CHECKS if checks is None else checks
    run = partial(
        standard.diagnose,
        loaded,
        checks=chosen,
        peels=peels,
        replicates=replicates,
        new_recruitment=new_recruitment,
    )
    return run_batch(run, batch, out, report)
