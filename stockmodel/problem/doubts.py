"""What a reader must know about a model's inputs before using any number that comes from it."""

import functools
from collections.abc import Iterator
from typing import Any

from depm.common.numbers import year_span
from depm.common.results import listed
from stockmodel.problem.slips import slip_warnings
from stockmodel.spec import Model
from stockmodel.spec.data_years import MOST_YEARS, last_catch_year, observed_years
from stockmodel.spec.provisional import catch_table, predicted_catch_years, provisional_rows

_SHORTEST_REGIME = 3  # Years. A shorter block is an event, which is meant to end.


@functools.lru_cache(maxsize=32)
def input_doubts(model: Model) -> tuple[str, ...]:
    found = (
        *_provisional_catches(model),
        *_predicted_catches(model),
        *_missing_catches(model),
        *_rows_left_out(model),
        *model.warnings,
        *slip_warnings(model),
    )
    return tuple(dict.fromkeys(found))


def _provisional_catches(model: Model) -> Iterator[str]:
    last = model.years[-1]
    for name, catch in model.settings.catches.items():
        if len(rows := provisional_rows(model, name)):
            first, amount = int(rows["year"].min()), rows["catch"][rows["year"] == last].sum()
            unit = "t" if catch.units == "biomass" else "thousand fish"
            source = f"the same as in {first - 1}. Set fleets.{name}.catch.provisional to change it"
            yield (
                f"The {name} catch of {year_span(first, last)} is not yet known. The model uses a "
                f"provisional {amount:,.0f} {unit}{' a year' * (first < last)}, "
                f"{source if catch.provisional is None else 'as the model file states'}."
            )
    recorded = last_catch_year(model.tables, model.years[0])
    if model.settings.last_year is None and recorded < last:
        keys = _ending_in(model.settings.model_dump(exclude={"forecast"}), recorded, "")
        if ended := list(dict.fromkeys(keys)):
            yield (
                f"The model runs to {last}, but these change back after {recorded}, when their "
                f"blocks or deviations end: {listed(ended)}. Extend them unless that is meant."
            )


def _predicted_catches(model: Model) -> Iterator[str]:
    for name, years in predicted_catch_years(model).items():
        yield (
            f"The {name} catch is not recorded for {listed(years)}. The catch, F and exploitation "
            "rate shown there are the model's own estimates."
        )


def _ending_in(node: Any, year: int, key: str) -> Iterator[str]:
    if not isinstance(node, dict):
        return
    spans = [block["years"] for block in node.get("blocks") or ()]
    if isinstance(own := node.get("deviations"), dict) and own.get("hold_last") is False:
        spans.append(own["years"])
    goes_on = any(first <= year + 1 <= last for first, last in spans)
    if not goes_on and any(last == year >= first + _SHORTEST_REGIME - 1 for first, last in spans):
        yield key
    for name, child in node.items():
        yield from _ending_in(child, year, f"{key}.{name}".lstrip("."))


def _missing_catches(model: Model) -> Iterator[str]:
    """A fishery that ended long ago is no surprise. One that lacks the last year or two is."""
    last = model.years[-1]
    for name in (name for name, catch in model.settings.catches.items() if not catch.yearly_log_f):
        table = catch_table(model, name)
        latest = int(table["year"].to_numpy().max(initial=model.years[0] - MOST_YEARS))
        if 0 < last - latest <= 2 and table["catch"][table["year"] == latest].sum() > 0:
            yield (
                f"The {name} catch has no row for {year_span(latest + 1, last)}, and is taken as "
                f"zero. If it is not yet known, set fleets.{name}.catch.provisional."
            )
        recorded = model.tables[f"fleets.{name}.catch"]
        if "season" in recorded:
            end = recorded["season"][recorded["year"] == (year := recorded["year"].max())].max()
            later = recorded[(recorded["season"] > end) & (recorded["catch"] > 0)]
            if year >= last - 2 and (later["year"] == year - 1).any():
                yield (
                    f"The {name} catch of {year:.0f} has no row after season {end:.0f}, so the "
                    "rest of that year is taken as zero. Add rows, even if they are provisional."
                )


def _rows_left_out(model: Model) -> Iterator[str]:
    first, last = model.years[0], model.years[-1]
    catches = (table for key, table in model.tables.items() if key.endswith(".catch"))
    used = observed_years(model.tables)
    years = used.union(*(table["year"][table["catch"] > 0].astype(int) for table in catches))
    if early := sorted(year for year in years if year < first):
        yield f"Data before {first}, the model's first year, are left out: {listed(early)}."
    if late := sorted(year for year in years if year > last):
        why = "last_year" if model.settings.last_year else f"{MOST_YEARS} years without a catch"
        yield f"Data after {last} are left out, because of {why}: {listed(late)}."
    latest = max((year for year in used if year <= last), default=last)
    unused = [year for year in observed_years(model.tables, used=False) if latest < year <= last]
    if unused:
        yield (
            f"Every observation after {latest} is marked as unused, as in a retrospective run, so "
            f"the estimates for {year_span(latest + 1, last)} are a projection from the catches."
        )
