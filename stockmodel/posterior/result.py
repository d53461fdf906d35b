"""Sampling a model's posterior, and the result."""

import threading
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import OutputFolder
from depm.common.limits import check_limit
from depm.common.results import Result
from stockmodel.batch import Runner
from stockmodel.engine.outputs import MAIN_SERIES
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import as_fit
from stockmodel.fitting.search import with_exact_f
from stockmodel.fitting.verdicts import Verdict
from stockmodel.posterior import convergence, netcdf
from stockmodel.posterior.chains import run_chains
from stockmodel.posterior.derived import prepare_derived
from stockmodel.posterior.options import SamplerOptions
from stockmodel.posterior.priors import prior_table, prior_warnings
from stockmodel.posterior.space import Space
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.simulation import fully_adjusted
from stockmodel.problem.sources import data_sources
from stockmodel.spec import Model

if TYPE_CHECKING:
    import xarray


UNCONVERGED = "The chains did not converge. Do not rely on them."


@dataclass(frozen=True, kw_only=True, repr=False)
class Posterior(Result):
    """Draws from the posterior. `to_arviz()` gives them to ArviZ, and `table` sums them up.

    `groups` holds the xarray data sets of the NetCDF file, and `table` their summary.

    It has `converged` if R-hat and the effective sample size pass for every quantity.
    """

    title = "Posterior"
    reported_by = "stockmodel.report.posterior.sections"
    fit: Fit
    options: SamplerOptions
    groups: dict[str, "xarray.Dataset"]
    table: pd.DataFrame
    priors: pd.DataFrame

    def __repr__(self) -> str:
        row = self.last_year("total_spawning_biomass")
        headline = (
            f"Total spawning biomass in {row['year']}: median {row['median']:,.0f} t, "
            f"95% interval {row['lower_95']:,.0f} to {row['upper_95']:,.0f} t"
        )
        return "\n".join([*map(str, self.verdicts), headline if self.converged else UNCONVERGED])

    def last_year(self, quantity: str) -> pd.Series:
        return self.table[self.table["quantity"] == quantity].iloc[-1]

    @property
    def verdicts(self) -> list[Verdict]:
        groups, deepest = self.groups, self._sampler_figures()["draws_at_maximum_depth"]
        sampler = convergence.sampler_verdicts(groups["posterior"], groups["sample_stats"], deepest)
        return [*convergence.mixing_verdicts(self.table), *sampler]

    def _sampler_figures(self) -> dict[str, Any]:
        found = {name: each.values for name, each in self.groups["sample_stats"].items()}
        return {
            "divergences": int(found["diverging"].sum()),
            "draws_at_maximum_depth": int(np.sum(found["n_steps"] >= 2**self.options.depth - 1)),
            "least_energy_fraction": float(convergence.energy_fractions(found["energy"]).min()),
            "mean_acceptance": float(found["acceptance_rate"].mean()),
            "mean_steps": float(found["n_steps"].mean()),
        }

    def summary(self) -> dict[str, Any]:
        table, headline = self.table, ("log_r0", "unfished_spawning_biomass", *MAIN_SERIES)
        biomass = table[table["quantity"] == "spawning_biomass"]
        log_r0 = self.last_year("log_r0")
        return {
            "model": self.fit.model.settings.name,
            **asdict(self.options),
            **self._sampler_figures(),
            "r_hat": {
                "largest": table["r_hat"].max(),
                "log_r0": log_r0["r_hat"],
                "spawning_biomass": biomass["r_hat"].max(),
            },
            "effective_sample_size": {
                "least": table["ess_bulk"].min(),
                "least_in_tails": table["ess_tail"].min(),
                "log_r0": log_r0["ess_bulk"],
                "spawning_biomass": biomass["ess_bulk"].min(),
            },
            "last_year": int(self.fit.problem.years[-1]),
            "estimates": {
                name: self.last_year(name)[["mean", "sd", *convergence.QUANTILES]].to_dict()
                for name in headline
            },
            "priors": dict(zip(self.priors["parameter"], self.priors["prior"], strict=True)),
            "verdicts": [verdict._asdict() for verdict in self.verdicts],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        table = self.table.assign(simulated=True) if self.simulated else self.table
        return {"posterior.csv": table, "priors.csv": self.priors}

    def to_arviz(self) -> Any:
        """The draws as ArviZ takes them: an `InferenceData`, or from ArviZ 1 a `DataTree`."""
        import arviz
        import xarray

        groups: dict[str, Any] = self.groups
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(**groups)
        return xarray.DataTree.from_dict(groups)

    def _write_basis(self, out: OutputFolder) -> None:
        self.fit._write_basis(out)

    def write_tables(self, out: OutputFolder) -> None:
        netcdf.write_groups(self.groups, out.path(netcdf.FILE_NAME))
        super().write_tables(out)


def sample(
    model: Model | Problem | Fit, *, runner: Runner | None = None, **settings: Any
) -> Posterior:
    """Sample the posterior by NUTS, starting about the model's fit.

    The settings are `chains`, `draws`, `warmup`, `target_acceptance` and `depth`.
    """
    options, runner = SamplerOptions(**settings), runner or Runner()
    model = build_problem(model) if isinstance(model, Model) else model
    stated = model.problem if isinstance(model, Fit) else model
    _check(stated, options)
    threading.Thread(target=prepare_derived, args=[fully_adjusted(stated)]).start()
    fit = as_fit(model)
    problem = fully_adjusted(fit.problem)
    quick = with_exact_f(problem) if fit.optimum and fit.optimum.exact_f else problem
    found, space = run_chains(quick, fit, options, runner), Space.of(problem)
    draws = space.with_zero_sum(space.to_values(found.position))
    groups = netcdf.build_groups(problem, draws, found)
    table = convergence.summary_table(groups["posterior"])
    return Posterior(
        fit=fit,
        options=options,
        groups=groups,
        table=table,
        priors=prior_table(problem),
        converged=all(each.outcome != "failed" for each in convergence.mixing_verdicts(table)),
        warnings=prior_warnings(problem),
        inputs=fit.model.files,
        simulated=fit.model.settings.simulated,
        seed=runner.options.seed,
    )


def _check(problem: Problem, options: SamplerOptions) -> None:
    source = problem.model.source
    if not problem.estimated.any() or not data_sources(problem):
        raise InputError(
            "a posterior needs an estimated parameter, and an index or ages", file=source
        )
    numbers = 4 * len(problem.values) + 20 * problem.shape.years
    check_limit("bytes of results in a batch", 8 * numbers * options.chains * options.draws)
