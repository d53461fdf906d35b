"""`stockmodel compare`."""

from functools import partial
from pathlib import Path

from depm.common.errors import InputError
from depm.common.options import Out, Repeated, Report
from depm.common.results import run_command


def compare(
    *folders: Path,
    out: Out,
    name: Repeated = (),
    strategy: Path | None = None,
    tier: str | None = None,
    tacc: Path | None = None,
    report: Report = True,
) -> int:
    """Put saved fits or assessments side by side, without refitting.

    Parameters
    ----------
    folders
        Two or more result folders, oldest first.
    name
        What to call a result, in place of its folder's name. Give it once for each folder.
    strategy
        A harvest strategy file, for the results that gave no advice of their own.
    tier
        Which of that strategy's rules to use. Without --strategy, a tier of the South Australian
        sardine strategy.
    tacc
        A table of the quotas that were set, with the columns year and tacc (t).
    """
    from stockmodel.review import side_by_side

    if name and not len(name) == len(set(name)) == len(folders):
        raise InputError(f"give a different --name for each of the {len(folders)} folders, or none")
    results = dict(zip(name, folders, strict=True)) if name else folders
    run = partial(side_by_side.compare, results, strategy=strategy, tier=tier, tacc=tacc)
    return run_command(run, out, report)
