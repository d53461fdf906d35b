"""The starter file, and finding the files that it names."""

from dataclasses import dataclass
from pathlib import Path

from depm.common.errors import InputError
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import END_OF_FILE, Values

_END_OF_STARTER = 3.3
_MOST_CLOSING_VALUES = 4


@dataclass(frozen=True)
class Starter:
    data_file: Path
    control_file: Path
    starts_from_par: bool
    priors_of_fixed_parameters: bool
    soft_bounds: bool
    last_phase: int
    years_left_out: int
    summary_age: int
    depletion_basis: int
    f_reporting: int
    f_ages: tuple[int, int] | None
    keeps_fitted_curve: bool
    old_layout: bool


def find_file(folder: Path, name: str) -> Path | None:
    """The file called `name` as Windows would find it: in any letter case, with either slash."""
    path = folder
    for part in name.replace("\\", "/").split("/"):
        try:
            if not (path / part).exists():
                same = [entry for entry in path.iterdir() if entry.name.lower() == part.lower()]
                if len(same) > 1:
                    names = " and ".join(sorted(entry.name for entry in same))
                    raise InputError(f"{names} could both be {part}; remove one", file=path)
                if not same:
                    return None
                part = same[0].name
        except OSError:
            return None
        path = path / part
    return path


def require_file(folder: Path, name: str, named_at: Place | None = None) -> Path:
    path = find_file(folder, name)
    if path is not None:
        return path
    if named_at is None:
        raise InputError(f"an SS3 folder needs a file called {name}; there is none", file=folder)
    raise named_at.error(f"the model needs the file {name}, which is not in the folder")


def read_starter(values: Values) -> Starter:
    data_file = _named_file(values, "the name of the data file")
    control_file = _named_file(values, "the name of the control file")
    starts_from_par = values.choice("whether to start from the .par file", [0, 1])
    _pass_over_output_options(values)
    priors_of_fixed = values.choice("whether fixed parameters' priors count", [0, 1])
    soft_bounds = values.choice("whether to use soft bounds", [0, 1])
    values.integer("the number of data files to write")
    last_phase = values.integer("the last phase of estimation")
    _pass_over_run_options(values)
    years_left_out = -values.integer("the retrospective year, relative to the last year", high=0)
    summary_age = values.integer("the youngest age in summary biomass", 0)
    # Its tens and decimals only shape the ratio that SS3 reports.
    depletion_basis = int(values.number("the basis of depletion", 0)) % 10
    values.number("the fraction for depletion")
    values.integer("the basis of SPR reporting", 0, 5)
    f_reporting = values.integer("the units of F reporting", 0, 5)
    f_ages = None
    if f_reporting >= 4:
        ages = values.row(2, "the range of ages for F")
        f_ages = ages.integer(0, "the first age for F"), ages.integer(1, "the last age for F")
    values.number("the basis of F reporting", 0)
    old_layout = values.peek() == END_OF_FILE
    closing = [] if old_layout else _closing_values(values)
    return Starter(
        data_file=data_file,
        control_file=control_file,
        starts_from_par=bool(starts_from_par),
        priors_of_fixed_parameters=bool(priors_of_fixed),
        soft_bounds=bool(soft_bounds),
        last_phase=last_phase,
        years_left_out=years_left_out,
        summary_age=summary_age,
        depletion_basis=depletion_basis,
        f_reporting=f_reporting,
        f_ages=f_ages,
        keeps_fitted_curve=closing[3:] == [1],
        old_layout=old_layout,
    )


def _named_file(values: Values, what: str) -> Path:
    name = values.word(what)
    return require_file(values.path.parent, name, values.place)


def _pass_over_output_options(values: Values) -> None:
    values.integer("the detail on screen")
    if values.integer("the detail of the report") == 3:
        while values.integer("a table to report, or -999") != -999:
            pass
    for what in ("the checkup", "the parameter trace", "the cumulative report"):
        values.integer(f"the option for {what}")


def _pass_over_run_options(values: Values) -> None:
    values.integer("the MCMC burn-in")
    values.integer("the MCMC thinning")
    values.number("the jitter fraction", 0)
    values.integer("the first year with standard errors")
    values.integer("the last year with standard errors")
    extra_years = values.integer("the number of extra years with standard errors", 0)
    values.row(extra_years, "the extra years with standard errors")
    values.number("the convergence criterion", 0)


def _closing_values(values: Values) -> list[float]:
    """MCMC detail, tolerance, seed and the benchmarks' curve; older versions lack the last ones."""
    what = "3.30, which ends the file (999 in the 3.24 layout)"
    closing = [values.number("the detail of MCMC output", 0, 3)]
    while (value := values.number(what)) != _END_OF_STARTER:
        closing.append(value)
        if len(closing) > _MOST_CLOSING_VALUES:
            raise values.error(f"expected {what}; a value above is extra")
    return closing
