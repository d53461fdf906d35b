"""The compiled gradient against differences, where a masked branch could leave a NaN in it."""

import jax
import numpy as np
import pytest

import stockmodel
from stockmodel.engine.objective import objective
from stockmodel.problem import build_problem
from tests.stockmodel.ss3.uncompiled import immutable, numpy_engine
from tests.stockmodel.ss3.variations import VARIATIONS
from tests.stockmodel.ss3.writing import write_stock

NAMES = ["Richards in blocks", "cessation"]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_gradient_matches_differences(name, tmp_path):
    folder = write_stock(VARIATIONS[name], tmp_path)
    problem = build_problem(stockmodel.load(folder, par=folder / "given.par"))
    shape, values, data = problem.shape, problem.values, problem.data
    lowered = jax.jit(jax.grad(lambda values: objective(shape, values, data))).lower(values)
    gradient = np.asarray(lowered.compile({"xla_backend_optimization_level": 0})(values))
    assert np.isfinite(gradient).all()
    moves = problem.estimated | np.isin(problem.roles, ("growth", "movement", "recruitment"))
    step = 1e-6 * moves * values * np.random.default_rng(1).standard_normal(len(values))
    with numpy_engine():
        up, down = (objective(shape, immutable(values + x), immutable(data)) for x in (step, -step))
    assert gradient @ step == pytest.approx(float(up - down) / 2, rel=1e-4)
