from pathlib import Path

from depm.commands.options import Overrides


def estimate(
    file: Path,
    /,
    *,
    out: Path,
    preset: str | None = None,
    overrides: Overrides = (),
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
    from depm.common.files.settings import parse_overrides
    from depm.common.results import run_command
    from depm.survey.estimate import estimate_survey
    from depm.survey.result import SurveyResult

    settings = parse_overrides(overrides, preset=preset, seed=seed)
    return run_command(lambda: estimate_survey(file, settings), SurveyResult.describe, out, report)
