"""Spawning biomass by the daily egg production method (DEPM)."""

from depm.common import __version__ as __version__
from depm.common.exports import lazy_exports

_HOMES = {
    "InputError": ".common.errors",
    "adult_parameters": ".adults.estimate",
    "egg_cohorts": ".eggs.ageing",
    "estimate_area": ".area.estimate",
    "estimate_biomass": ".biomass.table",
    "estimate_index": ".survey.any_source",
    "estimate_key": ".field_ageing.estimate",
    "estimate_production": ".production.estimate",
    "estimate_survey": ".survey.estimate",
    "read_index": ".index",
    "simulate_designs": ".simulation.run",
    "station_densities": ".eggs.densities",
}
__all__, __getattr__, __dir__ = lazy_exports(__name__, _HOMES)
