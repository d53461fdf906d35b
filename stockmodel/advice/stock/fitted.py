"""A fitted stock with its future: the estimate, its neighbours, and random draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.equilibrium import equilibria
from stockmodel.advice.stock.parameter_draws import keep_mean_recruits, narrow_selectivity
from stockmodel.advice.stock.reference_years import ReferenceYears, check_future, choose_years
from stockmodel.advice.stock.starting_state import Origin, origins
from stockmodel.advice.stock.zones import Zones
from stockmodel.compiling.rows import join_rows, take_rows
from stockmodel.fitting.result import Fit
from stockmodel.fitting.uncertainty import Uncertainty
from stockmodel.problem import Problem

NUDGE = 1e-5  # Standard errors; the step of the delta method.
_LEAST_CATCH_TAKEN = 0.99
_MOST_TRIES = 30  # For each draw wanted.
_FEWEST_DRAWS = 50
_MANY_REJECTED = 0.05
_COLLAPSED = 1e-6  # Of R0.


@dataclass(frozen=True, eq=False)
class Draws:
    """Rows of parameters, [row, parameter], with what follows from them.

    `positions` are their places among a posterior's draws, if they come from one.
    """

    values: np.ndarray
    origin: Origin
    rejected: int = 0
    positions: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Stock:
    """Draws come from `normal` or from `posterior`, [draw, parameter], and run in `sampled`.

    `shift` is added to each draw from `normal`.
    """

    problem: Problem
    future: Future
    years_used: ReferenceYears
    uncertainty: Uncertainty | None
    sampled: Problem
    normal: Uncertainty | None = None
    posterior: np.ndarray | None = None
    is_sound: bool = True  # False if the posterior's chains did not converge.
    doubts: tuple[str, ...] = ()
    shift: np.ndarray | float = 0.0

    @property
    def source_of_draws(self) -> str:
        if self.posterior is not None:
            return "posterior"
        return "covariance" if self.uncertainty else "estimate"

    @property
    def warnings(self) -> list[str]:
        if self.source_of_draws != "estimate":
            return [*self.doubts, *self.years_used.warnings]
        fixed = "The fit has no covariance, so only the future is random and risks are understated."
        return [*self.years_used.warnings, fixed]

    @cached_property
    def estimate(self) -> Origin:
        """One row."""
        return take_rows(self.neighbours, slice(1))

    @cached_property
    def neighbours(self) -> Origin:
        """The estimate, then a short step each way along each independent axis of its error."""
        values = self.problem.values[None]
        if self.uncertainty:
            values = np.vstack([values, self.uncertainty.neighbours()])
        return self._origins(self.problem, values)

    def standard_error(self, rows: np.ndarray) -> np.ndarray:
        """From a quantity at `neighbours`, [row, ...], then at a NUDGE of each further error."""
        if not self.uncertainty:
            return np.full_like(rows[0], np.nan)
        end = 1 + 2 * self.uncertainty.root.shape[1]
        variance = np.sum(self.uncertainty.loadings_from(rows[1:end]) ** 2, axis=-1)
        return np.sqrt(variance + np.sum((rows[end:] - rows[0]) ** 2, axis=0) / NUDGE**2)

    def with_errors(self, series: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Columns for a table: each quantity at the estimate, and then its standard error."""
        columns: dict[str, np.ndarray] = {}
        for name, rows in series.items():
            columns |= {name: rows[0], f"{name}_se": self.standard_error(rows)}
        return columns

    def draw(self, count: int, generator: np.random.Generator) -> Draws:
        """A stock that could not have supplied the recorded catches is drawn again.

        The estimate stands in if nearly all are such, or if there is nothing to draw from.
        """
        if self.posterior is not None:
            order = np.resize(generator.permutation(len(self.posterior)), count)
            values = self.posterior[order]
            return Draws(values, self._origins(self.sampled, values), positions=order)
        parts, missing, tried = [], count, 0
        least = _LEAST_CATCH_TAKEN * min(self.estimate.catch_taken[0], 1)
        while self.normal and missing and tried < _MOST_TRIES * max(count, _FEWEST_DRAWS):
            values = self.normal.draw(max(missing, _FEWEST_DRAWS), generator) + self.shift
            origin = self._origins(self.sampled, values)
            possible = (origin.catch_taken >= least) & np.isfinite(origin.last_reported_f)
            kept = np.flatnonzero(possible)[:missing]
            parts.append(take_rows((values, origin), kept))
            missing -= len(kept)
            tried += len(values) if missing else int(kept[-1]) + 1
        if missing:
            parts.append(
                take_rows((self.problem.values[None], self.estimate), np.zeros(missing, int))
            )
        values, origin = join_rows(parts)
        return Draws(values, origin, tried - (count - missing))

    def at(self, values: np.ndarray) -> Origin:
        """For other estimates of the parameters, [row, parameter]."""
        return self._origins(self.problem, values)

    def _origins(self, problem: Problem, values: np.ndarray) -> Origin:
        return _origins(problem, values, self.years_used)


def _origins(problem: Problem, values: np.ndarray, years: ReferenceYears) -> Origin:
    origin = origins(problem, values, years.later, years.bycatch, (*years.ahead, years.reference))
    if years.zones is None:
        return origin
    zones = Zones(*(np.broadcast_to(each, (len(values), *each.shape)) for each in years.zones))
    *early, future = (each._replace(zones=zones) for each in (*origin.early_years, origin.future))
    return origin._replace(future=future, early_years=tuple(early))


def rejection_warnings(rejected: int, kept: int) -> list[str]:
    share = rejected / (rejected + kept)
    text = (
        f"{share:.0%} of the draws from the covariance could not supply the recorded catches and "
        "were replaced, so the risks are unreliable. A posterior would be a sounder basis."
    )
    return [text] if share > _MANY_REJECTED else []


def _require_equilibrium(problem: Problem, years_used: ReferenceYears) -> None:
    """Every level of risk would otherwise be a share of nothing, and any catch look safe."""
    regime = _origins(problem, problem.values[None], years_used).reference
    recruits = equilibria(problem.shape, regime, np.zeros(1)).recruits
    if not recruits[0] > _COLLAPSED * regime.curve.unfished_recruits[0]:
        raise InputError(
            "the stock cannot replace itself even without fishing, so it has no reference points; "
            "check steepness, natural mortality and the years in [reference_points]",
            file=problem.model.source,
        )


def _unadjusted_late_recruits(problem: Problem) -> list[str]:
    late = problem.model.settings.recruitment.late
    if not (late and late.base == "mean" and problem.data.recruitment.late.any()):
        return []
    excess = np.expm1(problem.values[problem.shape.recruitment.sigma_slot] ** 2 / 2)
    return [
        "Late recruits vary about a mean without a bias adjustment, so in the posterior the least "
        f"known of them average up to {excess:.0%} above that mean. Risks may be understated."
    ]


def prepare_stock(fit: Fit, future: Future, posterior: Path | None = None) -> Stock:
    problem, uncertainty = fit.problem, fit.uncertainty
    check_future(problem, future)
    years_used = choose_years(fit, future)
    _require_equilibrium(problem, years_used)
    known = problem, future, years_used, uncertainty
    if posterior is not None:
        from stockmodel.posterior import fully_adjusted, read_draws, read_trust

        draws, trust = read_draws(posterior, problem), read_trust(posterior, problem)
        trust = trust._replace(doubts=(*trust.doubts, *_unadjusted_late_recruits(problem)))
        return Stock(*known, fully_adjusted(problem), posterior=draws, **trust._asdict())
    if uncertainty is None:
        return Stock(*known, problem)
    normal = narrow_selectivity(problem, uncertainty)
    sampled, shift = keep_mean_recruits(problem, normal)
    return Stock(*known, sampled, normal, shift=shift)
