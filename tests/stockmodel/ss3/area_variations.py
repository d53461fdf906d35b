"""Variations of the invented stock with several areas or settlements."""

from tests.stockmodel.ss3.growth_variations import FLEETS, blocks
from tests.stockmodel.ss3.invented import P, Stock, fishery, free, survey
from tests.stockmodel.ss3.parts import FISHED_START, late
from tests.stockmodel.ss3.size_variations import LOGISTIC, POPE

ZONES = (
    fishery(catch=4000, equilibrium=FISHED_START),
    fishery("Offshore", catch=3000, area=2, size_pattern=(1, 0, 0, 0), size_selectivity=LOGISTIC),
    fishery("Bait", catch=800),
    survey(area=2, ages=(4,), index_level=3e4),
    survey("Eggs", units=30, index=(10,), index_level=1e4),
)
BOTH = ((1, 1, 0), (1, 2, 0))
SHARES = (0, 0, P(-0.4, deviations=(2, 2001, 2010, 0.4, 0)), 0)
OFFSHORE = ((1, 1, 2, 1, 4, free(-2), free(0.3)), (1, 2, 1, 0, 6, free(-1.5), -9998))


def zoned(**more):
    return Stock(
        **{"areas": 2, "distribution": 2, "events": BOTH, "shares": SHARES, "fleets": ZONES, **more}
    )


AREAS = {
    "two areas": zoned(),
    "movement": zoned(routes=OFFSHORE, first_moving_age=1.2),
    "movement by Pope": zoned(routes=OFFSHORE, f_method=POPE, sexes=2),
    "movement to an area without recruits": zoned(
        routes=((1, 1, 2, 0, 3, blocks(-0.5, 0, -1), 0.3),),
        events=BOTH[:1],
        shares=(),
        distribution=4,
    ),
    "movement in seasons, with two sexes": zoned(
        months=(4, 8),
        sexes=2,
        spawning=2,
        events=((5, 1, 0), (5, 2, 0)),
        routes=(
            *OFFSHORE,
            (2, 1, 2, 2, 5, -9999, -9999),
            (2, 2, 2, 0, 6, 0.5, 1),
            (2, 2, 1, 1, 1, 0, -1),
        ),
        **late(),
    ),
    "movement of recruits that settle at age 1": zoned(
        spawning=6, events=((1, 1, 1), (1, 2, 1)), routes=OFFSHORE
    ),
    "three areas and changing growth": zoned(
        areas=3,
        distribution=3,
        events=(*BOTH, (7, 1, 0), (7, 3, 0), (1, 3, 0), (7, 2, 0)),
        shares=(0, free(-0.2), blocks(-1, 0, -2), -0.5, -1, -2),
        routes=(*OFFSHORE, (1, 3, 2, 0, 6, -1, 0)),
        first_moving_age=1,
        growth=((11, blocks(19, 18, 21), 0.6, 0.12, 0.07),),
    ),
    "settlements through the year": Stock(
        distribution=2,
        events=((1, 1, 0), (4, 1, 0), (7, 1, 0), (10, 1, 0)),
        shares=(0, 0, 0, free(0.3), free(-0.5), blocks(-1, 0, -2)),
        mortality_form=(2, 2),
        fleets=FLEETS,
    ),
    "settlements in seasons and years": Stock(
        months=(6, 6),
        spawning=7,
        distribution=3,
        events=((7, 1, 0), (9, 1, 0), (2, 1, 1)),
        shares=(0, free(0.3), free(-0.5)),
        mortality_form=(1, 2, (0.5, 3)),
        mortality=((0.9, 0.5),),
        fleets=FLEETS,
        **late(),
    ),
    "settlement at age 2": Stock(settlement=(1, 2), **late()),
    "settlement at age 3, in seasons": Stock(
        months=(6, 6), spawning=3, settlement=(8, 3), **late()
    ),
}
