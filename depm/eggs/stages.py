"""From the stages of the egg table to those of the key, and which of them are used."""

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.tables import Column, Source, read_table, row_error
from depm.common.results import listed
from depm.eggs.counts import UNSTAGED
from depm.eggs.keys import UNIVERSAL, Key, shipped_table
from depm.eggs.options import AgeingOptions, Curve
from depm.eggs.stage_names import stage_label

_MAPPING = (Column("stage", "text"), Column("key_stage", "text"))
_UNIVERSAL_STAGES = [str(number) for number in range(1, 11)]


def stage_shares(key: Key | Curve, mapping: Source | None) -> pd.DataFrame:
    """[egg table's stage, key's stage]: how the eggs of each stage are shared out."""
    stages = list(key.stages)
    unchanged = pd.DataFrame(np.eye(len(stages)), stages, stages)
    scheme = key.scheme if isinstance(key, Key) else None
    name = mapping if isinstance(mapping, str) else None
    if mapping is None or name == (scheme or UNIVERSAL):
        return unchanged
    source = mapping if name == UNIVERSAL else shipped_table(mapping, "stages", "scheme of stages")
    is_shipped = name == UNIVERSAL or source is not mapping
    if is_shipped and scheme not in (None, UNIVERSAL):
        raise InputError(f"the key is for {scheme} stages; {name} stages cannot be mapped to it")
    table = read_table(source, [*_MAPPING, Column("parts", required=False, above=0)])
    table[["stage", "key_stage"]] = table[["stage", "key_stage"]].map(stage_label)
    if is_shipped and stages != _UNIVERSAL_STAGES:
        if set(stages) <= set(table["stage"]):
            return unchanged
        raise InputError(
            f"ageing.stages turns {name} stages into the ten universal stages, but the key has "
            f"{listed(stages)}. If the eggs are staged as the key is, remove ageing.stages"
        )
    for row in table.index[~table["key_stage"].isin(stages)]:
        raise row_error(table, row, f"the key has no stage {table['key_stage'][row]}")
    table["parts"] = table.get("parts", 1.0)
    parts = table.pivot_table(
        "parts", "stage", "key_stage", aggfunc="sum", fill_value=0, sort=False
    )
    return parts.reindex(columns=stages, fill_value=0).div(parts.sum(axis=1), axis=0)


def used_stages(key: Key | Curve, options: AgeingOptions) -> np.ndarray:
    """[key's stage]: whether its eggs count for P0."""
    for stage in (stage for stage in options.use_stages or () if stage not in key.stages):
        cause = f"names stage {stage}, but the key's stages are {', '.join(key.stages)}"
        raise InputError(f"ageing.use_stages {cause}")
    used = np.isin(key.stages, options.use_stages or key.stages)
    used[0] &= not options.drop_first_stage
    used[-1] &= not options.drop_last_stage
    return used


def staged_amounts(
    stations: pd.DataFrame, counts: pd.DataFrame, key: Key | Curve, options: AgeingOptions
) -> tuple[np.ndarray, np.ndarray]:
    """Eggs by [station, key's stage], and whether each station has any staged egg.

    A station's unstaged eggs are shared among its staged ones.
    """
    shares = stage_shares(key, options.stages)
    staged = counts[(counts["stage"] != UNSTAGED) & (counts["count"] > 0)]
    total = np.bincount(staged["position"], staged["count"], len(stations))
    known = staged["stage"].isin(shares.index)
    for row, label in staged["stage"][~known & (options.use_stages is None)].items():
        raise row_error(
            counts,
            row,
            f"unknown stage {label!r}; the stages are {', '.join(shares.index)} and {UNSTAGED}. "
            "If the eggs are staged by another scheme, name it with the `stages` setting. If only "
            "some stages are to give P0, list them as `use_stages`",
        )
    if len(staged):
        _warn_of_absent_stages(counts, shares, used_stages(key, options))
    by_stage = np.zeros((len(stations), len(shares)))
    staged = staged[known]
    by_stage[staged["position"], shares.index.get_indexer(staged["stage"])] = staged["count"]
    raising = stations["eggs"].to_numpy() / np.where(total > 0, total, 1)
    return by_stage @ shares.to_numpy(float) * raising[:, None], total > 0


def _warn_of_absent_stages(counts: pd.DataFrame, shares: pd.DataFrame, used: np.ndarray) -> None:
    """Ten stages aged by a key of twelve would all come out too young."""
    reached = shares[shares.index.isin(counts["stage"])].any()
    is_telling = counts.attrs.get("stage_columns") or counts["position"].nunique() >= 20
    if is_telling and len(absent := shares.columns[used & ~reached]):
        warn(
            f"has nothing for stage {listed(absent)} of the key, which is taken to mean no eggs. "
            "Check that the eggs are staged as the key is. If a stage was not counted, list the "
            "others as ageing.use_stages",
            file=counts.attrs.get("file"),
        )
