"""The shapes of areas: where each fleet works, where recruits settle, and how fish move."""

from typing import Any

from stockmodel.engine.shape import ParameterShape, RouteShape
from stockmodel.problem.registry import Registry
from stockmodel.spec.areas import Area, Route, Settlement
from stockmodel.spec.parameters import Parameter


def area_fields(registry: Registry) -> dict[str, Any]:
    """The fields of the model's shape that concern areas and settlements."""
    settings = registry.settings
    return {
        "areas": max(len(settings.areas), 1),
        "fleet_areas": tuple(_fleet_areas(registry, name) for name in settings.fleets),
        "recruit_shares": _recruit_shares(registry),
        "routes": _routes(registry),
    }


def _position(registry: Registry, key: str, name: str) -> int:
    if not registry.settings.areas:
        raise registry.error(key, "names an area, but the model has no [areas]")
    names = list(registry.settings.areas)
    return names.index(registry.choice(key, name, names))


def _fleet_areas(registry: Registry, name: str) -> tuple[int, ...]:
    fleet, key, count = (
        registry.settings.fleets[name],
        f"fleets.{name}.area",
        len(registry.settings.areas),
    )
    if not fleet.area:
        if count > 1:
            listed = ", ".join(registry.settings.areas)
            raise registry.error(key, f"is required; choose from {listed}")
        return (0,)
    names = [fleet.area] if isinstance(fleet.area, str) else fleet.area
    areas = tuple(sorted({_position(registry, key, each) for each in names}))
    if fleet.catch and len(areas) > 1:
        raise registry.error(key, "a fishery works in one area; give each area a fleet of its own")
    return areas


def _recruit_shares(registry: Registry) -> tuple[tuple[ParameterShape, ...] | None, ...]:
    """By area, then settlement: the terms of the log share, or None where nothing settles."""
    settings = registry.settings
    areas = list(settings.areas.items()) or [("", Area())]
    events: list[tuple[str, Settlement | None]] = [*settings.settlements.items()] or [("", None)]
    for name, event in settings.settlements.items():
        for place in event.areas or ():
            _position(registry, f"settlements.{name}.areas", place)
            if not settings.areas[place].has_recruits:
                raise registry.error(f"settlements.{name}.areas", f"{place} has no recruits")
    shares: list[tuple[ParameterShape, ...] | None] = []
    for (area_name, area), (name, each) in ((a, b) for a in areas for b in events):
        listed = each.areas if each else None
        if not area.has_recruits or (listed is not None and area_name not in listed):
            shares.append(None)
            continue
        terms: dict[str, Parameter | None] = {
            f"areas.{area_name}.log_share": area.log_share,
            f"settlements.{name}.log_share": each.log_share if each else None,
            f"settlements.{name}.areas.{area_name}": listed[area_name] if listed else None,
        }
        shares.append(tuple(registry.parameter(k, x, "recruitment") for k, x in terms.items() if x))
    if all(each is None for each in shares):
        raise registry.error("areas", "at least one needs recruits")
    return tuple(shares)


def _routes(registry: Registry) -> tuple[RouteShape, ...]:
    routes, taken = [], dict[tuple[int, int, int], str]()
    for name, settings in registry.settings.movement.items():
        route = _route(registry, f"movement.{name}", settings)
        for season in route.seasons:
            earlier = taken.setdefault((season, route.origin, route.destination), name)
            if earlier != name:
                raise registry.error(f"movement.{name}", f"repeats the route {earlier}")
        routes.append(route)
    return tuple(routes)


def _route(registry: Registry, key: str, route: Route) -> RouteShape:
    count = len(registry.settings.calendar.season_months)
    if max(route.seasons, default=1) > count:
        raise registry.error(f"{key}.seasons", f"should be from 1 to {count}")
    young = registry.parameter(f"{key}.log_odds", route.log_odds, "movement")
    old = route.old_log_odds
    return RouteShape(
        _position(registry, f"{key}.origin", route.origin),
        _position(registry, f"{key}.destination", route.destination),
        tuple(sorted({season - 1 for season in route.seasons})) or tuple(range(count)),
        young,
        registry.parameter(f"{key}.old_log_odds", old, "movement") if old else young,
        route.ages or (0.0, 0.0),
        route.first_age,
    )
