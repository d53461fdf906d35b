"""From a simulation file to the comparison of its designs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import load_settings
from depm.common.limits import check_limit
from depm.common.results import listed, source_files
from depm.common.terminal import progress
from depm.eggs.keys import read_key
from depm.simulation import tables
from depm.simulation.egg_space import sources_per_survey
from depm.simulation.estimates import fitted_ages
from depm.simulation.raw import raw_files
from depm.simulation.result import SimulationResult
from depm.simulation.settings import KeyChoice, NamedDesign, Simulation
from depm.simulation.survey import Development
from depm.simulation.trial import run_trial


def simulate_designs(
    file: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    raw_tables: int = 0,
) -> SimulationResult:
    """Simulate the designs of a TOML file, or the default scenario.

    `overrides` sets dotted keys, as in {"tow.method": "oblique"}. The first `raw_tables` surveys
    of each design are also kept as the tables that `depm estimate` reads.
    """
    settings = load_settings(Simulation, file, overrides)
    designs = settings.named_designs()
    development = true_development(settings.development, file)
    _check_sizes(settings, raw_tables, file)
    for design in designs:
        check_design(design, development, settings, file)
    with progress(settings.surveys * len(designs), "Simulating surveys") as advance:
        trials = [run_trial(design, development, settings, advance) for design in designs]
    performance = tables.performance_table(trials, settings.estimation.target_cv)
    design_table = tables.design_table(trials)
    return SimulationResult(
        settings=settings,
        performance=performance,
        designs=design_table,
        details=tables.detail_tables(trials, settings),
        raw_files=raw_files(settings, development, raw_tables) if raw_tables else {},
        warnings=_warnings(performance, design_table),
        inputs=source_files(file, _key_file(settings.development)),
        simulated=True,
        converged=bool((performance["failed"] < settings.surveys).all()),
        seed=settings.seed,
    )


def _key_file(choice: KeyChoice) -> object:
    return getattr(choice.key, "file", None)


def true_development(choice: KeyChoice, file: Path | str | None = None) -> Development:
    """The key's ages in the band of the simulated temperature."""
    key = read_key(choice.key)
    (band,), (inside,) = key.band_of(np.array([choice.temperature]))
    if not inside:
        cause = f"is {choice.temperature:g} °C, outside the key's {key.describe_bands()}"
        raise InputError(f"development.temperature {cause}", file=file)
    ages = key.age[band]
    if len(ages) < 2 or not np.all(np.diff(ages) > 0):
        cause = "needs two or more stages, each with an age that is above the last one's"
        raise InputError(f"development.key {cause}", file=file)
    return Development(ages, float(key.hatch[band]))


def _check_sizes(settings: Simulation, raw_tables: int, file: Path | str | None) -> None:
    designs, estimation = settings.named_designs(), settings.estimation
    estimators = len(estimation.models) + len(estimation.binned_models)
    check_limit("simulated estimates", settings.surveys * len(designs) * estimators, file=file)
    if not 0 <= raw_tables <= settings.surveys:
        cause = f"from 0 to the {settings.surveys:,} surveys simulated, not {raw_tables:,}"
        raise InputError(f"raw tables can be written for {cause}")
    check_limit("years", raw_tables)
    check_limit("rows", raw_tables * sum(design.schedule.stations for design in designs))


def check_design(
    design: NamedDesign, development: Development, settings: Simulation, file: Path | str | None
) -> None:
    check_limit("stations in a simulated survey", design.schedule.stations, file=file)
    sources = round(sources_per_survey(design, development.hatch_hours))
    try:
        check_limit("spawning sources in a simulated survey", sources)
    except InputError as error:
        hint = "Eggs that spread so far are evenly mixed: set ocean.horizontal_diffusion = inf"
        raise InputError(f"design {design.name!r}: {error.cause}. {hint}", file=file) from None
    youngest, oldest = fitted_ages(design, development.hatch_hours, settings.estimation)
    if youngest >= oldest:
        cause = f"no ages are left to fit between {youngest:g} and {oldest:g} hours"
        hint = "set estimation.youngest_hours and oldest_hours"
        raise InputError(f"design {design.name!r}: {cause}; {hint}", file=file)


def _warnings(performance: pd.DataFrame, designs: pd.DataFrame) -> list[str]:
    warnings = []
    if len(aliased := designs["design"][designs["aliased"]]):
        warnings.append(
            f"The schedule of {listed(aliased)} is aliased: it samples the day less evenly than "
            "random times would. Try another transit time."
        )
    if len(rows := performance[performance["failed"] > 0]):
        names = rows["design"] + " (" + rows["model"] + " on " + rows["fitted_to"] + ")"
        warnings.append(
            f"{rows['failed'].sum():,} of {rows['surveys'].sum():,} fits failed in "
            f"{listed(names)}, for want of eggs or of a finite optimum. They are left out."
        )
    return warnings
