"""The variants of a fitted problem that the checks refit. None changes the model's shape."""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from stockmodel.engine.shape import ParameterShape
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.sources import DataSource, data_sources, with_each_set


def peeled(problem: Problem, years: int) -> Problem:
    """Without the observations of the last `years`, as Stock Synthesis peels a model.

    The catches stay, so the peel runs on as a forecast.
    """
    data, last = problem.data, problem.shape.years - 1 - years
    kept = np.arange(problem.shape.years) <= last
    ballpark = data.weights.ballpark * kept
    ballpark[last] += data.weights.ballpark[~kept].sum()

    def earlier(source: DataSource, each: Any) -> Any:
        seen = np.arange(problem.shape.years) <= last - reporting_lag(problem, source)
        return each._replace(used=each.used * seen[-each.used.shape[1] :])

    shorter = with_each_set(problem, earlier)
    shorter = shorter.with_data(weights=data.weights._replace(ballpark=ballpark))
    return _without_later_blocks(_with_late_recruitment(shorter, years), last)


def reporting_lag(problem: Problem, source: DataSource) -> int:
    """1 for catch at age that stops a year short of the surveys, as it then does in each peel."""
    if _measures(problem, source) != "catch_at_age":
        return 0
    used = source.of(problem.data).used.any(axis=0)
    return int(used[-2:].tolist() == [True, False])


def _measures(problem: Problem, source: DataSource) -> str | None:
    return source.of(problem.shape).measures if source.kind == "index" else None


def _with_late_recruitment(problem: Problem, years: int) -> Problem:
    """The deviations of the peeled years become late ones, and start from zero."""
    data, settings = problem.data.recruitment, problem.model.settings.recruitment.deviations
    if settings is None:
        return problem
    slots = np.flatnonzero(problem.roles == "recruitment_deviation")
    after = np.arange(len(slots)) >= len(slots) - years
    moved = after & (data.penalised > 0)
    estimated, values = problem.data.estimated.copy(), problem.values.copy()
    values[slots[after & problem.estimated[slots]]] = 0
    estimated[slots[moved]] *= settings.estimate_late or settings.random
    frozen = problem.estimated[slots] & (estimated[slots] == 0)
    averaged = data.averaged
    if averaged is not None:
        earlier = ~after[-len(averaged) :]
        averaged = averaged * earlier if averaged[earlier].any() else 1.0 * earlier
        averaged = averaged / averaged.sum()
    recruitment = data._replace(
        penalised=data.penalised * ~after,
        centred=data.centred * ~after,
        late=np.maximum(data.late, moved),
        bias_adjustment=data.bias_adjustment * ~frozen,
        averaged=averaged,
    )
    return problem.with_data(estimated=estimated, recruitment=recruitment).with_values(values)


def _without_later_blocks(problem: Problem, last: int) -> Problem:
    """A block that begins after the peel would otherwise keep what the peeled data taught it."""
    slots = [
        parameter.slot + 1 + number
        for parameter in _parameter_shapes(problem.shape)
        for number, (first, _) in enumerate(parameter.blocks)
        if first - 1 > last and problem.estimated[parameter.slot + 1 + number]
    ]
    if not slots:
        return problem
    stated = build_problem(problem.model).values
    return problem.with_values({problem.names[slot]: stated[slot] for slot in slots})


def _parameter_shapes(node: Any) -> Iterator[ParameterShape]:
    if isinstance(node, ParameterShape):
        yield node
    if is_dataclass(node):
        node = tuple(getattr(node, field.name) for field in fields(node))
    if isinstance(node, tuple):
        for item in node:
            yield from _parameter_shapes(item)


def without_source(problem: Problem, source: DataSource) -> Problem:
    """With no weight on one source. The parameters that only it informs keep their estimates."""
    problem = _without_weight(problem, lambda each: each == source)
    remaining = data_sources(problem)
    own = [f"{source.key}."]
    others = [each for each in remaining if each.fleet == source.fleet]
    if _tells_of_selectivity(source) and not any(map(_tells_of_selectivity, others)):
        own += [f"fleets.{source.fleet}.{curve}." for curve in ("selectivity", "size_selectivity")]
    if source.kind != "index" and all(each.kind == "index" for each in others):
        own += [f"fleets.{source.fleet}.{curve}." for curve in ("retention", "discard_mortality")]
    for section, informs in (("growth.", _tells_of_growth), ("ageing.", _was_aged)):
        if informs(source) and not any(map(informs, remaining)):
            own.append(section)
    if _tells_of_selectivity(source) and not any(map(_tells_of_selectivity, remaining)):
        own += ["movement.", "settlements."]
    held = [name for name in problem.names if name.startswith(tuple(own))]
    if any(each.family == source.family for each in remaining):
        held = [name for name in held if not _is_shared(problem, name)]
    sets_f = source.kind == "discards" or _measures(problem, source) == "effort"
    if sets_f and not _fits_catch(problem, source):
        held += [name for name in problem.names if name.startswith(f"fleets.{source.fleet}.catch.")]
    return problem.with_estimated(held, False) if held else problem


def _without_weight(problem: Problem, chosen: Callable[[DataSource], bool]) -> Problem:
    return with_each_set(
        problem, lambda source, data: data._replace(weight=0.0) if chosen(source) else data
    )


def _fits_catch(problem: Problem, source: DataSource) -> bool:
    """Whether a recorded catch tells of the fleet's F, as a bycatch fleet's does not."""
    catch = problem.model.settings.fleets[source.fleet].catch
    return catch is not None and catch.weight > 0 and not catch.bycatch


def _tells_of_selectivity(source: DataSource) -> bool:
    """Ages at length say little of it, since they are given the lengths that were caught."""
    return source.family == "compositions" and source.kind != "ages_at_length"


def _tells_of_growth(source: DataSource) -> bool:
    return source.kind not in ("index", "ages", "discards")


def _was_aged(source: DataSource) -> bool:
    return source.kind in ("ages", "ages_at_length", "size_at_age")


def _is_shared(problem: Problem, name: str) -> bool:
    """Whether another fleet mirrors the parameter, and so still informs it."""
    slot, shape = problem.slot(name), problem.shape
    parts = (*shape.selectivity, *shape.indices, *shape.compositions)
    users = [
        any(0 <= slot - each.slot <= len(each.blocks) for each in _parameter_shapes(part))
        for part in parts
    ]
    return sum(users) > 1


def production_model(problem: Problem, *, deviations: bool) -> Problem:
    """No ages or sizes. Only R0, catchability, F, the initial state and perhaps the deviations
    are fitted.
    """
    problem = _without_weight(problem, lambda source: source.kind not in ("index", "discards"))
    data = problem.data
    is_deviation = problem.roles == "recruitment_deviation"
    free = np.isin(problem.roles, ("scale", "catchability", "fishing")) | is_deviation & deviations
    free |= np.char.startswith(np.array(problem.names), "recruitment.regime")
    recruitment, values = data.recruitment, problem.values
    if not deviations:
        recruitment = recruitment._replace(bias_adjustment=0 * recruitment.bias_adjustment)
        values = np.where(is_deviation, 0, values)
    problem = problem.with_data(estimated=data.estimated * free, recruitment=recruitment)
    return problem.with_values(values)
