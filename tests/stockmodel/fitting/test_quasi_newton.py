import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der

from stockmodel.fitting.quasi_newton import minimise


def descend(function, start):
    return minimise(jax.value_and_grad(function), start, 0.1 * np.eye(len(start)), 1e-7, 2000)


def test_rosenbrocks_valley_takes_no_more_gradients_than_scipys_bfgs():
    start = np.full(20, -0.5)
    found = descend(lambda x: jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2), start)
    peer = minimize(rosen, start, jac=rosen_der, method="BFGS", options={"gtol": 1e-7})
    np.testing.assert_allclose(found.point, 1, atol=1e-7)
    assert found.evaluations <= peer.njev


def test_a_descent_does_not_linger_on_a_kink():
    weights = np.arange(1.0, 31)
    found = descend(lambda x: jnp.abs(x.sum()) + jnp.sum(weights * (x - 0.01) ** 2), np.ones(30))
    assert found.value == pytest.approx(0.3**2 / np.sum(1 / weights), abs=1e-5)
    assert found.evaluations < 400
