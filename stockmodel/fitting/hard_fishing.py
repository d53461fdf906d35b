"""A stock that was fished so hard that its history cannot be solved from exact catches.

Each year of heavy fishing multiplies any error in the survivors. After enough of them, the last
digit of R0 decides whether the stock lives. With each year's F as a parameter, no error grows.
"""

from dataclasses import replace

import numpy as np

from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem, build_problem

_HEAVY = 20.0  # The sum of apical F over the years.
_WARNING = (
    "Fishing was so heavy for so long that the catches could not be solved for exactly. F is "
    "estimated for each year instead, and each catch is fitted within its standard error. "
    "A start_f column in the catch table asks for this from the start."
)


def with_estimated_f(failed: Fit) -> Problem | None:
    """The problem with F as parameters, if heavy fishing may be why its fit failed."""
    problem, checks = failed.problem, failed.checks
    heavy = failed.outputs.series["fishing_mortality"].sum() > _HEAVY
    if not heavy or checks.catch_not_taken or problem.data.catch.has_f is not None:
        return None
    model = problem.model
    if not np.array_equal(build_problem(model).packed.flat, problem.packed.flat, equal_nan=True):
        return None  # The caller changed the data, so the model no longer describes them.
    f, tables = failed.outputs.evaluation.history.years.f, dict(model.tables)
    for fishery, fleet in enumerate(problem.shape.fisheries):
        key = f"fleets.{problem.fleets[fleet]}.catch"
        table = tables[key]
        year = np.clip(table["year"] - problem.years[0], 0, len(f) - 1)
        tables[key] = table.assign(start_f=f[year, table.get("season", 1) - 1, fishery])
    estimates = dict(zip(problem.names, problem.values, strict=True))
    return build_problem(
        replace(model, tables=tables, warnings=(*model.warnings, _WARNING))
    ).with_values(estimates)
