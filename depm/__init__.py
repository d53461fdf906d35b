"""Spawning biomass by the daily egg production method (DEPM)."""

__version__ = "0.1.0"
