"""Whether a fit converged, and its headline figures."""

import math

import pandas as pd

from depm.common.page import Block, Facts, Notice, Table
from depm.common.results import listed
from stockmodel.fitting.descent import GRADIENT_LIMIT
from stockmodel.fitting.intervals import series_interval
from stockmodel.fitting.result import Fit
from stockmodel.report.drawing import differs_from_total, spawning_label, spawning_unit
from stockmodel.report.tables import percentage, rounded


def convergence_notices(fit: Fit) -> list[Block]:
    """The verdict, and then every warning."""
    checks = fit.checks
    failures = " ".join(checks.failures)
    if fit.optimum is None:
        text = (
            "Not fitted. The model was evaluated at the given parameter values, so nothing here "
            f"is an estimate and there are no standard errors. {failures}"
        )
        verdict = Notice(text.strip(), "failure" if failures else "warning")
    elif failures:
        text = f"NOT CONVERGED. {failures} The figures below serve only to find the fault."
        verdict = Notice(text, "failure")
    elif checks.positive_definite is None:
        text = (
            "The search converged, but the Hessian was not worked out. There are no standard "
            "errors, and nothing shows that the data determine every parameter."
        )
        verdict = Notice(text, "info")
    else:
        text = "The fit converged: the gradient is near zero and the Hessian is positive definite."
        verdict = Notice(text, "good")
    return [verdict, *(Notice(text, "warning") for text in fit.warnings)]


def note_blocks(fit: Fit) -> list[Block]:
    return [Notice(note) for note in fit.problem.notes]


def headline_facts(fit: Fit, unfished: float | None = None) -> Facts:
    """The last year's state. `unfished` is the reference points' B0 (t), if not the fit's own."""
    year = int(fit.problem.years[-1])

    def fact(label: str, name: str, share: bool = False) -> tuple[str, str, str]:
        value = fit.outputs.series[name][-1]
        unit = spawning_unit(fit) if name == "spawning_biomass" else "t"
        limits = [each[-1] for each in series_interval(fit, name)]
        words = list(map(percentage if share else rounded, (value, *limits)))
        note = f"95%: {words[1]} to {words[2]}" if math.isfinite(limits[1]) else ""
        return f"{label}, {year}", words[0] if share else f"{words[0]} {unit}", note

    items = [fact("Total spawning biomass (SSB)", "total_spawning_biomass")]
    if differs_from_total(fit):
        items.append(fact(spawning_label(fit), "spawning_biomass"))
    if unfished:
        share = percentage(fit.outputs.series["total_spawning_biomass"][-1] / unfished)
        label = f"Total spawning biomass over unfished (SSB/B0), {year}"
        items.append((label, share, "B0 of the reference points"))
    base = "first-year B0" if unfished else "unfished (SSB/B0)"
    items.append(fact(f"Spawning biomass over {base}", "depletion", share=True))
    items.append(fact("Catch over total spawning biomass", "exploitation_rate", share=True))
    return Facts(items)


def checks_table(fit: Fit) -> Table:
    checks = fit.checks
    gradient = "not worked out"
    if checks.max_gradient is not None:
        gradient = f"{checks.max_gradient:.1e} (the limit is {GRADIENT_LIMIT:g})"
    definite = {None: "not worked out", True: "yes", False: "NO"}[checks.positive_definite]
    short_years = sorted({each["year"] for each in checks.catch_not_taken})
    objective = f"{fit.objective['total']:,.3f}".replace("-", "−")
    kind = "Objective (negative log likelihood with penalties)"
    if fit.optimum and fit.problem.random.any():
        kind = "Marginal objective (random effects integrated out)"
    rows = {
        kind: objective,
        "Estimated parameters": str(fit.problem.estimated.sum()) if fit.optimum else "none",
        "Largest gradient": gradient,
        "Hessian positive definite": definite,
        "Parameters at a bound": listed(checks.at_bounds) or "none",
        "Years whose catch could not be taken": ", ".join(map(str, short_years)) or "none",
    }
    frame = pd.DataFrame(rows.items(), columns=["Check", "Result"])
    return Table(frame, "Checks on the fit.")
