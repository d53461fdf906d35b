"""Keeping a fit in its result folder, so that it can be reopened whatever becomes of its inputs."""

import json

import numpy as np
import pandas as pd

from depm.common.files.output import OutputFolder, plain
from stockmodel.engine.outputs import Outputs
from stockmodel.fitting.checks import Checks
from stockmodel.fitting.correlations import covariance_table
from stockmodel.fitting.search import Optimum
from stockmodel.fitting.uncertainty import Uncertainty
from stockmodel.problem import Problem
from stockmodel.saved.folder import COVARIANCE, FOLDER, RECORD, ROOT
from stockmodel.saved.record import Search, with_fixed_values
from stockmodel.spec import write_model


def write_fit(
    out: OutputFolder,
    problem: Problem,
    outputs: Outputs,
    checks: Checks,
    optimum: Optimum | None,
    uncertainty: Uncertainty | None,
) -> None:
    """Write `saved_fit/`: the model with its tables, the estimates and their covariance."""
    kept = out.subfolder(FOLDER)
    free = np.array(problem.names)[problem.estimated].tolist()
    values = dict(zip(problem.names, problem.values.tolist(), strict=True))
    write_model(kept, with_fixed_values(problem.model, values, free))
    record = {
        "format_version": 1,
        "search": optimum and {name: getattr(optimum, name) for name in Search.model_fields},
        "hessian_positive_definite": checks.positive_definite,
        "input_warnings": problem.model.warnings,
        "components": outputs.evaluation.components,
        "spawning_biomass": np.asarray(outputs.series["spawning_biomass"]),
        "estimated": free,
        "values": values,
    }
    kept.write_text(RECORD, json.dumps(plain(record), indent=1) + "\n")
    if uncertainty:
        root = uncertainty.root
        axes = [f"axis_{number + 1}" for number in range(root.shape[1])]
        kept.write_table(ROOT, pd.DataFrame(root, free, axes).reset_index(names="parameter"))
        kept.write_table(COVARIANCE, covariance_table(problem, uncertainty).reset_index())
