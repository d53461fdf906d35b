"""A sigma R that is marked as estimated, though nothing in the model informs it.

Stock Synthesis lets such a model through, and leaves sigma at its starting value.
"""

from dataclasses import replace

import numpy as np

from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem

_SIGMA = "recruitment.sigma"
_NO_DEVIATION = 1e-3
_WARNING = "Every recruitment deviation is zero, so nothing informs sigma. It is held at {:g}."


def with_held_sigma(failed: Fit, start: Problem) -> Problem | None:
    """The problem with sigma fixed at its start, if its flatness may be why the fit failed."""
    problem, slot = failed.problem, start.slot(_SIGMA)
    deviations = failed.outputs.evaluation.history.deviations
    is_informed = np.abs(deviations).max() > _NO_DEVIATION
    is_informed |= problem.data.recruitment.bias_adjustment.any()
    if is_informed or not problem.estimated[slot] or problem.model.settings.recruitment.sigma.prior:
        return None
    model = problem.model.with_changes({f"{_SIGMA}.estimate": False})
    model = replace(model, warnings=(*model.warnings, _WARNING.format(start.values[slot])))
    held = problem.with_estimated([_SIGMA], False).with_values({_SIGMA: start.values[slot]})
    return replace(held, model=model)
