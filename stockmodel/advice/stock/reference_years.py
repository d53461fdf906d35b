"""Which of the model's years stand for the future, and for the reference points."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.starting_state import Averaging
from stockmodel.engine.data import ObservedWeights
from stockmodel.engine.shape import ParameterShape
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem, build_problem

LONGEST_EVENT = 2  # Years. A longer block of high mortality is taken for a lasting change.
_UNUSUAL = 0.1


class ReferenceYears(NamedTuple):
    """`warnings` tell where the last year is not simply carried on, or is unusual and is."""

    future: Averaging
    reference: Averaging
    warnings: tuple[str, ...]


def choose_years(fit: Fit, future: Future) -> ReferenceYears:
    problem, stated = fit.problem, fit.model.settings.reference_points
    events = mortality_events(fit)
    warnings: list[str] = []

    def mortality(years: np.ndarray) -> np.ndarray:
        ordinary = _without_events(years, events)
        if ordinary is not years:
            warnings.append(
                f"Natural mortality in {span(problem, years)} is a short block of high values, so "
                f"projections and reference points use that of {span(problem, ordinary)} instead."
            )
        return ordinary

    def chosen(section: str, settings: object, key: str) -> np.ndarray:
        return year_weights(problem, f"{section}.{key}", getattr(settings, key))

    unlisted = np.zeros(problem.data.catch.initial.shape)
    blank = _blank_weights(problem)
    biology = chosen("reference_points", stated, "biology_years")
    reference = Averaging(
        biology,
        mortality(biology),
        chosen("reference_points", stated, "selectivity_years"),
        _fished(problem, chosen("reference_points", stated, "relative_f_years"), warnings),
        chosen("reference_points", stated, "recruitment_years"),
        float(stated.rescale_curve),
        _by_fishery(problem, "reference_points.relative_f", stated.relative_f),
        unlisted,
        blank,
    )
    shares = _by_fishery(problem, "future.catch_shares", future.catch_shares)
    if future.conditions == "reference":
        return ReferenceYears(reference._replace(catch_shares=shares), reference, tuple(warnings))
    biology = chosen("future", future, "biology_years")
    recent = Averaging(
        biology,
        chosen("future", future, "mortality_years")
        if future.mortality_years
        else mortality(biology),
        chosen("future", future, "selectivity_years"),
        _fished(problem, chosen("future", future, "allocation_years"), warnings),
        year_weights(problem, "", None),
        0.0,
        unlisted if future.allocation_years else reference.relative_f,
        shares,
        blank if future.biology_years else _next_weights(problem) or blank,
    )
    if not future.mortality_years:
        warnings.extend(_unusual_mortality(fit, recent.mortality))
    return ReferenceYears(recent, reference, tuple(dict.fromkeys(warnings)))


def year_weights(problem: Problem, key: str, years: tuple[int, int] | None) -> np.ndarray:
    """[year]: equal weights on a range of years, by default the last year alone."""
    known = problem.years
    first, last = years or (known[-1], known[-1])
    if first < known[0] or last > known[-1]:
        cause = f"{key}: should lie within the model's years, {known[0]} to {known[-1]}"
        raise InputError(cause, file=problem.model.source)
    inside = (first <= known) & (known <= last)
    return inside / inside.sum()


def span(problem: Problem, weights: np.ndarray) -> str:
    years = problem.years[weights > 0]
    return str(years[0]) if len(years) == 1 else f"{years[0]}–{years[-1]}"


def mortality_events(fit: Fit) -> np.ndarray:
    """[year]: whether a short block raises natural mortality above that of the years before it."""
    shape, level = fit.problem.shape, _mortality_level(fit)
    rates = [rate for by_sex in shape.mortality.rates for rate in by_sex]
    events = np.zeros(shape.years, bool)
    in_short_block = np.zeros(shape.years, int)
    for first, last in {block for rate in rates for block in _blocks(rate)}:
        in_short_block[max(first - 1, 0) : last] |= last - first < LONGEST_EVENT
    # Short blocks that follow each other for longer are a yearly series of M, and no event.
    runs = np.flatnonzero(np.diff(in_short_block, prepend=0, append=0)).reshape(-1, 2)
    for start, end in runs:
        if start and end - start <= LONGEST_EVENT:
            events[start:end] = level[start:end] > level[start - 1] * (1 + 1e-9)
    return events


def _blocks(parameter: ParameterShape | None) -> Iterator[tuple[int, int]]:
    if parameter:
        yield from parameter.blocks
        yield from _blocks(parameter.relative_to)
        yield from _blocks(parameter.added_to)


def _mortality_level(fit: Fit) -> np.ndarray:
    return fit.outputs.evaluation.history.conditions.mortality.mean(axis=(1, 2, 3))


def _without_events(years: np.ndarray, events: np.ndarray) -> np.ndarray:
    """A mean over ordinary years too keeps its events, as their share of the long run."""
    if not events[years > 0].all():
        return years
    earlier = np.flatnonzero(~events[: np.flatnonzero(years)[0]])
    return 1.0 * (np.arange(len(years)) == earlier[-1])


def _unusual_mortality(fit: Fit, years: np.ndarray) -> Iterator[str]:
    level = _mortality_level(fit)
    ratio = level @ years / np.median(level)
    if abs(ratio - 1) > _UNUSUAL:
        yield (
            f"The future keeps the natural mortality of {span(fit.problem, years)}, which is "
            f"{ratio:.2f} times the median year's. Set future.mortality_years to change it."
        )


def _fished(problem: Problem, years: np.ndarray, warnings: list[str]) -> np.ndarray:
    """Years without a catch cannot show how it is shared, so the latest with one stands in."""
    catches = problem.data.catch.observed
    caught = catches.sum(axis=(1, 2)) > 0
    if caught[years > 0].any() or not caught.any():
        return years
    latest = 1.0 * (np.arange(len(years)) == np.flatnonzero(caught)[-1])
    if catches[0].size > 1:
        warnings.append(
            f"There was no catch in {span(problem, years)}, so fishing is shared among fisheries "
            f"and seasons as in {span(problem, latest)}."
        )
    return latest


def _by_fishery(problem: Problem, key: str, listed: Mapping[str, Sequence[float]]) -> np.ndarray:
    """[season, fishery]"""
    names = [problem.fleets[fleet] for fleet in problem.shape.fisheries]
    seasons, source = problem.shape.seasons, problem.model.source
    shares = np.zeros((seasons, len(names)))
    for name, by_season in listed.items():
        if name not in names:
            raise InputError(
                f"{key}: there is no fishery {name!r}{suggest(name, names)}", file=source
            )
        if len(by_season) != seasons:
            raise InputError(
                f"{key}.{name}: needs one value for each of {seasons} seasons", file=source
            )
        shares[:, names.index(name)] = by_season
    if listed and not shares.any():
        raise InputError(f"{key}: at least one should be above zero", file=source)
    return shares


def _blank_weights(problem: Problem) -> ObservedWeights | None:
    observed = problem.data.observed_weights
    return observed and ObservedWeights(*(np.full(each.shape[1:], np.nan) for each in observed))


def _next_weights(problem: Problem) -> ObservedWeights | None:
    """The observed weights of the year after the model, if its table goes on that far."""
    table, year = problem.model.tables.get("weight_at_age"), int(problem.years[-1]) + 1
    if table is None or "year" not in table or not (table["year"] == year).any():
        return None
    try:
        weights = build_problem(
            problem.model.with_changes({"last_year": year})
        ).data.observed_weights
    except InputError:  # The year is incomplete.
        return None
    return weights and ObservedWeights(*(each[-1] for each in weights))


def check_future(problem: Problem, future: Future) -> None:
    """Refuse settings that do not suit the model."""
    resampled_years(problem, future)
    event, oldest = future.mass_mortality, problem.shape.ages - 1
    if event and event.first_age > oldest:
        cause = f"mass_mortality.first_age: is beyond the plus age, {oldest}"
        raise InputError(cause, file=problem.model.source)


def resampled_years(problem: Problem, future: Future) -> np.ndarray:
    """Positions; by default, of the years that have a main deviation, or else of all."""
    if future.recruitment_years:
        weights = year_weights(problem, "future.recruitment_years", future.recruitment_years)
        return np.flatnonzero(weights)
    main = problem.data.recruitment.penalised[-problem.shape.years :] > 0
    return np.flatnonzero(main | ~main.any())
