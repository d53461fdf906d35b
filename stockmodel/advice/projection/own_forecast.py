"""The fishing of the model's own forecast, a year at a time, for many replicates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.projection.control_rule import share_of_catch, share_of_target
from stockmodel.advice.projection.fixed_fishing import FixedCells, Limits, fixed_cells, with_fixed
from stockmodel.advice.projection.step import BASES, DEAD, Chance, Orders, Step, follow_orders
from stockmodel.advice.reference_points.estimates import point_names, points_by_row
from stockmodel.advice.stock.equilibrium import largest_f
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.engine.dynamics import State
from stockmodel.problem import Problem
from stockmodel.spec.forecast import Forecast


class ForecastYear(NamedTuple):
    step: Step
    intended_catch: np.ndarray  # [row]: dead, in tonnes
    ofl: np.ndarray


@dataclass(frozen=True, eq=False)
class OwnForecast:
    """Years count from 0, the first after the model.

    `known_points` spares working out the reference points again. `overrun`, [year, row], is the
    catch taken over the catch set. `planned` has the years whose catches were set beforehand.
    """

    problem: Problem
    origin: Origin
    known_points: dict[str, np.ndarray] | None = None
    overrun: np.ndarray | None = None
    planned: list[ForecastYear] | None = None

    @property
    def settings(self) -> Forecast:
        forecast = self.problem.model.settings.forecast
        if forecast is None:
            raise InputError("has no [forecast] to follow", file=self.problem.model.source)
        return forecast

    def check(self) -> None:
        if features := self.settings.unsupported:
            raise InputError(
                f"the forecast needs {' and '.join(features)}, which is not supported; "
                "ask for a catch or an F instead",
                file=self.problem.model.source,
            )
        _ = self._fixed, self._limits

    def at_target(self, year: int, state: State, chance: Chance) -> Step:
        """The year at the target F, whose catch is the overfishing limit."""
        rates = self._rates(np.ones(len(state.numbers)))
        return self._step(year, state, chance, Orders(0 * rates, 0 * rates, rates))

    def fish(self, year: int, state: State, chance: Chance) -> ForecastYear:
        planned = self.planned[year] if self.planned else self._plan(year, state, chance)
        if self.planned is None and self.overrun is None:
            return planned
        overrun = 1.0 if self.overrun is None else self.overrun[year]
        catch = planned.step.taken[:, self._basis] * np.reshape(overrun, (-1, 1, 1))
        step, intended = self._take(year, state, chance, catch, planned.step)
        missed = planned.intended_catch - planned.step.outcome.catch
        return ForecastYear(step, intended + missed, planned.ofl)

    def is_fixed(self, year: int) -> bool:
        """Whether the rule is left no fishing to decide."""
        cells = [each.cells for each in self._fixed_in(year)]
        return bool(np.all(np.any(cells, axis=0) | (self.origin.future.relative_f[0] < 1e-9)))

    def other_limits(self, year: int) -> str:
        """Words to follow those for the rule."""
        parts = ["fixed catches"] * bool(self._fixed_in(year))
        if self._limits.apply_in(self._calendar_year(year)):
            parts += [key for key in ("caps", "allocations") if getattr(self.settings, key)]
        return f", with its {' and '.join(parts)}" if parts else ""

    def warnings(self) -> Iterator[str]:
        wanted, allowed = self._target[0][0], self._target[1][0]
        if wanted > allowed * (1 + 1e-9):
            yield (
                f"The forecast's target F, {wanted:.3g}, is above the model's maximum, so it is "
                f"lowered to {allowed:.3g}."
            )
        last = self.problem.years[-1]
        if passed := sorted({each.year for each in self.settings.fixed if each.year <= last}):
            listed = ", ".join(map(str, passed))
            yield f"forecast.fixed is left out for {listed}, since the model runs to {last}."
        end = last + self.settings.years
        if later := [each.year for each in self.settings.fixed if each.year > end]:
            yield f"forecast.fixed has fishing for {min(later)}, but the forecast ends in {end}."

    def _plan(self, year: int, state: State, chance: Chance) -> ForecastYear:
        rule, calendar_year = self.settings.rule, self._calendar_year(year)
        limit = self.at_target(year, state, chance)
        anchor = self._anchor if rule.ramp or rule.closed_below else 1.0
        share = share_of_target(rule, limit.outcome.spawning_biomass / anchor, calendar_year)
        step, intended, fixed = limit, limit.outcome.catch, self._fixed_in(year)
        if fixed or np.any(share != 1):
            durations = np.array(self.problem.shape.calendar.durations)
            orders = with_fixed(self._rates(share), fixed, self.origin.future, durations)
            step = self._step(year, state, chance, orders)
            intended = self._intended(orders, step)
        buffer, is_limited = (
            share_of_catch(rule, calendar_year),
            self._limits.apply_in(calendar_year),
        )
        if buffer != 1 or is_limited:
            spared = self.origin.future.bycatch_f > 0
            for each in () if rule.buffer_cuts_fixed else fixed:
                spared = spared | each.cells
            catch = step.taken[:, self._basis] * np.where(spared, 1, buffer)
            catch = self._limits.limited(catch, calendar_year) if is_limited else catch
            missed = intended - step.outcome.catch
            step, intended = self._take(year, state, chance, catch, step)
            intended = intended + missed
        return ForecastYear(step, intended, limit.outcome.catch)

    def _take(
        self, year: int, state: State, chance: Chance, catch: np.ndarray, before: Step
    ) -> tuple[Step, np.ndarray]:
        """A fleet that adds nothing to the catch as it is counted keeps the F that it had."""
        keeps_f = (before.taken[:, self._basis] < 1e-30) & (catch < 1e-30)
        orders = Orders(catch * ~keeps_f, np.full_like(catch, self._basis), before.year.f * keeps_f)
        step = self._step(year, state, chance, orders)
        return step, self._intended(orders, step)

    def _intended(self, orders: Orders, step: Step) -> np.ndarray:
        """The dead catch that the orders would have given, had the stock supplied them."""
        taken = np.take_along_axis(step.taken, orders.basis.astype(int)[:, None], axis=1)[:, 0]
        dead = step.taken[:, DEAD]
        per_unit = np.divide(dead, taken, out=np.ones_like(dead), where=taken > 0)
        missed = np.maximum(orders.catch - taken, 0) * per_unit
        return step.outcome.catch + np.sum(missed * self.origin.future.counted[:, None], (1, 2))

    def _step(self, year: int, state: State, chance: Chance, orders: Orders) -> Step:
        return follow_orders(self.problem.shape, self.origin.future_in(year), state, chance, orders)

    def _rates(self, share: np.ndarray) -> np.ndarray:
        """[row, season, fishery]: F per year, at a `share` of the target."""
        regime, f = self.origin.future, share * np.minimum(*self._target)
        return f[:, None, None] * regime.relative_f + regime.bycatch_f

    @cached_property
    def _target(self) -> tuple[np.ndarray, np.ndarray]:
        """The apical F that is wanted, and the most that is allowed. Each is [row]."""
        stated, future = self.settings.f, self.origin.future
        # Harvest rates add up over seasons to the apical F as they are.
        harvest_limit = self.problem.shape.pope if self.settings.summed_seasons else None
        summed = self.settings.summed_seasons and not harvest_limit
        own, reference = (
            each.relative_f.sum(axis=(1, 2)) if summed else np.ones_like(each.recent_f)
            for each in (future, self.origin.reference)
        )
        if stated == "recent":
            wanted = future.recent_f
        elif isinstance(stated, str):
            wanted = self._point(stated, "fishing_mortality") * reference / own
        else:
            wanted = stated / own
        if harvest_limit:
            return wanted, harvest_limit * own
        return wanted, future.maximum_f / own if summed else largest_f(future)

    @cached_property
    def _anchor(self) -> np.ndarray:
        anchor = self.settings.rule.anchor
        if anchor == "virgin":
            return self.origin.reference.virgin_spawning_biomass
        return self._point(anchor, "spawning_biomass")

    def _point(self, name: str, quantity: str) -> np.ndarray:
        return self.points[quantity][:, point_names(self.problem).index(name)]

    @cached_property
    def points(self) -> dict[str, np.ndarray]:
        return self.known_points or points_by_row(self.problem, self.origin.reference)

    @property
    def _basis(self) -> int:
        return BASES.index((self.settings.catch_basis, self.settings.catch_units))

    @cached_property
    def _limits(self) -> Limits:
        return Limits(self.problem, self.settings)

    @cached_property
    def _fixed(self) -> list[FixedCells]:
        return list(fixed_cells(self.problem, self.settings))

    def _fixed_in(self, year: int) -> list[FixedCells]:
        return [each for each in self._fixed if each.entry.year == self._calendar_year(year)]

    def _calendar_year(self, year: int) -> int:
        return self.problem.next_year + year
