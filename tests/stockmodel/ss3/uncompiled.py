"""Runs the engine's own code on NumPy.

Each SS3 variation has a shape of its own, and would take seconds to compile for a single run.
"""

import sys
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import jax
import numpy as np
from scipy import special


class Immutable(np.ndarray):
    """As in JAX, `a *= b` makes a new array."""

    def __iadd__(self, other):
        return self + other

    def __isub__(self, other):
        return self - other

    def __imul__(self, other):
        return self * other

    def __itruediv__(self, other):
        return self / other


def immutable(tree):
    return jax.tree.map(lambda leaf: np.asarray(leaf).view(Immutable), tree)


class Namespace:
    def __init__(self, fallback, **replacements):
        self._fallback = fallback
        vars(self).update(replacements)

    def __getattr__(self, name):
        return getattr(self._fallback, name)


class Numpy:
    def __getattr__(self, name):
        return lambda *arguments, **options: immutable(getattr(np, name)(*arguments, **options))


def _scan(step, carried, inputs, length=None, **_):
    results = []
    for at in range(len(jax.tree.leaves(inputs)[0]) if length is None else length):
        carried, result = step(carried, immutable(jax.tree.map(lambda each: each[at], inputs)))  # noqa: B023
        results.append(result)
    return carried, immutable(jax.tree.map(lambda *x: np.stack(x), *results)) if results else None


def _while_loop(goes_on, step, state):
    while goes_on(state):
        state = step(state)
    return state


def _vmap(function):
    return lambda inputs: _scan(lambda _, each: (None, function(each)), None, inputs)[1]


_FUNCTIONS = {"erf": special.erf, "lgamma": special.gammaln, "logistic": special.expit}
_LAX = Namespace(jax.lax, scan=_scan, while_loop=_while_loop, stop_gradient=immutable, **_FUNCTIONS)
STAND_INS = {
    "jnp": Numpy(),
    "jax": Namespace(jax, lax=_LAX, vmap=_vmap),
    "lgamma": special.gammaln,
}


@contextmanager
def numpy_engine():
    modules = [each for name, each in sys.modules.items() if name.startswith("stockmodel.engine.")]
    with ExitStack() as stack, np.errstate(all="ignore"):
        for module in modules:
            for name in STAND_INS.keys() & vars(module).keys():
                stack.enter_context(patch.object(module, name, STAND_INS[name]))
        yield
