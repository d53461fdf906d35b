"""Additive models of egg density, which bend with age and with the environment."""
