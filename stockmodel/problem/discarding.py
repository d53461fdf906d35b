"""The shape of each fleet's retention and discard mortality."""

from typing import Any

from stockmodel.engine.shape import DiscardShape, Named
from stockmodel.problem.registry import Registry


def discard_shape(registry: Registry, name: str) -> DiscardShape | None:
    """A bycatch fleet lands nothing, unless it has a retention of its own."""
    fleet = registry.settings.fleets[name]
    retention, kept = _section(registry, name, "retention")
    _, dying = _section(registry, name, "discard_mortality")
    form = retention.form if retention else "none" if fleet.catch and fleet.catch.bycatch else "all"
    if form == "all":
        if dying:
            raise registry.error(f"fleets.{name}.discard_mortality", "needs a retention curve")
        return None
    has_curve = any(key.endswith("inflection") for key, _ in (*kept, *dying))
    by_length = has_curve and (retention is None or retention.by == "length")
    if by_length and registry.settings.growth is None:
        raise registry.error(f"fleets.{name}.retention", 'needs [growth], or by = "age"')
    return DiscardShape(by_length, form != "none", kept, dying)


def _section(registry: Registry, name: str, kind: str) -> tuple[Any, Named]:
    """The settings that a fleet has or shares, and their parameters."""
    fleets, seen = registry.settings.fleets, [name]
    while (settings := getattr(fleets[name], kind)) and settings.same_as:
        key = f"fleets.{name}.{kind}.same_as"
        name = registry.choice(key, settings.same_as, fleets)
        if name in seen:
            raise registry.error(key, "leads back to itself")
        if getattr(fleets[name], kind) is None:
            raise registry.error(key, f"{name} has no {kind}")
        seen.append(name)
    stated = settings.parameters if settings else {}
    return settings, tuple(
        (key, registry.parameter(f"fleets.{name}.{kind}.{key}", parameter, "selectivity"))
        for key, parameter in stated.items()
    )
