"""Variations in the invented stock's calendar, biology and recruitment."""

from tests.stockmodel.ss3.invented import (
    FEMALE_GROWTH,
    FIRST,
    LAST,
    P,
    Stock,
    fishery,
    free,
    survey,
)
from tests.stockmodel.ss3.parts import (
    BY_AGE,
    FISHED_START,
    R0,
    RAMP,
    STEEPNESS,
    ZONES,
    late,
    recruiting,
    surveying,
)

CALENDARS = {
    "plain": Stock(),
    "two sexes": Stock(sexes=2),
    "one sex with a female fraction": Stock(sexes=-1),
    "two seasons and three zones": Stock(
        months=(6, 6), spawning=7, settlement=(7, 0), fleets=ZONES
    ),
    "four seasons": Stock(months=(3, 3, 3, 3), spawning=2.5, settlement=(5, 0), fleets=ZONES),
    "uneven seasons": Stock(
        months=(2, 6, 4), subseasons=4, spawning=3, settlement=(4.5, 0), sexes=2
    ),
    "settlement next year": Stock(months=(6, 6), spawning=8, settlement=(1, 0), distribution=3),
    "settlement at age 1": Stock(spawning=5.5, settlement=(3, 1), distribution=2, **late()),
    "settlement in a later season at age 1": Stock(
        months=(6, 6), spawning=7, settlement=(7, 1), **late()
    ),
    "survey before settlement": surveying(
        {"settlement": (7, 0), "subseasons": 4}, index=(3, 11), ages=(3,), pattern=(0, 0, 0, 0)
    ),
    "long-lived fish, fished in one season before the first year": Stock(
        months=(6, 6), mortality=((0.15,),), fleets=(fishery(equilibrium=FISHED_START), survey())
    ),
    "retrospective": Stock(retrospective=-3, advanced=None),
}

BIOLOGY = {
    "empirical weights": Stock(empirical=True, maturity_form=(5, 1, 1)),
    "empirical weights by sex": Stock(empirical=True, sexes=2),
    "empirical weights by season": Stock(
        empirical=True, months=(6, 6), spawning=7, settlement=(1, 0), sexes=-1, fleets=ZONES
    ),
    "M by age": Stock(sexes=2, mortality_form=(3, BY_AGE, BY_AGE[::-1]), mortality=((), ())),
    "M by age and season": Stock(months=(4, 8), mortality_form=(4, BY_AGE), mortality=((),)),
    "M by breakpoints": Stock(
        months=(6, 6), mortality_form=(1, 2, [0.5, 3]), mortality=((free(0.9, 0.1, 2), 0.5),)
    ),
    "Lorenzen M": Stock(sexes=2, mortality_form=(2, 2), months=(6, 6)),
    "mean Lorenzen M": Stock(
        empirical=True, mortality_form=(6, 1, 8), growth_form=(1, 0, 999, -999, 0, 0, 0)
    ),
    "males as females": Stock(
        sexes=2, mortality=((0.6,), (0,)), growth=(FEMALE_GROWTH, (0, 18, 0, 0, 0))
    ),
    "males offset": Stock(
        sexes=2,
        offsets=2,
        mortality=((0.6,), (0.1,)),
        growth=(FEMALE_GROWTH, (0.1, -0.1, 0.2, 0.1, -0.2)),
    ),
    "old offset from young": Stock(
        sexes=2,
        offsets=3,
        mortality_form=(1, 2, [1, 4]),
        mortality=((0.8, -0.3), (0.1, -0.2)),
        growth=((*FEMALE_GROWTH[:4], -0.4), (0.1, -0.1, 0.2, 0.1, -0.2)),
    ),
    "maturity by length": Stock(
        maturity_form=(1, 1, 2), maturity=(13, free(-0.8, prior=(6, -1, 0.3)), 1e-5, 3)
    ),
    "maturity listed by age": Stock(
        maturity_form=(3, [0, 0.3, 0.8, 1, 1, 1, 1], 2, 3), maturity=(1, -1, 1.2, 1.1)
    ),
    "fecundity listed by age": Stock(
        maturity_form=(4, [0, 0.01, 0.03, 0.04, 0.05, 0.05, 0.06], 1, 1)
    ),
    "maturity listed by length": Stock(
        maturity_form=(6, [min(at / 10, 1) for at in range(15)], 1, 4),
        maturity=(1, -1, -0.02, 0.004),
    ),
    "growth between two ages": Stock(
        growth_form=(1, 0.5, 5, 0.4, 0, 0.1, 1), spawning=8, settlement=(1, 1)
    ),
    "lognormal lengths": Stock(
        growth_form=(1, 1.5, 6, -998, 0, 0, 4),
        maturity_form=(2, 1, 5),
        maturity=(1.5, -2, -0.005, 1),
    ),
    "spread as an sd": Stock(
        growth_form=(1, 1, 999, -999, 0, 0, 2), growth=((11, 19, 0.6, 1.1, 1.6),)
    ),
}

REGIME = P(0, blocks=(3, 1, [free(0.4), free(-0.3)]))
RECRUITMENT = {
    "Ricker": recruiting(
        R0, free(1.2, 0.1, 3), curve=(2, 1), fleets=(fishery(equilibrium=FISHED_START), survey())
    ),
    "fished start": Stock(curve=(3, 1), fleets=(fishery(equilibrium=FISHED_START), survey())),
    "flat top": Stock(curve=(6, 0)),
    "no curve": Stock(curve=(4, 0)),
    "no deviations": Stock(deviations=(0, FIRST, LAST, -2)),
    "early, main and late deviations": Stock(**late()),
    "main deviations before the first year": Stock(deviations=(2, 1997, LAST, 2), advanced=None),
    "fixed deviations": Stock(
        **late(-1, deviations=(2, 2003, 2010, -2), given_deviations=((2004, 0.3), (2011, 0.2)))
    ),
    "full bias adjustment": Stock(**late(advanced=(1990, 3, 0, 1, *RAMP, -1))),
    "full bias adjustment to the last year": Stock(**late(advanced=(0, 3, 0, 1, *RAMP, -2))),
    "no bias adjustment": Stock(**late(advanced=(0, 3, 0, 1, *RAMP, -3))),
    "autocorrelation": recruiting(R0, STEEPNESS, free(0.6, 0.1, 2), 0, 0.4, **late()),
    "autocorrelation into a fixed forecast": recruiting(R0, STEEPNESS, 0.6, 0, 0.4, **late(-1)),
    "autocorrelation without a forecast": recruiting(
        R0, STEEPNESS, 0.6, 0, 0.4, **late(forecast=-1)
    ),
    "late recruits from a multiple of the curve": Stock(**late(forecast_recruitment=(1, 0.8))),
    "late recruits from R0": Stock(**late(forecast_recruitment=(2, 1.1))),
    "late recruits from the mean": Stock(**late(forecast_recruitment=(4, 0.9))),
    "regime shifts": recruiting(
        R0, STEEPNESS, 0.6, REGIME, mortality=((P(0.6, blocks=(1, 2, [P(0.7), P(0.4)])),),)
    ),
    "R0 in blocks": recruiting(
        P(15.6, 10, 20, 1, blocks=(1, 1, [free(0.3), free(-0.4)])), empirical=True
    ),
    "steepness in blocks": recruiting(
        R0, P(0.75, 0.2, 1, blocks=(3, 2, [P(0.5), P(0.9)])), empirical=True
    ),
}
