"""The `compiled` wrapper."""

import contextlib
import functools
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import jax
import numpy as np

from depm.common.terminal import waiting
from stockmodel.compiling import machine_code, store, tiers
from stockmodel.compiling.packing import Packed, ResultLayout, pack_results
from stockmodel.compiling.whole import lower_whole

# Results are always wanted at once, and handing a call to another thread costs more than most take.
with contextlib.suppress(AttributeError):
    jax.config.update("jax_cpu_enable_async_dispatch", False)

_ALWAYS_USED = ("compiling", "engine")
_MOST_IN_MEMORY = 64
_traces: list[str] = []
_deferred = threading.local()


def compilation_count() -> int:
    """How many times this process has traced and compiled a function."""
    return len(_traces)


class _Code(NamedTuple):
    """`quick_name` is the entry's name if the code is not optimised."""

    executable: Any
    layout: ResultLayout
    quick_name: str | None = None


class Compiled:
    """`function(static, *arguments)`, compiled once for each `static` and shape of arguments.

    `static` is hashable, and its repr must tell it from any other. A `Packed` argument reaches
    the function unpacked. Results are NumPy arrays.
    """

    def __init__(self, function: Callable[..., Any], uses: tuple[str, ...]) -> None:
        self.function = function
        self._uses = uses
        self._ready: dict[Hashable, _Code] = {}
        self._lock = threading.Lock()

    def __call__(self, static: Hashable, *arguments: Any) -> Any:
        leaves, code = self._find(static, arguments)
        start = time.perf_counter()
        results = [np.asarray(each) for each in code.executable(*leaves)[:-1]]
        if code.quick_name:
            tiers.record_run(code.quick_name, time.perf_counter() - start)
        return code.layout.restore(results)

    def prepare(self, static: Hashable, *arguments: Any) -> None:
        """Compile or load without running. Other threads go on meanwhile."""
        self._find(static, arguments)

    def prepare_meanwhile(self, static: Hashable, *arguments: Any) -> None:
        """Prepare on a second thread, if and when this one next has to wait for XLA."""
        _deferred.job = functools.partial(self.prepare, static, *arguments)

    def __reduce__(self) -> tuple:
        return compiled, (self.function, self._uses)

    def would_be_quick(self, static: Hashable, *arguments: Any) -> bool:
        """Whether quick code is allowed, and there is no optimised code to use instead."""
        name = self._entry_name(_described(static, arguments)[1])
        return bool(name and tiers.is_quick_allowed() and not store.has_entry(name))

    def _find(self, static: Hashable, arguments: tuple) -> tuple[list, _Code]:
        leaves, key = _described(static, arguments)
        if (found := self._in_memory(key)) is None:
            with self._lock:
                found = self._in_memory(key) or self._load_or_compile(key, leaves)
                self._ready[key] = found
                if len(self._ready) > _MOST_IN_MEMORY:
                    del self._ready[next(iter(self._ready))]
        return leaves, found

    def _in_memory(self, key: tuple) -> _Code | None:
        found = self._ready.get(key)
        return None if found and found.quick_name and not tiers.is_quick_allowed() else found

    def _load_or_compile(self, key: tuple, leaves: list) -> _Code:
        name, quick_name = self._entry_name(key), None
        if name and (found := _load(name)):
            return found
        if name and tiers.is_quick_allowed() and not tiers.is_worth_optimising(name):
            name, quick_name = f"quick-{name}", name
            if found := _load(name):
                return found._replace(quick_name=quick_name)
        executable, layout = self._compile(key[0], key[1], leaves, quick=bool(quick_name))
        if name:
            machine_code.save(name, executable, layout)
        return _Code(executable, layout, quick_name)

    def _entry_name(self, key: tuple) -> str | None:
        package, *modules = self.function.__module__.split(".")
        if package != "stockmodel" or "<" in self.function.__qualname__:
            return None
        description = repr((self.function.__module__, self.function.__qualname__, key))
        return store.entry_name((*_ALWAYS_USED, modules[0], *self._uses), description)

    def _compile(
        self, static: Hashable, structure: Any, leaves: list, *, quick: bool
    ) -> tuple[Any, ResultLayout]:
        found = []

        def flat_function(*leaves: Any) -> list:
            arguments = jax.tree.unflatten(structure, leaves)
            arguments = [each.unpack() if isinstance(each, Packed) else each for each in arguments]
            results, layout = pack_results(self.function(static, *arguments))
            found.append(layout)
            # JAX 0.10 aborts on an argument that XLA finds to be unused, so one result uses all.
            return [*results, sum(each.ravel()[:1].sum() for each in leaves)]

        _traces.append(self.function.__qualname__)
        with (
            waiting("Compiling the model, which later runs need not do"),
            jax.enable_x64(True),
            jax.default_device(jax.devices("cpu")[0]),
        ):
            finish = lower_whole(flat_function, leaves, quick=quick)
            _start_deferred()
            return finish(), found[0]


def _described(static: Hashable, arguments: tuple) -> tuple[list, tuple]:
    """The arguments as arrays, and all about a call that its code depends on."""
    leaves, structure = jax.tree.flatten(arguments)
    leaves = [each if isinstance(each, jax.Array) else np.asarray(each) for each in leaves]
    return leaves, (static, structure, tuple((each.shape, each.dtype) for each in leaves))


def _start_deferred() -> None:
    if job := vars(_deferred).pop("job", None):
        threading.Thread(target=job).start()


def _load(name: str) -> _Code | None:
    if not store.has_entry(name):
        return None
    _start_deferred()
    found = machine_code.load(name)
    return found and _Code(*found)


@functools.cache
def compiled(function: Callable[..., Any], uses: tuple[str, ...] = ()) -> Compiled:
    """The compiled form of a function.

    Its entry on disk expires when the engine's source changes, or that of its own subpackage, or
    that of the further subpackages of `stockmodel` that it `uses`.
    """
    return Compiled(function, uses)
