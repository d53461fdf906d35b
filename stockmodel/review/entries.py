"""What a comparison needs of each result, whether it is in memory or in a folder."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import plain
from depm.common.files.tables import Column, optional_column, read_table
from depm.common.results import Result
from stockmodel.advice.result import Outlook
from stockmodel.advice.saving import saved_advice
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.strategies import Strategy
from stockmodel.engine.outputs import MAIN_SERIES
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import load_fit
from stockmodel.saved.folder import FOLDER, no_fit_error, read_summary

Source: TypeAlias = Path | str | Result
_POSTERIOR = "It is a posterior, but its figures here are those of the fit that it started from."


@dataclass(frozen=True, eq=False)
class Entry:
    """`summary` is the fit's, and `advice` is the advice's if any was given.

    `origin` is the folder or the fit. A folder's figures are read as they were saved, so that
    they stay what was published even if the model can no longer be run.
    """

    name: str
    origin: Path | Fit
    summary: Mapping[str, Any]
    timeseries: pd.DataFrame
    parameters: pd.DataFrame
    advice: Mapping[str, Any] | None = None
    outlook: Outlook | None = None
    doubts: tuple[str, ...] = ()  # Those that `summary` lacks.

    @cached_property
    def fit(self) -> Fit:
        return self.origin if isinstance(self.origin, Fit) else load_fit(self.origin)

    @cached_property
    def rules(self) -> tuple[AdviceSettings, Strategy | None] | None:
        """The settings and strategy that gave the advice, if they are known."""
        if self.outlook:
            return self.outlook.settings, self.outlook.strategy
        settings = saved_advice(self.origin) if isinstance(self.origin, Path) else None
        return (settings, settings.load_strategy()) if settings else None

    @property
    def last_year(self) -> int:
        return int(self.timeseries["year"].iloc[-1])

    @property
    def is_in_tonnes(self) -> bool:
        """The first release gave total spawning biomass in eggs, if fecundity counted eggs."""
        return "spawning_biomass_unit" in self.summary or not any(
            name.endswith(("fecundity.a", "fecundity.b")) and value not in (0, 1)
            for name, value in zip(
                self.parameters["parameter"], self.parameters["value"], strict=True
            )
        )

    @property
    def failed(self) -> bool:
        return self.summary.get("converged") is False

    @property
    def inputs(self) -> list[Path]:
        if isinstance(self.origin, Fit):
            return list(self.origin.inputs)
        return [self.origin / "summary.json"]


def read_entries(sources: Iterable[Source] | Mapping[str, Source]) -> list[Entry]:
    """Without names, each is called after its folder or model, and its last year if need be."""
    if isinstance(sources, Mapping):
        return [read_entry(source, str(name)) for name, source in sources.items()]
    entries = [read_entry(source) for source in sources]
    namings = [
        [each.name for each in entries],
        [
            str(each.origin)
            if isinstance(each.origin, Path)
            else f"{each.name} to {each.last_year}"
            for each in entries
        ],
        [f"{each.name} ({number})" for number, each in enumerate(entries, start=1)],
    ]
    names = next(each for each in namings if len(set(each)) == len(entries))
    return [replace(each, name=name) for each, name in zip(entries, names, strict=True)]


def read_entry(source: Source, name: str | None = None) -> Entry:
    if isinstance(source, str | Path):
        entry = _from_folder(Path(source), name or Path(source).resolve().name)
        _check_summary(entry, Path(source) / "summary.json")
        return entry
    outlook = source if isinstance(source, Outlook) else getattr(source, "advice", None)
    fit = outlook.fits[outlook.base] if outlook else getattr(source, "fit", source)
    if not isinstance(fit, Fit):
        raise TypeError(f"expected a fit, an assessment or a result folder, not {source!r}")
    advice = plain(outlook.summary()) if outlook else None
    name = name or fit.model.settings.name
    doubts = [*(outlook.doubts if outlook else ()), *[_POSTERIOR] * hasattr(source, "to_arviz")]
    tables = fit.timeseries, fit.parameters
    return Entry(name, fit, fit.summary(), *tables, advice, outlook, tuple(doubts))


def _from_folder(folder: Path, name: str) -> Entry:
    summary = read_summary(folder)
    advice = summary if "decision" in summary else summary.get("advice")
    if isinstance(summary.get("objective"), dict) and (folder / "timeseries.csv").is_file():
        series = [optional_column(each + end) for each in MAIN_SERIES for end in ("", "_se")]
        timeseries = read_table(
            folder / "timeseries.csv",
            [Column("year", "integer"), *series, optional_column("catch")],
        )
        columns = [Column("parameter", "text"), Column("value"), optional_column("se")]
        parameters = read_table(
            folder / "parameters.csv", [*columns, Column("estimated", "boolean")]
        )
        if missing := [each.name for each in series if each.name not in timeseries]:
            raise InputError(f"has no column {missing[0]!r}", file=folder / "timeseries.csv")
        return Entry(name, folder, summary, timeseries, parameters, advice)
    if not (folder / FOLDER).is_dir():
        raise no_fit_error(folder)
    fit = load_fit(folder)
    doubts = [_POSTERIOR] * ("r_hat" in summary) + (summary.get("warnings", []) if advice else [])
    tables = fit.timeseries, fit.parameters
    return Entry(name, folder, fit.summary(), *tables, advice, doubts=tuple(doubts))


def _check_summary(entry: Entry, file: Path) -> None:
    """See that the summary has the figures that a comparison will look up."""
    try:
        itemgetter("status", "unfished_total_spawning_biomass")(entry.summary)
        itemgetter("total")(entry.summary["objective"])
        " ".join(entry.summary.get("warnings", ()))
        if entry.advice:
            advice_figures(entry.advice)
            list(map(dict, entry.advice["reference_points"].values()))
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"is damaged: a figure is missing or altered ({error})", file=file
        ) from None


def advice_figures(advice: Mapping[str, Any]) -> dict[str, Any]:
    """One row from the advice's summary: what it says of the year that it is for. Tonnes."""
    taccs, decision = advice.get("tacc") or {}, advice["decision"]
    bases = [basis for basis in ("survey", "model") if basis in taccs]
    row = {"advice_year": advice["next_year"]["year"], "status": advice["status"]}
    row |= {f"tacc_by_{basis}": taccs[basis]["tacc"] for basis in bases}
    if forecast := advice.get("forecast"):
        row |= {"forecast_catch": forecast["catch"], "advice_year": forecast["year"]}
    if bases and "advised" in advice:  # A rule in F looks past the catches that are already set.
        row["advice_year"] = advice["advised"]["year"]
    largest = {"largest_catch": decision["largest_catch"], "risk": decision["risk"]}
    return row | largest | {"largest_catch_year": decision["first_year"]}
