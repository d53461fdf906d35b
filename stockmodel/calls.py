"""A Python call for each command, which takes plain values such as paths and numbers."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from depm.common.errors import InputError
from stockmodel.batch import BatchOptions, Runner

if TYPE_CHECKING:
    from stockmodel.advice.result import Outlook
    from stockmodel.fitting.result import Fit
    from stockmodel.spec import Model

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


def project(
    model: "Model | Fit | Path | str",
    changes: Mapping[str, Any] | None = None,
    *,
    catch: float | Sequence[float] = (),
    f: float | str | None = None,
    rate: float | None = None,
    strategy: Path | str | None = None,
    tier: int | str | None = None,
    years: int | None = None,
    options: Sequence[float] = (),
    risk: float | None = None,
    replicates: int | None = None,
    posterior: Path | str | None = None,
    settings: Path | str | None = None,
    par: Path | str | None = None,
    fit: bool = True,
    seed: int = 1,
) -> "Outlook":
    """Project the stock for `years`, with reference points and a decision table.

    `model` is a model, a fit, or the path of a model, a result folder or a projection file. The
    future fishing is `catch` (t, one for each year), `f` (apical F per year, or "msy"), `rate`
    (catch over total spawning biomass), or the harvest `strategy` file and its `tier`. Without any
    of those it is the model's own forecast, or else the latest catch.

    `options` are the decision table's catches (t), and `risk` is the accepted chance of falling
    below the limit. The other arguments are as in `stockmodel project --help`.
    """
    from stockmodel.advice.project_file import fishing_keys, run_projection

    stated = {
        "projection.years": years,
        "advice.strategy": strategy and Path(strategy).absolute(),
        "advice.tier": tier,
        "advice.options": tuple(options) or None,
        "advice.risk": risk,
        "advice.replicates": replicates,
        "advice.posterior": posterior and Path(posterior).absolute(),
    }
    catches = (float(catch),) if isinstance(catch, Real) else tuple(catch)  # type: ignore[arg-type]
    keys = fishing_keys(catches, None if f is None else str(f), rate, bool(strategy or tier))
    keys |= {**(changes or {}), **{key: x for key, x in stated.items() if x is not None}}
    return run_projection(
        Path(model) if isinstance(model, str) else model,
        keys,
        settings=Path(settings) if settings else None,
        par=Path(par) if par else None,
        fit=fit,
        seed=seed,
    )


def example(folder: Path | str) -> Path:
    """Write an editable copy of the example `inputs/` and `runs/` into `folder`, and give its path.

    A file that is already there is left as it is.
    """
    from stockmodel.shipped import copy_example

    copy_example(Path(folder))
    return Path(folder)


def convert(
    folder: Path | str,
    out: Path | str,
    *,
    par: Path | str | None = None,
    plus_age: int | None = None,
    f_ages: tuple[int, int] | None = None,
) -> "Model":
    """Write a folder of Stock Synthesis or ICES files into `out`, as model.toml and CSV tables.

    Gives the model. `par` is an SS3 .par file, whose values replace the control file's. For ICES
    files, `plus_age` gathers the oldest ages, and `f_ages` are the first and last ages of mean F.
    """
    from stockmodel.ices import is_ices_folder, read_ices
    from stockmodel.problem import build_problem
    from stockmodel.spec import save_model
    from stockmodel.ss3 import read_ss3

    folder = Path(folder)
    if is_ices_folder(folder) and par is None:
        model = read_ices(folder, plus_age=plus_age, f_ages=f_ages)
    elif is_ices_folder(folder):
        raise InputError("holds ICES files, and --par is for Stock Synthesis", file=folder)
    elif plus_age is None and f_ages is None:
        model = read_ss3(folder, par)
    else:
        raise InputError("holds no ICES files, which --plus-age and --f-ages are for", file=folder)
    build_problem(model)  # Write only a model that will run.
    save_model(model, out)
    return model
