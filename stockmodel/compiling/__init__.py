"""Compiling a function once for each shape, and keeping the result between commands."""

from stockmodel.compiling.compiled import compilation_count, compiled
from stockmodel.compiling.packing import Packed, pack
from stockmodel.compiling.tiers import quick_code

__all__ = ["Packed", "compilation_count", "compiled", "pack", "quick_code"]
