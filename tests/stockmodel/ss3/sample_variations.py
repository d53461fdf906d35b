"""Variations in what the invented stock's fleets sample: lengths, sizes and discards."""

from dataclasses import replace
from math import exp

from tests.stockmodel.ss3.invented import FIRST, YEARS, P, free, survey, wobble
from tests.stockmodel.ss3.size_variations import DYING, KEPT, LOGISTIC, POPE, sized

BINS = (7.5, 9, 10.5, 12, 13.5, 15, 16.5, 18, 19.5)
PLAIN = (-1, 1e-4, 0, 0, 0, 0, 1)
THETA = (free(0.7, -5, 10), free(3.1, -5, 10), free(-0.4, -5, 10))
SEASONS = {"months": (5, 7), "subseasons": 4}
CURVE = (([-1] * 7, [-1] * 7),)


def closed(rows):
    return [*rows, [-9999] + [0] * (len(rows[0]) - 1)]


def times(fleet=1, month=7, years=YEARS[2:], period=()):
    """`period` is the first year, the one that holds the observation, and the last."""
    first, holder, last = period or (0, 0, 0)
    for year in years:
        is_placeholder = first <= year <= last and year != holder
        yield year, -month if year in (first, last) else month, -fleet if is_placeholder else fleet


def counts(bins, sexes, *keys):
    middle = (len(bins) - 1) * (0.5 + 0.15 * wobble(*keys))
    return [
        int(60 * exp(-0.2 * (at - middle) ** 2 + wobble(at, sex, *keys)))
        for sex in range(sexes)
        for at in range(len(bins))
    ]


def length_rows(when, sexes=1, sex=0, partition=0, bins=BINS):
    for time in when:
        code = time[0] % 4 if sex == "each" else sex
        yield *time, code, partition, 4 + time[0] % 7 * 9, *counts(bins, sexes, time[0], partition)


def lengths(*sets, options=(PLAIN, PLAIN), bins=BINS):
    rows = [row for each in sets for row in each]
    settings = [1, *options] if len(options[0]) == 7 else [2, *closed(options)]
    return {"lengths": [*settings, len(bins), bins, *closed(rows)]}


def age_rows(when, ranges, sexes=1, sex=0, partition=0):
    for time in when:
        for at, ends in enumerate(ranges):
            aged = counts(range(6), sexes, time[0], at, sex)
            yield *time, sex, partition, 1, *ends, 3 + at + time[0] % 5, *aged


def discards(units, error, level, se, added=0, stock=None, period=(), **more):
    rows = [
        (*time, round(level * exp(0.3 * wobble(time[0])), 4), se) for time in times(period=period)
    ]
    samples = {"discards": [1, (1, units, error), *closed(rows)]}
    weights = {"adjustments": [(2, 1, added)], "lambdas": [(2, 1, 1, 0.8)]}
    return keeping(samples, **weights, **(stock or {}), fishery=more)


def keeping(samples, fishery=None, **stock):
    """A fishery that discards its small fish, and a survey with the same selectivity."""
    lines = (*LOGISTIC, *KEPT, *DYING)
    return sized(1, *lines, discards=2, stock=stock | {"samples": samples}, **(fishery or {}))


def size_at_age_rows(when, sexes, error=1, partition=0):
    for time in when:
        means = [19 - 9 * exp(-0.6 * age) + 0.4 * wobble(time[0], age) for age in range(6)] * sexes
        means = [round(each if error > 0 else 6e-6 * each**3.15, 5) for each in means]
        fish = [(time[0] + at) % 5 * 3 for at in range(len(means))]
        yield *time, 3 * (sexes - 1), partition, error, 1 + time[0] % 3, *means, *fish


def frequencies(*methods, sexes=1, likelihoods=()):
    """Each method is its units, scale, bins and the arguments of `length_rows`."""
    units, scales, bins, sets = zip(*methods, strict=True)
    rows = [
        [(number, *row) for each in own for row in length_rows(each[0], sexes, *each[1:], edges)]
        for number, (edges, own) in enumerate(zip(bins, sets, strict=True), start=1)
    ]
    opening = [-1] * bool(likelihoods) + [len(methods), list(map(len, bins)), units, scales]
    opening += [[0.001] * len(methods), list(map(len, rows)), *likelihoods, *bins]
    return {"size frequencies": [*opening, *(row for own in rows for row in own)]}


def with_survey(stock, **changes):
    return replace(stock, fleets=(stock.fleets[0], replace(stock.fleets[1], **changes)))


ODD_BINS = (6.5, 8, 11, 12.2, 14, 17.5, 20)
KILOGRAMS = (0.005, 0.012, 0.022, 0.034, 0.05, 0.07)
PERIOD = (2005, 2006, 2008)
_SOME_LENGTHS = lengths(length_rows(times(2, 4)))

LENGTHS = {
    "lengths by partition": keeping(
        lengths(*(length_rows(times(), partition=at) for at in range(3)), length_rows(times(2, 4))),
        adjustments=[(4, 1, 0.1)],
        lambdas=[(4, 2, 1, 0.5)],
    ),
    "lengths by sex, with merged bins": keeping(
        lengths(
            length_rows(times(), 2, "each", 2),
            length_rows(times(2, 4), 2, 3),
            options=((0.03, 1e-3, 3, 0, 0, 0, 6), (0, 1e-7, 0, 3, 0, 0, 1)),
        ),
        sexes=2,
    ),
    "lengths on bins of their own": keeping(
        lengths(length_rows(times(), bins=ODD_BINS), bins=ODD_BINS)
    ),
    "lengths with Dirichlet parameters": keeping(
        lengths(
            length_rows(times()),
            length_rows(times(2, 4)),
            options=((0.01, 1e-4, 0, 0, 1, 1, 30), (-1, 1e-4, 0, 0, 2, 2, 1)),
        ),
        fishery={"age_options": (-1, 1e-4, 0, 0, 1, 1, 1)},
        dispersions=THETA[:2],
    ),
    "length settings by partition": keeping(
        lengths(
            *(length_rows(times(), partition=at) for at in range(3)),
            length_rows(times(2, 4)),
            options=((-1, 0, -1, 1e-4, 0, 0, 1, 1, 1), (1, 2, 0.05, 1e-3, 0, 0, 1, 2, 1)),
        ),
        dispersions=THETA[::2],
    ),
    "length likelihoods by partition": keeping(
        lengths(
            *(length_rows(times(), partition=at) for at in (1, 2)),
            length_rows(times(2, 4), partition=2),
            options=(
                (-1, 0, *PLAIN),
                (1, 2, -1, 1e-3, 0, 0, 1, 1, 1),
                (2, 0, -1, 1e-4, 0, 0, 1, 2, 1),
            ),
        ),
        dispersions=THETA[::2],
    ),
    "lengths in seasons and periods": keeping(
        lengths(
            length_rows(times(1, 3, period=PERIOD), partition=1),
            length_rows(times(1, 1009.5)),
            length_rows(times(2, 11)),
        ),
        adjustments=[(4, 1, 0.2)],
        **SEASONS,
    ),
    "lengths by Pope's method": keeping(
        lengths(length_rows(times(), partition=2), length_rows(times(2, 4))), f_method=POPE
    ),
    "lengths beside empirical weights": keeping(_SOME_LENGTHS, empirical=True),
    "lengths in a retrospective": keeping(_SOME_LENGTHS, retrospective=-2),
}

AGES = {
    "ages at population bins": keeping(
        {"ages": [1, *age_rows(times(2, 4), [(5, 5), (6, 8), (9, 9), (10, -1)])]}
    ),
    "ages at data bins, by sex": keeping(
        lengths(length_rows(times(), 2, 3))
        | {
            "ages": [
                2,
                *(row for sex in (1, 2) for row in age_rows(times(), [(3, 3), (5, 6)], 2, sex, 2)),
            ]
        },
        sexes=2,
    ),
    "ages at lengths, in periods": keeping(
        {
            "ages": [
                3,
                *age_rows(times(1, 2, period=PERIOD), [(12, 13.5)], partition=1),
                *age_rows(times(1, 2, period=PERIOD), [(15, 24)], partition=2),
            ]
        },
        fishery={"age_options": (0.02, 1e-3, 0, 0, 1, 1, 1)},
        dispersions=THETA[:1],
    ),
    "ages of discards, in a period": keeping(
        {"ages": [1, *age_rows(times(1, 2, period=PERIOD), [(-1, -1)], partition=1)]},
        adjustments=[(5, 1, 0.3)],
    ),
    "ageing error that is estimated and varies": keeping(
        {"size at age": [1, *closed(list(size_at_age_rows(times(2, 4), 1)))]},
        ageing=CURVE,
        ageing_lines=(
            *(1.5, free(0.1), free(-0.5), free(0.3)),
            *(P(0.3, 0.01, 2, 2, blocks=(1, 2, [free(0.5), free(0.2)])), free(0.9), 0),
        ),
    ),
}

_MEAN_SIZES = [
    (
        *time,
        partition,
        kind,
        round((14.5, 0.03)[kind - 1] * exp(0.1 * wobble(time[0], kind)), 5),
        0.1,
    )
    for time in times()
    for partition, kind in ((0, 1), (1, 2), (2, 2))
]
SIZES = {
    "mean body size": keeping(
        {"mean body size": [1, 8, *closed([*_MEAN_SIZES, (FIRST, 4, 2, 0, 2, 0.03, 0.2)])]},
        adjustments=[(3, 1, 0.05)],
        lambdas=[(3, 2, 1, 2)],
        sexes=2,
    ),
    "size at age": keeping(
        {
            "size at age": [
                1,
                *closed(
                    [
                        *size_at_age_rows(times(period=PERIOD), 2, partition=2),
                        *size_at_age_rows(times(2, 4), 2, error=-1),
                    ]
                ),
            ]
        },
        adjustments=[(6, 2, 0.4)],
        lambdas=[(7, 1, 1, 0.5)],
        sexes=2,
        **SEASONS,
    ),
    "size frequencies by length": keeping(
        frequencies(
            (2, 3, ODD_BINS, [(times(period=PERIOD), 0, 2)]),
            (2, 4, (-3.5, 4.5, 5.5, 6.5, 7.5), [(times(), 0, 1), (times(2, 4), 0, 0)]),
        ),
        adjustments=[(7, 1, 0.6)],
        lambdas=[(6, 1, 1, 0.5)],
    ),
    "size frequencies by weight": keeping(
        frequencies(
            (2, 1, KILOGRAMS, [(times(), "each", 0)]),
            (1, 2, (-0.01, 0.03, 0.06, 0.1, 0.15), [(times(2, 4), 3, 0)]),
            (1, 1, KILOGRAMS, [(times(), 0, 2)]),
            sexes=2,
            likelihoods=((0, 1, 2), (0, 1, 2)),
        ),
        dispersions=THETA[:2],
        sexes=2,
    ),
}

DISCARDED = {
    "discards in tonnes, lognormal": discards(1, -2, 2500, 0.2, added=0.05),
    "discards in numbers, with a CV": discards(3, 0, 150_000, 0.3, period=PERIOD),
    "discards in seasons without catch": discards(1, 0, 1200, 0.4, stock=SEASONS, period=PERIOD),
    "discards as a fraction, Student's t": discards(2, 5, 0.2, 0.3, added=0.01),
    "discards as a fraction of numbers, truncated": discards(
        2, -3, 0.4, 0.5, catch_units=2, catch=200_000
    ),
    "discards with a standard error, by Pope's method": discards(
        1, -1, 2500, 600, stock={"f_method": POPE}
    ),
}

_EFFORT = {"index": (7,), "units": 2, "index_level": 0.1, "catchability": (free(0.1),)}
_DEPLETION = survey("Depletion", units=34, index_level=0.7, catchability=(0,))
_WITH_LENGTHS = keeping(_SOME_LENGTHS, lambda_phases=3, lambdas=[(4, 2, 3, 0.5)])
_POOLED = [(*time, 50_000 + time[0] % 7 * 4000, 0.3) for time in times(2, 10, period=PERIOD)]
INDICES = {
    "effort": keeping({}, fishery=_EFFORT),
    "effort by Pope's method": keeping({}, fishery=_EFFORT | {"error": -1}, f_method=POPE),
    "index over a period": keeping({"index": _POOLED}),
    "analytic index over a period": with_survey(keeping({"index": _POOLED}), link=(1, 0, 0, 0, 1)),
    **{
        f"depletion with link information {code}": replace(
            _WITH_LENGTHS,
            fleets=(*_WITH_LENGTHS.fleets, replace(_DEPLETION, link=(1, code, 0, 0, 0))),
            samples=lengths(length_rows(times(2, 4)), options=(PLAIN,) * 3),
        )
        for code in (0, 1)
    },
}

SAMPLES = LENGTHS | AGES | SIZES | DISCARDED | INDICES
