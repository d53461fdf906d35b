"""Catch-at-age stock assessment, diagnostics and quota advice.

    fit = stockmodel.fit("runs/base.toml")    # Check fit.converged.
    advice = stockmodel.outlook(fit, tier=2)
    advice.save("advice")                     # Tables, figures and a report.

Each command has a function of the same name here, and `help()` explains each. Every result has
`tables()`, `figures()`, `summary()`, `warnings` and `save(folder)`. `load_fit(folder)` reopens one.
"""

from depm.common import __version__ as __version__
from depm.common.exports import lazy_exports

_HOMES = {
    "Fit": ".fitting.result",
    "InputError": "depm.common.errors",
    "Model": ".spec",
    "advise": ".calls",
    "assess": ".calls",
    "bridge": ".review.bridge",
    "compare": ".review.side_by_side",
    "convert": ".calls",
    "diagnose": ".calls",
    "evaluate": ".fitting.running",
    "evaluate_strategies": ".calls",
    "example": ".calls",
    "experiment": ".calls",
    "export": ".exporting",
    "fit": ".fitting.running",
    "jitter": ".calls",
    "refpoints": ".calls",
    "load": ".loading",
    "load_fit": ".fitting.running",
    "load_strategy": ".advice.strategies",
    "mse": ".calls",
    "outlook": ".advice.outlook",
    "prepare": ".records",
    "profile": ".calls",
    "project": ".calls",
    "refit": ".fitting.running",
    "retro": ".calls",
    "run_experiment": ".calls",
    "run_jitter": ".calls",
    "run_profiles": ".calls",
    "sample": ".calls",
    "save_model": ".spec",
}
__all__, __getattr__, __dir__ = lazy_exports(__name__, _HOMES)
