"""`stockmodel fit`."""

from depm.common.files.output import output_folder
from depm.common.options import Changes, Out, Report
from stockmodel.commands.options import ModelPath, Par, announce, begin, load_model


def fit(
    model: ModelPath,
    *,
    out: Out,
    changes: Changes = (),
    par: Par = None,
    standard_errors: bool = True,
    report: Report = True,
) -> int:
    """Estimate a model's parameters, and give the stock's history with its uncertainty.

    Parameters
    ----------
    standard_errors
        Work out the standard errors. The fit is quicker without them.
    """
    begin(model)
    from stockmodel.compiling import quick_code
    from stockmodel.fitting import running
    from stockmodel.fitting.surface import is_light
    from stockmodel.problem import build_problem

    problem = build_problem(load_model(model, changes, par))
    with output_folder(out) as folder, quick_code(is_light(problem)):
        result = running.fit_once(problem, standard_errors=standard_errors)
        result.write(folder, report=report)
    return announce(result)
