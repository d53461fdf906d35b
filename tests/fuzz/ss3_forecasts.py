"""Random forecast files on random stocks, run here and by SS3 itself.

    python -m tests.fuzz.ss3_forecasts PATH_OF_SS3 FIRST_SEED LAST_SEED [FOLDER]

Prints the figures that differ by over 0.5%. With FOLDER, the files are kept there. Odd seeds take
a random stock, and even seeds one of the variations with sizes, discards, growth or areas.
"""

import sys
import tempfile
import warnings
from dataclasses import replace
from math import isfinite
from pathlib import Path

from depm.common.errors import InputError
from tests.fuzz.ss3_options import random_stock
from tests.fuzz.ss3_populations import Dice
from tests.stockmodel.ss3 import area_variations, growth_variations, size_variations
from tests.stockmodel.ss3.comparing import evaluate
from tests.stockmodel.ss3.forecasts.comparing import differences, numpy_advice, read_report
from tests.stockmodel.ss3.forecasts.writing import Case, write_case
from tests.stockmodel.ss3.invented import LAST, Stock
from tests.stockmodel.ss3.running import run_ss3

NAMED = {
    name: stock
    for module in (size_variations, growth_variations, area_variations)
    for group in vars(module).values()
    if isinstance(group, dict)
    for name, stock in group.items()
    if isinstance(stock, Stock)
}


def years(dice):
    return dice.pick((0, 0), (0, 0), (-4, -1), (-999, 0), (2003, 2007))


def benchmarks(dice):
    kind = dice.pick(1, 1, 1, 2, 3)
    return {
        "benchmarks": kind,
        "msy": (dice.pick(1, 2, 2, 3),),
        "targets": (dice.pick(0.4, 0.6), dice.pick(0.35, 0.5), *[0.5] * (kind == 3)),
        "benchmark_years": (*years(dice), *years(dice), *years(dice), *years(dice), 0, 0),
        "benchmark_basis": dice.pick(1, 2),
    }


def fishing(dice, stock, horizon):
    fleets = [at for at, fleet in enumerate(stock.fleets, 1) if fleet.catch and not fleet.bycatch]
    cells = [(season + 1, fleet) for season in range(len(stock.months)) for fleet in fleets]
    kind, buffer = (
        dice.randint(1, 5),
        dice.pick((1,), (0.8,), (-1, (2013, 0.9), (2014, 0.7), (-1, 0))),
    )
    options = {
        "kind": kind,
        "rule": (dice.randrange(5), *dice.pick((0.4, 0.1), (0.9, 0.2), (0.8, -0.1, 0.5)), *buffer),
        "anchor": dice.pick(0, 1, 2, 2, 3),
        "loops": dice.pick((3, 3), (3, 3), (3, 0), (2, 2), (2, 3), (1, 1)),
        "basis": dice.pick(2, 2, 3, 5, 6),
        "limits_from": LAST + dice.randint(1, 3),
    }
    if kind != 4 and dice.seldom():
        options["relative_f"] = [(*cell, dice.pick(0.2, 1, 3)) for cell in cells]
    if dice.seldom(0.5):
        amounts = (0, 2), (1500, 2), (2500, 3), (0.15, 99)
        options["inputs"] = [
            (LAST + 1 + year, *cell, *dice.pick(*amounts))
            for year in range(min(horizon, 2))
            for cell in cells
            if dice.seldom(0.6)
        ]
    scale = 30 if options["basis"] > 3 else 1
    if dice.seldom():
        options["fleet_caps"] = [(dice.choice(fleets), 6000 * scale)]
    if dice.seldom():
        options["area_caps"] = [(dice.randint(1, stock.areas), 12_000 * scale)]
    if len(fleets) > 1 and "inputs" not in options and dice.seldom():
        options["groups"] = [(fleet, 1 + at % 2) for at, fleet in enumerate(fleets)]
        options["allocations"] = [(LAST + 1, 0.3, 0.7), (LAST + 2, 2, 1)]
    return options


def random_case(seed):
    dice = Dice(seed)
    name = f"random {seed}" if seed % 2 else dice.choice(sorted(NAMED))
    stock, horizon = NAMED.get(name) or random_stock(seed), dice.pick(2, 3, 5)
    flags = {"depletion_basis": dice.pick(1, 1, 2, 3), "compatibility": dice.pick(0, 1)}
    selectivity, relative_f = years(dice), years(dice)
    listed = [(1, 1, *years(dice)), (10, 1, *selectivity)][dice.randrange(3) :]
    averaged = dice.pick(
        ((*selectivity, *relative_f, 2003, 2007), dice.pick(0, 0, 1)),
        (-12345, *listed, (11, 1, *relative_f), (12, 1, 2003, 2007), (-9999, 0, 0, 0)),
    )
    return name, Case(
        replace(stock, **flags),
        years=horizon,
        averaged=averaged,
        recruitment=stock.forecast_recruitment,
        **benchmarks(dice),
        **fishing(dice, stock, horizon),
    )


def main(program, seeds, parent):
    for seed in seeds:
        name, case = random_case(seed)
        folder = write_case(case, parent / str(seed))
        figures = run_ss3(program, folder, folder / "given.par", read=read_report)
        try:
            with numpy_advice():
                runs = figures and all(map(isfinite, figures.values()))
                fit = evaluate(folder, folder / "given.par")
                found = differences(fit, figures, 5e-3) if runs else "SS3 fails"
        except InputError as error:
            found = f"refused: {error}"
        print(seed, f"({name})", found or "same", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        kept = Path(sys.argv[4] if len(sys.argv) > 4 else temporary)
        main(Path(sys.argv[1]).absolute(), range(int(sys.argv[2]), int(sys.argv[3]) + 1), kept)
