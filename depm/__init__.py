"""Spawning biomass by the daily egg production method (DEPM)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from depm.common import __version__ as __version__

if TYPE_CHECKING:
    from depm.adults.estimate import adult_parameters
    from depm.area.estimate import estimate_area
    from depm.biomass.table import estimate_biomass
    from depm.common.errors import InputError
    from depm.eggs.ageing import egg_cohorts
    from depm.eggs.densities import station_densities
    from depm.field_ageing.estimate import estimate_key
    from depm.index import read_index
    from depm.production.estimate import estimate_production
    from depm.simulation.run import simulate_designs
    from depm.survey.any_source import estimate_index
    from depm.survey.estimate import estimate_survey

__all__ = [
    "InputError",
    "adult_parameters",
    "egg_cohorts",
    "estimate_area",
    "estimate_biomass",
    "estimate_index",
    "estimate_key",
    "estimate_production",
    "estimate_survey",
    "read_index",
    "simulate_designs",
    "station_densities",
]

# Each name is imported on first use, so that a command pays only for what it runs.
_MODULES = {
    "InputError": "common.errors",
    "adult_parameters": "adults.estimate",
    "egg_cohorts": "eggs.ageing",
    "estimate_area": "area.estimate",
    "estimate_biomass": "biomass.table",
    "estimate_index": "survey.any_source",
    "estimate_key": "field_ageing.estimate",
    "estimate_production": "production.estimate",
    "estimate_survey": "survey.estimate",
    "read_index": "index",
    "simulate_designs": "simulation.run",
    "station_densities": "eggs.densities",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'depm' has no attribute {name!r}")
    return getattr(import_module(f"depm.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
