"""The indices and age compositions of a data file, in either layout."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from depm.common.limits import LIMITS
from stockmodel.ss3.codes import PARTITIONS
from stockmodel.ss3.reading.data_records import (
    AgeingError,
    CompositionObservation,
    CompositionOptions,
    Data,
    Observation,
    ValueObservation,
)
from stockmodel.ss3.reading.values import Row, Values

_LAST_INDEX_UNIT = 36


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
        yield row, Observation(timing, fleet, row[2] > 0, row.place, row[1] < 0)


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
        counts = observation.used and observation.timing.year <= data.calendar.last_year
        if counts and data.fleets[observation.fleet].index_error >= 0:
            row.positive(3, "an index with lognormal error")
        se = row.number(4, "the standard error of an index", 0)
        data.observed_years.add(observation.timing.year)
        data.indices.append(ValueObservation(**vars(observation), value=row[3], se=se))


def composition_options(row: Row, start: int = 0) -> CompositionOptions:
    """The seven settings of one fleet's compositions, from column `start`."""
    likelihood = row.integer(start + 4, "the likelihood of compositions", 0, 3)
    number = row.integer(start + 5, "the number of the Dirichlet parameter", min(likelihood, 1))
    return CompositionOptions(
        tail_compression=row.number(start, "the tail compression", high=0.499),
        added_constant=row.number(start + 1, "the constant added to proportions", 0, 1),
        combined_sex_bins=max(row.integer(start + 2, "the last bin with sexes combined"), 0),
        compressed_bins=max(row.integer(start + 3, "the number of bins to compress"), 0),
        likelihood=likelihood,
        dispersion_number=number,
        smallest_sample=max(row[start + 6], 0.001),
    )


def register_dispersion(values: Values, data: Data, options: CompositionOptions) -> None:
    """Dirichlet parameters are numbered in the order of their first use."""
    number, following = options.dispersion_number, len(data.dispersions) + 1
    if number > following or (options.likelihood and number == 0):
        raise values.error(f"expected a Dirichlet parameter from 1 to {following}, not {number}")
    if number == following:
        data.dispersions.append(options.likelihood)


def composition_in(
    row: Row, observation: Observation, data: Data, counts_from: int
) -> list[CompositionObservation]:
    """The row's composition, or none if it is ignored and empty. Sample size precedes counts."""
    sex = row.integer(3, "the sex code", 0, 3)
    if sex == 2 and data.sexes == 1:
        raise row.unexpected(3, "the sex code (0 or 1 in a model with one sex)")
    counts = row.within("a count or proportion", 0, start=counts_from)
    bins, size = len(counts) // data.sexes, row[counts_from - 1]
    counted = counts[bins:] if sex == 2 else counts if sex == 3 else counts[:bins]
    if observation.used:
        row.positive(counts_from - 1, "the sample size")
        if not any(counted):
            raise row.source.error(
                f"expected some fish for sex code {sex}, but all are 0", row.place
            )
    elif (size <= 0 or not any(counts)) and not observation.marks_period:
        return []
    partition = row.choice(4, "the partition", PARTITIONS.names)
    given: dict = {
        "sex": sex,
        "partition": partition,
        "sample_size": max(size, 0),
        "counts": counts,
    }
    return [CompositionObservation(**vars(observation), **given)]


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
        for ages in composition_in(row, observation, data, counts_from=9):
            error = row.integer(5, "the number of an ageing error", 1, len(data.ageing_errors))
            lengths = _length_range(row, length_method, data)
            data.ages.append(replace(ages, ageing_error=error - 1, lengths=lengths))


def _ageing_error(values: Values, ages: int, number: int) -> AgeingError:
    means = values.row(ages, f"the mean ages of ageing error {number}")
    sds = values.row(ages, f"the standard deviations of ageing error {number}")
    if sds[0] >= 0:
        sds.within("a standard deviation of ageing error", 0)
    return AgeingError(means.numbers, sds.numbers, sds.place)


def _read_age_options(values: Values, data: Data) -> None:
    for fleet in data.fleets:
        row = values.row(7, f"the age composition settings of {fleet.name}")
        fleet.ages = composition_options(row)
        register_dispersion(values, data, fleet.ages)
        row.number(3, "the number of bins to compress", high=max(len(data.age_bins) - 1, 0))


def _length_range(row: Row, method: int, data: Data) -> tuple[float, float] | None:
    """In cm, or None for all lengths. The row gives its first and last bins: of the population
    (method 1), of the data (2) or by their lower edges (3). An end of 0 or less is open.
    """
    edges = [round(edge, 9) for edge in data.length_bins]
    named = [round(edge, 9) for edge in data.data_length_bins] if method == 2 else []
    named = named or edges
    if not edges or (max(row[6], row[7]) <= 0 and named is edges):
        return None
    ends = []
    for column, open_end in ((6, named[0]), (7, named[-1])):
        stated = row[column]
        if stated <= 0 or (column == 7 and stated > (named[-1] if method == 3 else len(named))):
            edge = open_end
        else:
            position = min(max(int(stated), 1), len(named) + 1) - 1
            edge = round(stated, 9) if method == 3 else [*named, -1.0][position]
        if edge not in edges:
            raise row.unexpected(column, "a length that starts one of the population's bins")
        ends.append(edges.index(edge))
    if ends[0] > ends[1]:
        raise row.unexpected(6, "a first length bin no larger than the last")
    edges.append(round(2 * edges[-1] - edges[-2], 9))
    return None if ends == [0, len(edges) - 2] else (edges[ends[0]], edges[ends[1] + 1])
