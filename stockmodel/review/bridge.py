"""The bridge from an earlier assessment to a later one, a change at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import plain
from depm.common.results import Result, collected_warnings, labelled
from depm.common.terminal import progress
from stockmodel.advice.outlook import outlook
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.strategies import Strategy
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.loading import load
from stockmodel.review.changes import steps_between
from stockmodel.review.entries import Entry, Source, advice_figures, read_entry
from stockmodel.saved import is_result_folder
from stockmodel.spec import Model

Rules = tuple[AdviceSettings, Strategy | None]
QUOTAS = {
    "tacc_by_survey": "TACC by survey",
    "tacc_by_model": "TACC by model",
    "forecast_catch": "Forecast catch",
    "largest_catch": "Largest catch at the accepted risk",
}
_SAME_BIOMASS = 1e-3
_FEW_REPLICATES = 20


class Step(NamedTuple):
    """`kind` is start, data, setting, search or advice."""

    kind: str
    words: str
    fit: Fit
    advice: dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Bridge(Result):
    """What each change did to the biomass and the quota. `table` has a row for each step.

    Every step keeps the changes before it. `common_year` is the last year of both results, in
    which a change of biomass is a revision of the past.
    """

    title = "Bridge between assessments"
    reported_by = "stockmodel.report.review.bridge"
    earlier: str
    later: str
    steps: Sequence[Step]
    common_year: int

    def __repr__(self) -> str:
        return self.describe()

    @property
    def quotas(self) -> list[str]:
        """The columns of `table` that give the quota."""
        found = [name for name in QUOTAS if any(name in step.advice for step in self.steps)]
        return found[:-1] or found

    @property
    def table(self) -> pd.DataFrame:
        rows = []
        for number, (kind, words, fit, advice) in enumerate(self.steps):
            biomass = pd.Series(fit.outputs.series["total_spawning_biomass"], fit.problem.years)
            row = {"step": number, "kind": kind, "change": words, "status": fit.status.lower()}
            row |= {"objective": fit.objective["total"], "last_year": int(biomass.index[-1])}
            row["total_spawning_biomass"] = biomass.iloc[-1]
            row["common_year_total_spawning_biomass"] = biomass.get(self.common_year, np.nan)
            row["depletion"] = float(fit.outputs.series["depletion"][-1])
            rows.append(row | {name: advice.get(name) for name in ("advice_year", *self.quotas)})
        table = pd.DataFrame(rows)
        for name in ("total_spawning_biomass", "common_year_total_spawning_biomass", *self.quotas):
            table[name] = table[name].astype(float)
            table[f"{name}_change"] = table[name].diff()
        return table

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ["year", "spawning_biomass", "total_spawning_biomass", "depletion", "recruits"]
        series = {at: step.fit.timeseries[names] for at, step in enumerate(self.steps)}
        by_year = pd.concat(series, names=["step", None]).reset_index(0)
        tables = {"bridge.csv": self.table, "bridge_timeseries.csv": by_year}
        return labelled(tables, self.simulated)

    def summary(self) -> dict[str, Any]:
        names = {"earlier": self.earlier, "later": self.later, "common_year": self.common_year}
        return names | {"steps": self.table.to_dict("records")}

    def describe(self) -> str:
        """What moved the biomass and the quota most."""
        table = self.table
        if len(table) == 1:
            return f"{self.earlier} and {self.later} have the same data and settings."
        subjects = {"total_spawning_biomass": ("Total spawning biomass (SSB)", "last_year")}
        subjects |= {name: (QUOTAS[name], "advice_year") for name in self.quotas}
        lines = []
        for name, (label, year) in subjects.items():
            ends, changes = table.iloc[[0, -1]], table[f"{name}_change"]
            if ends[name].isna().any():
                continue
            first, last = (f"{row[name]:,.0f} t in {row[year]:.0f}" for _, row in ends.iterrows())
            line = f"{label} was {first}, and is now {last}."
            if changes.abs().max() >= 0.5:
                most = changes.abs().idxmax()
                way = "adds" if changes[most] > 0 else "takes away"
                line += f" The largest step {way} {abs(changes[most]):,.0f} t"
                line += f" ({table['change'][most]})."
            lines.append(line)
        return "\n".join(lines)


def bridge(
    earlier: Source | Model,
    later: Source | Model,
    *,
    strategy: Path | str | None = None,
    tier: int | str | None = None,
    seed: int = 1,
) -> Bridge:
    """Go from one assessment to the next a change at a time, and refit after each.

    `earlier` and `later` are each a result folder, a `Fit`, an assessment, or a model to be fitted.
    Revised data come first, then new data, then settings, and last any change in how advice is
    given. The quota follows the advice that the two results gave. If neither gave any, it follows
    the harvest strategy file `strategy` and its `tier`.
    """
    stated: dict[str, Any] = {"strategy": strategy, "tier": tier}
    settings = AdviceSettings(**{key: value for key, value in stated.items() if value is not None})
    rules = (settings, settings.load_strategy()) if settings.model_fields_set else None
    with collected_warnings() as warnings:
        first, last = _entry(earlier), _entry(later)
        doubts = [f"{each.name}: {text}" for each in (first, last) for text in each.fit.doubts]
    return bridge_entries(first, last, rules, seed, [*warnings, *doubts])


def bridge_entries(
    earlier: Entry, later: Entry, rules: Rules | None, seed: int, warnings: Sequence[str] = ()
) -> Bridge:
    """`rules` serve a result that has none of its own."""
    with collected_warnings() as reopening:
        fits = earlier.fit, later.fit
    for entry in (earlier, later):
        if entry.fit.optimum is None:
            raise InputError(f"{entry.name} was evaluated and not fitted, so it cannot be bridged")
    last = later.rules or rules or earlier.rules or (AdviceSettings(), None)
    first = earlier.rules or rules or last
    doubts = (f"{each.name}: {text}" for each in (earlier, later) for text in each.fit.doubts)
    notes = [*doubts, *warnings, *reopening, *_other_basis(earlier), *_other_basis(later)]
    steps = list(_steps(earlier, later, first, last, seed, notes))
    notes += [
        f"Step {number} did not converge, so its change and the next are unsure."
        for number, step in enumerate(steps)
        if not step.fit.converged
    ]
    return Bridge(
        earlier=earlier.name,
        later=later.name,
        steps=steps,
        common_year=min(earlier.last_year, later.last_year),
        warnings=list(dict.fromkeys(notes)),
        inputs=[path for fit in fits for path in fit.inputs],
        simulated=any(fit.simulated for fit in fits),
        converged=all(fit.converged for fit in fits),
        seed=seed,
    )


def _other_basis(entry: Entry) -> Iterator[str]:
    """Each step has one fit, and draws from its covariance."""
    advice = entry.advice or {}
    sources = [each.get("parameters_from") for each in advice.get("models", {}).values()]
    is_by_risk = not (advice.get("tacc") or advice.get("forecast"))
    if is_by_risk and (len(sources) > 1 or "posterior" in sources):
        yield (
            f"The risks of {entry.name} came from a posterior or from several models. The bridge "
            "uses one fit's covariance, so its largest catch differs from the one that was given."
        )


def _entry(source: Source | Model) -> Entry:
    if isinstance(source, str | Path) and not is_result_folder(Path(source)):
        return read_entry(running.fit(load(source)), Path(source).resolve().name)
    return read_entry(running.fit(source) if isinstance(source, Model) else source)


def _steps(
    earlier: Entry, later: Entry, first: Rules, last: Rules, seed: int, notes: list[str]
) -> Iterator[Step]:
    # A TACC or a forecast needs only the estimate. A catch at a given risk needs its errors.
    has_forecasts = all(each.fit.model.settings.forecast for each in (earlier, later))
    needs_errors = not has_forecasts and any(strategy is None for _, strategy in (first, last))

    def step(kind: str, words: str, fit: Fit, rules: Rules) -> Step:
        settings, strategy = rules
        own: dict[str, Any] = {"posterior": None, "model_weights": {}}
        own |= {} if needs_errors else {"replicates": _FEW_REPLICATES}
        try:
            found = outlook(fit, settings.model_copy(update=own), strategy, seed=seed)
        except InputError as error:
            notes.append(f"There is no quota after “{words}”: {error}")
            return Step(kind, words, fit, {})
        return Step(kind, words, fit, advice_figures(plain(found.summary())))

    fit = earlier.fit
    yield step("start", earlier.name, fit, first)
    planned = list(steps_between(fit.model, later.fit.model))
    with progress(len(planned), "Bridge") as advance, collected_warnings():
        for change, model in planned:
            fit = running.refit(fit, model, standard_errors=needs_errors)
            is_end = model is later.fit.model and _agree(fit, later.fit)
            fit = later.fit if is_end else fit
            yield step(change.kind, change.words, fit, first)
            advance()
    if not _agree(fit, later.fit):
        yield step("search", "The later fit's own optimum", later.fit, first)
    if changed := _changed_rules(first, last):
        yield step("advice", f"The advice's {changed}", later.fit, last)


def _agree(first: Fit, second: Fit) -> bool:
    a, b = (fit.outputs.series["spawning_biomass"] for fit in (first, second))
    return a.shape == b.shape and np.allclose(a, b, rtol=_SAME_BIOMASS, atol=0)


def _changed_rules(first: Rules, last: Rules) -> str:
    unused = {"strategy", "posterior", "options", "tier"}
    unused |= {"replicates"} if first[1] and last[1] else set()  # A TACC does not depend on them.
    old, new = (settings.model_dump(exclude=unused) for settings, _ in (first, last))
    was, now = (strategy and vars(strategy) | {"sources": ()} for _, strategy in (first, last))
    names = [name for name in new if old[name] != new[name]]
    if was != now:
        is_tier = was and now and was["tier"] != now["tier"]
        names.insert(
            0,
            f"tier, from {was['tier']} to {now['tier']}" if was and now and is_tier else "strategy",
        )
    return " and ".join(names)
