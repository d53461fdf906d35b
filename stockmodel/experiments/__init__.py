"""Refitting a model under other assumptions, weights, fixed values and starts."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stockmodel.experiments.jitter import run_jitter as run_jitter
    from stockmodel.experiments.profiles import run_profiles as run_profiles
    from stockmodel.experiments.runs import run_experiment as run_experiment

_HOMES = {"run_experiment": "runs", "run_jitter": "jitter", "run_profiles": "profiles"}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
