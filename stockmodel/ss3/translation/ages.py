"""Age compositions and ageing error."""

from math import expm1

from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data_records import AgeingError, AgeObservation
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.timing import is_used, own_observations, sampling_columns

_LIKELIHOODS = ("multinomial", "dirichlet_linear", "dirichlet_saturating", "tweedie")
_SEXES = ("combined", "female", "male", "both")
_MALE, _BOTH = 2, 3


def ages(context: Context, fleet: int) -> Document | None:
    observations = _supported_observations(context, fleet)
    if not observations:
        return None
    options, adjustments = context.data.fleets[fleet].ages, context.control.weighting.adjustments
    _add_table(context, fleet, observations)
    document: Document = {
        "weight": context.weight(weighting.AGES, fleet),
        "likelihood": _LIKELIHOODS[options.likelihood],
        "sample_size_multiplier": adjustments.get((weighting.AGE_SAMPLE_MULTIPLIER, fleet), 1.0),
        "minimum_sample_size": options.smallest_sample,
        "added_proportion": options.added_constant,
        "tail_proportion": options.tail_compression if options.tail_compression >= 0 else None,
        "merged_oldest_bins": options.compressed_bins,
        "combined_sex_bins": options.combined_sex_bins * (context.data.sexes == 2),
    }
    if options.likelihood:
        document["log_theta"] = _log_theta(context, fleet)
    return document


def _supported_observations(context: Context, fleet: int) -> list[AgeObservation]:
    observations = own_observations(context, context.data.ages, fleet)
    for each in observations:
        counts = is_used(context, each) and context.weight(weighting.AGES, fleet) > 0
        if counts and each.limited_by_length:
            context.refuse(
                each.place, "age data for a range of lengths (conditional age-at-length)"
            )
    return [each for each in observations if not each.limited_by_length]


def _add_table(context: Context, fleet: int, observations: list[AgeObservation]) -> None:
    data, columns = context.data, sampling_columns(context, observations)
    sexes, bins = [each.sex for each in observations], len(data.age_bins)
    if data.sexes == 2 and any(sexes):
        columns["sex"] = [_SEXES[sex] for sex in sexes]
    columns["ageing_error"] = [_error_name(each.ageing_error) for each in observations]
    columns["sample_size"] = [each.sample_size for each in observations]
    for at, age in enumerate(data.age_bins):
        columns[f"age_{age:g}"] = [
            row.counts[at + bins * (row.sex == _MALE)] for row in observations
        ]
    for at, age in enumerate(data.age_bins if "sex" in columns and _BOTH in sexes else ()):
        males = [row.counts[bins + at] * (row.sex == _BOTH) for row in observations]
        columns[f"male_age_{age:g}"] = males
    key, lines = f"fleets.{context.names[fleet]}.ages", [each.place.line for each in observations]
    context.add_table(key, columns, context.starter.data_file, lines)


def _log_theta(context: Context, fleet: int) -> Document:
    """The first fleet that uses a Dirichlet parameter holds it, and the others refer to it."""
    fleets = context.data.fleets
    number = fleets[fleet].ages.dispersion_number
    for name, other in zip(context.names[:fleet], fleets, strict=False):
        key = f"fleets.{name}.ages"
        if (
            key in context.tables
            and other.ages.likelihood
            and other.ages.dispersion_number == number
        ):
            return {"value": 0.0, "added_to": f"{key}.log_theta"}
    return context.constant(context.control.dispersions[number - 1])


def _error_name(position: int) -> str:
    return f"error_{position + 1}"


def ageing(context: Context) -> Document:
    """Only the definitions that some observation uses."""
    data = context.data
    used = sorted({each.ageing_error for each in data.ages})
    errors = {_error_name(at): _error(context, data.ageing_errors[at]) for at in used}
    return {"bins": [int(age) for age in data.age_bins], "errors": errors} if errors else {}


def _error(context: Context, error: AgeingError) -> Document:
    means, sds = error.means, error.sds
    if sds[0] < 0:
        means, sds = _error_from_parameters(context)
    if min(sds) < 0:
        raise error.place.error("expected standard deviations of ageing error of 0 or more")
    means = [age + 0.5 if mean <= -1 else mean for age, mean in enumerate(means)]
    unbiased = all(mean == age + 0.5 for age, mean in enumerate(means))
    return {"sd": sds[0] if len(set(sds)) == 1 else sds, "mean": None if unbiased else means}


def _error_from_parameters(context: Context) -> tuple[list[float], list[float]]:
    """Bias and sd each run from a first age to the oldest, straight or with a curvature."""
    lines, oldest = context.control.biology.ageing_error_lines, context.data.oldest_age
    for line in lines:
        if line.varies or context.estimates(line.phase):
            context.refuse(line.place, "ageing error that is estimated or varies in time")
    start, *parameters = (line.value for line in lines)
    if not 0 <= start < oldest or max(abs(parameters[2]), abs(parameters[5])) * oldest > 500:
        raise lines[0].place.error("expected a first age below the oldest, and modest curvatures")

    def curve(age: int, first: float, last: float, curvature: float) -> float:
        span, passed = oldest - start, age - start
        share = (
            expm1(-curvature * passed) / expm1(-curvature * span) if curvature else passed / span
        )
        return first + (last - first) * share

    means, sds = [], []
    for age in range(oldest + 1):
        is_young = age < int(start)
        means.append(age + 0.5 + (0 if is_young else curve(age, *parameters[:3])))
        young_sd = parameters[3] * (age + 0.5) / (start + 0.5)
        sds.append(young_sd if is_young else curve(age, *parameters[3:]))
    return means, sds
