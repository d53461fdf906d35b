"""All the files of one SS3 model."""

from dataclasses import dataclass, replace
from pathlib import Path

from depm.common.errors import InputError, warn
from stockmodel.ss3.reading.control import Control, read_control
from stockmodel.ss3.reading.data import read_data
from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.forecast import Forecast, read_forecast
from stockmodel.ss3.reading.par import apply_par
from stockmodel.ss3.reading.problems import Unsupported
from stockmodel.ss3.reading.starter import Starter, find_file, read_starter, require_file
from stockmodel.ss3.reading.values import Values
from stockmodel.ss3.reading.weights import Weights, read_weights


@dataclass
class Files:
    starter: Starter
    data: Data
    forecast: Forecast
    control: Control
    weights: Weights | None
    has_par: bool
    paths: list[Path]
    unsupported: Unsupported


def read_files(folder: Path, par: Path | None = None, *, all_years: bool = False) -> Files:
    """Read a folder. Unsupported features are gathered, and left for the caller to raise.

    `all_years` sets aside the starter file's retrospective year.
    """
    unsupported = Unsupported()
    try:
        files = _read_files(folder, par, unsupported, all_years)
    except InputError as error:
        if unsupported:
            error.args = (f"{error}\nAlso, these are not supported:\n{unsupported.listing()}",)
        raise
    for text in unsupported.partial_readings.values():
        warn(text)
    return files


def _read_files(folder: Path, par: Path | None, unsupported: Unsupported, all_years: bool) -> Files:
    if not folder.is_dir():
        raise InputError("expected a folder of SS3 files; there is no such folder", file=folder)
    paths: list[Path] = []

    def opened(path: Path) -> Values:
        paths.append(path)
        return Values(path, unsupported)

    starter = read_starter(opened(require_file(folder, "starter.ss")))
    if starter.old_layout and _is_new_layout(starter.data_file):
        starter = replace(starter, old_layout=False)
    if all_years:  # A .par file of the shortened run would not fit.
        starter = replace(starter, years_left_out=0, starts_from_par=False)
    data = read_data(opened(starter.data_file), starter.old_layout)
    forecast = read_forecast(opened(require_file(folder, "forecast.ss")), data)
    control = read_control(opened(starter.control_file), starter, data, forecast.years)
    weights = None
    if asked_at := control.structure.empirical_weights:
        season, _ = data.calendar.locate(control.structure.settlement_month)
        weights = read_weights(opened(require_file(folder, "wtatage.ss", asked_at)), data, season)
    if par is None and starter.starts_from_par:
        par = find_file(folder, "ss3.par") or find_file(folder, "ss.par")
        if par is None:
            raise InputError(
                "says to start from ss3.par or ss.par; there is neither", file=paths[0]
            )
    if par is not None and not unsupported:
        paths.append(par)
        apply_par(par, control)
    else:
        _warn_of_lost_centres(control)
    return Files(starter, data, forecast, control, weights, par is not None, paths, unsupported)


def _is_new_layout(data_file: Path) -> bool:
    """SS3 3.30 also runs its own files from a starter file that still ends with 999."""
    try:
        read_data(Values(data_file, Unsupported()), old_layout=False)
    except InputError:
        return False
    return True


def _warn_of_lost_centres(control: Control) -> None:
    links = (line.link for lines in control.lines.values() for line in lines if line.link)
    for link in links:
        if link.centre and link.centre.value != link.slope.value:
            warn(
                f"{link.centre.place}: SS3 3.30.25 reads the slope of a logistic environmental "
                "link over its centre. We keep the centre that is stated, so results may differ"
            )
