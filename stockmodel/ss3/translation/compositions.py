"""Compositions: ages, ages at length, lengths and size frequencies."""

from dataclasses import replace

from depm.common.files.tables import member_name
from stockmodel.ss3.codes import LENGTH_SECTIONS, LIKELIHOODS, PARTITIONS, SEXES
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data_records import CompositionObservation, CompositionOptions
from stockmodel.ss3.translation.ageing import error_name
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.timing import (
    Periods,
    own_observations,
    sampling_columns,
    super_periods,
)

_MALE, _BOTH = SEXES["male"], SEXES["both"]
_NO_MINIMUM = 1e-12

Samples = list[CompositionObservation]


class Compositions:
    """The first section that uses a Dirichlet parameter holds it, and the others refer to it."""

    def __init__(self, context: Context, with_sizes: bool) -> None:
        self._context, self._with_sizes = context, with_sizes
        self._holders: dict[int, str] = {}

    def of_fleet(self, fleet: int) -> Document:
        if not self._with_sizes:
            return self._ages(fleet)
        sections = self._ages(fleet) | self._lengths(fleet)
        frequencies = self._size_frequencies(fleet)
        return sections | ({"size_frequencies": frequencies} if frequencies else {})

    def _ages(self, fleet: int) -> Document:
        context, data, sections = self._context, self._context.data, {}
        periods = super_periods(context, data.ages, fleet, lambda each: each.sample_size)
        own, options = own_observations(context, data.ages, fleet), data.fleets[fleet].ages
        shared = {
            "weight": context.weight(weighting.AGES, fleet),
            "sample_size_multiplier": context.adjustment(weighting.AGE_SAMPLE_MULTIPLIER, fleet),
        }
        for section in ("ages", "ages_at_length")[: 1 + self._with_sizes]:
            samples = [each for each in own if (each.lengths is None) == (section == "ages")]
            if samples:
                columns: Document = {}
                if section == "ages_at_length":
                    ranges = zip(*(each.lengths or () for each in samples), strict=True)
                    columns |= dict(zip(("length_from", "length_to"), ranges, strict=True))
                columns["ageing_error"] = [error_name(each.ageing_error) for each in samples]
                self._add_table(section, samples, periods, "age", data.age_bins, columns)
                sections[section] = shared | self._settings(section, samples, options)
        return sections

    def _lengths(self, fleet: int) -> Document:
        """SS3 takes the minimum sample size and the likelihood's constant from partition 0."""
        context, data = self._context, self._context.data
        options, edges = data.fleets[fleet].lengths, data.data_length_bins
        smallest = 0 if options[0].likelihood else options[0].smallest_sample
        options = [replace(each, smallest_sample=smallest) for each in options]
        multiplier = context.adjustment(weighting.LENGTH_SAMPLE_MULTIPLIER, fleet)
        periods = super_periods(
            context, data.lengths, fleet, lambda each: max(multiplier * each.sample_size, smallest)
        )
        own = own_observations(context, data.lengths, fleet)
        alike = all(options[each.partition] == options[own[0].partition] for each in own)
        groups = {"lengths": own}
        if not alike:
            by_partition = (
                [each for each in own if each.partition == at] for at in PARTITIONS.names
            )
            groups = dict(zip(LENGTH_SECTIONS, by_partition, strict=True))
        shared = {
            "weight": context.weight(weighting.LENGTHS, fleet),
            "sample_size_multiplier": multiplier,
            "stepwise_bins": not set(_rounded(edges)) <= set(_rounded(data.length_bins)),
        }
        sections = {}
        for section, samples in groups.items():
            if samples:
                chosen = options[samples[0].partition]
                self._add_table(section, samples, periods, "length", edges, {})
                sections[section] = shared | self._settings(section, samples, chosen)
                borrows = bool(chosen.likelihood) != bool(options[0].likelihood)
                sections[section]["borrowed_constant"] = borrows
        return sections

    def _size_frequencies(self, fleet: int) -> Document:
        context, sections = self._context, {}
        multiplier = context.adjustment(weighting.SIZE_SAMPLE_MULTIPLIER, fleet)
        for number, method in enumerate(context.data.size_methods, start=1):
            if samples := own_observations(context, method.observations, fleet):
                section = f"size_frequencies.method_{number}"
                axis = "weight" if method.by_weight else "length"
                periods = super_periods(
                    context, method.observations, fleet, lambda each: multiplier * each.sample_size
                )
                self._add_table(section, samples, periods, axis, method.edges, {})
                sections[f"method_{number}"] = {
                    "by": axis,
                    "counts": "biomass" if method.in_biomass else "numbers",
                    "omit_smaller": method.omits_smaller,
                    "weight": context.weight(weighting.SIZE_FREQUENCIES, fleet, number),
                    "sample_size_multiplier": multiplier,
                    "stepwise_bins": True,
                    "added_to_both_sexes": context.data.sexes == 2,
                    **self._settings(section, samples, method.options),
                }
        return sections

    def _key(self, section: str, samples: Samples) -> str:
        return f"fleets.{self._context.names[samples[0].fleet]}.{section}"

    def _settings(self, section: str, samples: Samples, options: CompositionOptions) -> Document:
        context, likelihood = self._context, LIKELIHOODS.names.get(options.likelihood, "tweedie")
        if likelihood == "tweedie":
            context.refuse(samples[0].place, "the Tweedie likelihood for compositions")
        document: Document = {
            "likelihood": likelihood,
            "minimum_sample_size": options.smallest_sample or _NO_MINIMUM,
            "added_proportion": options.added_constant,
            "tail_proportion": options.tail_compression if options.tail_compression >= 0 else None,
            "merged_oldest_bins": options.compressed_bins,
            "combined_sex_bins": options.combined_sex_bins * (context.data.sexes == 2),
            "mid_season_lengths": context.data.old_layout and self._with_sizes,
        }
        if options.likelihood:
            key, number = f"{self._key(section, samples)}.log_theta", options.dispersion_number
            document["log_theta"] = {
                "value": 0.0,
                "added_to": self._holders.setdefault(number, key),
            }
            if self._holders[number] == key:
                document["log_theta"] = context.constant(context.control.dispersions[number - 1])
        return document

    def _add_table(
        self,
        section: str,
        samples: Samples,
        periods: Periods,
        axis: str,
        edges: list[float],
        more: Document,
    ) -> None:
        context, labels = self._context, dict[str, list]()
        sexes, bins = [each.sex for each in samples], len(edges)
        if context.data.sexes == 2 and any(sexes):
            labels["sex"] = [SEXES.names[sex] for sex in sexes]
        if any(each.partition for each in samples):
            labels["partition"] = [PARTITIONS.names[each.partition] for each in samples]
        columns = sampling_columns(context, samples, periods, labels | more)
        columns["sample_size"] = [each.sample_size for each in samples]
        for at, edge in enumerate(edges):
            counts = [row.counts[at + bins * (row.sex == _MALE)] for row in samples]
            columns[member_name(axis, edge)] = counts
        for at, edge in enumerate(edges if "sex" in columns and _BOTH in sexes else ()):
            males = [row.counts[bins + at] * (row.sex == _BOTH) for row in samples]
            columns[member_name(f"male_{axis}", edge)] = males
        lines = [each.place.line for each in samples]
        context.add_table(self._key(section, samples), columns, context.starter.data_file, lines)


def _rounded(edges: list[float]) -> list[float]:
    return [round(edge, 9) for edge in edges]
