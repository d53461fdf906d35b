"""The data file."""

from typing import Any

from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY, SURVEY
from stockmodel.ss3.writing import ages, fishing, lengths, measurements
from stockmodel.ss3.writing.biology import growth_of
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.indices import write_indices
from stockmodel.ss3.writing.sheet import Sheet
from stockmodel.ss3.writing.timing import samples_the_season


def write_data(w: Writing, sheet: Sheet) -> Sheet:
    """All that comes before the environmental data. Gives what comes after them."""
    calendar, bins = w.settings.calendar, growth_of(w).length_bins
    sheet.value(w.years[0], "First year")
    sheet.value(w.years[-1], "Last year")
    sheet.value(w.seasons, "Number of seasons")
    sheet.row(*calendar.season_months, note="Months in each season")
    sheet.value(calendar.subseasons, "Number of subseasons")
    sheet.value(calendar.spawning_month, "Month of spawning")
    sexes = -1 if w.sexes == 1 and w.settings.fraction_female else w.sexes
    sheet.value(sexes, "Number of sexes; -1 for one, with spawning biomass as the females' share")
    sheet.value(w.plus_age, "The plus age")
    areas = w.settings.areas
    sheet.value(len(areas) or 1, f"Number of areas{': ' * bool(areas)}{', '.join(areas)}")
    _write_fleets(w, sheet)
    fishing.write_bycatch(w, sheet)
    fishing.write_catches(w, sheet)
    write_indices(w, sheet)
    measurements.write_discards(w, sheet)
    measurements.write_mean_sizes(w, sheet)
    sheet.heading("Lengths, in cm")
    sheet.value(3, "The population's length bins are listed")
    sheet.value(len(bins), "Their number")
    sheet.row(*bins)
    lengths.write_lengths(w, sheet, bins)
    measurements.write_sizes_at_age(w, sheet, ages.write_ages(w, sheet, bins))
    return lengths.size_frequency_sheet(w)


def _write_fleets(w: Writing, sheet: Sheet) -> None:
    sheet.value(w.fleet_count, "Number of fleets")
    sheet.comment("Type: 1 fishery; 2 bycatch; 3 survey. Units of catch: 1 tonnes; 2 thousands")
    sheet.comment("type timing area units catch_multiplier name")
    for name, fleet in w.fleets.items():
        catch, whole_season = fleet.catch, samples_the_season(w, name)
        kind = BYCATCH if catch and catch.bycatch else FISHERY if whole_season else SURVEY
        area = _area(w, fleet)
        units = 1 + bool(catch and catch.units == "numbers")
        has_multiplier = bool(catch and catch.multiplier)
        sheet.row(kind, -1 if whole_season else 1, area, units, has_multiplier, w.names[name])
    for _ in range(len(w.fleets), w.fleet_count):
        sheet.row(SURVEY, 1, 1, 1, 0, "Idle_parameters", note="It has no data")


def _area(w: Writing, fleet: Any) -> int:
    """SS3 3.30.25 reads an area of 0 as all of them, but then stops as it samples."""
    areas = [fleet.area] if isinstance(fleet.area, str) else fleet.area or []
    index, observed = fleet.stated.index, fleet.stated.observed
    of_recruits = index and index.measures.startswith("recruit") and len(observed) == 1
    if len(set(areas)) > 1 and observed and not of_recruits:
        w.refuse(f"{fleet.key}.area", "a survey in SS3 covers only one area")
    return w.area_number(areas[0]) if areas else 1


def write_environment_and_end(w: Writing, sheet: Sheet, size_frequencies: Sheet) -> None:
    """The control file decides which covariates there are, so it must have been written."""
    sheet.value(len(w.environment), "Number of environmental variables")
    years = range(w.years[0] - 1, w.years[-1] + w.forecast_years + 1)
    if w.environment:
        series = enumerate(w.environment, start=1)
        rows = [(year, at, x[year]) for at, x in series for year in sorted(x) if year in years]
        sheet.listing("year variable value", rows, 3)
    sheet.extend(size_frequencies)
    for note in ("No tags", "No morph compositions", "No priors on selectivity"):
        sheet.value(0, note)
    sheet.value(999, "End of the file")
