"""Keeping the advice's settings, its strategy and its posterior beside a saved fit."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from depm.common.errors import InputError, warn
from depm.common.files.output import OutputFolder
from depm.common.files.settings import load_settings, read_toml, validate_settings
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.strategies import Strategy, load_strategy
from stockmodel.advice.strategies.settings import StrategyFile
from stockmodel.saved.folder import ADVICE, FOLDER, is_result_folder

_STRATEGY = "strategy.toml"


def write_advice(out: OutputFolder, settings: AdviceSettings, strategy: Strategy | None) -> None:
    """Write `saved_fit/advice.toml`, which is a projection file without models."""
    kept = out.subfolder(FOLDER)
    stated = settings.model_dump(exclude_unset=True, exclude={"strategy", "tier"}, by_alias=True)
    if strategy and not _keep_strategy(kept, strategy):
        warn("the strategy is not as any file states it, so the folder does not keep the advice")
        return
    if strategy:
        stated |= {"strategy": _STRATEGY, "tier": strategy.tier}
    if settings.posterior and settings.posterior.is_dir():
        stated["posterior"] = settings.posterior / "posterior.nc"
    document = {"format_version": 1, "advice": _with_copies(kept, stated, "advice")}
    kept.write_text(ADVICE, tomli_w.dumps(document))


def saved_advice_file(path: Path) -> Path | None:
    """The advice's settings, if `path` is a result folder that keeps them."""
    file = path / FOLDER / ADVICE
    return file if file.is_file() and is_result_folder(path) else None


def saved_advice(path: Path) -> AdviceSettings | None:
    if (file := saved_advice_file(path)) is None:
        return None
    return validate_settings(AdviceSettings, read_toml(file).get("advice"), file=file)


def _keep_strategy(kept: OutputFolder, strategy: Strategy) -> bool:
    """Copy its file, with all its tiers, and see that the copy gives the same strategy."""
    try:
        file = load_settings(StrategyFile, strategy.sources[0])
        stated = file.model_dump(exclude_unset=True, by_alias=True) | {"name": strategy.name}
        kept.write_text(_STRATEGY, tomli_w.dumps(_with_copies(kept, stated, "strategy")))
        copy = load_strategy(kept.path(_STRATEGY), strategy.tier)
    except (InputError, IndexError):
        return False
    return replace(copy, sources=strategy.sources) == strategy


def _with_copies(kept: OutputFolder, node: Any, name: str) -> Any:
    """Settings as TOML can hold them, with each file that they name copied into the folder."""
    if isinstance(node, dict):
        given = {str(key): item for key, item in node.items() if item is not None}
        return {key: _with_copies(kept, item, f"{name}_{key}") for key, item in given.items()}
    if isinstance(node, list | tuple):
        return [_with_copies(kept, item, f"{name}_{at}") for at, item in enumerate(node)]
    if isinstance(node, Path):
        return Path(shutil.copyfile(node, kept.path(name + node.suffix))).name
    return node
