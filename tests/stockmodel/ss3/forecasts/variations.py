"""Forecast files that together use every option of SS3's.

To store SS3's figures for them again:

    python -m tests.stockmodel.ss3.forecasts.variations PATH_OF_SS3
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from tests.stockmodel.ss3.area_variations import AREAS
from tests.stockmodel.ss3.forecasts.comparing import read_report
from tests.stockmodel.ss3.forecasts.writing import Case, write_case
from tests.stockmodel.ss3.growth_variations import GROWTH
from tests.stockmodel.ss3.invented import FIRST, P, Stock, fishery, free, survey
from tests.stockmodel.ss3.parts import R0, RAMP, STEEPNESS, ZONES, late, recruiting, varying
from tests.stockmodel.ss3.running import run_ss3
from tests.stockmodel.ss3.size_variations import DISCARDS
from tests.stockmodel.ss3.size_variations import FISHING as SIZE_FISHING

FIGURES = Path(__file__).with_name("ss3_figures.json")

ZONED = Stock(months=(5, 7), spawning=6, settlement=(6, 0), fleets=ZONES)
LATE_SPAWNING = Stock(spawning=5.5, settlement=(3, 1))
AHEAD = ((2004, 2006, 2014, 2015), (2009, 2012), (2010, -2))
SHIFTING = varying(blocks=(1, 1, [free(0.1), free(0.25)]))
BENCHMARK_YEARS = (2005, 2010, 2003, 2009, -4, -1, 0, 0, 0, 0)
FOLLOWING = ((0, 0, 0, 0, 2003, 2007), 1)
RAMPING = (0.9, 0.3)


def changing(**variation):
    return replace(varying(**variation), designs=AHEAD)


def factors(*rows):
    return (-12345, *rows, (11, 1, -3, 0), (-9999, 0, 0, 0))


BENCHMARKS = {
    "SPR": Case(),
    "MSY": Case(kind=2),
    "biomass target": Case(kind=3),
    "F0.1": Case(benchmarks=2, kind=3),
    "F0.1 for MSY": Case(benchmarks=2, msy=(3,), kind=2),
    "SPR for MSY": Case(msy=(1,), kind=2),
    "biomass target for MSY": Case(msy=(3,), kind=2),
    "MSY of landings": Case(msy=(5, 3, (1, 0, 1, 1), (-9999, 1, 1, 1)), kind=2),
    "limit of MSY": Case(benchmarks=3, targets=(0.45, 0.35, 0.5)),
    "limit of virgin": Case(SHIFTING, benchmarks=3, targets=(0.45, 0.35, -0.2)),
    **{
        f"depletion basis {basis} and flag {flag}": Case(
            replace(SHIFTING, depletion_basis=basis, compatibility=flag),
            benchmark_years=BENCHMARK_YEARS,
            kind=3,
            rule=(1, *RAMPING, 1),
        )
        for basis, flag in ((1, 0), (1, 1), (2, 1), (6, 1), (21.1, 1))
    },
    "flag 1 with a regime": Case(
        replace(
            SHIFTING,
            compatibility=1,
            stock_recruit=(R0, STEEPNESS, 0.6, P(0.1, blocks=(2, 1, [free(0.3)])), 0),
        ),
        benchmark_years=BENCHMARK_YEARS,
    ),
    "shares of the forecast": Case(ZONED, benchmark_basis=2, relative_f=((1, 1, 1), (2, 2, 3))),
}
FISHING = {
    "no forecast": Case(kind=-1),
    "automatic forecast": Case(ZONED, kind=0),
    "recent F": Case(ZONED, kind=4, averaged=((0, 0, -3, 0, 0, 0), 0)),
    "stated F": Case(ZONED, kind=5, f=0.7),
    "F above the maximum": Case(kind=5, f=9),
    "shares unlike the benchmarks'": Case(ZONED, relative_f=((1, 1, 1), (1, 3, 2), (2, 2, 0.5))),
    **{f"rule {kind}": Case(rule=(kind, *RAMPING, 0.8)) for kind in range(1, 5)},
    "rule with late spawning": Case(LATE_SPAWNING, rule=(1, *RAMPING, 0.9)),
    "rule with seasons": Case(ZONED, rule=(3, *RAMPING, 0.9)),
    "rule from virgin": Case(SHIFTING, rule=(2, *RAMPING, 1), anchor=1),
    "rule from MSY": Case(rule=(2, 3, 0.5, 1), anchor=3, kind=2),
    "rule from MSY, the old way": Case(rule=(1, -1, 0.1, 1), kind=5, f=3),
    "closure": Case(rule=(1, 0.95, 0.85, 1)),
    "protection": Case(rule=(2, 0.9, -0.1, 0.62, 1)),
    "buffers by year": Case(rule=(3, *RAMPING, -1, (2013, 1), (2015, 0.7), (-9999, 0))),
    "input catches": Case(
        ZONED,
        rule=(1, *RAMPING, 0.9),
        inputs=(
            (2013, 1, 1, 4000, 2),
            (2013, 2, 2, 9e4, 3),
            (2014, 1, 3, 0.2, 99),
            (2014, 2, 1, 0, 2),
        ),
    ),
    "input catch under a buffer": Case(rule=(4, *RAMPING, 0.8), inputs=((2013, 1, 1, 9000, 2),)),
    "input catch of an idle fleet": Case(
        ZONED, relative_f=((1, 1, 1),), inputs=((2014, 2, 3, 2500, 2),)
    ),
    "caps": Case(
        ZONED, fleet_caps=((1, 9000), (3, -1)), area_caps=((1, 24_000),), limits_from=2014
    ),
    "caps in numbers": Case(ZONED, basis=5, fleet_caps=((1, 2e5),), inputs=((2013, 1, 1, 9e3, 2),)),
    "allocations": Case(
        ZONED, groups=((1, 1), (2, 2), (3, 2)), allocations=((2013, 1, 3), (2015, 0.6, 0.4))
    ),
    "allocations among some": Case(
        ZONED, groups=((1, 1), (3, 2)), allocations=((2013, 0.5, 0.5),), fleet_caps=((1, 8000),)
    ),
    "one loop": Case(loops=(1, 1), rule=(1, *RAMPING, 0.5), inputs=((2013, 1, 1, 900, 2),)),
    "implementation error": Case(implementation=0.2, rule=(1, *RAMPING, 0.9)),
}
FIXED = Stock(**late(phase=-1))
DEVIATIONS = (0.6, -0.8, 0.3, 0)
MEMORY = recruiting(R0, STEEPNESS, 0.6, 0, 0.6)
RECRUITMENT = {
    "share of the curve": Case(recruitment=(1, 0.5)),
    "share of R0": Case(Stock(**late()), recruitment=(2, 0.7)),
    "mean recruits": Case(Stock(**late()), recruitment=(4, 1.2)),
    "unforeseen deviations": Case(FIXED, deviations=DEVIATIONS, rule=(1, *RAMPING, 1)),
    "foreseen deviations": Case(FIXED, deviations=DEVIATIONS, loops=(3, 0), rule=(1, *RAMPING, 1)),
    "ignored deviations": Case(FIXED, deviations=DEVIATIONS, loops=(2, 3)),
    "deviations with late spawning": Case(
        replace(LATE_SPAWNING, **late(-1)), deviations=DEVIATIONS
    ),
    "autocorrelation": Case(MEMORY, loops=(3, 1)),
    "bias adjustment ahead": Case(Stock(advanced=(0, -1, 0, 1, *RAMP, -1))),
    **{
        f"regime in design {design}": Case(
            recruiting(R0, STEEPNESS, 0.6, P(0, blocks=(design, 1, blocks)), designs=AHEAD)
        )
        for design, blocks in ((1, [free(0.2), free(-0.5)]), (2, [free(-0.4)]), (3, [free(-0.4)]))
    },
    "R0 in blocks ahead": Case(
        replace(
            changing(blocks=(1, 1, [free(0.1), free(0.25)])),
            stock_recruit=(
                P(15.6, 10, 20, 1, blocks=(1, 1, [free(0.2), free(-0.5)])),
                0.75,
                0.6,
                0,
                0,
            ),
        )
    ),
}
BIOLOGY = {
    "blocks ahead": Case(changing(blocks=(1, 1, [free(0.1), free(0.25)])), averaged=FOLLOWING),
    "a block that ends": Case(changing(blocks=(2, 1, [free(0.2)])), averaged=FOLLOWING),
    "mean selectivity": Case(SHIFTING, averaged=((2003, 2010, 0, 0, 0, 0), 0)),
    "mean mortality": Case(SHIFTING, averaged=factors((1, 1, 2005, -999), (10, 1, -999, -3))),
    "factors that follow": Case(SHIFTING, averaged=factors((1, 0, 2005, 0))),
    "deviations ahead": Case(varying(deviations=(3, 2008, 2015, 0.1, 0)), averaged=FOLLOWING),
    "deviations only ahead": Case(varying(deviations=(1, 2014, 2016, 0.2, 0)), averaged=FOLLOWING),
    "deviations held": Case(varying(deviations=(22, FIRST, 2011, 0.1, 0)), averaged=FOLLOWING),
    "covariate ahead": Case(varying(link=(102, free(0.3))), averaged=FOLLOWING),
    "trend": Case(
        varying(blocks=(-2, 0, [free(0.9), P(2010, 2001, 2012), P(3)])), averaged=FOLLOWING
    ),
    "weights ahead": Case(Stock(empirical=True), later_weights=((2014, 0.7), (-2016, 1.2))),
    "deviations by age ahead": Case(
        Stock(fleets=(fishery(age_year=((2003, 2014, 1, 4, 1, 0, 2, 3, 0, 1), (0.3,))), survey())),
        averaged=FOLLOWING,
    ),
}
MEANS = {"benchmark_years": BENCHMARK_YEARS, "averaged": ((2003, 2010, -3, 0, 0, 0), 0)}
LANDINGS = ((2013, 1, 1, 3000, 3), (2014, 1, 1, 3000, 2))
SIZES_AND_AREAS = {
    "mean retention": Case(DISCARDS["domed retention in blocks"], inputs=LANDINGS, **MEANS),
    "cap on landings": Case(DISCARDS["discard mortality"], basis=3, fleet_caps=((1, 9000),)),
    "MSY of landings, with discards": Case(
        DISCARDS["discard mortality"], msy=(5, 3, (1, 0, 1, 1), (-9999, 1, 1, 1)), kind=2
    ),
    "bycatch": Case(DISCARDS["bycatch"], rule=(3, *RAMPING, 0.8)),
    "Pope": Case(
        replace(SIZE_FISHING["Pope in seasons, with discards"], spawning=1),
        kind=5,
        inputs=((2014, 2, 1, 0.2, 99),),
    ),
    "mean growth": Case(GROWTH["growth by year, with a fixed plus group"], **MEANS),
    "cap on an area": Case(AREAS["movement"], area_caps=((2, 4000),)),
    "mean shares of areas": Case(
        AREAS["two areas"],
        benchmark_years=(0, 0, 0, 0, 0, 0, 2003, 2009, 0, 0),
        averaged=factors((4, 1, 2005, 2010)),
    ),
}
CASES = BENCHMARKS | FISHING | RECRUITMENT | BIOLOGY | SIZES_AND_AREAS


def store(program, names):
    stored = json.loads(FIGURES.read_text()) if names else {}
    with tempfile.TemporaryDirectory() as temporary:
        for number, name in enumerate(names or CASES):
            folder = write_case(CASES[name], Path(temporary) / str(number))
            stored[name] = run_ss3(program, folder, folder / "given.par", read=read_report)
            print(name, "" if stored[name] else "STOPPED SS3")
    lines = [f"{json.dumps(name)}: {json.dumps(stored[name])}" for name in CASES]
    FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store(Path(sys.argv[1]).absolute(), sys.argv[2:])
