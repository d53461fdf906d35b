"""`stockmodel project`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from depm.common.errors import InputError
from depm.common.files.settings import (
    apply_overrides,
    parse_overrides,
    read_toml,
    validate_settings,
)
from depm.common.results import run_command
from stockmodel.commands.options import Changes, Out, Report

if TYPE_CHECKING:
    from stockmodel.advice.project_file import ProjectFile
    from stockmodel.advice.result import Outlook

Tonnes = Annotated[
    tuple[float, ...], Parameter(negative=(), consume_multiple=True, show_default=False)
]


def project(
    model: Path,
    *,
    out: Out,
    catch: Tonnes = (),
    f: str | None = None,
    rate: float | None = None,
    strategy: Path | None = None,
    tier: str | None = None,
    years: int | None = None,
    options: Tonnes = (),
    risk: float | None = None,
    replicates: int | None = None,
    posterior: Path | None = None,
    settings: Path | None = None,
    changes: Changes = (),
    par: Path | None = None,
    fit: bool = True,
    seed: int = 1,
    report: Report = True,
) -> int:
    """Project the stock, with reference points and a decision table.

    Parameters
    ----------
    model
        A TOML model, a Stock Synthesis folder, or a projection file that lists models.
    catch
        Tonnes for each year from the first after the model. The last repeats, unless --f, --rate
        or a strategy follows.
    f
        Apical F per year, or msy, spr_target or biomass_target.
    rate
        Catch as a share of the same year's total spawning biomass, from 0 to 1.
    strategy
        A strategy file. Its rule is projected unless --catch, --f or --rate is given.
    tier
        A tier of the strategy; alone, of the South Australian sardine strategy.
    years
        How many years to project.
    options
        The decision table's catches, in tonnes.
    risk
        The accepted chance of falling below the limit, such as 0.1.
    replicates
        Random replicates of each model.
    posterior
        The results of `stockmodel sample`, to draw parameters from.
    settings
        A projection file without models. --set also takes its keys, as advice.KEY=VALUE.
    par
        Parameter values: the parameters.csv of a fit, or a Stock Synthesis .par file.
    fit
        Fit the model first. Without it, its parameters are taken as they stand.
    seed
        Seed of all random numbers.
    """
    from stockmodel.advice.project_file import is_project_file, run_project
    from stockmodel.batch import BatchOptions

    BatchOptions(seed=seed)
    is_listing = is_project_file(model)
    if is_listing and settings:
        raise InputError("already holds the settings; leave out --settings", file=model)
    path = model if is_listing else settings
    overrides = parse_overrides(changes)
    own = {
        key: overrides.pop(key)
        for key in list(overrides)
        if key.startswith(("advice.", "projection."))
    }
    if catch or f or rate is not None or strategy or tier:
        follows = not catch and f is None and rate is None
        fishing = {
            "catch": catch,
            "f": _number_or_name(f),
            "rate": rate,
            "follow_strategy": follows,
        }
        own = {f"projection.{key}": value for key, value in fishing.items()} | own
    stated = {
        "projection.years": years,
        "advice.strategy": strategy and strategy.absolute(),
        "advice.tier": tier,
        "advice.options": options or None,
        "advice.risk": risk,
        "advice.replicates": replicates,
        "advice.posterior": posterior and posterior.absolute(),
    }
    file = _read(path, own | {key: value for key, value in stated.items() if value is not None})

    def analyse() -> "Outlook":
        result = run_project(
            file, None if is_listing else model, overrides, par, fit=fit, seed=seed
        )
        return replace(result, inputs=[*filter(None, [path]), *result.inputs])

    return run_command(analyse, _describe, out, report)


def _number_or_name(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return str(text).lower()


def _read(path: Path | None, overrides: dict[str, Any]) -> "ProjectFile":
    from stockmodel.advice.project_file import ProjectFile

    document = apply_overrides(read_toml(path) if path else {}, overrides)
    return validate_settings(ProjectFile, document, file=path)


def _describe(result: "Outlook") -> str:
    last = result.projection[result.projection["model"] == result.base].iloc[-1]
    biomass = f"{last['total_spawning_biomass']:,.0f} t"
    projected = f"Total spawning biomass in {last['year']} under {result.plan}: {biomass}"
    return "\n".join([*result.lines(), projected])
