"""The posterior's file: NetCDF in the groups that ArviZ reads."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from depm import __version__
from depm.common.errors import InputError
from depm.common.results import listed
from stockmodel.compiling import compiled
from stockmodel.engine.outputs import outputs
from stockmodel.posterior.derived import (
    derive,
    likelihood_terms,
    observation_table,
    pointwise_log_likelihood,
)
from stockmodel.posterior.nuts import Stretch
from stockmodel.problem import Problem
from stockmodel.problem.simulation import fully_adjusted

if TYPE_CHECKING:
    import xarray

FILE_NAME = "posterior.nc"
FORMAT_VERSION = 1
_DRAWN = ("chain", "draw")
_STATISTICS = {"diverging": bool, "n_steps": int, "tree_depth": int}


def build_groups(
    problem: Problem, draws: np.ndarray, found: Stretch
) -> dict[str, "xarray.Dataset"]:
    """`draws` is [chain, draw, parameter]."""
    from xarray import Dataset

    layout, names, free = draws.shape[:2], np.array(problem.names, object), problem.estimated
    quantities, likelihood = derive(problem, draws.reshape(-1, len(names)))
    quantities["log_r0"] = draws[..., problem.shape.recruitment.log_r0.slot].ravel()
    variables = {
        name: ((*_DRAWN, "year")[: 1 + each.ndim], each.reshape(*layout, *each.shape[1:]))
        for name, each in quantities.items()
    }
    variables["parameters"] = (*_DRAWN, "parameter"), draws[..., free]
    drawn = {name: np.arange(size) for name, size in zip(_DRAWN, layout, strict=True)}
    observations = observation_table(problem)
    labels = {name: ("observation", each.to_numpy()) for name, each in observations.items()}
    statistics = {
        name: (_DRAWN, each.astype(_STATISTICS.get(name, float)))
        for name, each in found._asdict().items()
        if each.ndim == 2
    }
    settings = problem.model.settings
    about = {
        "format_version": FORMAT_VERSION,
        "created_by": f"stockmodel {__version__}",
        "inference_library": "blackjax",
        "model": settings.name,
        "simulated": int(settings.simulated),
    }
    return {
        "posterior": Dataset(
            variables, drawn | {"year": problem.years, "parameter": names[free]}, about
        ),
        "sample_stats": Dataset(statistics, drawn),
        "log_likelihood": Dataset(
            {"observations": ((*_DRAWN, "observation"), likelihood.reshape(*layout, -1))},
            drawn | {"observation": np.arange(len(observations))} | labels,
        ),
        "constant_data": Dataset(
            {"fixed_values": ("fixed_parameter", problem.values[~free])},
            {"fixed_parameter": names[~free]},
        ),
    }


def write_groups(groups: dict[str, "xarray.Dataset"], path: Path) -> None:
    for number, (name, dataset) in enumerate(groups.items()):
        dataset.to_netcdf(path, mode="a" if number else "w", group=name, engine="h5netcdf")


def posterior_file(file_or_folder: Path | str) -> Path:
    path = Path(file_or_folder)
    return path / FILE_NAME if path.is_dir() else path


def read_draws(path: Path | str, problem: Problem) -> np.ndarray:
    """[draw, parameter], with the chains joined, from the file or folder that `sample` wrote.

    Run them with `fully_adjusted(problem)`. A file from another model or other data is refused.
    """
    path = posterior_file(path)
    stored = _read(path)
    names = [*stored["parameter"], *stored["fixed_parameter"]]
    if strangers := sorted(set(names) ^ set(problem.names)):
        raise _mismatch(path, f"only one of them has {listed(strangers)}")
    draws = np.tile(problem.values, (len(stored["parameters"]), 1))
    slots = np.array([problem.slot(name) for name in stored["parameter"]])
    draws[:, slots] = stored["parameters"]
    drawn = np.isin(np.arange(len(problem.names)), slots)
    fixed = problem.with_values(dict(zip(stored["fixed_parameter"], stored["fixed"], strict=True)))
    differ = (drawn != problem.estimated) | ~np.isclose(fixed.values, problem.values, rtol=1e-9)
    if differ.any():
        raise _mismatch(path, f"they differ in {listed(np.array(problem.names)[differ])}")
    if not _reproduces(fully_adjusted(problem), draws[0], stored):
        raise _mismatch(path, "the data or settings have changed since it was sampled")
    return draws


def _reproduces(problem: Problem, values: np.ndarray, stored: dict[str, Any]) -> bool:
    """Whether the model gives the first draw the biomass and likelihood that are on file."""
    found = compiled(outputs)(problem.shape, values, problem.packed)
    likelihood = pointwise_log_likelihood(problem, likelihood_terms(found.evaluation))
    pairs = (
        (found.series["spawning_biomass"], stored["biomass"]),
        (likelihood, stored["likelihood"]),
    )
    return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-4, atol=1e-4) for a, b in pairs)


def _mismatch(path: Path, cause: str) -> InputError:
    return InputError(f"is not this model's posterior: {cause}; sample it again", file=path)


def _read(path: Path) -> dict[str, Any]:
    import h5netcdf

    if not path.is_file():
        raise InputError("there is no such file; `stockmodel sample` writes it", file=path)
    try:
        with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
            posterior, constants = file["posterior"], file["constant_data"]
            if (found := int(posterior.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(f"has format version {found}; update stockmodel", file=path)
            names = [str(name) for name in posterior["parameter"][:]]
            stored = {
                "parameter": names,
                "parameters": np.asarray(posterior["parameters"][:], float).reshape(-1, len(names)),
                "fixed_parameter": [str(name) for name in constants["fixed_parameter"][:]],
                "fixed": constants["fixed_values"][:],
                "biomass": posterior["spawning_biomass"][0, 0],
                "likelihood": file["log_likelihood"]["observations"][0, 0],
            }
    except InputError:
        raise
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError) as error:
        cause = "is damaged, or is not a posterior that `stockmodel sample` wrote"
        raise InputError(cause, file=path) from error
    if not np.isfinite(stored["parameters"]).all():
        raise InputError("has draws that are not finite numbers", file=path)
    return stored
