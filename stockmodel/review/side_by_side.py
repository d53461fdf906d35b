"""Saved fits and assessments side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import plain
from depm.common.files.tables import Column, TableSource, read_table
from depm.common.limits import check_limit
from depm.common.results import Result, collected_warnings, labelled
from depm.common.terminal import progress
from stockmodel.advice.outlook import outlook
from stockmodel.advice.settings import AdviceSettings
from stockmodel.engine.outputs import MAIN_SERIES
from stockmodel.fitting.tables import stacked
from stockmodel.review.entries import Entry, Source, advice_figures, read_entries


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SideBySide(Result):
    """Several results in one set of tables, each with a `result` column that names them.

    `timeseries`, `parameters`, `reference_points` and `advice` are those tables, and `headline`
    has a row for each result. `tacc` is the history of the TACCs that were set, if it was given.
    """

    title = "Comparison of results"
    reported_by = "stockmodel.report.review.side_by_side"
    entries: Sequence[Entry]
    tacc: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return self.describe()

    @property
    def common_year(self) -> int | None:
        """The last year that every result covers."""
        shared = set.intersection(*(set(each.timeseries["year"]) for each in self.entries))
        return int(max(shared)) if shared else None

    @property
    def headline(self) -> pd.DataFrame:
        rows = []
        for each in self.entries:
            series = each.timeseries.set_index("year")
            biomass = series["total_spawning_biomass"]
            row = {"result": each.name, "status": each.summary["status"]}
            row |= {"last_year": each.last_year, "objective": each.summary["objective"]["total"]}
            names = ("total_spawning_biomass", "total_spawning_biomass_se", "depletion")
            row |= {name: float(series[name].iloc[-1]) for name in names}
            row["unfished_total_spawning_biomass"] = each.summary["unfished_total_spawning_biomass"]
            row["common_year"] = self.common_year
            row["common_year_total_spawning_biomass"] = biomass.get(self.common_year)
            rows.append(row)
        return pd.DataFrame(rows)

    @property
    def timeseries(self) -> pd.DataFrame:
        columns = ["year", *(name + end for name in MAIN_SERIES for end in ("", "_se"))]
        return _stacked({each.name: each.timeseries[columns] for each in self.entries})

    @property
    def parameters(self) -> pd.DataFrame:
        columns = ["parameter", "value", "se", "estimated"]
        return _stacked(
            {each.name: each.parameters.reindex(columns=columns) for each in self.entries}
        )

    @property
    def reference_points(self) -> pd.DataFrame:
        points = {
            each.name: each.advice["reference_points"] for each in self.entries if each.advice
        }
        frames = {
            name: pd.DataFrame.from_dict(rows, orient="index") for name, rows in points.items()
        }
        return _stacked({name: frame.reset_index(names="point") for name, frame in frames.items()})

    @property
    def advice(self) -> pd.DataFrame:
        rows = {each.name: advice_figures(each.advice) for each in self.entries if each.advice}
        table = _stacked({name: pd.DataFrame([row]) for name, row in rows.items()})
        if self.tacc is not None and rows:
            table["tacc_set"] = table["advice_year"].map(self.tacc.set_index("year")["tacc"])
        return table

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "comparison.csv": self.headline,
            "timeseries.csv": self.timeseries,
            "parameters.csv": self.parameters,
            "reference_points.csv": self.reference_points,
            "advice.csv": self.advice,
        }
        return labelled(
            tables | ({} if self.tacc is None else {"tacc.csv": self.tacc}), self.simulated
        )

    def summary(self) -> dict[str, Any]:
        return {
            "results": self.headline.to_dict("records"),
            "advice": self.advice.to_dict("records"),
        }

    def describe(self) -> str:
        return "\n".join(
            f"{row.result}: total spawning biomass (SSB) {row.total_spawning_biomass:,.0f} t "
            f"in {row.last_year}, {row.depletion:.0%} of unfished; {row.status}"
            for row in self.headline.itertuples()
        )


def compare(
    *results: Source | Sequence[Source] | Mapping[str, Source],
    strategy: Path | str | None = None,
    tier: int | str | None = None,
    tacc: Path | str | pd.DataFrame | None = None,
) -> SideBySide:
    """Put fits and assessments side by side, without refitting.

    Each of `results` is a result folder, a `Fit` or an assessment. To name them yourself, give one
    dictionary, as in `compare({"2024": "results-2024", "2025": fit})`.

    An assessment shows the advice that it gave. A plain fit gave none, so its reference points and
    advice are worked out now, under the harvest strategy file `strategy` and its `tier` if given.
    `tacc` is a table of the TACCs that were set, with the columns year and tacc (t).
    """
    whole: Any = results[0] if len(results) == 1 else None
    sources: Any = whole if isinstance(whole, Mapping | list | tuple) else results
    if len(sources) < 2:
        raise InputError("give at least two results to compare")
    stated: dict[str, Any] = {"strategy": strategy, "tier": tier}
    settings = AdviceSettings(**{key: value for key, value in stated.items() if value is not None})
    return side_by_side(read_entries(sources), settings, tacc)


def side_by_side(
    entries: Sequence[Entry],
    settings: AdviceSettings | None,
    tacc: Path | str | TableSource | pd.DataFrame | None = None,
) -> SideBySide:
    """`settings` give advice for the results that have none. Without them, those are left so."""
    check_limit("results in a comparison", len(entries))
    history = None if tacc is None else read_tacc(tacc)
    strategy, advised, notes = settings.load_strategy() if settings else None, [], []
    with collected_warnings() as warnings, progress(len(entries), "Reference points") as advance:
        for each in entries:
            try:
                if settings and each.advice is None and not each.failed:
                    found = outlook(each.fit, settings, strategy)
                    each = replace(each, advice=plain(found.summary()))
                    notes += [f"{each.name}: {text}" for text in found.warnings]
            except InputError as error:
                notes.append(f"{each.name} has no reference points or advice here: {error}")
            advised.append(each)
            advance()
    file = history.attrs.get("file") if history is not None else None
    return SideBySide(
        entries=advised,
        tacc=history,
        warnings=list(dict.fromkeys([*_doubts(entries), *warnings, *notes])),
        inputs=[
            *(path for each in entries for path in each.inputs),
            *([Path(file)] if file else []),
        ],
        simulated=any(each.summary.get("simulated") for each in entries),
        converged=not any(each.failed for each in entries),
    )


def read_tacc(source: Path | str | TableSource | pd.DataFrame) -> pd.DataFrame:
    """The TACC (t) that was set for each year."""
    columns = [
        Column("year", "integer"),
        Column("tacc", minimum=0, unit="t", allow_blank=True, aliases=("tac", "quota")),
    ]
    return read_table(source, columns, unique=["year"]).dropna().sort_values("year")


def _doubts(entries: Sequence[Entry]) -> Iterator[str]:
    for each in entries:
        if each.failed:
            yield f"{each.name} did not converge, so its figures are not estimates."
        elif each.summary["status"] == "evaluated":
            yield f"{each.name} was evaluated at given parameters, and not fitted."
        for text in (*each.summary.get("warnings", ()), *each.doubts):
            yield f"{each.name}: {text}"
        if not each.is_in_tonnes:
            yield f"{each.name} may give spawning in eggs and not tonnes, so compare its depletion."
    for key in ("spawning_biomass_is", "spawning_biomass_unit"):
        if len(kinds := sorted({each.summary[key] for each in entries if key in each.summary})) > 1:
            yield (
                f"The results differ in what spawning_biomass counts ({' or '.join(kinds)}), so "
                "compare their total_spawning_biomass or depletion."
            )


def _stacked(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return stacked(frames, "result")
