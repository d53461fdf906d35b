"""Pieces that variations of the invented stock share."""

from tests.stockmodel.ss3.invented import FIRST, P, Stock, fishery, free, survey

R0 = P(15.6, 10, 20, phase=1)
STEEPNESS = P(0.75, 0.2, 1)
RAMP = (1994.5, 2003.2, 2009, 2012.6)
BY_AGE = [1.0, 0.8, 0.6, 0.5, 0.5, 0.55, 0.6]
DOME = (free(2.2, 0.5, 5), free(-1), free(0.5), free(1))
WALK = (-1000, 0, free(1.2), free(0.4), -999, free(-0.6), 0)
FISHED_START = {1: (6000, free(0.15, 0, 2))}


def selecting(pattern, *lines, special=0, male=0, sexes=1, **more):
    fleet = fishery(
        pattern=(pattern, 0, male, special), selectivity=lines, sex=3 * (sexes == 2), **more
    )
    return Stock(sexes=sexes, fleets=(fleet, survey()))


def surveying(stock=None, **options):
    return Stock(**(stock or {}), fleets=(fishery(), survey(**options)))


def ageing(*options, sexes=1, sex=0, **more):
    return Stock(sexes=sexes, fleets=(fishery(age_options=options, sex=sex), survey()), **more)


def varying(**variation):
    """The same kind of variation on M, selectivity and catchability."""
    lines = P(1.4, 0.1, 5, 2, **variation), free(1.1, 0.1, 5)
    catchability = (P(0.3, 0.05, 3, 2, **variation),)
    return Stock(
        mortality=((P(0.6, 0.1, 2, **variation),),),
        fleets=(fishery(selectivity=lines), survey(catchability=catchability)),
    )


def recruiting(*lines, **more):
    return Stock(stock_recruit=(*lines, *(R0, STEEPNESS, 0.6, 0, 0)[len(lines) :]), **more)


def late(phase=0, **more):
    return {"deviations": (1, FIRST, 2009, 2), "advanced": (-3, 3, phase, 2.5, *RAMP, 0.8), **more}


def age_year(sds, correlated, before, after, *lines):
    settings = 2003, 2010, 1, 4, sds, correlated, 2, 3, before, after
    return Stock(fleets=(fishery(age_year=(settings, lines)), survey(index=(4,), ages=())))


ZONES = (
    fishery(
        "North", equilibrium={2: (2500, free(0.1, 0, 2))}, ages=(2, 8), index=(8,), index_level=2e4
    ),
    fishery("South", catch=150_000, catch_units=2, pattern=(15, 0, 0, 1), selectivity=(), timing=1),
    fishery("Bait", catch=2_000, pattern=(11, 0, 0, 0), selectivity=(0, 2), ages=(1011,)),
    survey(index=(2.5, 9), ages=(9,)),
)
