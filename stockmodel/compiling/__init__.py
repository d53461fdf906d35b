"""Compiling a function once for each shape, and keeping the result between commands."""

from stockmodel.compiling.compiled import compilation_count, compiled
from stockmodel.compiling.machine_code import load_ahead
from stockmodel.compiling.packing import Packed, pack
from stockmodel.compiling.tiers import quick_code

__all__ = ["Packed", "compilation_count", "compiled", "load_ahead", "pack", "quick_code"]
