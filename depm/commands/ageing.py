from pathlib import Path

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Out, Report
from depm.common.results import run_command


def ageing(
    file: Path,
    /,
    *,
    out: Out,
    changes: Changes = (),
    report: Report = True,
) -> int:
    """Estimate the spawning time and a development key from a survey's own staged eggs.

    Parameters
    ----------
    file
        A TOML file that names the station and egg tables, such as runs/egg-ageing.toml.
    """
    from depm.field_ageing.estimate import estimate_key

    settings = parse_overrides(changes)
    return run_command(lambda: estimate_key(file, settings), out, report)
