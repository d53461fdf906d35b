"""Variations in the invented stock's growth and its stock-recruit curve."""

from tests.stockmodel.ss3.invented import FIRST, LAST, P, Stock, fishery, free, survey
from tests.stockmodel.ss3.parts import FISHED_START, R0, RAMP, STEEPNESS, late, recruiting
from tests.stockmodel.ss3.size_variations import IN_BLOCKS

SEASONS = {"months": (3, 5, 4), "subseasons": 4, "spawning": 4, "settlement": (5, 0)}
FLEETS = (
    fishery(size_pattern=(1, 0, 0, 0), size_selectivity=(IN_BLOCKS, 3)),
    survey(index=(4, 11), size_pattern=(15, 0, 0, 1)),
)
SPREAD = 0.12, 0.07


def growing(form, *lines, males=(), **more):
    growth = (*lines, *SPREAD), (*males, 0.1, 0.08)
    return Stock(growth_form=form, growth=growth, sexes=1 + bool(males), fleets=FLEETS, **more)


def blocks(base, first, second):
    return P(base, -20, 40, blocks=(1, 2, [P(first, -20, 40), P(second, -20, 40)]))


def yearly(base, sd, first=FIRST):
    return P(base, -20, 40, deviations=(1, first, 2010, sd, 0))


def _form(kind, decay=0.3, young=1, old=5, ages=()):
    return kind, young, old, decay, 0, *([len(ages), ages] if ages else []), 0, 0


_SHRINKS = blocks(18.5, 16, 21)
GROWTH = {
    "Richards": growing(_form(2), 11, 18.5, 0.6, 0.4, males=(10, 18, 0.7, -0.5), **SEASONS),
    "cessation": growing(_form(8, -999, 0, 999), 5, 19, 6, 2.5, **SEASONS),
    "rates that carry to older ages": growing(
        _form(3, ages=(2, 4)), 11, 18.5, 0.6, 0.8, 1.3, males=(10, 18, 0.7, 0, 0.9)
    ),
    "rates that carry to younger ages": growing(
        _form(4, ages=(3, 1)), 11, 18.5, 0.6, 0.8, 1.3, **SEASONS
    ),
    "rates of single ages": growing(_form(5, young=0.4, ages=(3, 0)), 8, 18.5, 0.6, 0.8, 1.3),
    "growth from a negative age": growing(_form(1, young=-0.5, old=999), 0.01, 19, 0.6, **SEASONS),
    "seasonal growth and weight": growing(
        _form(1),
        11,
        18.5,
        free(0.6),
        males=(10, 18, 0.7),
        **SEASONS,
        seasonal={0: (0.1, 0, -0.1), 7: (0, 0.02, -0.01), 9: (0.4, 0, -0.5)},
    ),
    "growth in blocks": growing(_form(1), blocks(11, 12, 10), _SHRINKS, 0.6, males=(10, 0, 0.7)),
    "growth in blocks, in seasons": growing(_form(1), blocks(11, 12, 10), _SHRINKS, 0.6, **SEASONS),
    "growth by year, with a fixed plus group": growing(_form(1, -998), 11, 18.5, yearly(0.6, 0.3)),
    "growth by cohort": growing(
        _form(1, -999), yearly(11, 0.1, 2004), 18.5, 0.6, cohort=yearly(1, 0.2), **SEASONS
    ),
    "Richards in blocks": growing(
        _form(2), blocks(11, 12, 10), _SHRINKS, 0.6, 0.4, cohort=yearly(1, 0.2)
    ),
    "cessation in blocks": growing(_form(8, -999, 0, 999), 5, blocks(19, 18, 21), 6, 1.5),
    "rates by age and year": growing(_form(3, ages=(2,)), 11, 18.5, yearly(0.6, 0.3, 2005), 0.8),
    "changing growth, Lorenzen M and R0": growing(
        _form(1),
        11,
        _SHRINKS,
        0.6,
        mortality_form=(2, 2),
        stock_recruit=(P(15.6, 10, 20, 1, blocks=(1, 1, [P(0.2), P(-0.2)])), STEEPNESS, 0.6, 0, 0),
    ),
    "maturity and fecundity by year": Stock(
        maturity_form=(1, 1, 1),
        maturity=(
            blocks(13, 14, 12),
            P(-0.8, deviations=(2, 2003, 2009, 0.1, 0), blocks=(1, 1, [P(0.2), P(-0.3)])),
            yearly(1, 0.1),
            0,
        ),
        fleets=FLEETS,
    ),
}


def _curve(kind, *lines, r0=R0):
    fleets = fishery(equilibrium=FISHED_START), survey()
    return Stock(curve=(kind, 1), stock_recruit=(r0, *lines, 0.6, 0, 0), fleets=fleets)


_EARLY = (-3, 3, 0, 1, *RAMP, 0.8)
CURVES = {
    "hockey stick": _curve(5, P(0.9, 0, 1), P(0.2, 0, 1)),
    "survival curve": Stock(
        curve=(7, 1),
        stock_recruit=(R0, P(0.4, 0, 1), P(1.5, 0, 5), 0.6, 0, 0),
        maturity=(1.5, -2.5, 150, 0),
        fleets=(fishery(equilibrium=FISHED_START), survey()),
    ),
    "Shepherd curve": _curve(8, STEEPNESS, P(1.4, 0, 5)),
    "Ricker with a power": _curve(9, STEEPNESS, P(0.7, 0, 5)),
    "deviations from R0": Stock(deviations=(3, FIRST, LAST, 2), advanced=_EARLY),
    "deviations from R0 with a penalised sum": recruiting(
        **late(deviations=(4, 2003, 2009, 2), forecast_recruitment=(3, 1))
    ),
}
