"""A model as tables, for a notebook."""

import numpy as np
import pandas as pd

from depm.common.page import Block, Facts, Notice, Table
from depm.common.page.notebook import notebook_html
from stockmodel.problem import build_problem
from stockmodel.spec import Model


def model_html(model: Model) -> str:
    settings, problem = model.settings, build_problem(model)
    facts = [
        ("Years", f"{model.years[0]}–{model.years[-1]}"),
        ("Ages", f"0 to {settings.plus_age} and over"),
        ("Sexes", settings.sexes),
        ("Seasons", len(settings.calendar.season_months)),
        ("Fleets", ", ".join(settings.fleets)),
        ("Estimated parameters", int(problem.estimated.sum())),
    ]
    bounds = {"lower bound": problem.lower, "upper bound": problem.upper}
    parameters = pd.DataFrame(
        {"parameter": problem.names, "value": problem.values, "estimated": problem.estimated}
        | {name: np.where(np.isfinite(each), each, np.nan) for name, each in bounds.items()}
    )[~problem.is_deviation].sort_values("estimated", ascending=False, kind="stable")
    formats = dict.fromkeys(["value", *bounds], ".5g")
    blocks: list[Block] = [*(Notice(text, "warning") for text in model.warnings), Facts(facts)]
    blocks.append(Table(parameters, "Parameters, apart from yearly deviations", formats))
    blocks += [Table(table, key) for key, table in model.tables.items()]
    return notebook_html(settings.name + " (simulated data)" * settings.simulated, blocks)
