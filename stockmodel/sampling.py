"""Released import paths that lead elsewhere. This is the only module that forwards."""

from stockmodel.records import Prepared, prepare

__all__ = ["Prepared", "prepare"]
