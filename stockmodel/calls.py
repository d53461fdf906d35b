"""A Python call for each command, which takes plain values such as paths and numbers."""

import functools
import inspect
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from stockmodel.batch import BatchOptions, Runner

# Each analysis that runs a batch: its module, its name there, and which argument is its model.
_BATCHED = {
    "assess": ("assessment.running", "assess", None),
    "diagnose": ("diagnostics", "diagnose", "model"),
    "experiment": ("experiments.runs", "run_experiment", "base"),
    "jitter": ("experiments.jitter", "run_jitter", "model"),
    "mse": ("advice.mse.evaluation", "evaluate_strategies", None),
    "profile": ("experiments.profiles", "run_profiles", "model"),
    "refpoints": ("advice.ices_points.running", "ices_points", "model"),
    "retro": ("diagnostics", "retro", "model"),
    "sample": ("posterior", "sample", "model"),
}
_MODEL_HELP = "`{}` is a model, a fit, or the path of a model file or of a result folder. "
_BATCH_HELP = (
    "`seed` sets\nall random numbers, and `workers` the number of threads. The result has "
    "`tables()`, `figures()`,\n`summary()` and `save(folder)`."
)


@functools.cache
def __getattr__(name: str) -> Callable[..., Any]:
    """Each is made when it is first asked for, since importing its analysis takes time."""
    for command, (module, function, model) in _BATCHED.items():
        if name in (command, function):
            return _plain(getattr(import_module(f"stockmodel.{module}"), function), model)
    if name == "advise":
        return _plain_advise()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _plain(analyse: Callable[..., Any], model: str | None) -> Callable[..., Any]:
    signature = inspect.signature(analyse)

    @functools.wraps(analyse)
    def call(
        *values: Any, seed: int | None = None, workers: int | None = None, **named: Any
    ) -> Any:
        from stockmodel.loading import load

        bound = signature.bind(*values, **named)
        if model and isinstance(path := bound.arguments.get(model), str | Path):
            bound.arguments[model] = load(path)
        if (seed, workers) != (None, None):
            if bound.arguments.get("runner"):
                raise TypeError("give seed and workers, or a runner, and not both")
            options = BatchOptions(
                seed=BatchOptions.seed if seed is None else seed, workers=workers
            )
            bound.arguments["runner"] = Runner(options)
        return analyse(*bound.args, **bound.kwargs)

    words = (_MODEL_HELP.format(model) if model else "") + _BATCH_HELP
    return _documented(call, signature, ("seed", "workers"), words)


def _plain_advise() -> Callable[..., Any]:
    from stockmodel.advice import strategies

    @functools.wraps(strategies.advise)
    def call(
        strategy: Any = None, *values: Any, tier: int | str | None = None, **named: Any
    ) -> Any:
        if not isinstance(strategy, strategies.Strategy):
            strategy = strategies.load_strategy(strategy, tier)
        elif tier is not None:
            raise TypeError("a loaded strategy has its tier already; give it to load_strategy")
        return strategies.advise(strategy, *values, **named)

    signature = inspect.signature(strategies.advise)
    first, *others = signature.parameters.values()
    signature = signature.replace(parameters=[first.replace(default=None), *others])
    words = (
        "`strategy` may be the path of a strategy file, and `tier` one of its tiers. Without a "
        "strategy,\nthat of the South Australian sardine is used: `advise(biomass=236000, tier=2)`."
    )
    return _documented(call, signature, ("tier",), words)


def _documented(call: Any, signature: inspect.Signature, added: tuple[str, ...], words: str) -> Any:
    more = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in added]
    ordered = sorted([*signature.parameters.values(), *more], key=lambda each: each.kind)
    call.__signature__ = signature.replace(parameters=ordered)
    call.__doc__ = f"{inspect.cleandoc(call.__doc__)}\n\n{words}"
    call.__module__ = "stockmodel"  # Where pickle will find it.
    return call


def example(folder: Path | str) -> Path:
    """Write an editable copy of the example `inputs/` and `runs/` into `folder`, and give its path.

    A file that is already there is left as it is.
    """
    from stockmodel.shipped import copy_example

    copy_example(Path(folder))
    return Path(folder)


def convert(
    source: Path | str,
    out: Path | str,
    changes: Mapping[str, Any] | None = None,
    *,
    par: Path | str | None = None,
) -> Path:
    """Write a Stock Synthesis folder into `out` as model.toml and CSV tables. Gives the former.

    `changes` sets dotted keys, and `par` is a .par file whose values replace the control file's.
    """
    from stockmodel.loading import load
    from stockmodel.problem import build_problem
    from stockmodel.spec import save_model

    return save_model(build_problem(load(source, changes, par=par)).model, out)
