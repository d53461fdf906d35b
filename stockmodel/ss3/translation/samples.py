"""All of the fleets' samples, and whether the model needs lengths to fit them."""

from collections.abc import Iterator, Sequence

from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data_records import Observation
from stockmodel.ss3.translation.compositions import Compositions
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.measurements import discards, mean_size, size_at_age
from stockmodel.ss3.translation.timing import is_used


def _size_data(context: Context) -> Iterator[tuple[str, Sequence[Observation], int, int | None]]:
    """Each kind's name, its observations, and the code and method of its lambda."""
    data = context.data
    yield "length composition data", data.lengths, weighting.LENGTHS, None
    yield "age-at-length data", [each for each in data.ages if each.lengths], weighting.AGES, None
    yield "mean body size data", data.mean_sizes, weighting.MEAN_SIZE, None
    yield "mean size-at-age data", data.sizes_at_age, weighting.SIZE_AT_AGE, None
    for number, method in enumerate(data.size_methods, start=1):
        yield "size frequency data", method.observations, weighting.SIZE_FREQUENCIES, number


def fits_sizes(context: Context) -> bool:
    return any(
        is_used(context, each) and context.weight(code, each.fleet, method) > 0
        for _, observations, code, method in _size_data(context)
        for each in observations
    )


def samples(context: Context) -> list[Document]:
    """The sections of each fleet. If no data on sizes count, the model is spared their cost."""
    with_sizes = fits_sizes(context)
    for kind, observations, *_ in _size_data(context):
        if observations and not with_sizes:
            context.notes.append(f"SS3 gives the {kind} no weight, so they are left out.")
    compositions, fleets = Compositions(context, with_sizes), []
    for fleet in range(len(context.names)):
        sections = compositions.of_fleet(fleet) | {"discards": discards(context, fleet)}
        if with_sizes:
            sections["mean_size"] = mean_size(context, fleet)
            sections["size_at_age"] = size_at_age(context, fleet)
        fleets.append({key: section for key, section in sections.items() if section is not None})
    return fleets
