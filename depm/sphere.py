"""Positions on the globe, without regard to where longitude wraps."""

import numpy as np

EARTH_RADIUS_KM = 6371.0


def unit_vectors(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """[position, 3], from degrees."""
    east, north = np.radians(longitude), np.radians(latitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def centre(longitude: np.ndarray, latitude: np.ndarray) -> tuple[float, float]:
    """The mean longitude and latitude."""
    x, y, z = unit_vectors(longitude, latitude).mean(axis=0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def longitude_near(longitude: np.ndarray, meridian: float) -> np.ndarray:
    """The same longitudes, written within 180° of `meridian`."""
    return longitude - 360 * np.round((longitude - meridian) / 360)
