"""The account of a run: which rows were left out and why, and what could not be estimated."""

from collections.abc import Iterable
from itertools import groupby
from typing import Literal

import pandas as pd

from depm.common.numbers import year_span

Kind = Literal["fault", "method"]
_COLUMNS = ["file", "row", "left_out_of", "kind", "reason"]


class CannotFit(ValueError):
    """The records do not support an estimate. The message says why, in plain words."""


def require_fish(count: int, minimum: int) -> None:
    if count < minimum:
        raise CannotFit(f"too few fish: {count:,}, where at least {minimum:,} are needed")


def year_ranges(years: Iterable[float]) -> str:
    """Such as "2001, 2004–2007"."""
    rising = enumerate(sorted({int(year) for year in years}))
    runs = [[year for _, year in run] for _, run in groupby(rising, lambda at: at[1] - at[0])]
    return ", ".join(year_span(run[0], run[-1]) for run in runs)


class Audit:
    """Tables given to it have the columns `file` and `row`.

    A "fault" is a record to correct. A "method" row is sound, but an analysis has no use for it.
    """

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._rows: list[pd.DataFrame] = []

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def record(self, rows: pd.DataFrame, analysis: str, reason: str, kind: Kind = "fault") -> None:
        if len(rows):
            places = rows[["file", "row"]].drop_duplicates()
            self._rows.append(places.assign(left_out_of=analysis, kind=kind, reason=reason))

    def keep(
        self, table: pd.DataFrame, analysis: str, rules: dict[str, pd.Series], kind: Kind = "fault"
    ) -> pd.DataFrame:
        """The rows that break no rule. Each other row is recorded under the first it breaks."""
        kept = pd.Series(True, index=table.index)
        for reason, broken in rules.items():
            self.record(table.loc[kept & broken, ["file", "row"]], analysis, reason, kind)
            kept &= ~broken
        return table[kept]

    def rows(self) -> pd.DataFrame:
        """Every row left out, faults first."""
        if not self._rows:
            return pd.DataFrame(columns=_COLUMNS)
        ordered = sorted(self._rows, key=lambda part: part["kind"].iloc[0])
        return pd.concat(ordered, ignore_index=True)


def count_reasons(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby(["file", "left_out_of", "kind", "reason"], sort=False, observed=True)
    return groups["row"].agg(rows="size", first_row="min").reset_index()
