from pathlib import Path

from depm.commands.options import Overrides


def ageing(
    file: Path,
    /,
    *,
    out: Path,
    overrides: Overrides = (),
    report: bool = True,
) -> int:
    """Estimate the spawning time and a development key from a survey's own staged eggs.

    Parameters
    ----------
    file
        A TOML file that names the station and egg tables, such as runs/egg-ageing.toml.
    out
        The folder for key.csv, which `depm estimate` takes as its key, and the other results.
    overrides
        Change a setting, as KEY=VALUE: for example spawning.time=02:00. May be repeated.
    report
        Write report.html.
    """
    from depm.common.files.settings import parse_overrides
    from depm.common.results import run_command
    from depm.field_ageing.estimate import estimate_key
    from depm.field_ageing.result import KeyResult

    settings = parse_overrides(overrides)
    return run_command(lambda: estimate_key(file, settings), KeyResult.describe, out, report)
