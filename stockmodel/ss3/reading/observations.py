"""The indices and age compositions of a data file, in either layout."""

from collections.abc import Iterable, Iterator

from depm.common.limits import LIMITS
from stockmodel.ss3.reading.data_records import (
    AgeingError,
    AgeObservation,
    CompositionOptions,
    Data,
    IndexObservation,
    Observation,
)
from stockmodel.ss3.reading.values import Row, Values

_LAST_INDEX_UNIT = 36
_DISCARDED = 1


def list_rows(values: Values, data: Data, count: int, what: str) -> Iterator[Row]:
    """A list of rows: counted beforehand in the 3.24 layout, closed by -9999 in 3.30."""
    if not data.old_layout:
        return values.rows(count, what)
    return counted_rows(values, values.integer(f"the number of rows of {what}", 0), count, what)


def counted_rows(values: Values, rows: int, count: int, what: str) -> Iterator[Row]:
    return (values.row(count, what) for _ in range(rows))


def observations_in(rows: Iterable[Row], data: Data) -> Iterator[tuple[Row, Observation]]:
    """The rows that SS3 keeps, with the year, time and fleet that start each."""
    calendar = data.calendar
    for row in rows:
        year = calendar.year_of(row)
        if year is None:
            continue
        if abs(row[2]) not in range(1, len(data.fleets) + 1):
            expected = f"a fleet's number (1 to {len(data.fleets)}, negative to ignore the row)"
            raise row.unexpected(2, expected)
        fleet = int(abs(row[2])) - 1
        if data.old_layout:
            timing = calendar.timing_by_season(row, year, data.fleets[fleet].timing)
        else:
            timing = calendar.timing_by_month(row, year, data.fleets[fleet].timing < 0)
        yield row, Observation(timing, fleet, row[2] > 0, row.place)


def read_indices(values: Values, data: Data) -> None:
    count = values.integer("the number of index rows", 0) if data.old_layout else 0
    for fleet in data.fleets:
        row = values.row(3 if data.old_layout else 4, f"the index settings of {fleet.name}")
        fleet.index_units = row.integer(1, "the units of an index", 0, _LAST_INDEX_UNIT)
        fleet.index_error = row.integer(2, "the error type of an index", -2)
        fleet.index_place = row.place
    what = "an index (year, month, fleet, value, standard error)"
    rows = counted_rows(values, count, 5, what) if data.old_layout else values.rows(5, what)
    for row, observation in observations_in(rows, data):
        if row[1] < 0:
            row.refuse("index super-periods (a negative month)")
        counts = observation.used and observation.timing.year <= data.calendar.last_year
        if counts and data.fleets[observation.fleet].index_error >= 0:
            row.positive(3, "an index with lognormal error")
        se = row.number(4, "the standard error of an index", 0)
        data.observed_years.add(observation.timing.year)
        data.indices.append(IndexObservation(**vars(observation), value=row[3], se=se))


def read_composition_options(row: Row, data: Data, start: int = 0) -> CompositionOptions:
    """The seven settings of one fleet's compositions, from column `start`."""
    likelihood = row.integer(start + 4, "the likelihood of compositions", 0, 3)
    lowest, highest = min(likelihood, 1), len(data.dispersions) + 1
    number = row.integer(start + 5, "the number of the Dirichlet parameter", lowest, highest)
    if number == highest:
        data.dispersions.append(likelihood)
    return CompositionOptions(
        tail_compression=row.number(start, "the tail compression", high=0.499),
        added_constant=row.number(start + 1, "the constant added to proportions", 0, 1),
        combined_sex_bins=max(row.integer(start + 2, "the last bin with sexes combined"), 0),
        compressed_bins=max(row.integer(start + 3, "the number of bins to compress"), 0),
        likelihood=likelihood,
        dispersion_number=number,
        smallest_sample=max(row[start + 6], 0.001),
    )


def read_ages(values: Values, data: Data) -> None:
    bins = values.integer("the number of age bins", 0, LIMITS["ages"])
    if bins == 0 and not data.old_layout:
        return
    row = values.row(bins, "the age bins")
    data.age_bins = row.increasing("the age bins")
    if not all(age.is_integer() for age in row.within("an age bin", 0, LIMITS["ages"])):
        row.refuse("age bins that start between birthdays")
    for number in range(1, values.integer("the number of ageing error definitions", 0) + 1):
        data.ageing_errors.append(_ageing_error(values, data.oldest_age + 1, number))
    columns, what = 9 + data.sexes * bins, "an age composition"
    if data.old_layout:
        count = values.integer("the number of age compositions", 0)
        length_method = values.integer("the way length ranges are given", 0, 3)
        combined = values.integer("the last bin with sexes combined")
        for fleet in data.fleets:
            fleet.ages.combined_sex_bins = max(combined, 0)
        rows = counted_rows(values, count, columns, what)
    else:
        _read_age_options(values, data)
        length_method = values.integer("the way length ranges are given", 1, 3)
        rows = values.rows(columns, what)
    for row, observation in observations_in(rows, data):
        data.observed_years.add(observation.timing.year)
        _add_ages(row, observation, data, length_method)


def _ageing_error(values: Values, ages: int, number: int) -> AgeingError:
    means = values.row(ages, f"the mean ages of ageing error {number}")
    sds = values.row(ages, f"the standard deviations of ageing error {number}")
    if sds[0] >= 0:
        sds.within("a standard deviation of ageing error", 0)
    return AgeingError(means.numbers, sds.numbers, sds.place)


def _read_age_options(values: Values, data: Data) -> None:
    for fleet in data.fleets:
        row = values.row(7, f"the age composition settings of {fleet.name}")
        fleet.ages = read_composition_options(row, data)
        row.number(3, "the number of bins to compress", high=max(len(data.age_bins) - 1, 0))
        if fleet.ages.likelihood == 3:
            row.refuse("the Tweedie likelihood for ages")


def _add_ages(row: Row, observation: Observation, data: Data, length_method: int) -> None:
    sex = row.integer(3, "the sex code", 0, 3)
    if sex == 2 and data.sexes == 1:
        raise row.unexpected(3, "the sex code (0 or 1 in a model with one sex)")
    if row.integer(4, "the partition", 0, 2) == _DISCARDED:
        row.refuse("age compositions of discards")
    if row[1] < 0:
        row.refuse("age composition super-periods (a negative month)")
    ageing_error = row.integer(5, "the number of an ageing error", 1, len(data.ageing_errors))
    counts = row.within("a count or proportion at age", 0, start=9)
    bins = len(data.age_bins)
    counted = counts[bins:] if sex == 2 else counts if sex == 3 else counts[:bins]
    if not observation.used and (row[8] <= 0 or not any(counted)):
        return
    sample_size = row.positive(8, "the sample size")
    if not any(counted):
        raise row.source.error(f"expected some fish for sex code {sex}, but all are 0", row.place)
    data.ages.append(
        AgeObservation(
            **vars(observation),
            sex=sex,
            ageing_error=ageing_error - 1,
            sample_size=sample_size,
            counts=counts,
            limited_by_length=not _covers_all_lengths(row[6], row[7], length_method, data),
        )
    )


def _covers_all_lengths(low: float, high: float, method: int, data: Data) -> bool:
    """Ends are population bins (method 1), data bins (2) or lengths (3); 0 or less is open."""
    bins, data_bins = data.length_bins, data.data_length_bins
    if method == 3 and bins:
        return low <= bins[0] and not 0 < high < bins[-1]
    if method == 2 and data_bins:
        same_ends = data_bins[0] <= bins[0] and data_bins[-1] >= bins[-1] - 1e-9
        return same_ends and low <= 1 and not 0 < high < len(data_bins)
    return low <= 1 and not 0 < high < len(bins)
