"""`stockmodel assess`."""

from pathlib import Path

from depm.common.files.output import output_folder
from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Out, Report
from depm.common.terminal import NOT_CONVERGED, tell, tell_warnings
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.commands.options import Par, begin


def assess(
    file: Path | None = None,
    *,
    out: Out,
    changes: Changes = (),
    par: Par = None,
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Run a whole assessment: the fit, the advice, the sensitivities and the diagnostics.

    --set also takes the assessment's own keys, such as advice.tier=1.

    Parameters
    ----------
    file
        An assessment file, a model file, or a folder of Stock Synthesis files, ICES files or
        results. Without it, the South Australian sardine assessment that comes with the package.
    """
    begin(file)
    from stockmodel.assessment import running

    stated = parse_overrides(changes, par=par.absolute() if par else None)
    with Runner(batch, out) as runner, output_folder(out) as folder:
        result = running.assess(file, stated, runner=runner)
        tell("Writing the report" if report else "Writing the results")
        result.write(folder, report)
    for note in result.fit.problem.notes:
        tell(f"note: {note}")
    failures = [f"{title} could not be run: {error}" for title, error in result.failures.items()]
    advice = result.advice
    tell_warnings([*result.warnings, *(advice.warnings if advice else ()), *failures])
    for line in result.lines():
        print("".join(each if each.isprintable() else " " for each in line))
    where = out / "report.html" if report else out
    print(f"{'Results from simulated data' if result.simulated else 'Results'} are in {where}")
    return 0 if advice else NOT_CONVERGED
