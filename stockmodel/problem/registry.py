"""Laying parameters out in one vector, each under its dotted key in the model file."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from depm.common.errors import InputError
from depm.common.files.settings import suggest_or_list
from stockmodel.engine.data import PriorData
from stockmodel.engine.priors import PRIORS
from stockmodel.engine.shape import CovariateShape, DeviationShape, ParameterShape, TrendShape
from stockmodel.problem.random_sets import RandomSet, bounded_correlation, bounded_sd
from stockmodel.spec import Model
from stockmodel.spec.parameters import Covariate, Deviations, Parameter, Prior, Scalar

UNBOUNDED = (-np.inf, np.inf)


class Entry(NamedTuple):
    name: str
    role: str
    value: float
    bounds: tuple[float, float]
    estimate: bool
    prior: Prior | None = None
    softly_bounded: bool = False
    always_softly_bounded: bool = False


class Registry:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.settings = model.settings
        self.years = model.years
        forecast = self.settings.forecast
        self.last_forecast_year = self.years[-1] + (forecast.years if forecast else 0)
        self.entries: list[Entry] = []
        self.deviating: list[DeviationShape] = []
        self.random_sets: list[RandomSet] = []
        self.notes: list[str] = []
        self._shapes: dict[str, ParameterShape] = {}
        self._pending: set[str] = set()

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{key}: {cause}", file=self.model.source)

    def choice(self, key: str, word: str, known: Collection[str]) -> str:
        if word not in known:
            hint = suggest_or_list(word, known)
            raise self.error(key, f"{word!r} is unknown{hint}")
        return word

    def position(self, year: int) -> int:
        """Counted from the year before the first."""
        return year - self.years[0] + 1

    def check_years(self, key: str, years: tuple[int, int], earliest: int) -> None:
        """Deviations may run on past the model's end, as they do when its last years are cut."""
        (first, last), end = years, self.last_forecast_year
        if not earliest <= first <= end or last > max(end, first + 2 * len(self.years)):
            raise self.error(key, "should lie within the model's years and its forecast")

    def add(self, entry: Entry) -> int:
        lower, upper = entry.bounds
        if not lower <= entry.value <= upper:
            cause = f"{entry.value:g} is outside its bounds, {lower:g} to {upper:g}"
            raise self.error(entry.name, cause)
        self.entries.append(entry)
        return len(self.entries) - 1

    def scalar(self, name: str, scalar: Scalar, role: str) -> int:
        if scalar.prior:
            self._check_prior(name, scalar, scalar.prior)
        soft = (
            scalar.soft_bounds
            or role == "selectivity"
            or "selectivity." in name
            or ".log_theta" in name
        )
        soft = soft and self.settings.likelihood.soft_bounds and scalar.bounds is not None
        bounds = scalar.bounds or UNBOUNDED
        soft = soft and bounds[0] < bounds[1]
        entry = Entry(name, role, scalar.value, bounds, scalar.estimate, scalar.prior, soft)
        return self.add(entry._replace(always_softly_bounded=scalar.soft_bounds))

    def optional(self, name: str, scalar: Scalar | None, role: str) -> int | None:
        return None if scalar is None else self.scalar(name, scalar, role)

    def random_sd(self, name: str, sd: Scalar) -> int:
        """The standard deviation of random effects. A soft bound would be a prior on it."""
        if sd.value <= 0 and (sd.estimate or sd.value < 0):
            raise self.error(name, "should be above zero")
        return self._without_soft_bound(name, bounded_sd(sd))

    def correlation(self, name: str, correlation: Scalar) -> int:
        if not -1 < correlation.value < 1:
            raise self.error(name, "should be between -1 and 1")
        return self._without_soft_bound(name, bounded_correlation(correlation))

    def _without_soft_bound(self, name: str, scalar: Scalar) -> int:
        slot = self.scalar(name, scalar, "error")
        self.entries[slot] = self.entries[slot]._replace(softly_bounded=False)
        return slot

    def add_random_set(
        self, key: str, layout: tuple[int, ...], sd: tuple[int, ...], *correlations: int | None
    ) -> None:
        """Make random effects of the latest entries, which are laid out [year] or [year, age]."""
        slots = np.arange(len(self.entries) - np.prod(layout), len(self.entries))
        if not any(self.entries[slot].estimate for slot in slots):
            raise self.error(f"{key}.random", "needs estimate = true")
        if not any(self.entries[slot].estimate or self.entries[slot].value for slot in sd):
            for slot in slots:  # With a standard deviation of zero they do nothing.
                self.entries[slot] = self.entries[slot]._replace(value=0.0, estimate=False)
            return
        self.random_sets.append(RandomSet(key, slots.reshape(layout), sd, correlations))

    def parameter(self, name: str, parameter: Parameter, role: str) -> ParameterShape:
        if name in self._pending:
            raise self.error(name, "is defined in terms of itself")
        if name not in self._shapes:
            self._pending.add(name)
            self._shapes[name] = self._parameter(name, parameter, role)
            self._pending.remove(name)
        return self._shapes[name]

    def constant(self, name: str, parameter: Parameter, role: str) -> ParameterShape:
        """A parameter that may not vary by year."""
        shape: ParameterShape | None = self.parameter(name, parameter, role)
        while shape:
            if shape.blocks or shape.trend or shape.covariate or shape.deviations:
                raise self.error(name, "cannot vary by year")
            shape = shape.relative_to or shape.added_to
        return self._shapes[name]

    def _parameter(self, name: str, parameter: Parameter, role: str) -> ParameterShape:
        links: dict[str, Any] = {
            key: self._linked(f"{name}.{key}", target, role)
            for key in ("relative_to", "added_to")
            if (target := getattr(parameter, key))
        }
        shape = ParameterShape(self.scalar(name, parameter, role))
        if not (links or parameter.varies):
            return shape
        blocks = []
        for number, block in enumerate(parameter.blocks):
            self.scalar(f"{name}.blocks.{number}", block, role)
            blocks.append((self.position(block.years[0]), self.position(block.years[1])))
            if block.years[1] < self.years[0] - 1 or block.years[0] > self.last_forecast_year:
                self.notes.append(f"Block {number} of {name} lies outside the model's years.")
        changes: dict[str, Any] = {"blocks": tuple(blocks), "block_effect": parameter.block_effect}
        if trend := parameter.trend:
            parts = ("end", "midpoint", "width")
            slots = [self.scalar(f"{name}.trend.{key}", getattr(trend, key), role) for key in parts]
            span = None if trend.last_year is None else self.position(trend.last_year)
            if span is not None and span < 1:
                raise self.error(f"{name}.trend.last_year", "should not be before the first year")
            changes["trend"] = TrendShape(slots[0], trend.scale, self.years[0], span)
        if covariate := parameter.covariate:
            changes["covariate"] = self._covariate(f"{name}.covariate", covariate, role)
        if parameter.deviations:
            changes["deviations"] = self._deviations(f"{name}.deviations", parameter.deviations)
        if parameter.bounds and (trend or covariate or parameter.deviations):
            changes["bounds"] = parameter.bounds
        return replace(shape, **links, **changes)

    def _linked(self, key: str, target: str, role: str) -> ParameterShape:
        if target in self._shapes:
            return self._shapes[target]
        known = dict(_parameters_in(self.settings, ""))
        return self.parameter(target, known[self.choice(key, target, known)], role)

    def _covariate(self, name: str, covariate: Covariate, role: str) -> CovariateShape:
        if missing := sum(year not in covariate.values for year in self.years):
            self.notes.append(f"{name} is taken as 0 in the {missing} of its years with no value.")
        return CovariateShape(
            tuple(covariate.values.get(year, 0.0) for year in (self.years[0] - 1, *self.years)),
            covariate.effect,
            self.scalar(f"{name}.slope", covariate.slope, role),
            self.optional(f"{name}.centre", covariate.centre, role),
        )

    def _deviations(self, name: str, deviations: Deviations) -> DeviationShape:
        first, last = deviations.years
        self.check_years(f"{name}.years", deviations.years, self.years[0] - 1)
        for year in deviations.values.keys() - set(range(first, last + 1)):
            raise self.error(f"{name}.values", f"{year} is not among its years")
        stated, key = deviations.autocorrelation, f"{name}.autocorrelation"
        if deviations.random:
            sd, bounds = self.random_sd(f"{name}.sd", deviations.sd), UNBOUNDED
            memory = self.correlation(key, stated) if stated else None
        else:
            sd, bounds = self.scalar(f"{name}.sd", deviations.sd, "error"), deviations.bounds
            memory = self.optional(key, stated, "error")
        for year in range(first, last + 1):
            value = deviations.values.get(year, 0.0)
            key = f"{name}.values.{year}"
            self.add(Entry(key, "deviation", value, bounds, deviations.estimate))
        if deviations.random:
            self.add_random_set(name, (last - first + 1,), (sd,), memory)
        shape = DeviationShape(
            len(self.entries) - (last - first + 1),
            (self.position(first), self.position(last)),
            sd,
            memory,
            deviations.effect,
            "random" if deviations.random else deviations.penalty,
            deviations.hold_last,
        )
        self.deviating.append(shape)
        return shape

    def _check_prior(self, name: str, scalar: Scalar, prior: Prior) -> None:
        form = self.choice(f"{name}.prior.form", prior.form, PRIORS)
        lower, upper = scalar.bounds or UNBOUNDED
        if form.endswith("beta") and scalar.bounds is None:
            raise self.error(name, f"a {form} prior needs bounds")
        if form == "beta" and not lower < prior.mean < upper:
            raise self.error(f"{name}.prior.mean", "should lie between the bounds")
        if form.startswith("lognormal") or form == "gamma":
            if scalar.value <= 0 or (scalar.estimate and lower < 0):
                raise self.error(name, f"a {form} prior needs a value and bounds above zero")
            if form == "gamma" and prior.mean <= 0:
                raise self.error(f"{name}.prior.mean", "should be above zero")

    def priors(self) -> tuple[tuple[str, ...], PriorData]:
        priors = [entry.prior for entry in self.entries]
        forms = tuple(sorted({prior.form for prior in priors if prior}))
        present = [[bool(prior and prior.form == form) for prior in priors] for form in forms]
        bounds = np.array([entry.bounds for entry in self.entries])
        return forms, PriorData(
            np.array(present, dtype=float).reshape(len(forms), len(priors)),
            np.array([prior.mean if prior else 0.0 for prior in priors]),
            np.array([prior.sd if prior else 1.0 for prior in priors]),
            bounds[:, 0],
            bounds[:, 1],
            np.array([entry.softly_bounded for entry in self.entries], dtype=float),
            np.array([entry.always_softly_bounded for entry in self.entries], dtype=float),
        )


def _parameters_in(node: Any, name: str) -> Iterator[tuple[str, Parameter]]:
    if isinstance(node, Parameter):
        yield name, node
    elif isinstance(node, BaseModel | dict):
        for key, item in node.items() if isinstance(node, dict) else node:
            yield from _parameters_in(item, f"{name}.{key}" if name else key)
