"""The result of an assessment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from depm.biomass.result import BiomassResult
from depm.common.files.output import OutputFolder
from depm.common.results import Result, labelled
from stockmodel.advice.result import Outlook
from stockmodel.assessment.parts import Kind, Part
from stockmodel.experiments.comparison import Comparison
from stockmodel.fitting.result import Fit
from stockmodel.fitting.verdicts import Outcome, Verdict, convergence_verdict, tally
from stockmodel.problem.sources import data_sources

_OUTCOMES: dict[str, Outcome] = {"good": "passed", "info": "note"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Assessment(Result):
    """A whole assessment: the fit, its `advice`, the `experiments` and every check's `verdicts`.

    `fit` is the base case. Unless it has `converged` there is no `advice`.
    """

    title = "Stock assessment"
    reported_by = "stockmodel.report.assessment.sections"
    name: str
    notes: Sequence[str]
    fit: Fit
    survey: BiomassResult | None
    parts: Sequence[Part]
    workers: int = 1  # Above one, a second core helps to draw the report.

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def results(self, kind: Kind) -> list[Any]:
        """The results of the analyses of one kind that ran to their end."""
        return [part.result for part in self.parts if part.kind == kind and part.result]

    @property
    def advice(self) -> Outlook | None:
        return next(iter(self.results("advice")), None)

    @property
    def experiments(self) -> dict[str, Comparison]:
        return {each.name: each for each in self.results("experiment")}

    @property
    def failures(self) -> dict[str, str]:
        """The error of each analysis that could not be run, by its title."""
        return {part.title: part.error for part in self.parts if part.error}

    @property
    def doubts(self) -> list[str]:
        """All that must be said before the advice, the gravest first."""
        return [*self._findings(), *(self.advice.doubts if self.advice else self.fit.warnings)]

    def _findings(self) -> list[str]:
        """What undermines the advice although the base case converged."""
        if self.advice is None:
            return []
        problem, jitters = self.fit.problem, self.results("jitter")
        texts = [
            f"{name} is at a bound, so the bound and not the data sets the size of the stock."
            for name in self.fit.checks.at_bounds
            if problem.roles[problem.slot(name)] == "scale"
        ]
        if not data_sources(problem):
            texts.append(
                "No index or age sample has any weight, so the fit rests on assumptions alone."
            )
        texts += [each.verdict.text for each in jitters if each.verdict.level == "failure"]
        return [f"{text} Look into this before using the advice." for text in texts]

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Every check in plain words. An analysis that could not be run has not passed."""
        verdicts = [convergence_verdict(self.fit)]
        for part in self.parts:
            if part.error:
                verdicts.append(Verdict(part.title, "failed", f"It could not be run: {part.error}"))
            elif part.kind == "diagnostics":
                verdicts += [each for each in part.result.verdicts if each != verdicts[0]]
            elif part.kind in ("experiment", "profiles", "jitter"):
                notice = part.result.verdict
                name = f"Sensitivity ({part.title})" if part.kind == "experiment" else part.title
                verdicts.append(Verdict(name, _OUTCOMES.get(notice.level, "failed"), notice.text))
        return verdicts

    def lines(self) -> list[str]:
        """A few lines for a terminal."""
        lines = [f"{self.name}: {self.fit.status}, objective {self.fit.objective['total']:.3f}"]
        if self.advice is None:
            return [*lines, f"No advice. {self.reason_for_no_advice()}"]
        failed = "; ".join(each.check for each in self.verdicts if each.outcome == "failed")
        checks = [tally(self.verdicts), *([f"Did not pass: {failed}"] if failed else [])]
        return [*lines, *self._findings(), *self.advice.lines(), *checks]

    def reason_for_no_advice(self) -> str:
        if not self.fit.converged:
            return " ".join(["The base case did not converge.", *self.fit.checks.failures])
        if not self.converged:
            return "A fit to the egg survey did not converge, so its index cannot be relied on."
        return f"It could not be worked out: {self.failures.get('Advice')}"

    def tables(self) -> dict[str, pd.DataFrame]:
        """The base fit's tables, and the verdicts."""
        tables = {f"{name}.csv": table for name, table in self.fit.tables().items()}
        tables["verdicts.csv"] = pd.DataFrame(self.verdicts)
        return labelled(tables, self.simulated)

    def summary(self) -> dict[str, Any]:
        """The base fit's summary, with the advice, the verdicts and where the rest is."""
        rhos = (each.summary().get("mohns_rho") for each in self.results("diagnostics"))
        of_advice = self.advice.warnings if self.advice else ()
        return self.fit.summary() | {
            "assessment": self.name,
            "converged": self.converged,
            "advice": self.advice.summary() if self.advice else None,
            "mohns_rho": next(rhos, None),
            "verdicts": [verdict._asdict() for verdict in self.verdicts],
            "analyses": [
                {
                    "title": part.title,
                    "folder": None if part.error else part.folder,
                    "error": part.error or None,
                }
                for part in self.parts
            ],
            "warnings": list(dict.fromkeys([*self.doubts, *self.warnings, *of_advice])),
        }

    def _write_basis(self, out: OutputFolder) -> None:
        (self.advice or self.fit)._write_basis(out)

    def write_tables(self, out: OutputFolder) -> None:
        super().write_tables(out)
        if self.survey:
            self.survey.write(out.subfolder("depm"), report=False)
        for part in self.parts:
            if part.result:
                part.result.write(out.subfolder(part.folder), report=False)
