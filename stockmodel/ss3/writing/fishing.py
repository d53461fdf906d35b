"""Catches, and the way in which F is found."""

from typing import Any

import pandas as pd

from stockmodel.spec.provisional import catch_table
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data import EQUILIBRIUM_YEAR
from stockmodel.ss3.reading.rates import ALWAYS_HYBRID, DETAILS_FOLLOW, UNCHANGED
from stockmodel.ss3.writing import lines
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import Line
from stockmodel.ss3.writing.sheet import Sheet

_STEPS_TO_EXACT_F = 7
_ANY_F = 0.05


def fisheries(w: Writing) -> dict[str, Any]:
    return {name: fleet.catch for name, fleet in w.fleets.items() if fleet.catch}


def _catches(w: Writing, name: str) -> pd.DataFrame:
    """With every optional column, in order of time."""
    catch = w.fleets[name].catch
    w.table(catch.key, ("year", "season", "catch", "log_se", "start_f", "estimate_f"))
    catch.pass_over("table", "provisional")
    table = catch_table(w.model, name)
    usual = {"season": 1, "log_se": catch.log_se, "start_f": float("nan"), "estimate_f": True}
    table = table.assign(**{key: value for key, value in usual.items() if key not in table})
    return table[table["year"].isin(w.years)].sort_values(["year", "season"])


def write_catches(w: Writing, sheet: Sheet) -> None:
    rows = []
    for name, catch in fisheries(w).items():
        number, aimed = w.number(name), {bool(each.catch) for each in catch.initial}
        if len(aimed) > 1:
            w.refuse(f"{catch.key}.initial", "SS3 needs a catch in all of these, or in none")
        # SS3 has an initial F only where there is a catch, so one without gets no weight.
        weight = catch.initial_weight
        w.weigh(catch.key, weighting.EQUILIBRIUM_CATCH, number, 0 if aimed == {False} else weight)
        w.weigh(catch.key, weighting.CATCH, number, catch.weight)
        rows += [
            (EQUILIBRIUM_YEAR, x.season, number, x.catch or 1, x.log_se) for x in catch.initial
        ]
        rows += [
            (x.year, x.season, number, x.catch, x.log_se) for x in _catches(w, name).itertuples()
        ]
    sheet.heading("Catches. The year -999 is the equilibrium before the first")
    sheet.listing("year season fleet catch log_se", rows, 5)


def write_bycatch(w: Writing, sheet: Sheet) -> None:
    for name, catch in fisheries(w).items():
        if bycatch := catch.bycatch:
            future: tuple = (1, 0, 0) if bycatch.future_f is None else (2, bycatch.future_f, 0)
            future = (3, *bycatch.future_f_years) if bycatch.future_f_years else future
            note = "Bycatch fleet; in yield (1) or not (2); future F: 1 scaled, 2 given, 3 a mean"
            sheet.row(w.number(name), 2 - bycatch.in_yield, *future, 0, note=note)


def multiplier_lines(w: Writing) -> list[Line]:
    return [
        lines.parameter(w, each.multiplier) for each in fisheries(w).values() if each.multiplier
    ]


def write_fishing(w: Writing, sheet: Sheet) -> None:
    fishing, ballpark = w.settings.fishing, w.settings.fishing.ballpark
    sheet.heading("Fishing mortality")
    sheet.value(ballpark.f if ballpark else 0.1, "Ballpark F")
    year = ballpark.year if ballpark and ballpark.year in w.years else -abs(w.years[-1])
    sheet.value(year, "Its year; negative for none")
    if ballpark:
        w.weigh(ballpark.key, weighting.BALLPARK, 1, ballpark.weight)
    tables = {name: _catches(w, name).query("catch > 0") for name in fisheries(w)}
    has_rates = any(table["start_f"].notna().any() for table in tables.values())
    is_pope = w.code(fishing, "method", {"baranov": 0, "pope": 1})
    method = 1 if is_pope else 4 if has_rates else 3
    sheet.value(method, "Method: 1 Pope; 3 hybrid; 4 hybrid or parameters, by fleet")
    largest = fishing.maximum_f, fishing.maximum_harvest_rate
    sheet.value(largest[is_pope], "Largest harvest rate" if is_pope else "Largest F")
    steps = fishing.tuning_steps or _STEPS_TO_EXACT_F
    if method == 4:
        _write_rates(w, sheet, tables, steps)
    elif method == 3:
        sheet.value(steps, "Iterations of the hybrid method")
    initial = [
        (x.season, w.number(name), x.f) for name, y in fisheries(w).items() for x in y.initial
    ]
    found = [lines.scalar(f, lines.SCALE) for *_, f in sorted(initial, key=lambda each: each[:2])]
    for line in found:
        line.low = max(line.low, 0)
    lines.write_short_lines(w, sheet, "init_F", found)


def _write_rates(w: Writing, sheet: Sheet, tables: dict[str, pd.DataFrame], steps: int) -> None:
    details = []
    sheet.comment("fleet starting_F phase, where 99 is hybrid throughout")
    for name, table in tables.items():
        given = table["start_f"].notna()
        phases = (
            table["estimate_f"]
            .map({True: lines.SCALE, False: lines.FIXED})
            .where(given, ALWAYS_HYBRID)
        )
        if (phases.groupby(table["year"]).nunique() > 1).any():
            cause = "in SS3, all of a year's seasons have F estimated, fixed or tuned alike"
            w.refuse(f"fleets.{name}.catch.table", cause)
        sheet.row(w.number(name), _ANY_F, lines.SCALE if given.any() else ALWAYS_HYBRID, note=name)
        rates = table["start_f"].fillna(_ANY_F)
        w.par["F_rate"] += [[f] for f in rates]
        for row, f, phase in zip(table.itertuples(), rates, phases, strict=True):
            details += [(w.number(name), row.year, row.season, f, UNCHANGED, phase)] * int(
                given.any()
            )
    sheet.row(DETAILS_FOLLOW, 0, 0, note="End of the list. Each F follows")
    sheet.value(steps, "Iterations of the hybrid method")
    sheet.listing("fleet year season F catch_se(-999: unchanged) phase", details, 6)
