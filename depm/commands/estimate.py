from pathlib import Path

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Out, Report
from depm.common.results import run_command


def estimate(
    file: Path,
    /,
    *,
    out: Out,
    preset: str | None = None,
    changes: Changes = (),
    seed: int | None = None,
    report: Report = True,
) -> int:
    """A spawning biomass index from raw survey tables, or egg production if there are no adults.

    Parameters
    ----------
    file
        The survey file (TOML), which names the tables.
    preset
        The method: recommended (the default), or that of the report of 2001, 2009, 2018 or 2020.
    seed
        The seed of the resamples.
    """
    from depm.survey.estimate import estimate_survey

    settings = parse_overrides(changes, preset=preset, seed=seed)
    return run_command(lambda: estimate_survey(file, settings), out, report)
