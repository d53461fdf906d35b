"""The sections of a data file that the model does not fit, read so that all can be named."""

from collections.abc import Iterable

from stockmodel.ss3.reading.data_records import Data, OtherObservation
from stockmodel.ss3.reading.observations import (
    counted_rows,
    list_rows,
    observations_in,
    read_composition_options,
)
from stockmodel.ss3.reading.values import Row, Values

_MOST_LENGTH_BINS = 999


def _keep(rows: Iterable[Row], data: Data, kind: str, lambda_code: int) -> None:
    for _, observation in observations_in(rows, data):
        data.others.append(
            OtherObservation(**vars(observation), kind=kind, lambda_code=lambda_code)
        )


def read_discards(values: Values, data: Data) -> None:
    fleets = values.integer("the number of fleets with discards", 0, len(data.fleets))
    if fleets:
        values.refuse("discard data")
    values.skip_rows(fleets, 3, "the discard settings of a fleet")
    if fleets or data.old_layout:
        list(list_rows(values, data, 5, "discard data"))


def read_mean_body_size(values: Values, data: Data) -> None:
    kind = "mean body size data"
    if data.old_layout:
        count = values.integer(f"the number of rows of {kind}", 0)
        values.number(f"the degrees of freedom of {kind}")
        _keep(counted_rows(values, count, 6, kind), data, kind, 3)
    elif values.choice(f"whether there are {kind}", [0, 1]):
        values.number(f"the degrees of freedom of {kind}")
        _keep(values.rows(7, kind), data, kind, 3)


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
        kind = "length composition data"
        _keep(list_rows(values, data, columns, kind), data, kind, 4)
        data.observed_years |= {each.timing.year for each in data.others if each.kind == kind}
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
        values.integer("the last bin with sexes combined")
        for fleet in data.fleets:
            fleet.ages.tail_compression, fleet.ages.added_constant = compression, constant
        return True
    form = values.integer("whether there are length compositions", 0, 2)
    if form == 1:
        for fleet in data.fleets:
            row = values.row(7, f"the length composition settings of {fleet.name}")
            read_composition_options(row, data)
    elif form == 2:
        for row in values.rows(9, "length composition settings"):
            read_composition_options(row, data, start=2)
    return form > 0


def read_closing_sections(values: Values, data: Data) -> None:
    """Everything after the age compositions."""
    kind = "mean size-at-age data"
    if data.old_layout or values.integer(f"whether there are {kind}", 0):
        _keep(list_rows(values, data, 7 + 2 * data.sexes * len(data.age_bins), kind), data, kind, 7)
    _read_environment(values, data)
    _read_size_frequencies(values, data)
    _read_tags(values, data)
    if values.choice("whether there are morph compositions", [0, 1]):
        values.refuse("morph composition data")
        count = values.integer("the number of morph compositions", 0)
        morphs = values.integer("the number of morphs", 0)
        values.number("the constant added to morph compositions")
        values.skip_rows(count, 5 + morphs, "a morph composition")
    if not data.old_layout:
        values.choice("whether there are selectivity priors", [0, 1])
    values.end()


def _read_environment(values: Values, data: Data) -> None:
    if values.integer("the number of environmental variables", 0) or data.old_layout:
        for row in list_rows(values, data, 3, "environmental data"):
            rows = data.environment.setdefault(row.integer(1, "an environmental variable"), [])
            rows.append((row.integer(0, "a year"), row[2]))


def _read_size_frequencies(values: Values, data: Data) -> None:
    methods = values.integer("the number of size frequency methods", -1)
    if methods == 0:
        return
    values.refuse("generalised size frequency data")
    has_likelihoods = methods < 0
    if has_likelihoods:
        methods = values.integer("the number of size frequency methods", 0)
    bins = _counts(values, methods, "the number of size bins")
    values.skip_rows(3, methods, "the units, scale and constant of size frequencies")
    observations = _counts(values, methods, "the number of size frequencies")
    if has_likelihoods:
        likelihoods = _counts(values, methods, "the likelihood of size frequencies")
        numbers = _counts(values, methods, "the Dirichlet parameter of size frequencies")
        for likelihood, number in zip(likelihoods, numbers, strict=True):
            if number > len(data.dispersions):
                data.dispersions.append(likelihood)
    for count in bins:
        values.row(count, "the size bins")
    for count, rows in zip(bins, observations, strict=True):
        values.skip_rows(rows, 7 + data.sexes * count, "a size frequency")


def _counts(values: Values, count: int, what: str) -> list[int]:
    return [values.integer(what, 0) for _ in range(count)]


def _read_tags(values: Values, data: Data) -> None:
    form = values.integer("whether there are tag data", 0, 2)
    if form == 0:
        return
    values.refuse("tag data")
    data.tag_groups = values.integer("the number of tag groups", 0)
    recaptures = values.integer("the number of tag recaptures", 0)
    _counts(values, 1 + form, "a setting of the tag data")
    values.skip_rows(data.tag_groups, 8, "a tag release")
    values.skip_rows(recaptures, 5, "a tag recapture")
