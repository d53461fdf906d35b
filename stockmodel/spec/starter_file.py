"""Knowing a Stock Synthesis folder by its starter file, without importing the reader."""

from pathlib import Path


def is_starter(path: Path) -> bool:
    """Windows ignores letter case, so files made there may have any."""
    return path.name.lower() == "starter.ss"


def has_starter(folder: Path) -> bool:
    return folder.is_dir() and any(map(is_starter, folder.iterdir()))
