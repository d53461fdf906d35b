"""Stocks kept in ICES's Lowestoft (VPA) files."""

from stockmodel.ices.folder import is_ices_folder
from stockmodel.ices.translation import read_ices

__all__ = ["is_ices_folder", "read_ices"]
