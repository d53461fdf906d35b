"""Refitting a model under other assumptions, weights, fixed values and starts."""

from depm.common.exports import lazy_exports

_HOMES = {"run_experiment": ".runs", "run_jitter": ".jitter", "run_profiles": ".profiles"}
__all__, __getattr__, __dir__ = lazy_exports(__name__, _HOMES)
