"""Checks of a fitted model, each with a verdict in plain words."""

from stockmodel.diagnostics.standard import Diagnostics, diagnose, retro
from stockmodel.fitting.verdicts import Verdict

__all__ = ["Diagnostics", "Verdict", "diagnose", "retro"]
