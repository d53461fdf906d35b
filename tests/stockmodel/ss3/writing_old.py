"""Writes the variation "both layouts" in the 3.24 layout."""

from tests.stockmodel.ss3 import invented
from tests.stockmodel.ss3.invented import FIRST, LAST, PLUS, YEARS, parameter
from tests.stockmodel.ss3.variations import BOTH_LAYOUTS as STOCK
from tests.stockmodel.ss3.writing import par_sections, write_files

FISHERY, SURVEY = STOCK.fleets
DEVIATIONS_SD = 0.25
BIOLOGY = [*STOCK.mortality[0], *STOCK.growth[0], *STOCK.mortality[1], *STOCK.growth[1]]
BIOLOGY += [6e-6, 3.15, *STOCK.maturity, 7e-6, 3.08, 0, 0, 0, 0, 1]
MORTALITY_BLOCKS = STOCK.mortality[0][0].blocks[2]
CURVE = [*STOCK.stock_recruit[:3], 0, *STOCK.stock_recruit[3].blocks[2], 0]
CATCHABILITY = [*SURVEY.catchability[1:], SURVEY.catchability[0]]


def write_old_stock(folder):
    starter = ["data.ss", "control.ss", 0, 0, 0, 0, 0, 0, 0, 1, 0, 10, 0, 1, 0, -1, -1, 0, 1e-5]
    forecast = [0, 2, 0.45, 0.35, [0] * 6, 1, 4, 2, 0, [0] * 4, 1, 0.4, 0.1, 1, 3, 3, 0, 0, 0]
    files = {
        "starter.ss": [*starter, 0, 1, 1, 1, 4, 1, 0, 999],
        "data.ss": _data(),
        "control.ss": _control(),
        "forecast.ss": [*forecast, 2050, 0, 0, 0, 0, 1, 2, -1, -1, 0, 0, 2, 999],
        "given.par": _par(),
    }
    return write_files(files, folder)


def _by_season(rows):
    rows = [(year, 1 + (month >= 7), *rest) for year, month, *rest in rows]
    return len(rows), rows


def _data():
    yield from (FIRST, LAST, 2, (6, 6), 2, 1, 1, 1, "Seine%Acoustic", (-1, 0.5), (1, 1), 1)
    catches = [(row[3], *row[:2]) for row in invented.catch_rows(STOCK) if row[0] in YEARS]
    yield from (0.1, 2, PLUS, 6000, len(catches), *catches)
    count, rows = _by_season(invented.index_rows(STOCK))
    yield from (count, (1, 1, 0), (2, 1, 0), *rows, 0, 0, 0, 30)
    yield from (2, 1.5, 3, 24, -1, 1e-4, 0, 2, (6, 12), 0)
    count, rows = _by_season(invented.age_rows(STOCK))
    yield from (len(STOCK.age_bins), STOCK.age_bins, 1, *STOCK.ageing[0], count, 1, 0, *rows)
    yield from (0, 0, 0, 0, 0, 0, 999)


def _short(line):
    """The prior's type comes before its sd; 0 is normal and -1 none."""
    low, high, value, mean, sd, kind, phase = parameter(line).short()
    return [low, high, value, mean, {0: -1, 6: 0}[kind], sd, phase]


def _long(line):
    line = parameter(line)
    return [*_short(line), 0, *(line.deviations or [0] * 4)[:4], *line.blocks[:2]]


def _control():
    yield from (1, 1, 1, 0, (1, 2, 1), 1, 2, STOCK.designs[0], STOCK.female)
    yield from (0, 1, 1, 999, 0, 0, 2, 1, 1, 0, 1, 1, *map(_long, BIOLOGY))
    yield from (1, *map(_short, MORTALITY_BLOCKS), [0] * 10, 3, *map(_short, CURVE), 0, 0)
    yield from (*STOCK.deviations, 1, *STOCK.advanced, 0, -5, 5, 0, 0.2, -2005, 3, 4, 4)
    yield from (_short(FISHERY.equilibrium[1][1]), (0, 0, 0, 0), (1, 0, 1, 2))
    yield from (*map(_short, CATCHABILITY), [0] * 4, [0] * 4, FISHERY.pattern, SURVEY.pattern)
    yield from (*map(_long, FISHERY.selectivity), 3, 1, 0)
    yield from (1, (0, 0.1), (0, 0), (0, 0), (1, 1), (0.3, 1), (1, 1), 1, 1, 0, 0, 999)


def _par():
    def values(lines):
        return [parameter(line).value for line in lines]

    new = par_sections(STOCK)
    sections = {
        "MGparm": values([*BIOLOGY, *MORTALITY_BLOCKS]),
        "SR_parm": values(CURVE),
        **{key: new[key] for key in ("recdev_early", "recdev1", "Fcast_recruitments", "init_F")},
        "Q_parm": values(CATCHABILITY),
        "selparm": values(FISHERY.selectivity),
        "selparm_dev": [DEVIATIONS_SD * each for each in new["parm_dev"]],
    }
    for label, numbers in sections.items():
        yield from (f"# {label}:", numbers)
