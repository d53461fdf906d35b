"""Running a set of checks on a fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest_or_list
from depm.common.limits import check_limit
from depm.common.results import Result, labelled, split_names
from stockmodel.batch import Runner
from stockmodel.diagnostics.hindcast import hindcast
from stockmodel.diagnostics.leave_out import leave_out
from stockmodel.diagnostics.production import production
from stockmodel.diagnostics.residuals import check_residuals
from stockmodel.diagnostics.retrospective import check_peels, most_peels, retrospective
from stockmodel.diagnostics.self_test import self_test
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import as_fit
from stockmodel.fitting.verdicts import Check, Verdict, convergence_verdict
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.sources import data_sources
from stockmodel.spec import Model

CHECKS = ("residuals", "retrospective", "hindcast", "leave_out", "production", "self_test")


@dataclass(frozen=True, kw_only=True, repr=False)
class Diagnostics(Result):
    """The checks on a fit. `verdicts` say in plain words which passed.

    `checks` holds each check that was run, by name.
    """

    title = "Diagnostics"
    reported_by = "stockmodel.report.diagnostics.sections"
    fit: Fit
    checks: dict[str, Check]
    remarks: Sequence[Verdict] = ()

    def __repr__(self) -> str:
        return "\n".join(map(str, self.verdicts))

    @cached_property
    def verdicts(self) -> list[Verdict]:
        found = [verdict for check in self.checks.values() for verdict in check.verdicts()]
        if not self.fit.converged:  # Nothing that rests on a failed fit can be said to pass.
            found = [v._replace(outcome="note") if v.outcome == "passed" else v for v in found]
        return [convergence_verdict(self.fit), *self.remarks, *found]

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {"model": self.fit.model.settings.name}
        for check in self.checks.values():
            summary |= check.summary()
        return summary | {"verdicts": [verdict._asdict() for verdict in self.verdicts]}

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"verdicts.csv": pd.DataFrame(self.verdicts)}
        for check in self.checks.values():
            tables |= check.tables()
        return labelled(tables, self.simulated)


class RetrospectiveDiagnostics(Diagnostics):
    title = "Retrospective analysis"


def diagnose(
    model: Model | Problem | Fit,
    *,
    checks: str | Iterable[str] = CHECKS,
    peels: int = 5,
    replicates: int = 100,
    new_recruitment: bool = True,
    runner: Runner | None = None,
) -> Diagnostics:
    """Run the standard checks on a fit, or fit a model first.

    No peels or no replicates skips the checks that need them. A short series gets fewer peels.
    Without `new_recruitment`, the self-test keeps the fit's year classes.
    """
    chosen, runner = _chosen(checks), runner or Runner()
    for name, count in {"peels": peels, "replicates": replicates}.items():
        if count < 0:
            raise InputError(f"{name} should be 0 or more, not {count}")
    check_limit("replicates", replicates)
    fit, remarks = as_fit(model), []
    found: dict[str, Check] = {}
    if not data_sources(fit.problem) or not np.isfinite(fit.objective["total"]):
        chosen = set()
        text = "There is no fit to any index or ages to check."
        remarks.append(Verdict("Diagnostics", "note", text))
    if "residuals" in chosen:
        found["residuals"] = check_residuals(fit, np.random.default_rng(runner.options.seed))
    if chosen & {"retrospective", "hindcast"} and peels > (most := most_peels(fit.problem)):
        text = f"The data allow only {most} of the {peels} peels."
        remarks.append(Verdict("Retrospective pattern", "note", text))
        peels = most
    if chosen & {"retrospective", "hindcast"} and peels:
        found["retrospective"] = peeled = retrospective(fit, peels, runner)
        if "hindcast" in chosen:
            found["hindcast"] = hindcast(peeled)
    if "leave_out" in chosen:
        found["leave_out"] = leave_out(fit, runner)
    if "production" in chosen and any(each.by_age for each in fit.problem.shape.indices):
        text = "The check needs indices without ages, and this model has numbers at age."
        remarks.append(Verdict("Production model", "note", text))
    elif "production" in chosen:
        found["production"] = production(fit, runner)
    if "self_test" in chosen and replicates:
        found["self_test"] = self_test(fit, replicates, new_recruitment, runner)
    return Diagnostics(checks=found, remarks=remarks, **_origin(fit, runner, fit.converged))


def retro(
    model: Model | Problem | Fit, peels: int = 5, *, runner: Runner | None = None
) -> Diagnostics:
    """Retrospective peels and their hindcast skill. It has converged only if every peel has."""
    model = build_problem(model) if isinstance(model, Model) else model
    check_peels(model.problem if isinstance(model, Fit) else model, peels)
    fit, runner = as_fit(model), runner or Runner()
    peeled = retrospective(fit, peels, runner)
    return RetrospectiveDiagnostics(
        checks={"retrospective": peeled, "hindcast": hindcast(peeled)},
        **_origin(fit, runner, fit.converged and not peeled.failed),
    )


def _chosen(checks: str | Iterable[str]) -> set[str]:
    names = [name.replace("-", "_") for name in split_names(checks)]
    for name in names or [""]:
        if name not in CHECKS:
            hint = suggest_or_list(name, CHECKS)
            raise InputError(f"there is no check {name!r}{hint}")
    return set(names)


def _origin(fit: Fit, runner: Runner, converged: bool) -> dict[str, Any]:
    return {
        "fit": fit,
        "converged": converged,
        "inputs": fit.model.files,
        "simulated": fit.model.settings.simulated,
        "seed": runner.options.seed,
    }
