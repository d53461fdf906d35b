"""Catch-at-age stock assessment, diagnostics and quota advice."""

from depm.common import __version__ as __version__
from depm.common.exports import lazy_exports

_HOMES = {
    "Fit": ".fitting.result",
    "InputError": "depm.common.errors",
    "Model": ".spec",
    "advise": ".advice.strategies",
    "assess": ".assessment.running",
    "bridge": ".review.bridge",
    "compare": ".review.side_by_side",
    "diagnose": ".diagnostics",
    "evaluate": ".fitting.running",
    "evaluate_strategies": ".advice.mse.evaluation",
    "fit": ".fitting.running",
    "load": ".loading",
    "load_fit": ".fitting.running",
    "retro": ".diagnostics",
    "run_experiment": ".experiments.runs",
    "run_jitter": ".experiments.jitter",
    "run_profiles": ".experiments.profiles",
    "load_strategy": ".advice.strategies",
    "outlook": ".advice.outlook",
    "sample": ".posterior",
    "refit": ".fitting.running",
    "save_model": ".spec",
}
__all__, __getattr__, __dir__ = lazy_exports(__name__, _HOMES)
