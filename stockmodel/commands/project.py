"""`stockmodel project`."""

from functools import partial
from pathlib import Path
from typing import Any

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Numbers, Out, Report
from depm.common.results import run_command
from stockmodel.commands.options import Par


def project(
    model: Path,
    *,
    out: Out,
    catch: Numbers = (),
    f: str | None = None,
    rate: float | None = None,
    strategy: Path | None = None,
    tier: str | None = None,
    years: int | None = None,
    options: Numbers = (),
    risk: float | None = None,
    replicates: int | None = None,
    posterior: Path | None = None,
    settings: Path | None = None,
    changes: Changes = (),
    par: Par = None,
    fit: bool = True,
    seed: int = 1,
    report: Report = True,
) -> int:
    """Project the stock, with reference points and a decision table.

    With no --catch, --f, --rate or strategy, it follows the model's own forecast if it has one.

    Parameters
    ----------
    model
        A model file, a projection file that lists models, or a folder of Stock Synthesis files,
        ICES files or results. A result folder brings the settings of any advice that it gave.
    catch
        Tonnes for each year, from the first after the model. Later years repeat the last figure,
        or follow --f or --rate if you give one too.
    f
        Fishing mortality at full selection, per year; or that of msy, spr_target, biomass_target
        or f01.
    rate
        Catch as a share of the same year's total spawning biomass, from 0 to 1.
    strategy
        A strategy file. Its rule is projected unless --catch, --f or --rate is given.
    tier
        Which of the strategy's rules to use. Without --strategy, a tier of the South Australian
        sardine strategy.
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
    fit
        Fit the model first. Without it, its parameters are taken as they stand.
    seed
        Seed of all random numbers.
    """
    from stockmodel import calls

    stated: dict[str, Any] = {
        "catch": catch,
        "f": f,
        "rate": rate,
        "strategy": strategy,
        "tier": tier,
    }
    stated |= {"years": years, "options": options, "risk": risk, "replicates": replicates}
    stated |= {"posterior": posterior, "settings": settings, "par": par, "fit": fit, "seed": seed}
    return run_command(
        partial(calls.project, model, parse_overrides(changes), **stated), out, report
    )
