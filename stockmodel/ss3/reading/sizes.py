"""The discards and the data on sizes of a data file, in either layout."""

from dataclasses import replace

from depm.common.limits import LIMITS
from stockmodel.ss3.codes import PARTITIONS
from stockmodel.ss3.reading.data_records import (
    CompositionOptions,
    Data,
    DiscardSettings,
    MeanSizeObservation,
    SizeAtAgeObservation,
    SizeMethod,
    ValueObservation,
)
from stockmodel.ss3.reading.observations import (
    composition_in,
    composition_options,
    counted_rows,
    list_rows,
    observations_in,
    register_dispersion,
)
from stockmodel.ss3.reading.values import Row, Values

_MOST_LENGTH_BINS = 999
# Kilograms, pounds, centimetres and inches, at SS3's own values.
_SIZE_SCALES = {1: 1.0, 2: 0.4536, 3: 1.0, 4: 2.54}


def read_discards(values: Values, data: Data) -> None:
    count = values.integer("the number of fleets with discards", 0, len(data.fleets))
    for row in counted_rows(values, count, 3, "the discard settings of a fleet"):
        units = row.choice(1, "the units of discards", [1, 2, 3])
        error = row.integer(2, "the error type of discards", -3)
        data.fleets[data.fleet_in(row, 0)].discards = DiscardSettings(units, error)
    rows = list_rows(values, data, 5, "discard data") if count or data.old_layout else []
    for row, observation in observations_in(rows, data):
        if data.fleets[observation.fleet].discards is None:
            raise row.unexpected(2, "a fleet that has discard settings")
        stated = replace(observation, used=observation.used and row[3] >= 0)
        se = row.number(4, "the error of discards", 0)
        data.discards.append(ValueObservation(**vars(stated), value=abs(row[3]), se=se))


def read_mean_sizes(values: Values, data: Data) -> None:
    what = "mean body size data"
    count = values.integer(f"the number of rows of {what}", 0) if data.old_layout else 0
    if not (data.old_layout or values.integer(f"whether there are {what}", 0)):
        return
    data.mean_size_freedom = values.number(f"the degrees of freedom of {what}")
    rows = counted_rows(values, count, 6, what) if data.old_layout else values.rows(7, what)
    for row, observation in observations_in(rows, data):
        value, cv = row.numbers[-2:]
        if value <= 0 and (data.old_layout or not observation.used):
            continue
        if observation.marks_period:
            raise row.unexpected(1, "a month above 0, since mean sizes have no super-periods")
        data.mean_sizes.append(
            MeanSizeObservation(
                **vars(observation),
                value=row.positive(len(row.numbers) - 2, "a mean size"),
                se=cv,
                partition=row.choice(3, "the partition", PARTITIONS.names),
                is_weight=data.old_layout or row.choice(4, "length or weight", [1, 2]) == 2,
            )
        )


def read_lengths(values: Values, data: Data) -> None:
    """The population's length bins, which shape weight at age, then any length compositions."""
    method = values.integer("the method for population length bins", 1, 3)
    if method == 2:
        data.length_bins = _even_bins(values)
    elif method == 3:
        data.length_bins = _listed_bins(values, "population length bins")
    if _read_length_options(values, data):
        data.data_length_bins = _listed_bins(values, "data length bins")
        columns = 6 + data.sexes * len(data.data_length_bins)
        rows = list_rows(values, data, columns, "a length composition")
        for row, observation in observations_in(rows, data):
            data.observed_years.add(observation.timing.year)
            data.lengths += composition_in(row, observation, data, counts_from=6)
    if method == 1:
        data.length_bins = data.data_length_bins


def _even_bins(values: Values) -> list[float]:
    width = values.number("the width of population length bins", 1e-6)
    first = values.number("the smallest population length", 0)
    last = values.number("the largest population length", first, first + width * _MOST_LENGTH_BINS)
    return [first + width * step for step in range(int((last - first) / width + 1))]


def _listed_bins(values: Values, what: str) -> list[float]:
    count = values.integer(f"the number of {what}", 0, _MOST_LENGTH_BINS)
    row = values.row(count, f"the {what}")
    row.within(f"one of the {what}", 0)
    return row.increasing(f"the {what}")


def _read_length_options(values: Values, data: Data) -> bool:
    if data.old_layout:
        compression = values.number("the tail compression", high=0.499)
        constant = values.number("the constant added to proportions", 0, 1)
        combined = max(values.integer("the last bin with sexes combined"), 0)
        for fleet in data.fleets:
            fleet.ages = CompositionOptions(compression, constant)
            fleet.lengths = [CompositionOptions(compression, constant, combined)] * 3
        return True
    form = values.integer("whether there are length compositions", 0, 2)
    for fleet in data.fleets if form == 1 else ():
        row = values.row(7, f"the length composition settings of {fleet.name}")
        fleet.lengths = [composition_options(row)] * 3
    for row in values.rows(9, "length composition settings") if form == 2 else ():
        count, options = len(data.fleets), composition_options(row, start=2)
        number = row.integer(0, "a fleet's number", -count, count)
        if number < 0:  # It serves this fleet and all later ones, until a row says otherwise.
            for fleet in data.fleets[-number - 1 :]:
                fleet.lengths = [options] * 3
        else:
            partition = row.choice(1, "the partition", PARTITIONS.names)
            data.fleets[data.fleet_in(row, 0)].lengths[partition] = options
    for fleet in data.fleets:
        for options in fleet.lengths:
            register_dispersion(values, data, options)
    return form > 0


def read_sizes_at_age(values: Values, data: Data) -> None:
    what, cells = "mean size-at-age data", data.sexes * len(data.age_bins)
    if not (data.old_layout or values.integer(f"whether there are {what}", 0)):
        return
    errors = len(data.ageing_errors)
    for row, observation in observations_in(list_rows(values, data, 7 + 2 * cells, what), data):
        error = row.integer(
            5, "the number of an ageing error, negative for weights", -errors, errors
        )
        if error == 0:
            raise row.unexpected(5, "the number of an ageing error")
        data.sizes_at_age.append(
            SizeAtAgeObservation(
                **vars(observation),
                partition=row.choice(4, "the partition", PARTITIONS.names),
                ageing_error=abs(error) - 1,
                is_weight=error < 0,
                period_weight=row.number(6, "the weight in a super-period", 0),
                means=row.numbers[7 : 7 + cells],
                fish=row.numbers[7 + cells :],
            )
        )


def read_size_frequencies(values: Values, data: Data) -> None:
    count = values.integer("the number of size frequency methods", -1, LIMITS["fleets"])
    has_likelihoods = count < 0
    if has_likelihoods:
        count = values.integer("the number of size frequency methods", 0, LIMITS["fleets"])

    def each(what: str, low: int, high: float) -> list[int]:
        return [values.integer(f"{what} of a size frequency", low, high) for _ in range(count)]

    bins = each("the number of bins", 2, LIMITS["size bins"])
    units, scales = each("the units", 1, 2), each("the scale", 1, 4)
    constants = [values.number("the constant added to size frequencies", 0) for _ in range(count)]
    rows = each("the number of rows", 0, LIMITS["rows"])
    likelihoods = each("the likelihood", 0, 3) if has_likelihoods else [0] * count
    numbers = each("the Dirichlet parameter", 0, LIMITS["rows"]) if has_likelihoods else likelihoods
    for at in range(count):
        row = values.row(bins[at], f"the bins of size frequency {at + 1}")
        edges = Row([abs(row[0]), *row.numbers[1:]], row.place, values, row.start)
        edges.within("the edge of a size bin", 0)
        options = CompositionOptions(-1, constants[at], 0, 0, likelihoods[at], numbers[at], 0)
        register_dispersion(values, data, options)
        scaled = [edge * _SIZE_SCALES[scales[at]] for edge in edges.increasing("the size bins")]
        method = SizeMethod(scaled, scales[at] <= 2, units[at] == 1, row[0] >= 0, options)
        data.size_methods.append(method)
    for number, method in enumerate(data.size_methods, start=1):
        columns = 7 + data.sexes * len(method.edges)
        for whole in counted_rows(values, rows[number - 1], columns, "a size frequency"):
            whole.integer(0, "the number of its method", number, number)
            row = Row(whole.numbers[1:], whole.place, values, whole.start + 1)
            for _, observation in observations_in([row], data):
                data.observed_years.add(observation.timing.year)
                method.observations += composition_in(row, observation, data, counts_from=6)
