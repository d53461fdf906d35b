"""Knowing a Stock Synthesis folder by its starter file, without importing the reader."""

from pathlib import Path

from stockmodel.spec.model import Model


def is_starter(path: Path) -> bool:
    """Windows ignores letter case, so files made there may have any."""
    return path.name.lower() == "starter.ss"


def has_starter(folder: Path) -> bool:
    return folder.is_dir() and any(map(is_starter, folder.iterdir()))


def is_from_ss3(model: Model) -> bool:
    """Whether it was read from SS3's files, or has a forecast that was converted from them."""
    forecast = model.settings.forecast
    return any(map(is_starter, model.files)) or bool(forecast and forecast.summed_seasons)
