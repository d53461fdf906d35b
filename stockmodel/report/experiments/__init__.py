"""The reports on experiments, profiles and jitter."""
