"""Checks of a fitted model, each with a verdict in plain words."""

from stockmodel.diagnostics.standard import Diagnostics, diagnose, retro
from stockmodel.diagnostics.verdicts import Verdict, verdict_blocks

__all__ = ["Diagnostics", "Verdict", "diagnose", "retro", "verdict_blocks"]
