"""The model carried on past its last year, for the parameters and weights that go on changing."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from stockmodel.advice.stock.mortality_events import LONGEST_EVENT
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.lengthening import kinds, lengthened, sections
from stockmodel.spec import Model

_OPEN_ENDED = 50  # Years. A block that ends further ahead is meant to go on.
_OF_BODY = ("growth", "maturity")
_AVERAGED_BY = {
    "natural_mortality": ("mortality_years", "biology_years"),
    "fleets": ("selectivity_years",),
    "growth": ("biology_years",),
    "maturity": ("biology_years",),
    "movement": ("movement_years",),
}


class Later(NamedTuple):
    """The longer problem, with the position of each of its parameters in the fitted one, or −1."""

    problem: Problem
    sources: np.ndarray

    def values(self, fitted: np.ndarray) -> np.ndarray:
        """Both are [row, parameter]."""
        return np.where(self.sources >= 0, fitted[:, self.sources], self.problem.values)


def later_years(problem: Problem) -> Later | None:
    """As far as anything changes within the forecast, or within one year if there is none."""
    model, end = problem.model, last_change(problem.model)
    if end == model.years[-1]:
        return None
    with warnings.catch_warnings(action="ignore"):
        longer = build_problem(lengthened(model, model.settings.model_dump(), end, end))
    slots = {name: slot for slot, name in enumerate(problem.names)}
    return Later(longer, np.array([slots.get(name, -1) for name in longer.names]))


def last_change(model: Model) -> int:
    """The last year that a projection takes from the model. Those after it are alike."""
    last, forecast = model.years[-1], model.settings.forecast
    end = last + (forecast.years if forecast else 1)
    changes = [year for key in model.tables for year in _table_changes(model, key)]
    changes += _changes(model.settings.model_dump(), last) if forecast else ()
    return max((year for year in changes if last < year <= end), default=last)


def as_projected(model: Model, end: int) -> Model:
    """The model up to `end`, with its parameters and tables going on as a projection's do."""
    document, forecast = model.settings.model_dump(), model.settings.forecast
    last, latest = model.years[-1], last_change(model)
    for key, node in sections(document, ""):
        is_followed = forecast and ".index." not in key and not is_averaged(key, forecast)
        _go_on(node, latest if is_followed else last, end, key.startswith("natural_mortality"))
    return lengthened(model, document, end, latest)


def is_averaged(key: str, *settings: Any) -> bool:
    """Whether any of `settings` names past years to stand for this parameter in the future."""
    names = _AVERAGED_BY.get(key.partition(".")[0], ())
    return any(getattr(each, name, None) for each in settings for name in names)


def _go_on(node: dict, year: int, end: int, has_events: bool) -> None:
    """What holds of a parameter in `year` lasts until `end`, unless it is a short event."""
    for block in node.get("blocks") or ():
        first, last = block["years"]
        if first > year:
            block["years"] = end + 1, end + 1
        elif year <= last and not (has_events and last - first < LONGEST_EVENT):
            block["years"] = first, max(last, end)
    if covariate := node.get("covariate"):
        values = covariate["values"]
        values |= dict.fromkeys(range(year + 1, end + 1), values.get(year, 0.0))
    if "hold_last" in node:
        node["hold_last"] |= node["years"][1] >= year
    if "age_correlation" in node and node["years"][1] >= year:
        node["after"] = "nearest"


def is_stated_further(problem: Problem) -> bool:
    """Whether a model without a forecast states changes that projections then leave out."""
    last, years = int(problem.years[-1]), []
    for _, node in _population(problem.model.settings.model_dump()):
        for first, end in (block["years"] for block in node.get("blocks", ())):
            years += [first, end + 1] if end > last else []
        years += (node.get("covariate") or {}).get("values", ())
    for key in problem.model.tables:
        followed = last + (key != "natural_mortality")
        years += [year for year in _table_changes(problem.model, key) if year > followed]
    return any(last < year <= last + _OPEN_ENDED for year in years)


def ending_blocks(problem: Problem) -> Iterator[str]:
    """The parameters that leave a block for their base value in the first year after the model."""
    last = int(problem.years[-1])
    for key, node in _population(problem.model.settings.model_dump()):
        years = [block["years"] for block in node.get("blocks", ())]
        if any(end == last for _, end in years) and not any(a <= last + 1 <= b for a, b in years):
            yield key


def _population(document: dict) -> Iterator[tuple[str, dict]]:
    """Catchability leaves the stock alone, and recruitment deviations have their own course."""
    for key, node in sections(document, ""):
        if key != "recruitment" and ".index." not in key:
            yield key, node


def _changes(document: dict, last: int) -> Iterator[int]:
    """Years in which a parameter may differ from the year before."""
    yield from document["recruitment"]["unfished_update_years"]
    for key, node in _population(document):
        years = [
            year for b in node.get("blocks", ()) for year in (b["years"][0], b["years"][1] + 1)
        ]
        if isinstance(deviations := node.get("deviations"), dict) and deviations.get("years"):
            years += range(deviations["years"][0], deviations["years"][1] + 2)
        if covariate := node.get("covariate"):
            years += [year + step for year in covariate["values"] for step in (0, 1)]
        if trend := node.get("trend"):
            years += range(last, (trend["last_year"] or last) + 1)
        # A change in growth takes a lifetime to pass through the ages.
        lifetime = range(document["plus_age"] + 1 if key.startswith(_OF_BODY) else 1)
        yield from (year + lag for year in years for lag in lifetime)


def _table_changes(model: Model, key: str) -> Iterator[int]:
    """Years, from the model's last, in which a table of biology differs from the year before."""
    table = model.tables[key]
    if key.startswith("fleets.") or "year" not in table:
        return
    for rows in kinds(table[table["year"] >= model.years[-1]]):
        changed = rows.filter(regex=r"^age_").diff().ne(0).any(axis=1)
        yield from rows["year"][changed].astype(int).tolist()
