"""The assessment model with room for future years, so that no refit needs compiling."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stockmodel.advice.stock.later_years import as_projected
from stockmodel.compiling import Packed
from stockmodel.engine.data import RecruitmentData
from stockmodel.engine.variation import yearly
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.sources import DataSource, observation_sets, with_each_set

_RECENT_YEARS = 3
_LEAST_SE = 1e-3


@dataclass(frozen=True, eq=False)
class Extension:
    """`problem` has no future catches or observations yet. `original` is the fitted one.

    `index` is the main survey. It and each other set of data that is still being collected go on
    in the layers that `continued` marks, [layer]. `catch_multipliers` turn landings into the
    catch that is recorded, [fishery].
    """

    original: Problem
    problem: Problem
    slots: np.ndarray  # [original parameter]: its place in `problem`.
    index: int
    continued: dict[DataSource, np.ndarray]
    catch_multipliers: np.ndarray

    def values_from(self, original: np.ndarray) -> np.ndarray:
        values = self.problem.values.copy()
        values[self.slots] = original
        return values

    def data_for(self, sampled: Problem) -> Packed:
        """The extended data with the recruitment of `sampled`, a variant of the original."""
        data = self.recruitment(0)[0]
        bias = sampled.data.recruitment.bias_adjustment
        padded = np.pad(bias, (0, len(data.late) - len(bias)))
        return self.problem.with_data(recruitment=data._replace(bias_adjustment=padded)).packed

    def recruitment(self, added: int) -> tuple[RecruitmentData, np.ndarray]:
        """The recruitment data and the mask of estimated parameters, `added` years on.

        The main deviations and the top of the bias ramp lengthen, and what follows them moves on.
        """
        old, problem = self.original.data.recruitment, self.problem
        size, is_deviation = (
            len(problem.data.recruitment.late),
            problem.roles == "recruitment_deviation",
        )

        def stretched(series: np.ndarray, like: np.ndarray) -> np.ndarray:
            last_peak = len(like) - 1 - np.argmax(like[::-1])
            longer = np.insert(series, last_peak, np.full(added, series[last_peak]))
            return np.pad(longer, (0, size - len(longer)))

        data = problem.data.recruitment._replace(
            penalised=stretched(old.penalised, old.penalised),
            centred=stretched(old.centred, old.penalised),
            late=stretched(old.late, old.penalised),
            random=None if old.random is None else stretched(old.random, old.penalised),
            bias_adjustment=stretched(old.bias_adjustment, old.bias_adjustment),
        )
        estimated = problem.data.estimated.copy()
        before = self.original.data.estimated[self.original.roles == "recruitment_deviation"]
        estimated[is_deviation] = stretched(before, old.penalised)
        return data, estimated


def extend(original: Problem, years: int, index: int, log_se: float) -> Extension:
    """`index` is the position of the survey that goes on, with standard error `log_se`."""
    longer = as_projected(original.model, int(original.years[-1]) + years)
    problem, past = build_problem(longer), original.shape.years
    place = {name: slot for slot, name in enumerate(problem.names)}
    slots = np.array([place[name] for name in original.names])
    values, estimated = problem.values.copy(), np.zeros(len(place))
    values[slots], estimated[slots] = original.values, original.data.estimated
    problem = with_each_set(problem, lambda _, data: _carried_on(data, years))
    indices = problem.data.indices
    survey = problem.shape.indices[index]  # The model adds errors of its own to the stated one.
    shared = np.sqrt(max(log_se**2 - values[survey.independent_se_slot] ** 2, 0))
    indices[index].log_se[:, past:] = max(shared - values[survey.extra_se_slot], _LEAST_SE)
    catch = problem.data.catch
    observed, catch_se = catch.observed.copy(), catch.log_se.copy()
    observed[past:] = 0
    catch_se[past:] = catch_se[:past].min(axis=0)
    problem = problem.with_values(values).with_data(
        estimated=estimated,
        catch=catch._replace(observed=observed, log_se=catch_se),
    )
    continued = {
        source: source.of(problem.data).used[:, -years - _RECENT_YEARS :].any(axis=1)
        for source in observation_sets(problem)
    }
    latest = _latest(indices[index].used)
    main = DataSource("index", index, problem.index_sources[index].fleet)
    continued[main] = np.arange(len(latest)) == latest.argmax()
    stated = problem.shape.catch_multipliers
    multipliers = [yearly(each, values, problem.shape.years)[-1] if each else 1 for each in stated]
    return Extension(original, problem, slots, index, continued, np.array(multipliers or 1.0))


def _latest(used: np.ndarray) -> np.ndarray:
    """[layer]: the last year with an observation, or a negative number."""
    return np.max(np.where(used > 0, np.arange(used.shape[1]), -_RECENT_YEARS - 1), axis=1)


def _carried_on(data: Any, years: int) -> Any:
    """The last `years` are observed as each layer's latest was, and are not yet used."""
    by_layer = _latest(data.used)
    by_view = by_layer.reshape(len(data.delay), -1).max(axis=1)

    def carried(array: np.ndarray | None, latest: np.ndarray) -> np.ndarray | None:
        if array is None or array.shape[1] == 1:
            return array
        copy = np.array(array, float)
        copy[:, -years:] = copy[np.arange(len(latest)), np.maximum(latest, 0)][:, None]
        return copy

    keys = set(data._fields) & {"observed", "log_se", "se", "sample_size", "kept", "sexes", "tails"}
    changes: dict[str, Any] = {key: carried(getattr(data, key), by_layer) for key in keys}
    if readings := getattr(data, "readings", None):
        on_curve = readings.on_curve
        if on_curve is not None:
            on_curve = np.array([carried(each, by_view) for each in on_curve])
        changes["readings"] = type(readings)(carried(readings.listed, by_view), on_curve)
    return data._replace(delay=carried(data.delay, by_view), **changes)
