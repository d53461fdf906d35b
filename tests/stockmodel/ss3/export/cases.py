"""Models as a user writes them, which use the model file's own defaults and shorthands.

To store again what SS3 gives for their exported folders:

    python -m tests.stockmodel.ss3.export.cases PATH_OF_SS3
"""

import json
import sys
import tempfile
from pathlib import Path

import stockmodel
from stockmodel.ss3.writing.folder import ss3_files
from tests.stockmodel.ss3.running import run_ss3

HERE = Path(__file__).resolve().parent
FIGURES = HERE / "ss3_figures.json"
RUNS = HERE.parents[3] / "runs"
CURVE, INDEX, AGES = "fleets.commercial.selectivity", "fleets.depm.index", "fleets.commercial.ages"
AMPLE = {"recruitment.log_r0": 16.8}


def free(value, **more):
    return {"value": value, "estimate": True, **more}


LOGISTIC = {"form": "logistic", "inflection": free(2), "width": free(1, bounds=[0.1, 5])}
NORMAL = {"form": "double_normal", "peak": 3, "top_width": -5}
NORMAL |= {"ascending_width": 1, "descending_width": 2}
YEARLY = {"years": [2000, 2010], "sd": 0.2, "values": {2001: 0.5, 2005: -1.0}}
CHANGES = {
    "sardine": {},
    "estimated M": {"natural_mortality.rates.young.estimate": True},
    "one sex, of both": {"sexes": 1, "fraction_female": None},
    "one sex, of females": {"sexes": 1},
    "no deviations": {"recruitment.deviations": False},
    "full bias adjustment": {"recruitment.bias_adjustment": {}},
    "late and early recruits": {
        "recruitment.deviations": {"years": [1995, 2013], "early_years": [1988, 1994]},
        "recruitment.deviations.values": {1990: 0.3, 2000: 0.5, 2015: -0.4},
    },
    "fixed recruits": {"recruitment.deviations": {"estimate": False, "values": {2000: 0.5}}},
    "Ricker with a prior": {
        "recruitment.curve": "ricker",
        "recruitment.steepness": free(1.0, bounds=[0, 5], prior={"form": "lognormal", "sd": 0.3}),
    },
    "M by age": {
        "natural_mortality": {"form": "by_age", "rates": [free(0.9), 0.7, *[0.6] * 8]},
        "sexes": 1,
    },
    "Lorenzen M": {"natural_mortality": {"form": "lorenzen", "rate": 0.6, "ages": [3]}},
    "males of their own": {
        "natural_mortality": {"rate": free(0.6), "male_rate": free(0.7)},
        "growth.male.old_length": free(16),
        "growth.male.young_spread": 0.15,
    },
    "males in proportion": {
        "natural_mortality": {
            "rate": free(0.6),
            "male_rate": free(0.1, relative_to="natural_mortality.rate"),
        },
        "growth.male.rate": 0.7,
    },
    "logistic that wanders": {CURVE: LOGISTIC | {"inflection": free(2, deviations=YEARLY)}},
    "free selectivity": {CURVE: {"form": "free", "age_1": free(-2), "age_2": 1, "age_5": free(0)}},
    "random walk": {CURVE: {"form": "random_walk", "age_1": free(2), "age_3": free(0.5)}},
    "a male double normal": {CURVE: NORMAL | {"male": NORMAL | {"peak": 4, "apex": 0.8}}},
    "analytic catchability": {f"{INDEX}.catchability": "analytic", f"{INDEX}.extra_se": free(0.1)},
    "index of biomass": {
        f"{INDEX}.measures": "biomass",
        f"{INDEX}.month": 3,
        f"{INDEX}.independent_se": 0.2,
        f"{INDEX}.weight": 0.5,
        "fleets.depm.selectivity.same_as": "commercial",
    },
    "a survey of the whole year": {f"{INDEX}.measures": "numbers", f"{INDEX}.averaged": True},
    "exact ages, Dirichlet": {
        f"{AGES}.ageing_error": None,
        f"{AGES}.likelihood": "dirichlet_linear",
        f"{AGES}.log_theta": free(-2, bounds=[-5, 5]),
        f"{AGES}.sample_size_multiplier": 0.1,
    },
    "fished before the start": {"fleets.commercial.catch.initial": [{"f": 0.1}]},
    "a provisional catch": {"last_year": 2019, "fleets.commercial.catch.provisional": 30000},
    "Pope": {"fishing": {"method": "pope"}},
    "selectivity by length": {
        CURVE: {},
        "fleets.commercial.size_selectivity": LOGISTIC | {"inflection": free(14)},
        "fleets.commercial.retention": {"inflection": 12, "width": 1},
        "fleets.commercial.discard_mortality": {"rate": 0.5},
    },
    "lengths on two sets of bins": {
        "growth.length_bins": list(range(4, 23)),
        "ageing.bins": list(range(9)),
        "fleets.commercial.lengths": {"table": str(HERE / "simulated_lengths.csv")},
        "fleets.commercial.ages_at_length": {
            "table": str(HERE / "simulated_ages_at_length.csv"),
            "length_width": 2,
            "ageing_error": "otoliths",
        },
        "fleets.trawl.lengths": {
            "table": str(HERE / "simulated_lengths.csv"),
            "bins": [8, 10, 12, 14, 16, 18],
        },
        "fleets.trawl.size_selectivity": NORMAL | {"peak": free(13)},
    },
    "two areas": {
        "areas": {"gulf": {}, "shelf": {"log_share": free(-1)}},
        "movement.out": {"origin": "gulf", "destination": "shelf", "log_odds": -2, "first_age": 2},
        "fleets.commercial.area": "gulf",
        "fleets.depm.area": "shelf",
        "recruitment.log_r0": 17.5,
        "calendar.last_season_tail": True,
        "calendar.moves_as_next_season": True,
    },
}


def load_case(name):
    return stockmodel.load(RUNS / "base.toml", AMPLE | CHANGES[name])


def write_files(model, folder):
    for name, text in ss3_files(model).files.items():
        (Path(folder) / name).write_text(text)
    return folder


def store(program):
    lines = []
    for name in CHANGES:
        with tempfile.TemporaryDirectory() as folder:
            write_files(load_case(name), folder)
            figures = run_ss3(program, folder, options=("-maxfn", "0", "-phase", "99", "-nohess"))
        assert figures, f"SS3 stopped on {name}"
        figures["objective"] = {key: x for key, x in figures["objective"].items() if abs(x) > 1e-6}
        lines.append(f"{json.dumps(name)}: {json.dumps(figures)}")
    FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store(Path(sys.argv[1]).absolute())
