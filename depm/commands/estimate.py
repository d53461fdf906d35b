from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def estimate(
    file: Path,
    /,
    *,
    out: Path,
    preset: str | None = None,
    overrides: Annotated[
        tuple[str, ...], Parameter(name="--set", negative=(), show_default=False)
    ] = (),
    seed: int | None = None,
    report: bool = True,
) -> int:
    """A spawning biomass index from raw egg and adult survey tables.

    Parameters
    ----------
    file
        The survey file (TOML), which names the tables.
    out
        The folder for index.csv and the other results.
    preset
        Follow the practice of another report: 2001, 2009, 2018 or 2020.
    overrides
        KEY=VALUE: change a setting, such as production.model=nb1. May be repeated.
    seed
        The seed of the resamples.
    report
        Write report.html.
    """
    from depm.files.settings import parse_overrides
    from depm.results import run_command
    from depm.survey.estimate import estimate_survey
    from depm.survey.result import SurveyResult

    given = {"preset": preset, "seed": seed}
    changes = parse_overrides(overrides) | {k: v for k, v in given.items() if v is not None}
    return run_command(lambda: estimate_survey(file, changes), SurveyResult.describe, out, report)
