"""`stockmodel evaluate`."""

from pathlib import Path

from depm.common.files.output import output_folder
from depm.common.options import Changes, Out, Report
from stockmodel.commands.options import ModelPath, announce, begin, load_model


def evaluate(
    model: ModelPath,
    *,
    out: Out,
    par: Path | None = None,
    changes: Changes = (),
    report: Report = True,
) -> int:
    """Run a model at given parameters, without fitting or standard errors.

    Parameters
    ----------
    par
        The parameters.csv of a fit, or a Stock Synthesis .par file. Without it, the model's own
        starting values are used.
    """
    begin(model)
    from stockmodel.compiling import quick_code
    from stockmodel.fitting import running

    loaded = load_model(model, changes, par)
    with output_folder(out) as folder, quick_code():
        result = running.evaluate(loaded)
        result.write(folder, report=report)
    return announce(result)
