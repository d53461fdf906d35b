"""Comparing models: the jackknife, leave-one-out error and standardised residuals."""

import numpy as np

from depm.common.lognormal import NORMAL_95
from depm.production.models import COUNTS, MEAN_DENSITY, MODELS
from depm.production.records import Records
from depm.resampling import LARGE_BLOCK, blocks

# With more records than this, they are left out in this many groups, so that time stays linear.
MOST_GROUPS = 1_000


def left_out_groups(records: int, most: int) -> np.ndarray:
    """Each record's group. The shuffle keeps a group from lining up with a day class."""
    return (
        np.arange(records)
        if records <= most
        else np.random.default_rng(0).permutation(records) % most
    )


def leave_one_out(records: Records, p0: float, z: float | None) -> dict[str, float]:
    """Refit without each record in turn. `z` holds mortality fixed."""
    group = left_out_groups(len(records.age), MOST_GROUPS)
    groups = np.arange(group.max() + 1)
    fits = [
        records.weighted(groups[rows, None] != group).fit(z)
        for rows in blocks(len(groups), len(group), LARGE_BLOCK, least=16)
    ]
    without, rates, _ = np.concatenate(fits, axis=1)
    return jackknife(p0, without, records.density - records.expected(without[group], rates[group]))


def jackknife(p0: float, without: np.ndarray, errors: np.ndarray) -> dict[str, float]:
    """From P0 without each group, and each record's error when predicted without its group."""
    fitted, errors = without[np.isfinite(without)], errors[np.isfinite(errors)]
    sd = np.sqrt((len(fitted) - 1) * fitted.var()) if len(fitted) > 1 else np.nan
    return {
        "jackknife_sd": sd,
        "jackknife_lower": p0 - NORMAL_95 * sd,
        "jackknife_upper": p0 + NORMAL_95 * sd,
        "jackknife_failed": len(without) - len(fitted),
        "loo_rmse": np.sqrt(np.mean(errors**2)) if len(errors) else np.nan,
    }


def residuals(records: Records, p0: float, z: float, dispersion: float) -> np.ndarray:
    """Standardised deviance residuals, on the scale that the model is fitted on."""
    model = MODELS[records.model]
    y = records.density + records.added
    mean = np.broadcast_to(records.expected(p0, z) + records.offset, y.shape)
    weight = records.weight[0]
    if records.model == COUNTS:
        y, mean = y / records.one_egg, mean / records.one_egg
    if model.logged:
        y, mean, weight = np.log(y[y > 0]), np.log(mean[y > 0]) - dispersion / 2, weight[y > 0]
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = weight * np.maximum(model.deviance(y, mean, dispersion), 0)
    return standardised(
        np.sign(y - mean) * np.sqrt(squares), 1 if records.model == MEAN_DENSITY else 2
    )


def standardised(errors: np.ndarray, parameters: int) -> np.ndarray:
    scale = np.sqrt(np.sum(errors**2) / max(len(errors) - parameters, 1))
    return errors / scale if scale > 0 else errors
