"""The shape of each fleet's selectivity."""

from dataclasses import replace

import numpy as np

from depm.common.files.settings import suggest
from stockmodel.engine.curves import SELECTIVITY
from stockmodel.engine.shape import AgeYearShape, CurveShape, Named, SelectivityShape
from stockmodel.problem.discarding import discard_shape
from stockmodel.problem.registry import UNBOUNDED, Entry, Registry
from stockmodel.spec.fleets import Selectivity, SelectivityDeviations
from stockmodel.spec.parameters import Scalar


def selectivity_shapes(registry: Registry) -> tuple[SelectivityShape, ...]:
    fleets = registry.settings.fleets
    shapes: dict[str, SelectivityShape] = {}

    def shape_of(name: str, kind: str, seen: tuple[str, ...] = ()) -> SelectivityShape:
        key, settings = f"fleets.{name}.{kind}", getattr(fleets[name], kind) or Selectivity()
        if name in seen:
            raise registry.error(f"{key}.same_as", "leads back to itself")
        if key in shapes:
            return shapes[key]
        if settings.same_as is None:
            return shapes.setdefault(key, _own_shape(registry, key, settings))
        stated = set(settings.model_dump(exclude_defaults=True))
        if stated - {"same_as", "ages", "lengths", "outside"}:
            raise registry.error(key, "same_as takes no other keys, but for a range")
        other = registry.choice(f"{key}.same_as", settings.same_as, fleets)
        shared, window = shape_of(other, kind, (*seen, name)), _window(registry, key, settings)
        windows = ((*window, settings.outside),) if settings.ages or settings.lengths else ()
        return replace(shared, windows=shared.windows + windows)

    return tuple(
        replace(
            shape_of(name, "selectivity"),
            size=shape_of(name, "size_selectivity") if fleet.size_selectivity else None,
            discards=discard_shape(registry, name),
        )
        for name, fleet in fleets.items()
    )


def _by_length(key: str) -> bool:
    return key.removesuffix(".male").removesuffix(".deviations").endswith(".size_selectivity")


def _window(registry: Registry, key: str, settings: Selectivity) -> tuple[float, float]:
    """The ages or lengths within which a curve applies."""
    own, other = ("lengths", "ages") if _by_length(key) else ("ages", "lengths")
    if getattr(settings, other):
        raise registry.error(f"{key}.{other}", f"this curve takes {own}")
    if not _by_length(key):
        return settings.ages or (0, registry.settings.plus_age)
    if registry.settings.growth is None:
        raise registry.error(key, "needs [growth]")
    return settings.lengths or (0, np.inf)


def _own_shape(registry: Registry, key: str, settings: Selectivity) -> SelectivityShape:
    curves = [_curve(registry, key, settings)]
    if male := settings.male:
        if (
            registry.settings.sexes == 1
            or male.male
            or male.deviations
            or male.same_as
            or male.sex_ratio
        ):
            raise registry.error(f"{key}.male", "is only a curve, and needs a two-sex model")
        curves.append(_curve(registry, f"{key}.male", male))
    deviations = settings.deviations
    surface = _age_year(registry, f"{key}.deviations", deviations) if deviations else None
    return SelectivityShape(tuple(curves), surface, _sex_ratio(registry, key, settings))


def _sex_ratio(registry: Registry, key: str, settings: Selectivity) -> tuple[int, Named] | None:
    ratio, key = settings.sex_ratio, f"{key}.sex_ratio"
    if ratio is None:
        return None
    if registry.settings.sexes == 1 or settings.male:
        raise registry.error(key, "needs a two-sex model, and no separate male curve")
    named = tuple(
        (name, registry.parameter(f"{key}.{name}", getattr(ratio, name), "selectivity"))
        for name in ("bend_age", "youngest", "at_bend", "oldest")
    )
    return int(ratio.sex == "male"), named


def _curve(registry: Registry, key: str, settings: Selectivity) -> CurveShape:
    oldest = registry.settings.plus_age
    form = SELECTIVITY[registry.choice(f"{key}.form", settings.form, SELECTIVITY)]
    if form.by_age and _by_length(key):
        raise registry.error(f"{key}.form", f"{settings.form} is only for ages; use piecewise")
    known = [f"age_{age}" for age in range(oldest + 1)] if form.by_age else []
    required = [*form.required, *(_spline_points(registry, key, settings) if form.by_knot else ())]
    known += [*required, *form.optional]
    for name in settings.parameters:
        if name not in known:
            hint = suggest(name, [*known, *Selectivity.model_fields])
            hint = hint or f"; {settings.form} takes {', '.join(known) or 'no parameters'}"
            raise registry.error(f"{key}.{name}", f"unknown key{hint}")
    for name in required:
        if name not in settings.parameters:
            raise registry.error(f"{key}.{name}", f"is required for {settings.form}")
    if form.by_age and not any(name.startswith("age_") for name in settings.parameters):
        raise registry.error(key, f"{settings.form} needs parameters such as age_1")
    parameters = tuple(
        (name, registry.parameter(f"{key}.{name}", settings.parameters[name], "selectivity"))
        for name in known
        if name in settings.parameters
    )
    scale = settings.scale
    scale_shape = registry.parameter(f"{key}.scale", scale, "selectivity") if scale else None
    ages = _window(registry, key, settings)
    return CurveShape(settings.form, parameters, ages, scale_shape, settings.outside)


def _spline_points(registry: Registry, key: str, settings: Selectivity) -> list[str]:
    given = settings.parameters
    numbers = range(1, max(sum(name.startswith("knot_") for name in given), 2) + 1)
    knots = [given[name].value for at in numbers if (name := f"knot_{at}") in given]
    if knots != sorted(set(knots)):
        raise registry.error(key, "its knots should be in increasing order")
    return [f"{name}_{at}" for name in ("knot", "value") for at in numbers]


def _age_year(registry: Registry, key: str, settings: SelectivityDeviations) -> AgeYearShape:
    years = range(settings.years[0], settings.years[1] + 1)
    ages = range(settings.ages[0], settings.ages[1] + 1)
    registry.check_years(f"{key}.years", settings.years, registry.years[0])
    growth, last, what = registry.settings.growth, registry.settings.plus_age, "ages"
    if growth and _by_length(key):
        last, what = len(growth.length_bins) - 1, "length bins, counted from 0"
    if ages[0] < 0 or ages[-1] > last:
        raise registry.error(f"{key}.ages", f"should lie within the model's {what}")
    values = settings.values or np.zeros((len(years), len(ages))).tolist()
    if [len(row) for row in values] != [len(ages)] * len(years):
        raise registry.error(f"{key}.values", f"needs {len(years)} rows of {len(ages)} values")
    stated = {f"{key}.sd.{at}": each for at, each in enumerate(settings.sd)}
    correlations = _correlations(registry, key, settings)
    if settings.random:
        sd, bounds = [registry.random_sd(*each) for each in stated.items()], UNBOUNDED
        by_year, by_age = (registry.correlation(*each) for each in correlations.items())
    else:
        sd, bounds = [registry.scalar(*each, "error") for each in stated.items()], settings.bounds
    first_slot = len(registry.entries)
    for year, row in zip(years, values, strict=True):
        for age, value in zip(ages, row, strict=True):
            name = f"{key}.{year}.age_{age}"
            registry.add(Entry(name, "deviation", value, bounds, settings.estimate))
    if settings.random:
        registry.add_random_set(key, (len(years), len(ages)), tuple(sd), by_year, by_age)
    fixed = [0.0 if settings.random else each.value for each in correlations.values()]
    return AgeYearShape(
        first_slot,
        (registry.position(years[0]), registry.position(years[-1])),
        settings.ages,
        tuple(sd[min(at, len(sd) - 1)] for at in range(len(ages))),
        fixed[0],
        fixed[1],
        settings.before,
        settings.after,
        len(years) if settings.observed_years is None else settings.observed_years,
        (by_year, by_age) if settings.random else None,
    )


def _correlations(
    registry: Registry, key: str, settings: SelectivityDeviations
) -> dict[str, Scalar]:
    found = {}
    for name in ("year_correlation", "age_correlation"):
        stated = getattr(settings, name)
        scalar = found[f"{key}.{name}"] = Scalar.model_validate(stated)
        if not -1 < scalar.value < 1:
            raise registry.error(f"{key}.{name}", "should be between -1 and 1")
        if scalar.estimate and not settings.random:
            raise registry.error(f"{key}.{name}", "can be estimated only with random = true")
    return found
