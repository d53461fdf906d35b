"""Variations of the invented stock that together use every supported SS3 option."""

from tests.stockmodel.ss3.area_variations import AREAS
from tests.stockmodel.ss3.growth_variations import CURVES, GROWTH
from tests.stockmodel.ss3.invented import P, Stock, fishery, free, survey
from tests.stockmodel.ss3.parts import (
    DOME,
    FISHED_START,
    R0,
    STEEPNESS,
    WALK,
    ZONES,
    age_year,
    ageing,
    late,
    recruiting,
    selecting,
    surveying,
    varying,
)
from tests.stockmodel.ss3.population_variations import BIOLOGY, CALENDARS, RECRUITMENT
from tests.stockmodel.ss3.sample_variations import SAMPLES
from tests.stockmodel.ss3.size_variations import DISCARDS, FISHING, SIZES

SELECTIVITY = {
    "flat": selecting(0),
    "range of ages": selecting(11, 1, 4),
    "logistic from an age": selecting(212, free(1.4), free(1.1)),
    "free by age": selecting(14, *map(free, (-4, -1, 2, 5)), -999, free(1), -999),
    "random walk": selecting(17, *WALK),
    "random walk to an age": selecting(17, free(0.3), *WALK[2:5], special=3),
    "random walk that ends": selecting(17, *WALK[:5], special=-4),
    "random walk scaled by a mean": selecting(41, 2, 4, *WALK),
    "double normal": selecting(20, *DOME, free(-2), free(-1)),
    "double normal with free ends": selecting(120, *DOME, -999, -999),
    "double normal with a plateau": selecting(20, *DOME, -1001, -1004),
    "exponential logistic": selecting(126, free(1.5, 0.02, 3), free(0.5, 0, 1), free(0.2, 0, 1)),
    "spline": selecting(
        27, 0, free(0.9), free(-0.2), 0.5, 2, 3, 4.5, *map(free, (-2, 0, 0.2, -1)), special=4
    ),
    "spline with free ends, from its first knot": selecting(
        27, 10, 1e30, 1e30, 1.5, 3, 4, *map(free, (0.4, 0, -0.5)), special=3
    ),
    "spline to the plus age, with a block": selecting(
        127, 0, 1e30, 0, 0, 3, 6, -3, free(0, blocks=(1, 2, [free(-1), P(1)])), -0.4, special=3
    ),
    "males by a bent line": selecting(12, 1.4, 1.1, 3, free(0.1), free(-0.3), 0.4, male=1, sexes=2),
    "females by a bent line": selecting(
        12, 1.4, 1.1, 3, free(0.1), free(-0.3), 0.4, male=2, sexes=2
    ),
    "males' double normal": selecting(20, *DOME, -2, -1, 0.4, 0.2, -0.3, 0.5, 0.8, male=3, sexes=2),
    "females' double normal": selecting(
        20, *DOME, -999, -1, 0.4, 0.2, -0.3, 0.5, 0.8, male=4, sexes=2
    ),
    "age-by-year deviations": age_year(1, 0, 0, 1, 0.5),
    "correlated age-by-year deviations": age_year(1, 1, 3, 0, 0.7, 0.3, 0.5),
    "age-by-year deviations with a sigma by age": age_year(3, 0, 1, 3, 0.5, 0.8, 0.3),
    "age-by-year deviations in years without data": Stock(
        fleets=(fishery(ages=(), age_year=((2002, 2011, 0, 2, 0, 0, 2, 3, 0, 0), [0.5])), survey())
    ),
}

VARIATION = {
    "blocks that multiply": varying(blocks=(1, 0, [free(0.2), P(-0.1)])),
    "blocks that add": varying(blocks=(3, 1, [free(0.2), P(-0.1)])),
    "blocks that replace": varying(blocks=(1, 2, [free(0.9), P(0.5)])),
    "blocks that step": varying(blocks=(1, 3, [free(0.2), P(-0.1)])),
    "generated lines": Stock(
        generate=0,
        all_priors=1,
        mortality=((P(0.6, 0.1, 2, blocks=(1, 0, ()), deviations=(12, 2003, 2008)),),),
        fleets=(
            fishery(
                selectivity=(
                    P(1.4, 0, 5, 2, blocks=(-3, 0, ())),
                    free(1.1, 0.1, 5, blocks=(1, 2, ())),
                )
            ),
            survey(),
        ),
    ),
    "trend on a logit scale": varying(blocks=(-1, 0, [free(0.2), P(0.1), P(3)])),
    "trend to a value": varying(blocks=(-2, 0, [free(0.9), P(2006.5, 2001, 2012), P(2)])),
    "trend to a fraction": varying(blocks=(-3, 0, [free(0.4), P(0.4), P(3)])),
    "covariate that multiplies": varying(link=(101, free(0.3))),
    "centred covariate, between blocks and deviations": varying(
        blocks=(1, 0, [free(0.2), P(-0.1)]),
        link=(202, free(0.1)),
        deviations=(1, 2003, 2009, 0.1, 0),
    ),
    "scaled covariate within bounds": varying(link=(303, free(0.4))),
    "logistic covariate": varying(link=(401, free(0.2), free(0.7))),
    "covariate of the regime": recruiting(
        R0, STEEPNESS, 0.6, P(0, link=(202, free(0.5))), **late()
    ),
    "covariate of R0": recruiting(P(15.6, 10, 20, 1, link=(201, free(0.5))), empirical=True),
    "covariate of steepness": recruiting(
        R0, P(0.75, 0.2, 1, link=(303, free(0.5))), empirical=True
    ),
    "generated links": Stock(
        generate=0,
        mortality=((P(0.6, 0.1, 2, link=(301,)),),),
        stock_recruit=(R0, STEEPNESS, 0.6, P(0, link=(201,)), 0),
    ),
    **{
        f"deviations of kind {link}": varying(deviations=(link, 2003, 2009, 0.1, 0.4))
        for link in (1, 2, 3, 4, 5, 6, 12, 23)
    },
}

SEASONAL = {"months": (6, 6), "spawning": 7, "settlement": (7, 0), **late()}
INDICES = {
    "index of numbers with an extra error": surveying(
        units=0, index_level=3e6, link=(1, 0, 1, 0, 0), catchability=(free(0.1), free(0.1, 0, 1))
    ),
    "spawning biomass before and after spawning": surveying(SEASONAL, units=30, index=(3, 9)),
    "recruits before and after spawning": surveying(
        SEASONAL, units=33, index=(3, 9), index_level=6e6
    ),
    "recruitment multiplier": surveying(units=31, index_level=1, error=1),
    "spawning times the multiplier": surveying(units=32, error=8),
    "depletion": surveying(units=34, index_level=0.7, link=(1, 2, 0, 0, 0)),
    "recruitment deviations": surveying(
        units=36,
        index_level=0.3,
        error=-1,
        link=(5, 0, 0, 0, 0),
        catchability=(free(-0.8), free(0.2)),
    ),
    "analytic catchability": surveying(link=(1, 0, 0, 0, 1), ignored_years=(2003, 2005)),
    "analytic mean catchability with a prior": surveying(
        {"all_priors": 1}, link=(1, 0, 0, 1, 1), catchability=(P(0, prior=(6, 0.2, 0.5)),)
    ),
    "power": surveying(link=(3, 0, 0, 0, 0), catchability=(free(-2), free(0.1))),
    "offset and power": surveying(link=(6, 0, 0, 0, 0), catchability=(free(-2), 5000, free(0.1))),
    "mirrored catchability": Stock(
        fleets=(
            fishery(),
            survey(index=(2,)),
            survey("Eggs", index=(8,), link=(2, 2, 0, 0, 0), catchability=(0,)),
            survey("Trawl", index=(9,), link=(4, 2, 0, 0, 0), catchability=(0, free(-0.4))),
        )
    ),
}

BIASED = ([0.5, 1.4, 2.3, 3.3, 4.1, 5, 5.8], [0.001] * 3 + [0.5] * 4)
THETA = free(0.5, prior=(6, 0, 1.8))
COMPOSITIONS = {
    "Dirichlet, saturating": ageing(-1, 1e-4, 0, 0, 2, 1, 0.001, dispersions=(free(3.5),)),
    "Dirichlet shared by two fleets": Stock(
        dispersions=(THETA,),
        fleets=(
            fishery(age_options=(0, 1e-3, 0, 0, 1, 1, 1)),
            survey(ages=(4,), age_options=(-1, 1e-4, 0, 2, 1, 1, 1), ignored_years=(2004,)),
        ),
    ),
    "two ageing errors and uneven bins": Stock(
        ageing=(*Stock().ageing, BIASED), age_bins=(1, 2, 3, 5)
    ),
    "ageing error from parameters": Stock(
        ageing=(([-1] * 7, [-1] * 7),), ageing_lines=(1, 0.1, -0.5, 0.3, 0.3, 0.9, 0)
    ),
    "tail compression": ageing(0.07, 1e-7, 0, 2, 0, 0, 45),
    "females only": ageing(0, 1e-4, 0, 0, 0, 0, 1, sexes=2, sex=1),
    "males only": ageing(0.05, 1e-4, 0, 0, 0, 0, 1, sexes=2, sex=2),
    "both sexes, young ones combined": ageing(
        0.02, 1e-4, 2, 0, 1, 1, 1, sexes=2, sex=3, dispersions=(THETA,)
    ),
}

PRIORS = {
    "mortality": ((P(0.6, 0.1, 2, 3, (3, -0.7, 0.2)),),),
    "growth": ((11, P(19, 10, 30, -1, (6, 18, 2)), P(0.6, 0.1, 2, 4, (5, 0.5, 0.2)), 0.12, 0.07),),
    "stock_recruit": (
        R0,
        P(0.75, 0.2, 1, 2, (2, 0.7, 0.1)),
        P(0.6, 0.1, 2, 5, (4, -0.4, 0.3)),
        0,
        0,
    ),
    "fleets": (
        fishery(selectivity=(free(1.4, 0, 5, prior=(1, 0, 0.5)), 1.1), equilibrium=FISHED_START),
        survey(),
    ),
}
WEIGHTING = {
    "priors": Stock(**PRIORS),
    "priors of fixed and unused parameters": Stock(
        **PRIORS, all_priors=1, empirical=True, soft_bounds=0
    ),
    "parameters beyond the last phase": Stock(**PRIORS, last_phase=3),
    "lambdas by phase": Stock(
        **PRIORS,
        lambda_phases=9,
        lambdas=[
            (1, 2, 1, 3),
            (1, 2, 6, 0.5),
            (1, 2, 7, 9),
            (5, 1, 2, 0.2),
            (9, 1, 1, 2),
            (10, 1, 1, 0.7),
            (11, 1, 3, 2),
        ],
    ),
    "variance adjustments": Stock(adjustments=[(1, 2, 0.1), (5, 1, 0.3)], log_sd=0),
    "ballpark F": Stock(ballpark=(0.3, 2005), f_reporting=(4, (1, 3)), lambdas=[(17, 1, 1, 2)]),
    "hybrid F by fleet": Stock(f_method=(4, 2.9, (1, 0.1, 99), (-9999, 1, 1), 3)),
    "F as parameters": Stock(f_method=(2, 3, 0.2, 1, 0)),
    "F as parameters beside hybrid F": Stock(
        **SEASONAL,
        fleets=ZONES,
        f_method=(4, 3, (1, 0.1, 99), (2, 0.1, 3), (3, 0.1, -1), (-9999, 1, 1), 3),
    ),
    "F as parameters in some years": Stock(
        **SEASONAL,
        f_method=(
            4,
            3,
            (-9998, 1, 1),
            4,
            (1, 2003, 2, 0.3, 0.4, 1),
            (1, -2009, 1, 0.2, -999, 1),
            (-9999, 0, 0, 0, 0, 0),
        ),
    ),
    "F fixed without a .par file": Stock(
        **SEASONAL, generate=0, f_method=(2, 3, 0.2, -1, 1, (1, -2007, 2, 0.35, 0.3, -999))
    ),
    "catch beyond the largest F": Stock(
        f_method=(3, 1.2, 4), fleets=(fishery(catch=65_000), survey()), lambdas=[(8, 1, 1, 0.5)]
    ),
}

# Also written in the 3.24 layout, so it keeps to what both layouts can say.
BOTH_LAYOUTS = Stock(
    months=(6, 6),
    spawning=7,
    settlement=(7, 0),
    sexes=2,
    mortality=((P(0.6, 0.1, 2, 3, (6, 0.5, 0.1), blocks=(1, 2, [P(0.8), P(0.5)])),), (0.7,)),
    stock_recruit=(R0, STEEPNESS, 0.6, P(0, blocks=(2, 1, [free(0.3)])), 0),
    adjustments=[(1, 2, 0.1), (5, 1, 0.3)],
    fleets=(
        fishery(
            equilibrium=FISHED_START,
            sex=3,
            selectivity=(P(1.4, 0, 5, 2, deviations=(2, 2003, 2009, 0.25, 0)), free(1.1, 0.1, 5)),
        ),
        survey(
            index=(4,),
            ages=(4,),
            link=(3, 0, 1, 0, 0),
            catchability=(free(-2), free(0.1), free(0.1, 0, 1)),
        ),
    ),
    **late(),
)

VARIATIONS = CALENDARS | BIOLOGY | RECRUITMENT | SELECTIVITY | VARIATION | INDICES | COMPOSITIONS
VARIATIONS |= WEIGHTING | {"both layouts": BOTH_LAYOUTS}
VARIATIONS |= SIZES | DISCARDS | GROWTH | FISHING | CURVES | AREAS | SAMPLES
