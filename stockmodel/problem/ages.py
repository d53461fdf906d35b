"""The shape and data of a fleet's age compositions."""

import functools
import math

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.files.tables import row_error
from stockmodel.engine.compositions import AGE_LIKELIHOODS
from stockmodel.engine.data import AgesData
from stockmodel.engine.shape import AgesShape, CalendarShape
from stockmodel.problem.layers import column, lay_out
from stockmodel.problem.problem import Source
from stockmodel.problem.registry import Registry
from stockmodel.spec.fleets import Ages


def build_ages(
    registry: Registry, calendar: CalendarShape, fleet: str, settings: Ages
) -> tuple[AgesShape, AgesData, Source]:
    key = f"fleets.{fleet}.ages"
    table = registry.model.tables[key]
    layout = lay_out(registry, calendar, fleet, "ages", settings)
    rows = layout.source.rows
    bins = _bins(registry, table)
    sexes = column(table, "sex", "combined")[rows]
    by_sex = registry.settings.sexes == 2 and bool((sexes != "combined").any())
    counts = _counts(table, bins, by_sex)[rows]
    readings = _readings(registry, key, settings, table, rows, bins)
    sizes = table["sample_size"].to_numpy(float)[rows]
    empty = counts.sum(axis=1) <= 0
    for row in rows[empty & (sizes > 0) & column(table, "used", True)[rows].astype(bool)]:
        raise row_error(table, table.index[row], "has a sample size, but no fish at any age")

    counts[empty] = 1
    merging = _merging(settings, counts, sexes if by_sex else None)  # [row, bin, merged bin]
    kept = np.asarray(merging.any(axis=1), dtype=float)
    observed = np.einsum("rb,rbm->rm", counts, merging)
    observed = (observed / observed.sum(axis=1, keepdims=True) + settings.added_proportion) * kept
    observed /= observed.sum(axis=1, keepdims=True)
    reading = (_both_sexes(readings) if by_sex else readings) @ merging
    sample_size = np.maximum(settings.minimum_sample_size, settings.sample_size_multiplier * sizes)
    blank_reading = reading[0] if len(rows) else 1.0
    blank_kept = kept[0] if len(rows) else 1.0
    data = AgesData(
        layout.spread(observed, observed[0] if len(rows) else 1 / counts.shape[1]),
        layout.spread(sample_size, 1),
        layout.used * layout.spread(1.0 * (~empty & (sizes > 0)), 0),
        layout.delay,
        layout.spread(reading, blank_reading),
        layout.spread(kept, blank_kept),
        settings.added_proportion,
        settings.weight,
    )
    likelihood = registry.choice(f"{key}.likelihood", settings.likelihood, AGE_LIKELIHOODS)
    theta = None
    if likelihood.startswith("dirichlet"):
        if settings.log_theta is None:
            raise registry.error(f"{key}.log_theta", f"is required for {likelihood}")
        theta = registry.parameter(f"{key}.log_theta", settings.log_theta, "error")
    position = list(registry.settings.fleets).index(fleet)
    labels = [
        (sex, age) for sex in (("female", "male") if by_sex else ("combined",)) for age in bins
    ]
    shape = AgesShape(position, layout.layers, by_sex, likelihood, theta)
    return shape, data, layout.source._replace(bins=tuple(labels))


def _bins(registry: Registry, table: pd.DataFrame) -> tuple[int, ...]:
    stated = sorted(int(name[4:]) for name in table.columns if name.startswith("age_"))
    bins = registry.settings.ageing.bins or stated
    if not bins or set(stated) - set(bins):
        cause = f"has ages {stated}, but the bins of [ageing] are {bins}"
        raise InputError(cause, file=table.attrs.get("file"))
    return tuple(bins)


def _counts(table: pd.DataFrame, bins: tuple[int, ...], by_sex: bool) -> np.ndarray:
    """[row, bin], with female bins and then male ones if the data are by sex."""

    def block(prefix: str) -> np.ndarray:
        names = [f"{prefix}_{age}" for age in bins]
        positions = table.columns.get_indexer(names)
        values = np.zeros((len(table), len(bins)))
        values[:, positions >= 0] = table.take(positions[positions >= 0], axis=1).to_numpy(float)
        return values

    first = block("age")
    if not by_sex:
        return first
    sex = table["sex"].to_numpy()[:, None]
    males = np.where(sex == "both", block("male_age"), first * (sex == "male"))
    return np.hstack([first * (sex != "male"), males])


def _readings(
    registry: Registry,
    key: str,
    settings: Ages,
    table: pd.DataFrame,
    rows: np.ndarray,
    bins: tuple[int, ...],
) -> np.ndarray:
    """[row, true age, bin]: the chance of each reading."""
    errors, ages = registry.settings.ageing.errors, registry.settings.plus_age + 1
    if settings.ageing_error is not None:
        registry.choice(f"{key}.ageing_error", settings.ageing_error, errors)
    names = column(table, "ageing_error", settings.ageing_error)[rows].tolist()
    matrices = {}
    for name in dict.fromkeys(names):
        if name is not None and name not in errors:
            cause = f"[ageing.errors] has no {name!r}{suggest(name, errors)}"
            raise row_error(table, table.index[rows[names.index(name)]], cause)
        sd, mean = (errors[name].sd, errors[name].mean) if name is not None else (0.0, None)
        sd = sd if isinstance(sd, list) else [sd] * ages
        mean = mean or [age + 0.5 for age in range(ages)]
        if len(sd) != ages or len(mean) != ages:
            raise registry.error(f"ageing.errors.{name}", f"needs a value for each of {ages} ages")
        matrices[name] = ageing_matrix(tuple(mean), tuple(sd), bins)
    return np.array([matrices[name] for name in names]).reshape(len(rows), ages, len(bins))


@functools.lru_cache(maxsize=256)
def ageing_matrix(
    mean: tuple[float, ...], sd: tuple[float, ...], bins: tuple[int, ...]
) -> np.ndarray:
    """[true age, bin], with the tails in the end bins."""
    z = (np.array(bins[1:]) - np.array(mean)[:, None]) / np.maximum(sd, 1e-9)[:, None]
    return np.diff(_normal_cdf(z), prepend=0, append=1, axis=1)


def _normal_cdf(z: np.ndarray) -> np.ndarray:
    """Abramowitz and Stegun's 26.2.17, which is within 1e-7.

    SS3 uses it, and a fish in a bin that expects almost none makes even that difference count.
    """
    step = 1 / (1 + 0.2316419 * np.abs(z))
    series = np.polyval([1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153, 0], step)
    tail = series * np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
    return np.where(z < 0, tail, 1 - tail)


def _both_sexes(readings: np.ndarray) -> np.ndarray:
    zeros = np.zeros_like(readings)
    return np.block([[readings, zeros], [zeros, readings]])


def _merging(settings: Ages, counts: np.ndarray, sexes: np.ndarray | None) -> np.ndarray:
    """[row, bin, merged bin]: 1 where a bin is counted, after merging sexes and sparse tails."""
    size = counts.shape[1]
    if sexes is None and settings.tail_proportion is None and not settings.merged_oldest_bins:
        return np.broadcast_to(np.eye(size), (len(counts), size, size))
    matrices = np.zeros((len(counts), size, size))
    for row, observed in enumerate(counts):
        target = np.arange(size) if sexes is None else _sex_targets(settings, size, sexes[row])
        merged = np.bincount(target[target >= 0], observed[target >= 0], size)
        for block in np.split(np.arange(size), 1 if sexes is None else 2):
            present = np.intersect1d(block, target)
            if len(present):
                first, last = _tails(settings, merged[present] / merged.sum())
                inside = np.isin(target, present)
                target[inside] = np.clip(target[inside], present[first], present[last])
        matrices[row, target >= 0, target[target >= 0]] = 1
    return matrices


def _sex_targets(settings: Ages, size: int, sex: str) -> np.ndarray:
    """The bin that each female and male bin is counted in, or −1."""
    own = np.arange(size)
    male, within = own >= size // 2, own % (size // 2)
    if sex == "combined":
        return within
    if sex == "both":
        return np.where(within < settings.combined_sex_bins, within, own)
    return np.where(male == (sex == "male"), own, -1)


def _tails(settings: Ages, shares: np.ndarray) -> tuple[int, int]:
    """The first and last bins that stay, once each tail holds more than `tail_proportion`."""
    first, last = 0, len(shares) - 1
    if np.count_nonzero(shares) <= 1:
        return first, last
    if settings.tail_proportion is not None:
        first = int(np.argmax(np.cumsum(shares) > settings.tail_proportion))
        last -= int(np.argmax(np.cumsum(shares[::-1]) > settings.tail_proportion))
    last = max(min(last, len(shares) - 1 - settings.merged_oldest_bins), 0)
    return min(first, last), last
