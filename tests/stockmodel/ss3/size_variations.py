"""Variations in what the invented stock's fleets select, keep and kill."""

from tests.stockmodel.ss3.invented import P, Stock, fishery, free, survey
from tests.stockmodel.ss3.parts import FISHED_START, selecting

LOGISTIC = (free(13, 5, 22), free(3, 0.5, 9))
LIMBS = (free(14, 5, 22), free(-1.5), free(2), free(2.5))
IN_BLOCKS = P(13, 5, 22, 2, blocks=(1, 2, [free(15, 5, 22), free(11.5, 5, 22)]))
KEPT = (free(13.5, 5, 22), free(1.2, 0.1, 5), free(2.5, -10, 10), 0.8)
DYING = (11, 2, 0.3, -1)
ALL_AGES = {"pattern": (0, 0, 0, 0), "selectivity": ()}
POPE = (1, 0.9)


def sized(code, *lines, discards=0, male=0, special=0, stock=None, **more):
    """The survey mirrors the fishery, so that its index feels the curve too."""
    stock = {"sexes": 2 if male else 1} | (stock or {})
    settings = {"size_pattern": (code, discards, male, special), "size_selectivity": lines}
    fleet = fishery(**{**ALL_AGES, "sex": 3 * (stock["sexes"] == 2), **settings, **more})
    return Stock(**stock, fleets=(fleet, survey(size_pattern=(15, 0, 0, 1), ages=(4,))))


def _spline(code, *scaling):
    return *scaling, code, free(0.3), free(-0.1), 8, 13, 19, free(-2), 0, free(-0.5)


SIZES = {
    "logistic in size": sized(1, *LOGISTIC, equilibrium=FISHED_START),
    "size and age together, in seasons": sized(
        1,
        IN_BLOCKS,
        LOGISTIC[1],
        stock={"months": (5, 7), "subseasons": 4, "sexes": 2},
        pattern=(11, 0, 0, 0),
        selectivity=(1, 5),
        catch_units=2,
        catch=200_000,
    ),
    "size with deviations": sized(1, P(13, 5, 22, 2, deviations=(2, 2003, 2009, 1, 0)), 3),
    "size by year and bin": sized(
        1, *LOGISTIC, age_year=((2003, 2010, 6, 10, 6, 0, 1, 3, 0, 1), [0.4])
    ),
    "logistic in size, males offset": sized(1, *LOGISTIC, free(-1), 0.5, free(0.8), male=3),
    "size with a sex ratio": sized(1, *LOGISTIC, 14, 0, free(0.4), free(-0.7), male=2),
    "double normal in size": sized(
        24, *LIMBS, free(-3), free(-1), stock={"data_bins": (9, 12, 15)}
    ),
    "double normal in size, free limbs": sized(
        24, *LIMBS, -999, -999, stock={"data_bins": (7, 12)}
    ),
    "double normal whose ends are free in some blocks": sized(
        24,
        *LIMBS,
        P(-999, -999, 9, blocks=(1, 2, [P(-999, -999, 9), free(-2)])),
        P(-1, -999, 9, 2, blocks=(1, 2, [P(-999, -999, 9), free(1)])),
    ),
    "double normal in size, coded ends": sized(24, *LIMBS, -1005, -1011),
    "double normal in size, males offset": sized(
        24, *LIMBS, -4, -1, 1, -0.3, 0.2, 0.5, 0.8, male=3
    ),
    "old double normal, females offset": sized(2, *LIMBS, -4, -1, 1, -0.3, 0.2, 0.5, 0.8, male=4),
    "double normal ending above 1": sized(23, *LIMBS, -999, free(1.3, 0, 3)),
    "plain double normal in size": sized(22, *LIMBS),
    "double logistic in size": sized(9, free(12, 5, 22), free(0.9), free(6), free(0.5), 3, 1),
    "exponential logistic in size": sized(25, free(0.6, 0.02, 1), free(0.6, 0, 1), free(0.3, 0, 1)),
    "a range of sizes": sized(11, 6, 11),
    "spline in size": sized(27, *_spline(0), special=3),
    "spline in size from its first knot": sized(27, *_spline(10), special=3),
    "spline in size, scaled by its mean": sized(42, *_spline(0, 6, 13), special=3),
    "lines in size": sized(6, 8, 20, free(-3), free(-0.5), 0, free(-1), special=4),
    "lines in size, scaled by their mean": sized(43, 7, 9, 8, 20, -3, -0.5, 0, -1, special=4),
    "part of a mirror in size": Stock(
        fleets=(
            fishery(size_pattern=(1, 0, 0, 0), size_selectivity=(IN_BLOCKS, 3)),
            survey(size_pattern=(5, 0, 0, 1), size_selectivity=(4, 10), ages=(4,)),
        )
    ),
    "size beside observed weights": sized(1, *LOGISTIC, stock={"empirical": True}),
    "half normal in age": selecting(16, free(-0.4), free(0.5)),
    "double logistic in age": selecting(19, free(1.5), free(2), free(4.5), free(1), 1, 0),
    "spline in age, scaled by its mean": selecting(
        42, 3, 4, 0, 0.5, -0.1, 1, 2.5, 4, -1, 0, -0.5, special=3
    ),
    "a walk for each sex": selecting(
        44, 1, 2, 3, free(-0.2), 0.8, -999, -0.5, 0.5, -999, -1000, special=3, sexes=2
    ),
    "logits for each sex": selecting(
        45, 1, 2, 3, free(-0.2), -9, -1, -999, -8, -1000, 1, special=3, sexes=2
    ),
}

_TWO = {"sexes": 2}
_BY_AGE = (free(1.4, 0, 5), 1.1, free(1.8, 0, 5), 0.5, P(2, -10, 10), 0.3)
DISCARDS = {
    "retention": sized(1, *LOGISTIC, *KEPT, discards=1, stock=_TWO, index=(7,), index_level=3e4),
    "discard mortality": sized(
        1, *LOGISTIC, *KEPT, *DYING, discards=2, stock=_TWO, equilibrium=FISHED_START
    ),
    "domed retention in blocks": sized(
        0, IN_BLOCKS, *KEPT[1:], 19, 1.5, -0.5, *DYING, discards=4, stock=_TWO, catch=5000
    ),
    "retention as a share": sized(
        1, *LOGISTIC, 13, 1, P(0.8, 0, 1, 2), 0, discards=1, stock={"generate": 0}
    ),
    "retention by age": Stock(
        sexes=2,
        fleets=(fishery(pattern=(12, 2, 0, 0), selectivity=(*_BY_AGE, 1, 1, 0.4, 0.2)), survey()),
    ),
    "mirrored retention": Stock(
        fleets=(
            fishery(size_pattern=(1, 2, 0, 0), size_selectivity=(*LOGISTIC, *KEPT, *DYING)),
            fishery("Trawl", catch=70_000, catch_units=2, size_pattern=(15, -1, 0, 1)),
            survey(),
        )
    ),
    "mirrored retention by age": Stock(
        fleets=(
            fishery(pattern=(12, 2, 0, 0), selectivity=(*_BY_AGE, 1, 1, 0.4, 0)),
            fishery("Trawl", catch=3000, pattern=(15, -1, 0, 1), selectivity=()),
            survey(),
        )
    ),
    "bycatch": Stock(
        f_method=(2, 4, 0.1, 1, 0),
        fleets=(
            fishery(),
            fishery(
                "Prawns",
                catch=10,
                size_pattern=(0, 3, 0, 0),
                bycatch=(2, 3, 2005, 2010, 0),
                ages=(),
            ),
            survey(),
        ),
    ),
}

_MULTIPLIED = P(0.8, 0.1, 2, 2, blocks=(1, 2, [free(1.2, 0.1, 2), free(0.6, 0.1, 2)]))
FISHING = {
    "Pope with a ballpark": Stock(f_method=POPE, months=(4, 8), ballpark=(0.3, 2005)),
    "Pope": Stock(f_method=POPE, fleets=(fishery(equilibrium=FISHED_START, index=(7,)), survey())),
    "Pope in seasons, with discards": sized(
        1,
        *LOGISTIC,
        *KEPT,
        *DYING,
        discards=2,
        stock={"f_method": POPE, "months": (4, 8), "spawning": 2, "settlement": (5, 0), "sexes": 2},
        equilibrium={2: (6000, free(0.3, 0, 0.9))},
        index=(7,),
        multiplier=0.9,
    ),
    "catch multiplier": Stock(
        fleets=(fishery(multiplier=_MULTIPLIED, equilibrium=FISHED_START), survey())
    ),
    "catch multiplier, F as parameters": Stock(
        f_method=(2, 4, 0.1, 1, 0), fleets=(fishery(multiplier=0.7), survey())
    ),
}
