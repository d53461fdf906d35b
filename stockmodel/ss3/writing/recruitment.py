"""The stock-recruit curve, its deviations and their bias adjustment."""

from typing import Any

from stockmodel.ss3.codes import FULL_BIAS_WITH_FORECAST, RECRUITMENT_CURVES
from stockmodel.ss3.writing import lines
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import FIXED, OTHERS, RECRUITS, fixed, parameter
from stockmodel.ss3.writing.sheet import Sheet


def main_years(w: Writing) -> range:
    deviations = w.settings.recruitment.deviations
    first, last = (deviations and deviations.years) or (w.years[0], w.years[-1])
    return range(first, min(last, w.years[-1]) + 1)


def write_recruitment(w: Writing, sheet: Sheet) -> None:
    stated = w.settings.recruitment
    sheet.heading("Recruitment")
    meanings = "2 Ricker; 3 Beverton-Holt; 5 hockey stick; 6 flat top; 7 survival; 8 Shepherd"
    sheet.value(w.code(stated, "curve", RECRUITMENT_CURVES), f"Curve: {meanings}; 9 Ricker power")
    sheet.value(stated.initial_from_curve, "Whether the first equilibrium uses the curve")
    sheet.value(0, "Unused")
    memory = stated.autocorrelation
    found = [parameter(w, stated.log_r0, lines.SCALE), parameter(w, stated.steepness)]
    found += [parameter(w, stated.power)] if stated.power else []
    found += [lines.scalar(stated.sigma), parameter(w, stated.regime)]
    found.append(lines.scalar(memory) if memory else fixed(0, "recruitment.autocorrelation"))
    lines.write_lines(w, sheet, "SRparm", found)
    main, deviations = main_years(w), stated.deviations
    sheet.value(_kind(w, deviations), "Deviations: 0 none; 1 sum to zero; 2 free; 3, 4 from R0")
    sheet.value(main[0], "First year of the main deviations")
    sheet.value(main[-1], "Their last year")
    sheet.value(RECRUITS if deviations and deviations.estimate else FIXED, "Their phase")
    sheet.value(bool(deviations), "Whether the 13 advanced options follow")
    if deviations:
        _write_options(w, sheet, deviations, main)
    else:
        stated.pass_over("bias_adjustment")


def _kind(w: Writing, deviations: Any) -> int:
    if deviations is None:
        return 0
    if deviations.random:
        w.refuse(f"{deviations.key}.random", "SS3 has no random effects")
    if deviations.base == "unfished":
        return 3 + deviations.penalised_sum
    # SS3 would shift even fixed deviations to a sum of zero.
    return 1 if deviations.sum_to_zero and deviations.estimate else 2


def _write_options(w: Writing, sheet: Sheet, deviations: Any, main: range) -> None:
    first, last = deviations.early_years or (main[0], main[0] - 1)
    if last != main[0] - 1 or first < w.years[0] - w.plus_age:
        cause = "SS3's early deviations run on to the main ones, from no earlier than the plus age"
        w.refuse(f"{deviations.key}.early_years", cause)
    early, late = range(first, main[0]), range(main[-1] + 1, w.years[-1] + w.forecast_years + 1)
    after = dict(enumerate(deviations.fixed_after, start=w.years[-1] + 1))
    values = after | deviations.values
    estimates_late = deviations.estimate_late and deviations.has_late
    if after and estimates_late:
        w.refuse(f"{deviations.key}.fixed_after", "SS3 estimates these with the late deviations")
    if estimates_late and (memory := w.model.settings.recruitment.autocorrelation):
        for year in range(w.years[-1] + 1, late.stop):  # Start the forecast's at their optimum.
            values.setdefault(year, memory.value * values.get(year - 1, 0.0))
    estimates = deviations.estimate_early, deviations.estimate, estimates_late
    sheet.value(first if early else 0, "First year of the early deviations; 0 for none")
    sheet.value(OTHERS if early and estimates[0] else FIXED, "Their phase")
    sheet.value(OTHERS if estimates_late else FIXED, "Phase of the late and forecast deviations")
    sheet.value(deviations.late_weight, "Lambda of the late deviations")
    bias = w.settings.recruitment.bias_adjustment
    earliest = w.years[0] - w.plus_age
    ramp = bias.years or (earliest - 2, earliest - 1, w.years[-1] + 1, w.years[-1] + 2)
    words = (
        "Last year with no",
        "First year of full",
        "Last year of full",
        "First recent year of no",
    )
    for year, word in zip(ramp, words, strict=True):
        sheet.value(year, f"{word} bias adjustment")
    most = FULL_BIAS_WITH_FORECAST if bias.years_after and not bias.years else bias.maximum
    sheet.value(most, "Largest bias adjustment; -1 for 1 in every year")
    sheet.value(0, "No cycles in recruitment")
    sheet.value(min(deviations.bounds[0], 0), "Lowest deviation")
    sheet.value(max(deviations.bounds[1], 0), "Highest deviation")
    # A fixed deviation that is listed here gets the bias adjustment. The others need ss3.par.
    given, adjusted = dict[int, float](), set(bias.fixed_years)
    labels = "recdev_early", "recdev", "Fcast_recruitments"
    for label, years, estimated in zip(labels, (early, main, late), estimates, strict=True):
        w.par[label].append([values.get(year, 0.0) for year in years])
        listed = (x for x in years if x in adjusted or (x in values and (estimated or x in after)))
        given |= {year: values.get(year, 0.0) for year in listed}
        w.needs_par |= any(values.get(year) for year in years if year not in given)
    sheet.value(len(given), "Number of deviations listed next, as year and value")
    for row in given.items():
        sheet.row(*row)
