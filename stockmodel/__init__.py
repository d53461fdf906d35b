"""Catch-at-age stock assessment, diagnostics and quota advice.

Each name is imported when it is first used, so that commands start quickly.
"""

import importlib
from typing import Any

from depm import __version__ as __version__

_HOMES = {
    "Fit": "stockmodel.fitting.result",
    "InputError": "depm.common.errors",
    "Model": "stockmodel.spec",
    "advise": "stockmodel.advice.strategies",
    "assess": "stockmodel.assessment.running",
    "diagnose": "stockmodel.diagnostics",
    "evaluate": "stockmodel.fitting.running",
    "evaluate_strategies": "stockmodel.advice.mse.evaluation",
    "fit": "stockmodel.fitting.running",
    "load": "stockmodel.loading",
    "retro": "stockmodel.diagnostics",
    "run_experiment": "stockmodel.experiments",
    "run_jitter": "stockmodel.experiments",
    "run_profiles": "stockmodel.experiments",
    "load_strategy": "stockmodel.advice.strategies",
    "outlook": "stockmodel.advice.outlook",
    "sample": "stockmodel.posterior",
    "refit": "stockmodel.fitting.running",
    "save_model": "stockmodel.spec",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
