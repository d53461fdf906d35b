"""A simulated stock as a new user would write it: two seasons, shared tables, observed weights."""

YEARS = range(2001, 2013)
FISHERIES = ("Golfo año", "St. Kilda")

MODEL = """\
name = "Simulated stock"
simulated = true
first_year = 2001
plus_age = 4
calendar.season_months = [6, 6]
weight_at_age.table = "weights.csv"
natural_mortality.rate = 0.4

[recruitment]
log_r0 = { value = 12, bounds = [5, 20], estimate = true }
steepness = 0.8
sigma = 0.6

[fleets."Golfo año"]
catch.table = "catch.csv"
selectivity = { form = "logistic", inflection = 1, width = 1 }

[fleets."St. Kilda"]
catch.table = "catch.csv"
ages.table = "ages.csv"

[fleets."St. Kilda".selectivity]
form = "logistic"
inflection = { value = 2, bounds = [0, 4], estimate = true }
width = 1

[fleets.acoustic.index]
table = "survey.csv"
measures = "numbers"
month = 3
"""


def write_own_stock(folder):
    """Gives the model file's path."""
    catch = [f"{y},{s},{name},{100 * s}" for y in YEARS for s in (1, 2) for name in FISHERIES]
    ages = [f"{y},50,{age},{20 - 4 * age}" for y in YEARS for age in range(5)]
    weights = [f"{kind},0.01,0.03,0.05,0.07,0.08" for kind in ("start", "middle", "spawning")]
    files = {
        "model.toml": [MODEL],
        "catch.csv": ["year,season,fleet,catch", *catch],
        "ages.csv": ["year,sample_size,age,proportion", *ages],
        "survey.csv": ["year,value,cv", *(f"{y},{400_000 + 9000 * (y % 3)},0.3" for y in YEARS)],
        "weights.csv": ["kind,age_0,age_1,age_2,age_3,age_4", *weights],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "model.toml"
