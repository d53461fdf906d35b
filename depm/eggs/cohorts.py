"""Staged eggs into daily cohorts. Arrays are [..., stage] going in and [..., day] coming out."""

import numpy as np
from numpy.typing import ArrayLike

DAY = 24.0


def hours_since_spawning(time: ArrayLike, spawning_time: float) -> np.ndarray:
    """Hours from the latest spawning peak, which may have been before midnight."""
    return (np.asarray(time, float) - spawning_time) % DAY


def nearest_night(key_age: ArrayLike, elapsed: ArrayLike) -> np.ndarray:
    """Hours since the spawning peak that best fits a stage's age in the key.

    It is negative for eggs that were spawned a little before the coming peak.
    """
    return np.asarray(elapsed) + DAY * np.round(np.subtract(key_age, elapsed) / DAY)


def day_classes(amount: np.ndarray, age_hours: np.ndarray) -> np.ndarray:
    """Each stage's age in whole days, from 0.

    Where eggs of the coming night were caught, they are class 0 and the others move up, because
    they are a day younger than the last night's.
    """
    days = age_hours // DAY
    early = ((days < 0) & (amount > 0)).any(axis=-1, keepdims=True)
    return np.maximum(days + early, 0)


def daily_cohorts(
    amount: ArrayLike,
    age_hours: ArrayLike,
    hatch_hours: ArrayLike,
    day: ArrayLike | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each day class's age in days, its amount of eggs, and whether it is a record at all.

    A class's age is the mean age of its eggs. An empty class is a zero, aged whole days from the
    nearest class with eggs, unless that is past hatching. A station without eggs has no records.
    `day` is each stage's class from 0; by default, its age in whole days.
    """
    amounts, ages = np.broadcast_arrays(np.asarray(amount, float), np.asarray(age_hours, float))
    ages = np.where(amounts > 0, ages, 0.0)
    classes = day_classes(amounts, ages) if day is None else np.where(amounts > 0, day, 0)
    hatch = np.asarray(hatch_hours, float)[..., None]
    last = np.ceil(hatch.max(initial=0) / DAY) - 1 + (ages < 0).any()
    days = np.arange(int(max(classes.max(initial=0), last)) + 1)
    members = [amounts * (classes == each) for each in days]
    total = np.stack([member.sum(axis=-1) for member in members], axis=-1)
    age_sum = np.stack([(member * ages).sum(axis=-1) for member in members], axis=-1)
    found = total > 0
    mean_age = age_sum / np.where(found, total, 1)
    distance = np.where(found[..., None, :], np.abs(days[:, None] - days), len(days))
    nearest = distance.argmin(axis=-1)
    age = np.take_along_axis(mean_age, nearest, axis=-1) + DAY * (days - nearest)
    in_water = found.any(axis=-1, keepdims=True) & (age >= 0) & (age <= hatch)
    return np.maximum(age, 0) / DAY, total, found | in_water
