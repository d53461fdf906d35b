"""All of the fleets' samples, and whether the model needs lengths to fit them."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

from stockmodel.ss3.codes import PARTITIONS
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data_records import Observation
from stockmodel.ss3.translation.compositions import Compositions
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.discarding import discarding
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


def _without_partitions(context: Context) -> None:
    """SS3 takes every sample of a fleet that has no retention as one of its whole catch."""
    data = context.data
    keeps_all = [not discarding(context, fleet) for fleet in range(len(data.fleets))]
    kinds: list[list] = [data.lengths, data.ages, data.sizes_at_age, data.mean_sizes]
    for observations in kinds:
        for at, each in enumerate(observations):
            if not (each.partition and keeps_all[each.fleet]):
                continue
            observations[at], fleet = replace(each, partition=0), data.fleets[each.fleet]
            if PARTITIONS.names[each.partition] == "discarded":
                text = f"As in SS3, {fleet.name} has no retention, so its discards are its catch."
                context.notes.append(text)
            own, used = (astuple(fleet.lengths[part])[:4] for part in (each.partition, 0))
            if observations is data.lengths and own != used:
                feature = f"length settings by partition, but no retention ({fleet.name})"
                context.refuse(each.place, feature)


def samples(context: Context) -> list[Document]:
    """The sections of each fleet. If no data on sizes count, the model is spared their cost."""
    _without_partitions(context)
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
