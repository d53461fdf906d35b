"""Random combinations of SS3's options, evaluated here and by SS3 itself.

    python -m tests.fuzz.ss3_options PATH_OF_SS3 FIRST_SEED LAST_SEED [FOLDER]

Prints the seeds that differ. With FOLDER, their files are kept there.

SS3 itself is unreliable where an age has no fish in the first year's later seasons (settlement at
age 1, or in a third season) and a fleet selects that age: it reads numbers that it never set.
"""

import sys
import tempfile
from dataclasses import replace
from math import isfinite
from pathlib import Path

from depm.common.errors import InputError
from stockmodel.engine.runtime import configure_process
from tests.fuzz.ss3_populations import Dice, biology, calendar, recruitment
from tests.stockmodel.ss3.comparing import differences, evaluate
from tests.stockmodel.ss3.invented import (
    Stock,
    fishery,
    free,
    survey,
)
from tests.stockmodel.ss3.running import run_ss3
from tests.stockmodel.ss3.writing import write_stock


def selectivity(dice, number, sexes):
    def lines(*values):
        return [
            each if each <= -999 else dice.parameter(each, -9, 9, varies=0.1) for each in values
        ]

    dome = [
        dice.parameter(2.2, 0.5, 5),
        *lines(-1, 0.5, 1, dice.pick(-2, -999, -1001, -1002), dice.pick(-1, -999, -1005)),
    ]
    walk = lines(
        dice.pick(0, -1000), dice.pick(1.2, 1.2, -1000), 0.5, dice.pick(-0.2, -999), 0.1, -0.3, 0
    )
    if walk[1] == -1000:
        walk[0] = -1000
    logistic = [dice.parameter(1.4, 0.1, 5), dice.parameter(1.1, 0.2, 5)]
    options = [
        ((0, 0), []),
        ((10, 0), []),
        ((11, 0), [dice.pick(0, 1), dice.pick(3, 6, 9)]),
        ((dice.pick(12, 112), 0), logistic),
        ((dice.pick(14, 114), 0), lines(-4, -1, 2, 5, dice.pick(4, -999), 1, dice.pick(0, -999))),
        ((17, 0), walk),
        ((17, dice.pick(4, -4)), walk[:5]),
        ((dice.pick(20, 20, 120), 0), dome),
        ((dice.pick(26, 126), 0), [*lines(1.5), dice.parameter(0.5, 0.1, 1), free(0.2, 0, 1)]),
        ((27, 3), [dice.pick(0, 10), dice.pick(0.5, 1e30), -0.1, 0.7, 2, 4, *lines(-1, 0.2, 0)]),
    ]
    if number > 1:
        options.append(((15, dice.randint(1, number - 1)), []))
    (pattern, special), parameters = dice.pick(*options)
    male = 0
    if sexes == 2 and pattern != 15 and dice.seldom():
        male = dice.randint(1, 4 if pattern % 100 == 20 else 2)
        parameters = [
            *parameters,
            *([3, *lines(0.1, -0.2, 0.3)] if male <= 2 else [*lines(0.4, 0.2, -0.3, 0.5), 0.8]),
        ]
    result = {"pattern": (pattern, 0, male, special), "selectivity": parameters}
    if pattern != 15 and dice.seldom(0.15):
        sds, correlated = dice.pick((1, 0), (1, 1), (2, 0))
        settings = (
            2003,
            dice.pick(2009, 2012),
            1,
            4,
            sds,
            correlated,
            2,
            3,
            dice.pick(0, 1, 3),
            dice.pick(0, 1, 3),
        )
        result["age_year"] = settings, [0.5, 0.8][:sds] + [0.3, 0.5] * correlated
    return result


def index(dice, has_deviations):
    units = dice.pick(0, 1, 1, 30, 33, 34, *([31, 32, 36] if has_deviations else []))
    error = -1 if units == 36 else dice.pick(0, 0, 0, 1, 8, *([-1] if units in (31, 34) else []))
    link = dice.pick(1, 5) if units == 36 else dice.pick(1, 1, 1, 3, 5, 6)
    extra, analytic = dice.seldom(), error >= 0 and units != 34 and dice.seldom(0.4)
    lines = [dice.parameter(0.3, -3, 3, varies=0.3 * (not analytic))]
    lines += (
        [free(0.2)] * (link in (5, 6)) + [free(0.05)] * (link in (3, 6)) + [free(0.1, 0, 1)] * extra
    )
    return {
        "index": dice.pick((1,), (4,), (7.5,), (11,), (2, 10)),
        "index_level": {0: 3e6, 33: 8e6, 31: 1, 34: 0.7, 36: 0.3}.get(units, 9e4),
        "units": units,
        "error": error,
        "link": (link, 2 * (units == 34), int(extra), dice.pick(0, 1), int(analytic)),
        "catchability": lines,
    }


def fleets(dice, sexes, seasons, has_deviations):
    result, dispersions = [], []
    fisheries = dice.randint(1, 3)
    for number in range(1, fisheries + dice.randint(1, 2) + 1):
        likelihood = dice.pick(0, 0, 1, 2)
        if likelihood and (not dispersions or dice.seldom(0.7)):
            dispersions.append(free(dice.pick(0.5, 3), prior=(6, 0, 1.8)))
        tails = (
            dice.pick(-1, 0, 0.06),
            dice.pick(1e-4, 1e-7, 0.01),
            dice.pick(0, 0, 2),
            dice.pick(0, 0, 2),
        )
        options = {
            **selectivity(dice, number, sexes),
            "ages": dice.pick((), (3,), (7,), (2, 10)),
            "sex": dice.pick(0, 1, 2, 3, 3) if sexes == 2 else dice.pick(0, 1),
            "age_options": (
                *tails,
                likelihood,
                len(dispersions) * (likelihood > 0),
                dice.pick(1, 0.001, 30),
            ),
            "ignored_years": dice.pick((), (2003, 2010)),
        }
        if number > fisheries or dice.seldom():
            options |= index(dice, has_deviations)
        if number > fisheries:
            result.append(survey(f"Survey{number}", **options))
            continue
        if dice.seldom():
            options |= {"catch_units": 2, "catch": 2e5}
        if dice.seldom(0.3):
            options["equilibrium"] = {dice.randint(1, seasons): (5000, free(0.1, 0, 2))}
        if dice.seldom(0.15):
            options["ages"] = (1004,)
        result.append(fishery(f"Fishery{number}", timing=dice.pick(-1, -1, 1), **options))
    return {"fleets": result, "dispersions": dispersions}


def weighting(dice, count):
    def fleet():
        return dice.randint(1, count)

    codes = dice.sample([1, 5, 8, 9, 10, 11, 12, 17, 18], 3)
    hybrid = dice.pick(2.9, 4), dice.pick(2, 4, 7)
    return {
        "adjustments": [(1, fleet(), 0.07), (5, fleet(), 0.4)][: dice.randrange(3)],
        "lambda_phases": dice.pick(1, 3, 15),
        "lambdas": [
            (code, fleet(), dice.pick(1, 2, 5, 6), dice.pick(0.5, 2, int(code == 10)))
            for code in codes
        ],
        "all_priors": dice.pick(0, 1),
        "soft_bounds": dice.pick(0, 1),
        "last_phase": dice.pick(10, 10, 10, 3),
        "ballpark": (0.3, dice.pick(2005, -2005)),
        "f_reporting": dice.pick((1,), (3,), (4, (1, 3)), (5, (2, 6))),
        "f_method": dice.pick(
            (3, *hybrid),
            (4, hybrid[0], (1, 0.1, dice.pick(99, 99, 2, -1)), (-9999, 1, 1), hybrid[1]),
            (2, hybrid[0], 0.1, dice.pick(1, 3), 0),
        ),
    }


def random_stock(seed):
    dice = Dice(seed)
    stock = Stock(sexes=dice.pick(1, -1, 2), **calendar(dice), **recruitment(dice))
    sexes, seasons = abs(stock.sexes), len(stock.months)
    stock = replace(
        stock,
        **biology(dice, sexes, seasons),
        **fleets(dice, sexes, seasons, stock.deviations[:2] in ((1, 2001), (2, 2001))),
        age_bins=dice.pick((0, 1, 2, 3, 4, 5), (1, 2, 3, 4, 5, 6), (0, 1, 2, 4, 5)),
    )
    if dice.seldom():
        stock.ageing += (([0.5, 1.4, 2.3, 3.3, 4.1, 5, 5.8], [0.001] * 3 + [0.5] * 4),)
    return replace(stock, **weighting(dice, len(stock.fleets)))


def main(program, seeds, parent):
    for seed in seeds:
        folder = write_stock(random_stock(seed), parent / str(seed))
        figures = run_ss3(program, folder, folder / "given.par")
        try:
            fit = evaluate(folder, folder / "given.par")
            runs = figures and isfinite(figures["objective"]["total"])
            found = differences(fit, figures, objective=0.003) if runs else "SS3 fails"
        except InputError as error:
            found = f"refused: {error}"
        print(seed, found or "same", flush=True)


if __name__ == "__main__":
    configure_process()
    with tempfile.TemporaryDirectory() as temporary:
        kept = Path(sys.argv[4] if len(sys.argv) > 4 else temporary)
        main(Path(sys.argv[1]).absolute(), range(int(sys.argv[2]), int(sys.argv[3]) + 1), kept)
