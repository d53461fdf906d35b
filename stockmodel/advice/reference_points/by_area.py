"""How the stock and its catch are spread over the areas at each reference point."""

import jax
import numpy as np
import pandas as pd

from stockmodel.advice.stock.equilibrium import equilibrium_rates
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.regimes import Regime
from stockmodel.compiling.rows import block_size, in_blocks, map_rows
from stockmodel.engine.area_series import area_figures
from stockmodel.engine.arrays import Array
from stockmodel.engine.equilibrium import per_recruit, scaled
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.tables import grid


def points_by_area(
    stock: Stock, names: tuple[str, ...], points: dict[str, np.ndarray]
) -> pd.DataFrame | None:
    """`points` are the whole stock's, [row, point], and the first is the unfished one."""
    shape = stock.problem.shape
    if shape.areas == 1:
        return None
    rows = stock.neighbours.reference, points["fishing_mortality"], points["recruits"]
    found = in_blocks(_by_area, shape, block_size(shape), rows)
    found["depletion"] = found["spawning_biomass"] / (found["spawning_biomass"][:, :1] + 1e-100)
    return grid(
        {"point": names, "area": list(stock.problem.model.settings.areas)},
        **stock.with_errors(found),
    )


def _by_area(shape: ModelShape, count: Array, rows: tuple) -> dict[str, Array]:
    def at_point(regime: Regime, f: Array, recruits: Array) -> dict[str, Array]:
        conditions, shares = regime.conditions, regime.curve.sex_shares
        rates = equilibrium_rates(regime, f)
        year = scaled(per_recruit(shape, conditions, shares, rates), recruits)
        return area_figures(shape, year, conditions, shares, regime.female_share)

    return map_rows(lambda row: jax.vmap(at_point, (None, 0, 0))(*row), count, rows)
