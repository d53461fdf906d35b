"""`stockmodel fit`."""

from pathlib import Path

from depm.common.files.output import output_folder
from stockmodel.commands.options import Changes, ModelPath, Out, Report, announce, load_model


def fit(
    model: ModelPath,
    *,
    out: Out,
    changes: Changes = (),
    par: Path | None = None,
    standard_errors: bool = True,
    report: Report = True,
) -> int:
    """Fit a model.

    Parameters
    ----------
    par
        Starting values: the parameters.csv of a fit, or a Stock Synthesis .par file.
    standard_errors
        Work out the Hessian and the standard errors.
    """
    from stockmodel.fitting import running
    from stockmodel.problem import build_problem

    problem = build_problem(load_model(model, changes, par))
    with output_folder(out) as folder:
        result = running.fit(problem, standard_errors=standard_errors)
        result.write(folder, report=report)
    return announce(result)
