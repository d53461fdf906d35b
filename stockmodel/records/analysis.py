"""Every analysis that the records support, in order."""

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.limits import LIMITS, check_limit
from depm.common.results import collected_warnings
from depm.common.terminal import progress
from stockmodel.records import biology_steps, reading, screening
from stockmodel.records.age_steps import analyse_ages
from stockmodel.records.ageing import ageing_error
from stockmodel.records.audit import count_reasons
from stockmodel.records.findings import Findings
from stockmodel.records.fishery_steps import analyse_catch_samples, analyse_catches
from stockmodel.records.settings import ModelFrame, PrepareSettings

_WHOLE_NUMBERS = ("year", "month", "sets", "readability", "age_class")


def analyse(settings: PrepareSettings, frame: ModelFrame) -> Findings:
    found = Findings(settings, frame)
    logbooks, landings, fish = _screened_records(found)
    analyse_catches(found, logbooks, landings)
    if len(fish):
        _analyse_fish(found, fish)
    found.tables["left_out"] = found.audit.rows()
    found.tables["left_out_counts"] = count_reasons(found.tables["left_out"])
    found.tables = {name: _with_whole_numbers(table) for name, table in found.tables.items()}
    return found


def _screened_records(found: Findings) -> list[pd.DataFrame]:
    settings = found.settings
    kinds = {
        "logbooks": (settings.logbooks, reading.LOGBOOKS, screening.screen_logbooks),
        "landings": (settings.landings, reading.LANDINGS, screening.screen_landings),
        "samples": (settings.samples, reading.SAMPLES, screening.screen_samples),
    }
    tables = []
    with collected_warnings() as told, progress(len(kinds), "Reading records") as advance:
        for sources, layout, _ in kinds.values():
            tables.append(reading.read_records(sources, layout))
            advance()
    found.audit.warnings += told
    screened = []
    unified = screening.unify_zones(tables, settings.screening.zones)
    for (name, (sources, _, screen)), table in zip(kinds.items(), unified, strict=True):
        found.rows_read[name] = len(table)
        found.columns_read |= reading.filled_columns(table)
        kept = screen(table, settings.screening, found.audit) if sources else table
        if sources and kept.empty:
            rows = found.audit.rows()
            reasons = rows.loc[rows["file"].isin(table["file"].unique()), "reason"]
            cause = f"; the commonest reason is: {reasons.mode()[0]}" if len(reasons) else ""
            raise InputError(f"every row is left out{cause}", file=sources[0].file)
        if kept["zone"].nunique() > 1:
            check_limit("fleets", kept["zone"].nunique(), file=sources[0].file)
        if "catch_t" in table:
            found.faulty_catches[name] = screening.lost_catches(table, found.audit)
        screened.append(kept)
    return screened


def _analyse_fish(found: Findings, fish: pd.DataFrame) -> None:
    options, max_age = found.settings.ageing, found.frame.plus_age
    if max_age and options.plus_group and options.plus_group > max_age:
        raise InputError(f"ageing.plus_group is above the model's oldest age, {max_age}")
    has = fish.notna().any()
    analyse_catch_samples(found, fish)
    readable = analyse_ages(found, fish, options.plus_group or max_age)
    if has["length_mm"] and (has["zone_count"] or has["age_years"]):
        biology_steps.analyse_growth(found, readable)
    if has["length_mm"] and has["weight_g"]:
        biology_steps.analyse_weight(found, fish)
    if has["length_mm"] and has["stage"]:
        biology_steps.analyse_maturity(found, fish)
    if has["gonad_weight_g"]:
        biology_steps.analyse_gonads(found, fish)
    if len(readable):
        oldest = (
            max_age
            or options.plus_group
            or int(np.clip(readable["read_age"].max() + 1, 2, LIMITS["ages"]))
        )
        biology_steps.convert_maturity(found, oldest)
        if found.otolith:
            found.tables["ageing_error"] = ageing_error(
                found.otolith,
                oldest,
                shrinkage=options.correct_shrinkage,
                since_birthday=found.since_birthday,
            )


def _with_whole_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Columns that were floats only so as to hold blanks."""
    names = [name for name in _WHOLE_NUMBERS if name in table]
    return table.astype({name: "Int64" if table[name].hasnans else int for name in names})
