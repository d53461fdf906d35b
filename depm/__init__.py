"""Spawning biomass by the daily egg production method (DEPM)."""
