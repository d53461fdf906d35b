"""A result folder that stands alone: what it keeps of its fit, and reading that back.

Everything is TOML, JSON or CSV, so opening a folder runs no code from it.
"""

from stockmodel.saved.folder import FOLDER, is_result_folder
from stockmodel.saved.record import SavedFit, SavedModel

__all__ = ["FOLDER", "SavedFit", "SavedModel", "is_result_folder"]
