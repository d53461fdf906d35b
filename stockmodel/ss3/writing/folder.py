"""All the files of one SS3 model."""

from typing import NamedTuple

from depm.common import __version__
from depm.common.errors import InputError
from stockmodel.spec import Model
from stockmodel.ss3.codes import F_MEASURES
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.writing import biology, fishing, lines, structure
from stockmodel.ss3.writing.ages import ageing_lines
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.data import write_data, write_environment_and_end
from stockmodel.ss3.writing.forecast import forecast_years, write_forecast
from stockmodel.ss3.writing.indices import write_catchability
from stockmodel.ss3.writing.recruitment import write_recruitment
from stockmodel.ss3.writing.selectivity import write_selectivity
from stockmodel.ss3.writing.sheet import Sheet, number_text
from stockmodel.ss3.writing.weights import write_weights

# SS3 has no switch for these, but always acts one way. Whether that changes the result is for the
# check of the written folder to find.
QUIRKS = (
    "last_season_tail",
    "moves_as_next_season",
    "earlier_spawning_lost",
    "unfished_update_years",
    "ignores_size",
    "spread_of_last_settlement",
    "latest_spawning",
    "mid_season_weights",
    "mid_season_lengths",
    "stepwise_bins",
    "borrowed_constant",
    "added_to_both_sexes",
    "buffer_cuts_fixed",
    "summed_seasons",
)
_LABELS = ("format_version", "name", "notes", "simulated", "first_year", "last_year")
_WEIGHTS = {"recruitment": 10, "prior": 11, "deviation": 12, "initial_regime": 18}
_PAR_ORDER = ("MGparm", "SRparm", "recdev_early", "recdev", "Fcast_recruitments")
_PAR_ORDER_AFTER = ("init_F", "F_rate", "Q_parm", "selparm", "parm_dev")


class Written(NamedTuple):
    """The text of each file, and SS3's name for each fleet."""

    files: dict[str, str]
    fleets: dict[str, str]


def ss3_files(model: Model) -> Written:
    """Whatever SS3 cannot express raises one `InputError` that lists it all."""
    w = Writing(model)
    w.settings.pass_over(*_LABELS)
    w.forecast_years = forecast_years(w)
    title = f"{'SIMULATED DATA. ' * model.settings.simulated}{model.settings.name}"
    names = [
        "starter",
        "data",
        "control",
        "forecast",
        *["wtatage"] * bool(w.settings.weight_at_age),
    ]
    sheets = {name: Sheet(f"{title}. Written by stockmodel {__version__}") for name in names}
    for note in model.settings.notes:
        sheets["starter"].comment(note)
    closing = write_data(w, sheets["data"])
    _write_control(w, sheets["control"])
    write_environment_and_end(w, sheets["data"], closing)
    write_forecast(w, sheets["forecast"])
    if "wtatage" in sheets:
        write_weights(w, sheets["wtatage"])
    _write_starter(w, sheets["starter"])
    _refuse_the_rest(w)
    files = {f"{name}.ss": sheet.text() for name, sheet in sheets.items()}
    return Written(files | ({"ss3.par": _par_text(w)} if w.needs_par else {}), w.names)


def _refuse_the_rest(w: Writing) -> None:
    refused = tuple(each.partition(": ")[0] for each in w.refusals)
    left = [key for key in w.settings.untaken() if key.rpartition(".")[2] not in QUIRKS]
    left += [key for key in w.model.tables if key not in w.tables_taken]
    for key in left:
        if not any(f"{key}.".startswith(f"{each}.") for each in refused):
            w.refuse(key, "SS3 has no such setting, or none that goes with those beside it")
    if w.refusals:
        listing = "".join(f"\n  {each}" for each in dict.fromkeys(w.refusals))
        raise InputError(f"cannot be written for Stock Synthesis:{listing}", file=w.model.source)


def _write_control(w: Writing, sheet: Sheet) -> None:
    sheet.comment("Each parameter line ends with its key in the stockmodel model file")
    sheet.value(bool(w.settings.weight_at_age), "Whether weights come from wtatage.ss")
    sheet.value(1, "Number of growth patterns")
    sheet.value(1, "Number of platoons")
    closing = [*structure.write_settlement(w, sheet), biology.cohort_line(w)]
    closing += [*structure.write_movement(w, sheet), *ageing_lines(w), *fishing.multiplier_lines(w)]
    body = Sheet()  # Its lines decide the block designs, which SS3 reads before them.
    biology.write_biology(w, body, closing)
    write_recruitment(w, body)
    fishing.write_fishing(w, body)
    write_catchability(w, body)
    write_selectivity(w, body)
    sheet.value(len(w.designs), "Number of block designs")
    if w.designs:
        sheet.row(*map(len, w.designs), note="Number of blocks in each")
    for number, design in enumerate(w.designs, start=1):
        years = (max(year, w.years[0] - 1) for period in design for year in period)
        sheet.row(*years, note=f"First and last years in design {number}")
    sheet.value(3, "Values that vary in time are not held within the base parameter's bounds")
    sheet.row(1, 1, 1, 1, 1, note="Every line of variation in time is given below")
    sheet.extend(body)
    sheet.value(0, "No tag parameters")
    _write_weighting(w, sheet)


def _write_weighting(w: Writing, sheet: Sheet) -> None:
    likelihood = w.settings.likelihood
    for name, code in _WEIGHTS.items():
        w.weigh(likelihood.key, code, 1, likelihood[f"{name}_weight"])
    sheet.heading(
        "Variance adjustments. Added to the error of: 1 an index; 2 discards; 3 mean size"
    )
    sheet.comment("Multiplying the sample size of: 4 lengths; 5 ages; 6 size at age")
    sheet.listing("factor fleet value", [(*key, x) for key, x in sorted(w.adjustments.items())], 3)
    sheet.value(1, "The lambdas are the same in every phase")
    sheet.value(likelihood.log_sd_terms, "Whether likelihoods include log(sd)")
    sheet.heading("Lambdas: 1 index; 2 discards; 3 mean size; 4 lengths; 5 ages; 6 size frequency;")
    sheet.comment("7 size at age; 8 catch; 9 initial catch; 10 recruitment; 11 priors;")
    sheet.comment("12 parameter deviations; 17 ballpark F; 18 initial regime")
    weights = sorted(w.lambdas.items())
    rows = [
        (code, fleet, 1, x, method)
        for (code, fleet, method), x in weights
        if x != 1 or code == weighting.BALLPARK
    ]
    sheet.listing("component fleet phase value size_frequency_method", rows, 5)
    sheet.value(0, "No further standard errors")
    sheet.value(999, "End of the file")


def _write_starter(w: Writing, sheet: Sheet) -> None:
    likelihood, reporting, points = (
        w.settings.likelihood,
        w.settings.reporting,
        w.settings.reference_points,
    )
    limit_of = points.biomass_limit and points.biomass_limit_of
    keeps_curve = not points.rescale_curve or points.biomass_target_of == "virgin"
    of_virgin = "virgin" in (points.biomass_target_of, limit_of)
    of_virgin |= not keeps_curve and limit_of != "unfished"
    measure, ages = w.code(reporting, "f_measure", F_MEASURES), reporting.f_ages
    if measure < 4 and ages and w.settings.fishing.ballpark and ages != (w.plus_age // 2,) * 2:
        measure = 4  # The ballpark is on these ages, which SS3 reads only if it reports F on them.
    rows = [
        ("data.ss", "The data file"),
        ("control.ss", "The control file"),
        (w.needs_par, "Starting values: 0 those of the control file; 1 those of ss3.par"),
        (0, "Detail on the screen"),
        (1, "A full Report.sso, as r4ss needs"),
        (0, "No checkup"),
        (0, "No parameter trace"),
        (0, "No cumulative report"),
        (likelihood.priors_on_fixed, "Whether the priors of fixed parameters count"),
        (likelihood.soft_bounds, "Whether soft bounds count"),
        (1, "Number of data files to write"),
        (lines.LAST_PHASE, "Last phase of estimation"),
        (0, "MCMC burn-in"),
        (1, "MCMC thinning"),
        (0, "Jitter"),
        (-1, "Standard errors from the first year"),
        (-2, "Standard errors to the end of the forecast"),
        (0, "No extra years with standard errors"),
        (1e-4, "Convergence criterion"),
        (0, "Retrospective year"),
        (reporting.summary_age, "Youngest age in summary biomass"),
        (1 if of_virgin else 6, "Depletion is of: 1 virgin biomass; 6 the benchmarks' unfished"),
        (1, "Its fraction"),
        (4, "SPR is reported as 1 - SPR"),
        (
            measure,
            "F is reported as: 1 of biomass; 2 of numbers; 3 apical; 4, 5 on a range of ages",
        ),
    ]
    for value, note in rows:
        sheet.value(value, note)
    if measure >= 4:
        sheet.row(*(ages or (w.plus_age // 2,) * 2), note="Those ages")
    sheet.value(0, "F is reported as it is, and not as a ratio")
    sheet.value(0, "Detail of MCMC output")
    sheet.value(0, "Tolerance of the age-length key")
    sheet.value(-1, "Random seed from the clock")
    sheet.value(keeps_curve, "Benchmarks: 1 keep the fitted stock-recruit curve; 0 rescale it")
    sheet.value("3.30", "End of the file")


def _par_text(w: Writing) -> str:
    forecast = w.model.settings.forecast
    errors = [[0.0] * w.forecast_years] if forecast and forecast.implementation_sd else []
    groups: dict[str, list] = {
        "dummy_parm": [[1.0]],
        **{label: w.par[label] for label in _PAR_ORDER},
    }
    groups |= {"Fcast_impl_error": errors, **{label: w.par[label] for label in _PAR_ORDER_AFTER}}
    found = ["# Parameter values, written by stockmodel"]
    for label, vectors in (groups | {"checksum999": [[999]]}).items():
        for number, values in enumerate(vectors, start=1):
            numbered = label.endswith(("parm", "_F", "F_rate", "_dev")) and label != "dummy_parm"
            name = f"{label}[{number}]" if numbered else label
            found += [f"# {name}:", " ".join(map(number_text, values))] if values else []
    return "\n".join(found) + "\n"
