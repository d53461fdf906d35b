"""From station and egg tables to a spawning time and a development key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from depm.common.errors import InputError
from depm.common.files.settings import load_settings
from depm.common.results import collected_warnings, counted, listed, source_files
from depm.eggs.cohorts import hours_since_spawning
from depm.eggs.keys import read_key
from depm.eggs.stage_names import stage_label
from depm.field_ageing.clock import longest_gap
from depm.field_ageing.combined import BandKey, band_key
from depm.field_ageing.records import Records, read_records
from depm.field_ageing.result import KeyResult
from depm.field_ageing.settings import Band, FieldAgeing
from depm.field_ageing.spawning_time import SpawningTime, spawning_time

_FEWEST_RECORDS = 3
_FEW_RECORDS = 20
_LONG_GAP_HOURS = 3.0
_LONG_STEP_HOURS = 14.0
# Times spread evenly over the day have a standard deviation of 6.9 hours.
_ALL_DAY_SD_HOURS = 5.5
# Below this resultant length, spawning times have a standard deviation of over about five hours.
_WEAK_SYNCHRONY = 0.4


def estimate_key(file: Path | str, overrides: Mapping[str, Any] | None = None) -> KeyResult:
    """The spawning time and a key for each temperature band, from a TOML file's tables."""
    settings = load_settings(FieldAgeing, file, overrides)
    with collected_warnings() as warnings:
        records = read_records(settings, file)
    records = _timed(records, settings, warnings)
    spawning = _spawning(records, settings, file, warnings)
    hour = settings.spawning.time
    if hour is None and spawning is not None:
        hour = spawning.mean_hour if settings.spawning.peak == "mean" else spawning.histogram_hour
    assert hour is not None  # The settings hold a time or a key.
    bands, reasons = [], []
    for band, chosen in zip(settings.bands, _members(records, settings, warnings), strict=True):
        within = records.where(chosen)
        seen = (within.counts > 0).sum(axis=0)
        if rare := _named(records.stages, seen < _FEWEST_RECORDS):
            reasons.append(f"at {band.label}, fewer than {_FEWEST_RECORDS} tows have stage {rare}")
            continue
        key = _band_key(within, hour, band, settings, file)
        warnings += _band_warnings(within, band, key)
        bands.append((band, key, seen))
    if not bands:
        raise InputError(f"no key can be made: {'; '.join(reasons)}", file=file)
    sources = (settings.tables.stations, settings.tables.eggs)
    return KeyResult(
        stages=records.stages,
        spawning_hour=hour % 24,
        spawning=spawning,
        bands=bands,
        warnings=[*warnings, *(f"A band is left out: {reason}." for reason in reasons)],
        inputs=source_files(file, *sources, getattr(settings.spawning.key, "file", None)),
        simulated=settings.simulated,
        converged=all(key.model.converged and key.in_order for _, key, _ in bands),
    )


def _named(stages: list[str], chosen: NDArray) -> str:
    return listed(np.array(stages)[chosen])


def _timed(records: Records, settings: FieldAgeing, warnings: list[str]) -> Records:
    untimed = np.isnan(records.hours)
    lost = untimed & records.counts.any(axis=1)
    if lost.sum() == records.counts.any(axis=1).sum():
        raise InputError("no station with eggs has a time", file=settings.tables.stations.file)
    if lost.any():
        warnings.append(f"The key omits {counted(lost.sum(), 'station')} with eggs and no time.")
    return records.where(~untimed)


def _spawning(
    records: Records, settings: FieldAgeing, file: Path | str, warnings: list[str]
) -> SpawningTime | None:
    if settings.spawning.key is None:
        return None
    key = read_key(settings.spawning.key)
    young = [name for name in key.stages[: settings.spawning.stages] if name in records.stages]
    band, inside = key.band_of(np.nan_to_num(records.temperature))
    inside &= np.isfinite(records.temperature) | np.isinf(key.bands).all()
    ages = key.age[band][:, [key.stages.index(name) for name in young]]
    counts = records.counts[:, [records.stages.index(name) for name in young]]
    if outside := (counts.any(axis=1) & ~inside).sum():
        warnings.append(
            f"The spawning time omits {counted(outside, 'station')} with young eggs, where the "
            f"temperature is missing or outside the key's {key.describe_bands()}."
        )
    counts = np.where(np.isfinite(ages), counts, 0)[inside]
    if np.count_nonzero(counts) < _FEWEST_RECORDS:
        raise InputError(
            f"the spawning time needs {_FEWEST_RECORDS} records of the first "
            f"{settings.spawning.stages} stages at temperatures that spawning.key covers, and "
            f"there are {np.count_nonzero(counts)}; give spawning.time in place of the key",
            file=file,
        )
    found = spawning_time(records.hours[inside], counts, ages[inside])
    if found.records.sum() < _FEW_RECORDS:
        warnings.append(f"The spawning time rests on only {found.records.sum()} records.")
    if found.synchrony < _WEAK_SYNCHRONY:
        warnings.append("Young eggs show no clear peak of spawning, so ages by the clock are weak.")
    return found


def _members(records: Records, settings: FieldAgeing, warnings: list[str]) -> list[NDArray]:
    """Which stations [station] are in each band. A shared edge belongs to the warmer band."""
    band = np.full(len(records.hours), -1)
    for number, (low, high) in enumerate(each.limits for each in settings.bands):
        inside = (records.temperature >= low) & (records.temperature <= high)
        band[inside | (np.isinf(low) and np.isinf(high))] = number
    if left := ((band < 0) & records.counts.any(axis=1)).sum():
        warnings.append(
            f"The key omits {counted(left, 'station')} with eggs, where the temperature is "
            "missing or outside every band."
        )
    return [band == number for number in range(len(settings.bands))]


def _band_key(
    records: Records, spawning_hour: float, band: Band, settings: FieldAgeing, file: Path | str
) -> BandKey:
    starts = {}
    for stage, hours in band.youngest_hours.items():
        if stage_label(stage) not in records.stages:
            raise InputError(f"youngest_hours names stage {stage}, which no egg has", file=file)
        starts[records.stages.index(stage_label(stage))] = hours
    since_peak = hours_since_spawning(records.hours, spawning_hour)
    return band_key(since_peak, records.counts, settings.method, starts, band.hatch_hours)


def _band_warnings(records: Records, band: Band, key: BandKey) -> list[str]:
    warnings = []
    if few := _named(records.stages, (records.counts > 0).sum(axis=0) < _FEW_RECORDS):
        warnings.append(f"fewer than {_FEW_RECORDS} tows have stage {few}")
    if (gap := longest_gap(records.hours)) > _LONG_GAP_HOURS:
        warnings.append(f"no tow was made in {gap:.0f} hours of the day, which biases the ages")
    if vague := _named(
        records.stages, np.array([d.sd_hours > _ALL_DAY_SD_HOURS for d in key.densities])
    ):
        warnings.append(f"stage {vague} occurs all day, so its age may be wrong by whole days")
    if late := _named(records.stages[1:], np.diff(key.kernel_hours) > _LONG_STEP_HOURS):
        warnings.append(
            f"stage {late} is over {_LONG_STEP_HOURS:g} hours older than the one before, "
            "so it may have been given a day too many"
        )
    if not key.model.converged:
        warnings.append("the multinomial model did not converge")
    if not key.in_order:
        warnings.append(
            "the ages do not rise from spawning to hatching. Check the spawning time and the "
            "order of the stages, or set the band's youngest_hours"
        )
    return [f"At {band.label}, {text}." for text in warnings]
