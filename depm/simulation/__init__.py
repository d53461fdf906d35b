"""Simulated egg surveys with known truth, for comparing survey designs."""
