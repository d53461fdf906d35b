"""`stockmodel profile`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from depm.common.errors import InputError
from depm.common.limits import check_limit
from depm.common.options import Changes, Repeated, Report
from depm.common.results import split_names
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import ModelPath, Par, load_model, run_batch

if TYPE_CHECKING:
    from stockmodel.spec import Model


def profile(
    model: ModelPath,
    *,
    out: Path | None = None,
    parameter: Repeated = (),
    values: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    points: int = 11,
    show: Annotated[bool, Parameter(name="--list", negative=(), show_default=False)] = False,
    changes: Changes = (),
    par: Par = None,
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Profile the likelihood over parameters: by default M, steepness and ln R0.

    Parameters
    ----------
    out
        The folder for the results.
    parameter
        M, M_multiplier, steepness, log_r0, sigma_r, or any key that --list shows. May be
        repeated, and may carry its own values, as in M=0.4,0.5,0.6.
    values
        The values of one parameter: a list such as 0.4,0.5,0.6, or a range such as 0.4:0.8.
    points
        The number of values in a range.
    show
        List the model's parameters, and stop.
    """
    from stockmodel.experiments.profiles import run_profiles

    loaded = load_model(model, changes, par)
    if show:
        _list_parameters(loaded)
        return 0
    if out is None:
        raise InputError("--out is required")
    wanted = _wanted(parameter, values, points)
    run = partial(run_profiles, loaded, wanted, points=points)
    return run_batch(run, batch, out, report)


def _wanted(texts: tuple[str, ...], values: str | None, points: int) -> dict[str, list | None]:
    wanted: dict[str, list | None] = {}
    for text in texts:
        name, equals, own = text.partition("=")
        if equals:
            wanted[name.strip()] = _numbers(own, points)
        else:
            wanted |= dict.fromkeys(split_names(text))
    if values is None:
        return wanted
    if list(wanted.values()) != [None]:
        raise InputError("--values needs exactly one --parameter; for several, write NAME=VALUES")
    return dict.fromkeys(wanted, _numbers(values, points))


def _numbers(text: str, points: int) -> list[float]:
    import numpy as np

    check_limit("points in a profile", points)
    try:
        if ":" not in text:
            return [float(part) for part in text.replace(",", " ").split()]
        first, last = map(float, text.split(":"))
    except ValueError:
        cause = f"values are written as 0.4,0.5,0.6 or as 0.4:0.8 with --points, not {text!r}"
        raise InputError(cause) from None
    return [float(f"{value:.12g}") for value in np.linspace(first, last, max(points, 2))]


def _list_parameters(model: "Model") -> None:
    from stockmodel.problem import build_problem
    from stockmodel.problem.names import MULTIPLIER, catalogue

    table = catalogue(build_problem(model))
    width = table["parameter"].str.len().max()
    print(f"{'parameter':{width}}  {'short name':10} {'value':>11}  status     bounds")
    for key, short, value, estimated, lower, upper in table.itertuples(index=False):
        bounds = f"{lower:g} to {upper:g}" if upper - lower < float("inf") else ""
        status = "estimated" if estimated else "fixed"
        print(f"{key:{width}}  {short:10} {value:11.5g}  {status:9}  {bounds}".rstrip())
    print(f"{MULTIPLIER} scales natural mortality at every age.")
