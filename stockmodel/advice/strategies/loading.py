"""Reading a strategy file, and the history that calibrates it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from depm.common.errors import InputError
from depm.common.files.settings import load_settings
from stockmodel.advice.strategies.calibration import FEWEST_YEARS, AreaCalibration, calibrate_area
from stockmodel.advice.strategies.settings import Rule, SpawningArea, StrategyFile
from stockmodel.advice.strategies.strategy import Strategy
from stockmodel.shipped import example_folder


def load_strategy(
    path: Path | str | None = None,
    tier: int | str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Strategy:
    """Read a strategy file, by default the shipped `runs/strategies/tiered.toml`.

    `tier` chooses among the file's tiers, and has no effect if the file has a single rule. Without
    it, a strategy with `[moves]` goes from tier to tier.
    `overrides` replaces values by dotted key, as in `{"rule.rate": 0.1}`.
    """
    path = example_folder() / "runs" / "strategies" / "tiered.toml" if path is None else Path(path)
    return build_strategy(load_settings(StrategyFile, path, overrides), tier, path)


def build_strategy(file: StrategyFile, tier: int | str | None, path: Path) -> Strategy:
    """`path` is the file that holds the settings."""
    rule, tier_name = _choose_rule(file, tier, path)
    area = file.spawning_area
    history = (area.areas, area.index) if area else ()
    return Strategy(
        name=file.name or path.stem,
        rule=rule,
        tier=tier_name,
        note=file.note,
        maximum_tacc=file.maximum_tacc,
        change_limit=file.change_limit,
        zone_cap=file.zone_cap,
        indicator=file.indicator,
        forecast=file.forecast,
        multiplier=file.multiplier,
        counts=file.counts,
        moves=file.moves if tier is None else None,
        tiers=tuple(file.tiers.items()) if file.moves and tier is None else (),
        reference_points=file.reference_points,
        calibration=calibrate(area, path) if area else None,
        sources=(path, *filter(None, history)),
    )


def _choose_rule(file: StrategyFile, tier: int | str | None, path: Path) -> tuple[Rule, str | None]:
    if file.rule is not None:
        return file.rule, None
    if file.moves and tier is None:
        return file.tiers[file.moves.bands[0].tier], None
    if tier is None or str(tier) not in file.tiers:
        problem = "choose a tier" if tier is None else f"there is no tier {tier}"
        raise InputError(f"{problem}: the tiers are {', '.join(file.tiers)}", file=path)
    return file.tiers[str(tier)], str(tier)


def calibrate(source: SpawningArea, path: Path) -> AreaCalibration:
    """`path` is the file that states `source`."""
    if source.density is not None:
        return AreaCalibration(source.density)
    from depm.common.files.tables import Column, read_table
    from depm.index import read_index

    assert source.areas is not None and source.index is not None
    columns = [Column("year", "integer"), Column("area", unit="km2", above=0, allow_blank=True)]
    areas = read_table(source.areas, columns, unique=["year"]).dropna()
    history = areas.merge(read_index(source.index).table, on="year").sort_values("year")
    history = history[~history["year"].isin(source.exclude_years)]
    if len(history) < FEWEST_YEARS:
        raise InputError(
            f"spawning_area: calibration needs {FEWEST_YEARS} years with both an area and a "
            f"biomass, and {source.areas.name} and {source.index.name} give {len(history)}",
            file=path,
        )
    found = calibrate_area(*(history[name].to_numpy(float) for name in ("year", "area", "value")))
    kept = areas[~areas["year"].isin(source.exclude_years)].sort_values("year")
    return replace(
        found, areas=tuple(zip(kept["year"].tolist(), kept["area"].tolist(), strict=True))
    )
